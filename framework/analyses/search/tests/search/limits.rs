//! A search that cannot cover its bounds says so.

use crate::{bounds, lower, model, outcome, scheme, untyped};
use std::sync::atomic::{AtomicUsize, Ordering};
use tenure_search::{Bounds, Options, Outcome, Progress, Stop, search};

fn large_search(options: &Options) -> Outcome {
    let smr = scheme("hp");
    let outcome = search(&lower(&model("michael-set"), &smr), &smr, bounds(4, 8), options);
    assert_eq!(outcome.violation, None);
    assert!(outcome.exhausted.iter().all(|done| !done.covers(bounds(4, 8))));
    outcome
}

#[test]
fn budgets_stop_the_search() {
    let outcome = large_search(&Options { max_states: Some(5000), ..Options::default() });
    assert_eq!((outcome.stopped, outcome.states), (Some(Stop::States), 5000));
    assert!(!outcome.exhausted.is_empty());
    let outcome = large_search(&Options { max_bytes: Some(1 << 20), ..Options::default() });
    assert_eq!(outcome.stopped, Some(Stop::Memory));
}

#[test]
fn the_caller_is_polled_and_can_interrupt() {
    let polls = AtomicUsize::new(0);
    let keep_going = |progress: &Progress| {
        polls.fetch_add(1, Ordering::Relaxed);
        progress.states < 20_000
    };
    let outcome = large_search(&Options { keep_going: &keep_going, ..Options::default() });
    assert_eq!(outcome.stopped, Some(Stop::Interrupted));
    assert!(outcome.states < 25_000 && polls.into_inner() > 4);
}

fn stop_of(body: &str) -> Option<Stop> {
    let source = untyped(&format!("void init() {{}} void run() {{ {body} }}"));
    let outcome = outcome(&source, &scheme("gc"), bounds(1, 1));
    assert_eq!(outcome.exhausted, [bounds(1, 0)]);
    outcome.stopped
}

#[test]
fn diverging_computations_end_as_incomplete() {
    for atomic in ["", "atomic"] {
        let count = format!("int i = 0; {atomic} {{ while (true) i = i + 1; }}");
        assert!(matches!(stop_of(&count), Some(Stop::Numbers(_))));
        let grow = "while (true) { Node* q = malloc; q->next = p; p = q; }";
        let grow = format!("Node* p = NULL; {atomic} {{ {grow} }}");
        assert!(matches!(stop_of(&grow), Some(Stop::Nodes(_))));
    }
    assert!(matches!(stop_of("int i = 2; while (true) i = i * i;"), Some(Stop::Arithmetic(_))));
    assert!(matches!(stop_of("int i = MAX; i = i + 1;"), Some(Stop::Arithmetic(_))));
}

#[test]
fn a_diverging_run_does_not_hide_a_failing_one() {
    let source = untyped(
        "bool B; void init() { B = false; } void count() { int i = 0; while (true) i = i + 1; }
         void run() { assert(!B); B = true; }",
    );
    let outcome = outcome(&source, &scheme("gc"), bounds(1, 2));
    assert!(outcome.violation.is_some() && outcome.stopped.is_none());
}

#[test]
fn extreme_bounds_are_capped_or_trivial() {
    let (source, gc) = (untyped("void init() {} void run() {}"), scheme("gc"));
    let huge = outcome(&source, &gc, bounds(usize::MAX, usize::MAX));
    assert_eq!((huge.stopped, huge.exhausted), (Some(Stop::Capped), vec![Bounds::MAX]));
    for trivial in [bounds(0, 0), bounds(0, usize::MAX), bounds(5, 0), bounds(usize::MAX, 2)] {
        let outcome = outcome(&source, &gc, trivial);
        assert_eq!((outcome.stopped, outcome.exhausted), (None, vec![trivial]));
    }
    let long = outcome(&model("counter"), &gc, bounds(1, Bounds::MAX.operations));
    assert_eq!((long.violation, long.stopped), (None, None));
}
