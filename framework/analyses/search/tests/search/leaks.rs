//! A node that loses its last reference must have been retired.

use crate::{bounds, lower, model, scheme, untyped, verdict, verdict_with};
use tenure_ir::ViolationKind::Leak;
use tenure_search::{Options, search};

fn options() -> Options<'static> {
    Options { leaks: true, ..Options::default() }
}

fn source(body: &str) -> String {
    untyped(&format!(
        "Node* G; Lock L;
         void init() {{ G = malloc; G->next = malloc; }}
         void run() {{ Node* p, q; {body} }}"
    ))
}

#[track_caller]
fn leaks(smr: &str, body: &str, threads: usize) -> bool {
    let (source, smr, bounds) = (source(body), scheme(smr), bounds(threads, threads));
    assert_eq!(verdict(&source, &smr, bounds), None);
    verdict_with(&source, &smr, bounds, options()).inspect(|&kind| assert_eq!(kind, Leak)).is_some()
}

#[test]
fn a_node_that_is_never_published_is_retired() {
    for smr in ["gc", "free", "fl", "hp"] {
        assert!(leaks(smr, "p = malloc; p->val = 1;", 1));
        assert!(!leaks(smr, "p = malloc; p->val = 1; retire(p);", 1));
        assert!(!leaks(smr, "p = malloc; p->next = G; G = p;", 1));
    }
}

#[test]
fn every_unlinked_node_is_retired() {
    for smr in ["gc", "free", "fl"] {
        assert!(leaks(smr, "G->next = NULL;", 1));
        assert!(leaks(smr, "p = G; G = NULL; retire(p);", 1));
        assert!(!leaks(smr, "p = G; G = NULL; q = p->next; retire(p); retire(q);", 1));
    }
    assert!(leaks("gc", "p = malloc; q = malloc; p->next = q; q->next = p;", 1));
}

#[test]
fn a_leak_may_need_two_threads() {
    let push = "p = malloc; p->next = G; G = p;";
    assert!(leaks("gc", push, 2));
    assert!(!leaks("gc", &format!("lock(L); {push} unlock(L);"), 2));
}

#[test]
fn a_leak_counts_if_its_thread_then_blocks_but_not_if_its_step_does() {
    assert!(leaks("gc", "lock(L); p = malloc; lock(L);", 1));
    assert!(!leaks("gc", "lock(L); atomic { p = malloc; lock(L); }", 1));
    let long = "atomic { p = malloc; int i = 0; while (i < 40) i = i + 1; assume(i == LAST); }";
    assert!(leaks("gc", &long.replace("LAST", "40"), 1));
    assert!(!leaks("gc", &long.replace("LAST", "41"), 1));
}

#[test]
fn the_run_ends_at_the_line_that_drops_the_reference() {
    let (smr, body) = (scheme("gc"), "p = G;\nG = NULL;\nq = p->next;\nretire(q);\nG = NULL;");
    let outcome = search(&lower(&source(body), &smr), &smr, bounds(1, 1), &options());
    let violation = outcome.violation.expect("a leak");
    assert_eq!(
        violation.message,
        "Thread 1 drops the last reference to n1 on line 7, but n1 was neither retired nor freed."
    );
    assert_eq!(violation.trace.last().map(|step| step.line), Some(7));
    assert_eq!(serde_json::to_value(violation).unwrap()["kind"], "leak");
}

#[test]
fn the_containers_leak_only_without_their_retire() {
    for (name, smr) in [("treiber", "hp"), ("ms-queue", "ebr"), ("dglm-queue", "fl")] {
        let verdict = |source: &str| verdict_with(source, &scheme(smr), bounds(2, 3), options());
        let source = model(name);
        assert_eq!(verdict(&source), None, "{name}");
        let forgetful = source.replace("retire(top);", "").replace("retire(head);", "");
        assert_eq!(verdict(&forgetful), Some(Leak), "{name}");
    }
}
