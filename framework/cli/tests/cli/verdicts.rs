//! Each verdict as text, and the options that choose what runs.

use crate::{BROKEN, QUEUE, Scratch, TREIBER, edited, json, read, tenure};

#[test]
fn verified_says_what_was_proved_and_assumed() {
    let run = tenure(&["verify", TREIBER, "--smr", "hp"])
        .exits(0)
        .prints("Operations: push, pop")
        .prints("no freed node is accessed")
        .prints("linearizable as a stack")
        .prints("the contents are")
        .prints("linearization point of push, line 23: if (CAS(Top, top, node)) break;")
        .prints("sequentially consistent")
        .prints("the implementation of hp obeys its automaton")
        .prints("strictly between MIN_VAL and MAX_VAL")
        .prints("Not proved: progress");
    assert!(run.stdout.starts_with("verified: ") && !run.stdout.contains("warning"));
    assert_eq!(run.stderr, "");
}

#[test]
fn violated_shows_the_run() {
    let run = tenure(&["verify", BROKEN, "--smr", "hp"])
        .exits(10)
        .prints(&format!("use-after-free at {BROKEN}:37:"))
        .prints("thread 2")
        .prints("frees n1");
    assert!(run.stdout.starts_with("violated: ") && !run.stdout.contains("alarm"));
}

#[test]
fn unknown_shows_the_alarm() {
    let run = tenure(&["verify", BROKEN, "--smr", "hp", "--no-search"])
        .exits(5)
        .prints("alarm (use-after-free) in `pop` at line 37")
        .prints("Node* next = top->next;")
        .prints("The abstract heap there: Top =")
        .prints("another thread pop");
    assert!(run.stdout.starts_with("unknown: "));
}

#[test]
fn an_alarm_that_no_run_confirms_comes_with_the_bounds() {
    let model = "benchmarks/models/coarse-stack.cola";
    tenure(&["verify", model, "--ownership", "none", "--timeout", "600"])
        .exits(5)
        .prints("raised an alarm")
        .prints("2 threads and 7 operations")
        .prints("3 threads and 5 operations");
}

#[test]
fn the_search_also_follows_a_proof_that_is_not_possible() {
    json(&["verify", BROKEN, "--smr", "hp", "--without", "validity"], 10);
}

#[test]
fn an_operation_that_never_returns_is_warned_of() {
    let scratch = Scratch::new();
    let stuck = |from, to| scratch.file("stuck.cola", edited(&read(TREIBER), from, to));
    tenure(&["verify", &stuck("return result;", "assume(false); return result;")])
        .exits(0)
        .prints("warning: `pop` can never return");
    let report = json(&["verify", &stuck("Top = NULL;", "Top = NULL; assume(false);")], 0);
    assert_eq!(report["warnings"][0]["kind"], "never-returns");
    assert!(report["warnings"][0]["message"].as_str().unwrap().contains("no operation runs"));
}

#[test]
fn a_model_that_retires_nothing_is_warned_of() {
    let scratch = Scratch::new();
    let file =
        scratch.file("leaky.cola", edited(&read(TREIBER), "retire(top);", "@ebr retire(top);"));
    let warning = |scheme| json(&["verify", &file, "--smr", scheme], 0)["warnings"][0].clone();
    assert_eq!(warning("hp")["kind"], "never-frees");
    assert!(warning("ebr").is_null() && warning("gc").is_null());
}

#[test]
fn only_gc_ignores_calls_and_it_never_ignores_a_retire() {
    let scratch = Scratch::new();
    for (family, call) in [("keep", "protect1"), ("gc", "retire")] {
        let scheme = format!(
            "format_version = 1\nname = '{family}'\nreclaims = false\ncalls = [{{ name = 'pin' }}]"
        );
        let model =
            format!("#adt \"none\" struct N {{ N* n; }} void f() {{ N* p = malloc; {call}(p); }}");
        tenure(&[
            "verify",
            &scratch.file("m.cola", model),
            "--smr",
            &scratch.file("s.toml", scheme),
        ])
        .exits(2)
        .complains("nor a call of the scheme");
    }
}

