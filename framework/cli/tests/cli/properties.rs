//! The parts of a verdict.

use crate::{BROKEN, Scratch, TREIBER, edited, json, read, tenure};

/// The verdicts on safety, linearizability and leaks, with `-` for one that was not asked for.
#[track_caller]
fn parts(args: &[&str], code: i32) -> String {
    let report = json(args, code);
    let part = |name: &str| report["properties"][name].as_str().unwrap_or("-");
    assert_eq!(report["partial_proof"].is_object(), code != 0 && part("safety") == "verified");
    ["safety", "linearizability", "leaks"].map(part).join(" ")
}

const HASTY: &str = "benchmarks/models/broken/ms-queue-hasty-empty.cola";

#[test]
fn what_was_asked_for_is_listed() {
    assert_eq!(parts(&["verify", TREIBER], 0), "verified verified -");
    assert_eq!(parts(&["verify", TREIBER, "--leaks"], 0), "verified verified verified");
    assert_eq!(parts(&["verify", BROKEN, "--smr", "hp"], 10), "violated unknown -");
    assert_eq!(parts(&["search", TREIBER, "--threads", "1", "--ops", "1"], 5), "unknown unknown -");
    assert_eq!(
        parts(&["types", "benchmarks/models/rcu-set.cola", "--system", "rcu"], 0),
        "verified - verified"
    );
    assert_eq!(parts(&["smr", "verify", "smr-specs/implementations/hp.cola"], 0), "verified - -");
}

#[test]
fn safety_is_proved_without_linearizability() {
    for command in ["verify", "types"] {
        assert_eq!(parts(&[command, HASTY, "--smr", "hp"], 10), "verified violated -");
        assert_eq!(parts(&[command, HASTY, "--smr", "hp", "--no-search"], 5), "verified unknown -");
    }
    let run = tenure(&["verify", HASTY, "--smr", "hp", "--no-search"])
        .prints("Properties: safety verified, linearizability unknown")
        .prints("no freed node is accessed")
        .prints("Not proved: linearizability;");
    assert!(!run.stdout.contains("are linearizable"));
}

#[test]
fn safety_can_rest_on_the_order_of_keys() {
    let model = edited(&read("benchmarks/models/lazy-set.cola"), "#name", "// ")
        + "bool lookup(data_t key) { return false; }\n#adt \"set\" contains=lookup\n";
    let scratch = Scratch::new();
    assert_eq!(parts(&["verify", &scratch.file("set.cola", model)], 10), "verified violated -");
}

#[test]
fn a_wrong_result_hides_no_unsafe_access() {
    // The first alarm is about the result, and the use after free needs a second thread.
    let model = edited(&read(BROKEN), "result = EMPTY", "result = 7");
    let scratch = Scratch::new();
    let args = ["verify", &scratch.file("both.cola", model), "--smr", "hp"];
    assert_eq!(parts(&args, 10), "unknown violated -");
    assert_eq!(parts(&[&args[..], &["--no-search"]].concat(), 5), "unknown unknown -");
}

#[test]
fn leaks_and_results_are_proved_apart() {
    let scratch = Scratch::new();
    let leaky = edited(&read(TREIBER), "retire(top);", "");
    let wrong = edited(&leaky, "result = EMPTY", "result = 7");
    let verify = |model: &str, code| parts(&["verify", model, "--leaks", "--no-search"], code);
    assert_eq!(verify(&scratch.file("leaky.cola", leaky), 5), "verified verified unknown");
    assert_eq!(verify(HASTY, 5), "verified unknown verified");
    assert_eq!(verify(&scratch.file("wrong.cola", wrong), 5), "verified unknown unknown");
}
