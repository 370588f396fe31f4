//! How a failing run is shown.

use crate::models::BROKEN;
use crate::{bounds, lower, model, outcome, scheme, untyped};
use serde_json::json;
use tenure_search::{Actor, Effect, Options, Violation, search_growing};

fn violation(name: &str, smr: &str) -> Violation {
    let smr = scheme(smr);
    let outcome = search_growing(&lower(&model(name), &smr), &smr, &Options::default());
    outcome.violation.expect("the model is broken")
}

#[test]
fn the_book_shows_the_real_output() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../book/src/counterexamples.md");
    let page = std::fs::read_to_string(path).expect("the page exists");
    let text = violation("broken/treiber-no-recheck", "hp").to_text(90);
    assert!(page.contains(&text), "{text}");
}

#[test]
fn every_run_fits_its_width_and_no_width_panics() {
    for (name, smr, kind) in BROKEN {
        let violation = violation(name, smr);
        assert_eq!(violation.trace.last().unwrap().effects.last(), Some(&Effect::Fail { kind }));
        for width in [80, 100, 200] {
            let text = violation.to_text(width);
            assert!(text.lines().all(|line| line.chars().count() <= width), "{text}");
        }
        for width in [0, 1, usize::MAX] {
            assert!(violation.to_text(width).contains('✗'));
        }
    }
}

#[test]
fn a_run_has_few_operations_switches_and_frees() {
    let trace = violation("broken/ms-queue-link-recheck", "hp").trace;
    let count = |test: fn(&Effect) -> bool| {
        trace.iter().flat_map(|step| &step.effects).filter(|effect| test(effect)).count()
    };
    assert_eq!(count(|effect| matches!(effect, Effect::Call)), 5);
    assert_eq!(count(|effect| matches!(effect, Effect::Free { .. })), 1);
    let mut threads: Vec<Actor> = trace.iter().map(|step| step.thread).collect();
    threads.retain(|&thread| thread != Actor::Scheme);
    threads.dedup();
    assert_eq!(threads, [Actor::Init, Actor::Thread(1), Actor::Thread(2), Actor::Thread(1)]);
}

#[test]
fn each_cas_has_one_outcome() {
    let trace = violation("broken/michael-double-retire", "ebr").trace;
    let mut seen = [false; 2];
    for step in trace.iter().filter(|step| step.source.contains("CAS(")) {
        let has =
            |test: &dyn Fn(&Effect) -> bool| step.effects.iter().filter(|it| test(it)).count();
        let succeeded = has(&|effect| matches!(effect, Effect::Write { .. })) > 0;
        assert_eq!(has(&|effect| matches!(effect, Effect::Cas { .. })), 1, "{step:?}");
        assert!(step.effects.contains(&Effect::Cas { succeeded }), "{step:?}");
        seen[usize::from(succeeded)] = true;
    }
    assert_eq!(seen, [true; 2]);
}

#[test]
fn reuses_unset_values_and_failures_of_init_are_told() {
    let source = untyped(
        "void init() {
           Node* p = malloc;
           retire(p);
           Node* q = malloc;
           assert(p != q || !q->mark);
         }
         void run() {}",
    );
    let text = outcome(&source, &scheme("free"), bounds(1, 1)).violation.unwrap().to_text(100);
    for phrase in ["frees n1", "[reuses n1]", "the unset q->mark happens to be true", "init fails"]
    {
        assert!(text.contains(phrase), "{text}");
    }
}

#[test]
fn json_names_threads_and_effects() {
    let json = serde_json::to_value(violation("treiber", "free")).unwrap();
    assert_eq!(json["kind"], "use-after-free");
    let trace = json["trace"].as_array().unwrap();
    assert_eq!(trace[0]["thread"], "init");
    assert_eq!(
        trace[0]["effects"],
        json!([{ "effect": "write", "place": "Top", "value": "NULL" }])
    );
    assert_eq!((&trace[2]["thread"], &trace[2]["operation"]), (&json!(1), &json!("push(1)")));
    assert!(trace.iter().any(|step| step["thread"] == "scheme"));
}
