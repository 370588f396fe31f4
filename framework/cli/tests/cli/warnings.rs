//! The warnings about a model reach the user on each route and in each format.

use crate::{Scratch, edited, read, tenure};

const VERIFY: &str = "verify";
const SEARCH: &str = "search --threads 1 --ops 1";
const TYPES: &str = "types";
const RCU_TYPES: &str = "types --system rcu";

/// A model with one operation, whose body is on line 3.
fn model(body: &str, more: &str) -> String {
    format!(
        "#adt \"none\"\nstruct N {{ N* next; }} N* R = NULL; Lock L; int V = 0; void f() {{\n\
         {body} }} {more}"
    )
}

/// The line of the warning of this kind, on which text, JSON and SARIF must agree.
#[track_caller]
fn line_of(kind: &str, command: &str, text: &str) -> Option<u64> {
    let scratch = Scratch::new();
    let file = scratch.file("model.cola", text);
    let run = |format| {
        let args: Vec<&str> = command.split(' ').chain([&file, "--format", format]).collect();
        let run = tenure(&args);
        assert!(matches!(run.code, Some(0 | 5 | 10)), "{run:?}");
        run
    };
    let (report, log) = (run("json").json(), run("sarif").json());
    let warning = report["warnings"].as_array().unwrap().iter().find(|it| it["kind"] == kind);
    let mut results = log["runs"][0]["results"].as_array().unwrap().iter();
    let result = results.find(|it| it["ruleId"] == kind);
    assert_eq!(warning.is_some(), result.is_some());
    let (line, message) = (&warning?["line"], warning?["message"].as_str().unwrap());
    assert_eq!(&result?["locations"][0]["physicalLocation"]["region"]["startLine"], line);
    run("text").prints(&format!("warning: {message} --> {file}:{line}:"));
    line.as_u64()
}

#[track_caller]
fn check(kind: &str, text: &str, warning: &[&str], silent: &[&str]) {
    for (commands, line) in [(warning, Some(3)), (silent, None)] {
        for command in commands {
            assert_eq!(line_of(kind, command, text), line, "{command}");
        }
    }
}

#[test]
fn a_free_that_frees_nothing() {
    let text = model("N* p = malloc; free(p);", "");
    check("nothing-freed", &text, &[VERIFY, SEARCH, TYPES], &["verify --smr free", RCU_TYPES]);
}

#[test]
fn an_unused_function() {
    let (unused, used) = (model("", "inline void g() {}"), model("g();", "inline void g() {}"));
    check("unused-function", &unused, &[VERIFY, SEARCH, TYPES, RCU_TYPES], &[]);
    check("unused-function", &used, &[], &[VERIFY]);
    let hp = read("smr-specs/implementations/hp.cola");
    let unused = edited(&hp, "if (*) reclaim();", "");
    assert!(line_of("unused-function", "smr verify", &unused).is_some());
}

#[test]
fn a_skipped_annotation() {
    let text = model("N* p = malloc; retire(p); assert(active(p));", "");
    check("skipped-annotations", &text, &[VERIFY, SEARCH, RCU_TYPES], &[TYPES]);
}

#[test]
fn a_lock_that_stays_held() {
    check("lock-held", &model("lock(L);", ""), &[VERIFY, SEARCH, TYPES, RCU_TYPES], &[]);
    check("lock-held", &model("lock(L); unlock(L);", ""), &[], &[VERIFY]);
}

#[test]
fn a_version_beside_implicit_tags() {
    let text = model("int v = V; N* p = R; CAS(<R, V>, <p, v>, <NULL, v + 1>);", "");
    let tagged = [VERIFY, SEARCH, TYPES].map(|command| format!("{command} --smr fl"));
    let tagged = tagged.each_ref().map(String::as_str);
    check("own-versions", &text, &tagged, &["verify --smr fl-untagged"]);
}
