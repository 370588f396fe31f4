//! Time and memory.

use crate::{QUEUE, TREIBER, json, tenure};

#[test]
fn the_proof_stops_at_each_budget() {
    for (option, value, limit) in
        [("--timeout", "0.000001", "time"), ("--max-memory", "4KiB", "memory")]
    {
        let report = json(&["verify", QUEUE, "--smr", "hp", option, value], 5);
        assert_eq!(report["limit"], limit);
        let reason = format!("The proof ran out of {limit} ({option} {value})");
        assert!(report["reason"].as_str().unwrap().starts_with(&reason), "{report}");
    }
}

#[test]
fn a_proof_that_runs_out_of_memory_leaves_a_run() {
    let args =
        ["verify", "benchmarks/models/broken/treiber-plain-store.cola", "--max-memory", "300K"];
    let dear =
        [&args[..], &["--ownership", "none", "--view-threads", "2", "--shape", "matrix"]].concat();
    assert_eq!(json(&[&dear[..], &["--no-search"]].concat(), 5)["limit"], "memory");
    json(&dear, 10);
}

#[test]
fn the_search_stops_at_each_budget() {
    let search = ["search", QUEUE, "--smr", "hp", "--threads", "8", "--ops", "50"];
    tenure(&[&search[..], &["--timeout", "0.05"]].concat())
        .exits(5)
        .prints("The search ran out of time (--timeout 0.05)");
    tenure(&[&search[..], &["--max-memory", "1M"]].concat())
        .exits(5)
        .prints("No run with up to")
        .prints("The search ran out of memory (--max-memory 1MiB)");
}

#[test]
fn budgets_that_suffice_change_nothing() {
    let report = json(&["verify", TREIBER, "--timeout", "1e9", "--max-memory", "1G"], 0);
    assert!(report["limit"].is_null());
}

#[test]
fn a_check_of_a_plugin_that_runs_out_is_unknown() {
    let library = crate::library("reachability");
    for (option, value, limit) in
        [("--timeout", "0.000001", "time"), ("--max-memory", "4KiB", "memory")]
    {
        let run = tenure(&["plugin", "check", &library, "--mutants", "0", option, value]).exits(5);
        assert!(!run.prints(&format!("The check ran out of {limit}")).stdout.contains("passed"));
    }
}
