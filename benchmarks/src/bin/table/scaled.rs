//! Larger versions of a bundled model.

const OPERATIONS: [&str; 7] = ["push", "pop", "enqueue", "dequeue", "add", "remove", "contains"];

/// The model with `factor` copies of each operation.
pub fn operations(text: &str, factor: usize) -> String {
    let adt = if text.contains(" enqueue(") {
        "queue"
    } else if text.contains(" push(") {
        "stack"
    } else {
        "set"
    };
    let (mut header, mut copies) = (format!("#adt \"{adt}\""), String::new());
    for function in text.split_inclusive("\n}\n") {
        let is_defined = |name: &&str| {
            function
                .lines()
                .any(|line| !line.starts_with([' ', '/']) && line.contains(&format!(" {name}(")))
        };
        let Some(name) = OPERATIONS.into_iter().find(is_defined) else { continue };
        header += &format!(" {name}={name}");
        for copy in 1..factor {
            header += &format!(" {name}={name}{copy}");
            copies += &function.replace(&format!(" {name}("), &format!(" {name}{copy}("));
        }
    }
    format!("{header}\n{text}{copies}")
}

/// The model with `factor - 1` reads of shared memory after each simple statement of its operations.
pub fn code(text: &str, factor: usize) -> String {
    let padding = "if (Noise) skip;\n".repeat(factor - 1);
    let (declarations, bodies) = text.split_at(text.find("void init").expect("an init"));
    let lines = bodies.lines().map(|line| {
        let is_simple = line.ends_with(';') && !line.trim_start().starts_with(['}', '@']);
        format!("{line}\n{}", if is_simple { padding.as_str() } else { "" })
    });
    // An operation writes the flag, so that reading it is a step and not a constant.
    let bodies: String = lines.collect();
    format!(
        "{declarations}bool Noise = false;\n{}",
        bodies.replace("@ebr leaveQ();", "Noise = false; @ebr leaveQ();")
    )
}
