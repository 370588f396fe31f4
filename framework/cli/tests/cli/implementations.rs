//! `smr verify`: its verdicts in each format, its budgets, and its place in a suite.

use crate::{Scratch, TREIBER, edited, json, read, root, tenure};
use serde_json::Value;

const HP: &str = "smr-specs/implementations/hp.cola";
const DESCENDING: &str = "smr-specs/implementations/broken/hp-descending.cola";

fn keys(object: &Value) -> Vec<&String> {
    object.as_object().unwrap().keys().collect()
}

#[test]
fn the_scheme_decides_the_verdict() {
    tenure(&["smr", "verify", DESCENDING, "--against", "HP-no-transfer"])
        .exits(0)
        .prints("against hp-no-transfer")
        .prints("the client retires neither NULL");
    tenure(&["smr", "verify", DESCENDING, "--against", "smr-specs/hp.toml"])
        .exits(10)
        .prints("forbidden-free at")
        .prints("thread 1 │ thread 2");
}

#[test]
fn json_and_sarif_are_those_of_verify() {
    let (ours, theirs) = (json(&["smr", "verify", HP], 0), json(&["verify", TREIBER], 0));
    assert_eq!(keys(&ours), keys(&theirs));
    assert!(ours["stats"]["views"].as_u64() > Some(1000));
    assert_eq!(ours["warnings"], Value::Array(Vec::new()));

    let violated = json(&["smr", "verify", DESCENDING, "--details"], 10);
    assert_eq!(violated["violation"]["kind"], "forbidden-free");
    let last = violated["violation"]["trace"].as_array().unwrap().last().unwrap();
    assert_eq!(last["source"], "delete candidate;");
    assert!(violated["details"]["run"]["entries"].is_array());

    let log = tenure(&["smr", "verify", DESCENDING, "--format", "sarif"]).exits(10).json();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], "forbidden-free");
    assert_eq!(result["codeFlows"][0]["threadFlows"].as_array().unwrap().len(), 3);
}

#[test]
fn unknown_says_why() {
    let alarm = json(&["smr", "verify", DESCENDING, "--no-search"], 5);
    assert_eq!(alarm["alarm"]["procedure"], "retire");
    assert_eq!(json(&["smr", "verify", HP, "--timeout", "0"], 5)["limit"], "time");
    assert_eq!(json(&["smr", "verify", HP, "--max-memory", "10K"], 5)["limit"], "memory");
    let scratch = Scratch::new();
    let twice = "struct S {} void retire(void* p) {} void join() { S* a = malloc, b = malloc; }";
    tenure(&["smr", "verify", &scratch.file("twice.cola", twice), "--against", "gc"])
        .exits(5)
        .prints("a thread may allocate a second record")
        .prints("3 threads and 3 operations on 2 addresses fails");
}

#[test]
fn an_empty_proof_is_warned_of() {
    let scratch = Scratch::new();
    let warning = |text: &str, against: &str| {
        let file = scratch.file("empty.cola", text);
        json(&["smr", "verify", &file, "--against", against], 0)["warnings"][0]["kind"].clone()
    };
    assert_eq!(warning("void retire(void* p) {}", "fl"), "never-frees");
    assert_eq!(warning("void retire(void* p) {}", "gc"), Value::Null);
    assert_eq!(warning("void retire(void* p) { delete p; assume(false); }", "fl"), "never-returns");
}

#[test]
fn bad_input_is_refused() {
    let scratch = Scratch::new();
    let partial = edited(&read(HP), "void unprotect2() { mine->slot2 = NULL; }", "");
    let error = json(&["smr", "verify", &scratch.file("partial.cola", partial)], 2);
    assert_eq!(
        error["error"]["message"],
        "the implementation lacks `unprotect2` of the scheme `hp`"
    );
    let nameless = scratch.file("nameless.cola", "void retire(void* p) {}");
    tenure(&["smr", "verify", &nameless]).exits(2).complains("--against");
    tenure(&["smr", "verify", HP, "--against", "ebr"])
        .exits(2)
        .complains("is no call of the scheme");
    tenure(&["smr", "verify", TREIBER, "--against", "hp"]).exits(2).complains("`push` is no call");
    tenure(&["verify", HP]).exits(2).complains("`tenure smr verify`");
    tenure(&["search", HP, "--threads", "1", "--ops", "1"]).exits(2).complains("in a model");
}

#[test]
fn a_suite_runs_it_to_a_report() {
    let scratch = Scratch::new();
    let suite = format!(
        "format_version = 1\ntitle = 'Scans'\n[configurations.obeys]\nroute = 'smr verify'\n\
         [[cross]]\nmodels = ['{}']\nschemes = ['hp', 'hp-no-transfer']\n",
        root().join(DESCENDING).display()
    );
    let (out, book) = (scratch.path("out"), scratch.path("book"));
    tenure(&["run", &scratch.file("suite.toml", suite), "--out", &out])
        .exits(0)
        .prints("1 verified")
        .prints("1 violated");
    tenure(&["report", &out, "--out", &book]).exits(0);
}
