//! Runs the commands that README.md and the book show, and compares what they print.
//!
//! In a `console` block, a line `$ tenure ...` or `$ cargo run --release -- ...` is a command, and
//! the lines up to the next `$` are its output. A line `...` stands for any lines. Only times may
//! differ. A command that is shown without output must end with a verdict or succeed.

use crate::{library_directory, root, tenure};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

/// How the pages name a plugin.
const LIBRARY: &str = "target/release/libtenure_plugin_";

/// The arguments and the output of each command of a page.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut commands: Vec<(&str, Vec<&str>)> = Vec::new();
    for block in page.split("```console").skip(1) {
        let lines = block.split("```").next().unwrap().lines();
        let mut open = false;
        for line in lines {
            if let Some(command) = line.strip_prefix("$ ") {
                commands.push((command, Vec::new()));
                open = true;
            } else if open {
                commands.last_mut().unwrap().1.push(line);
            }
        }
    }
    let ours = commands.into_iter().filter_map(|(command, output)| {
        let prefixes = ["tenure ", "target/release/tenure ", "cargo run --release -- "];
        let args = prefixes.iter().find_map(|prefix| command.strip_prefix(prefix))?;
        Some((args.split(['#', '|', '>']).next()?, output))
    });
    ours.collect()
}

fn normalize(line: &str) -> String {
    let mut words: Vec<&str> = line.split_whitespace().collect();
    for index in 1..words.len() {
        let is_unit = matches!(words[index].trim_end_matches([',', '.']), "s" | "ms");
        if is_unit && words[index - 1].parse::<f64>().is_ok() {
            words[index - 1] = "TIME";
        }
    }
    words.join(" ")
}

pub fn matches(shown: &[String], actual: &[String]) -> bool {
    match shown {
        [] => actual.is_empty(),
        [gap, rest @ ..] if gap == "..." => {
            (0..=actual.len()).any(|skip| matches(rest, &actual[skip..]))
        }
        [line, rest @ ..] => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

pub fn lines<'a>(text: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    text.into_iter().map(normalize).filter(|line| !line.is_empty()).collect()
}

/// What the command prints, if that is not what is shown.
fn mismatch(args: &str, shown: &[&str]) -> Option<String> {
    let built =
        library_directory().join(format!("{DLL_PREFIX}tenure_plugin_")).display().to_string();
    let args = args.split_whitespace().map(|arg| match arg.strip_prefix(LIBRARY) {
        Some(name) => built.clone() + &name.replace(".so", DLL_SUFFIX),
        None => arg.to_owned(),
    });
    let run =
        tenure(&args.collect::<Vec<String>>().iter().map(String::as_str).collect::<Vec<&str>>());
    let output = (run.stderr + &run.stdout).replace(&built, LIBRARY).replace(DLL_SUFFIX, ".so");
    let shown = lines(shown.iter().copied());
    let holds = if shown.is_empty() {
        matches!(run.code, Some(0 | 5 | 10))
    } else {
        matches(&shown, &lines(output.lines()))
    };
    (!holds).then_some(output)
}

#[test]
fn the_pages_show_what_the_commands_print() {
    let book =
        std::fs::read_dir(root().join("book/src")).unwrap().map(|entry| entry.unwrap().path());
    let pages = book.chain([root().join("README.md")]);
    let (mut count, mut wrong) = (0, String::new());
    for path in pages.filter(|path| path.is_file() && path.extension().is_some_and(|it| it == "md"))
    {
        for (args, shown) in examples(&std::fs::read_to_string(&path).unwrap()) {
            count += 1;
            if let Some(output) = mismatch(args, &shown) {
                wrong += &format!("\n{}: `tenure {args}` prints\n{output}", path.display());
            }
        }
    }
    assert!(count >= 5, "only {count} commands were found");
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn only_times_may_differ() {
    let actual = lines(["verified", "line 23", "Proof: 252 views, 1 attempt, 0.010 s"]);
    assert!(matches(&lines(["verified", "...", "Proof: 252 views, 1 attempt, 3 s"]), &actual));
    assert!(!matches(&lines(["...", "Proof: 253 views, 1 attempt, 0.010 s"]), &actual));
    assert!(!matches(&lines(["...", "line 24", "..."]), &actual));
    assert!(!matches(&lines(["verified", "line 23"]), &actual));
    assert!(mismatch("smr lst", &[]).is_some());
}

#[test]
fn the_code_that_the_pages_name_exists() {
    for page in ["code-map.md", "papers.md"] {
        let text = std::fs::read_to_string(root().join("book/src").join(page)).unwrap();
        let is_path = |code: &&str| code.contains('/') && !code.contains('*');
        let paths: Vec<&str> = text.split('`').skip(1).step_by(2).filter(is_path).collect();
        assert!(paths.len() >= 10, "{page}: {paths:?}");
        for path in paths {
            assert!(root().join(path).exists(), "{page}: {path}");
        }
    }
}
