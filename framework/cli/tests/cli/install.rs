//! What needs no checkout: examples, completions, new crates and the library.

use crate::{Run, Scratch, TREIBER, command, read, tenure};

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
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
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
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}
