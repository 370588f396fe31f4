//! Dialects and models that the tests share.

use std::path::{Path, PathBuf};
use tenure_ir::{CallId, Program};
use tenure_lang::{Dialect, Error};

pub const FAMILIES: [&str; 4] = ["gc", "hp", "ebr", "rcu"];

pub fn dialect(family: &str) -> Dialect {
    let calls = |family| {
        let own: &[(&str, usize)] = match family {
            "hp" => &[("protect1", 1), ("protect2", 1), ("unprotect1", 0), ("unprotect2", 0)],
            "ebr" => &[("leaveQ", 0), ("enterQ", 0)],
            "rcu" => {
                &[("rcu_read_lock", 0), ("rcu_read_unlock", 0), ("synchronize_rcu", 0), ("free", 1)]
            }
            _ => &[],
        };
        [("retire", 1)].iter().chain(own).map(|&(name, arity)| (name.to_owned(), arity))
    };
    Dialect {
        scheme: family.into(),
        family: family.into(),
        known_families: ["gc", "hp", "ebr", "rcu", "fl"].map(String::from).into(),
        calls: calls(family).collect(),
        tagged: family == "fl",
        retiring_calls: Vec::from_iter((family == "gc").then(|| ("free".into(), CallId::new(0)))),
        ignored_calls: FAMILIES.into_iter().filter(|_| family == "gc").flat_map(calls).collect(),
    }
}

/// Lowers a model, and checks the invariants of whatever comes out.
pub fn compile(text: &str, family: &str) -> Result<Program, Error> {
    let program = tenure_lang::parse(text)?.lower(&dialect(family))?;
    if let Err(fault) = crate::invariants::check(&program) {
        panic!("{fault}\n{text}");
    }
    Ok(program)
}

#[track_caller]
pub fn accept(text: &str, family: &str) -> Program {
    compile(text, family).unwrap_or_else(|error| panic!("{}", error.render("model", text)))
}

/// A model with some declarations around `items`.
pub fn model(items: &str) -> String {
    format!(
        "#adt \"none\"\nstruct Node {{ int val; bool mark; Node* next; Lock lock; }}\n\
         Node* A, B; int N, M; bool F; Lock L;\n{items}"
    )
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..")
}

/// The name and text of each benchmark model.
pub fn benchmarks() -> Vec<(String, String)> {
    let (mut pending, mut models) = (vec![root().join("benchmarks/models")], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "cola") {
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            models.push((name, std::fs::read_to_string(path).unwrap()));
        }
    }
    assert!(models.len() >= 29);
    models.sort();
    models
}
