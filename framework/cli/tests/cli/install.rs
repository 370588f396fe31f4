//! What needs no checkout: examples, completions, new crates and the library.

use crate::{Run, Scratch, TREIBER, command, read, tenure};
use std::fs;
use std::path::PathBuf;

#[path = "../../examples/compare.rs"]
mod compare;

fn run_in(scratch: &Scratch, args: &[&str]) -> Run {
    command(args).current_dir(scratch.path("")).output().unwrap().into()
}

#[test]
fn the_library_example_runs() {
    compare::main().unwrap();
}

#[test]
fn examples_are_listed_and_written_without_overwriting() {
    tenure(&["examples"])
        .exits(0)
        .prints("treiber Treiber's stack")
        .prints("broken/treiber-no-recheck");
    assert_eq!(tenure(&["examples", "treiber"]).exits(0).stdout, read(TREIBER));
    tenure(&["examples", "trieber"]).exits(2).complains("did you mean `treiber`?");

    let scratch = Scratch::new();
    scratch.file("treiber.cola", "mine");
    run_in(&scratch, &["examples", "--out", "."]).exits(2).complains("nothing was written");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
    for _ in 0..2 {
        run_in(&scratch, &["examples", "--out", "models"]).exits(0);
    }
    run_in(&scratch, &["verify", "models/broken/treiber-no-recheck.cola", "--smr", "hp"]).exits(10);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        tenure(&["completions", shell]).exits(0).prints("view-threads").prints("mutants");
    }
}

#[test]
fn a_new_plugin_depends_on_no_checkout_and_on_no_other_registry() {
    let scratch = Scratch::new();
    run_in(&scratch, &["plugin", "new", "mine", "--kind", "layer"]).exits(0);
    let folder = scratch.0.path().join("mine");
    let table = |path: PathBuf| fs::read_to_string(path).unwrap().parse::<toml::Table>().unwrap();
    let (mut pending, mut linked) = (vec![folder.clone()], 0);
    while let Some(package) = pending.pop() {
        for dependency in table(package.join("Cargo.toml"))["dependencies"].as_table().unwrap() {
            if let Some(path) = dependency.1.get("path").and_then(toml::Value::as_str) {
                let path = package.join(path).canonicalize().unwrap();
                assert!(path.starts_with(folder.canonicalize().unwrap()), "{dependency:?}");
                pending.push(path);
                linked += 1;
            }
        }
    }
    assert!(linked > 0);
    // A checkout that has turned the links into copies would fall behind.
    let embedded = |file: &str| fs::read_to_string(folder.join(file)).unwrap();
    assert!(embedded("Cargo.lock") == read("Cargo.lock"));
    assert!(embedded("sdk/tenure-abi/src/wire.rs") == read("framework/plugin/abi/src/wire.rs"));
    for package in table(folder.join("Cargo.lock"))["package"].as_array().unwrap() {
        let source = package.get("source").and_then(toml::Value::as_str);
        assert!(source.is_none_or(|it| it.ends_with("/rust-lang/crates.io-index")), "{package}");
    }
}

#[test]
fn a_new_plugin_needs_a_free_name() {
    let scratch = Scratch::new();
    scratch.file("taken", "mine");
    for (name, complaint) in [
        ("taken", "exists already"),
        ("../up", "cannot name a plugin"),
        ("Caps", "cannot name a plugin"),
        ("stack", "bundled"),
        ("validity", "bundled"),
    ] {
        run_in(&scratch, &["plugin", "new", name, "--kind", "layer"]).exits(2).complains(complaint);
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}