#[test]
fn search_never_says_verified() {
    let report = json(&["search", TREIBER, "--threads", "2", "--ops", "3"], 5);
    assert_eq!(report["exhausted"], serde_json::json!([{ "threads": 2, "operations": 3 }]));
    json(&["search", BROKEN, "--smr", "hp", "--threads", "2", "--ops", "3"], 10);
    json(&["search", BROKEN, "--smr", "hp", "--threads", "1", "--ops", "3"], 5);
}

#[test]
fn each_missing_layer_is_named() {
    let model = "benchmarks/models/coarse-set.cola";
    let full = json(&["verify", model, "--smr", "free"], 0);
    let layers = full["stack"]["layers"].as_array().unwrap();
    assert_eq!(layers.len(), 7);
    for layer in layers.iter().map(|layer| layer["name"].as_str().unwrap()) {
        // The lock alone keeps threads off each other's new nodes.
        let model = if layer == "ownership" { TREIBER } else { model };
        let report =
            json(&["verify", model, "--smr", "free", "--without", layer, "--no-search"], 5);
        assert!(
            report["reason"].as_str().unwrap().contains(&format!("lacks `{layer}`")),
            "{report}"
        );
    }
}

#[test]
fn a_layer_can_be_added() {
    let report = json(&["verify", TREIBER, "--with", "locks", "--shape", "reachability"], 0);
    assert_eq!(report["stack"]["layers"][1]["name"], "locks");
}

#[test]
fn reductions_can_be_turned_off() {
    let count = |base: &[&str], off: &[&str], what: &str, code| {
        json(&[base, off].concat(), code)["stats"][what].as_u64().unwrap()
    };
    let verify = ["verify", QUEUE, "--smr", "ebr"];
    for reduction in ["movers", "forget-links"] {
        assert_ne!(
            count(&verify, &["--no-reduction", reduction], "views", 0),
            count(&verify, &[], "views", 0)
        );
    }
    count(&verify, &["--no-reduction", "specialize", "--no-reduction", "search"], "views", 0);
    let search = ["search", TREIBER, "--threads", "2", "--ops", "2"];
    assert!(
        count(&search, &["--no-reduction", "search"], "states", 5)
            > count(&search, &[], "states", 5)
    );
}

#[test]
fn the_number_of_jobs_does_not_change_the_views() {
    let views =
        |jobs| json(&["verify", QUEUE, "--smr", "hp", "--jobs", jobs], 0)["stats"]["views"].clone();
    assert_eq!(views("1"), views("3"));
}

#[test]
fn unsound_combinations_are_refused_with_the_reason() {
    let scratch = Scratch::new();
    // A free of one address ends the protection of another.
    let odd = edited(
        &read("smr-specs/ebr.toml"),
        r#"{ from = "guarded", on = "free(A)""#,
        r#"{ from = "guarded", on = "free(!A)", to = "active" }, { from = "guarded", on = "free(A)""#,
    );
    let odd = scratch.file("odd.toml", odd);
    for (options, reason) in [
        (&["--smr", "hp", "--ownership", "traditional"][..], "Example 6.3"),
        (&["--smr", "fl", "--with", "traditional-ownership"], "Example 6.3"),
        (&["--view-threads", "2"], "add --ownership none"),
        (&["--smr", "hp", "--ownership", "none", "--view-threads", "2"], "one thread's side"),
        (&["--smr", &odd, "--reuse", "one"], "supports elision"),
        (&["--reuse", "one", "--without", "races-ordinary"], "also given to --without"),
    ] {
        tenure(&[&["verify", TREIBER], options].concat()).exits(2).complains(reason);
    }
}

#[test]
fn stats_account_for_every_view() {
    let report = json(&["verify", QUEUE, "--smr", "hp", "--stats"], 0);
    let lines = report["profile"]["lines"].as_array().unwrap();
    let views: u64 = lines.iter().map(|line| line["views"].as_u64().unwrap()).sum();
    assert_eq!(report["stats"]["views"], views);
    tenure(&["verify", QUEUE, "--stats"]).exits(0).prints("layer or shape").prints("ownership");
}
