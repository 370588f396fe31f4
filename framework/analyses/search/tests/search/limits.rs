//! A search that cannot cover its bounds says so.

use crate::{bounds, lower, model, outcome, scheme, untyped};
use std::sync::atomic::{AtomicUsize, Ordering};
use tenure_search::{Actor, Bounds, Options, Outcome, Progress, Stop, search};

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

/// Searches with a caller that says stop at its `last` poll. Also gives the number of polls.
fn stopped_at(last: usize, source: &str, options: Options) -> (Outcome, usize) {
    let (smr, polls) = (scheme("hp"), AtomicUsize::new(0));
    let keep_going = |_: &Progress| polls.fetch_add(1, Ordering::Relaxed) + 1 < last;
    let options = Options { keep_going: &keep_going, ..options };
    let outcome = search(&lower(&untyped(source), &smr), &smr, bounds(1, 1), &options);
    (outcome, polls.into_inner())
}

#[test]
fn long_steps_are_polled_after_fewer_states() {
    let lap = "X = i; ".repeat(2000);
    let source = format!(
        "int X; void init() {{}} void run() {{ atomic {{ for (int i = 0; i < 4000; i++) {{ {lap} }} }} }}"
    );
    let (outcome, _) = stopped_at(2, &source, Options::default());
    assert_eq!(outcome.stopped, Some(Stop::Interrupted));
    assert!(outcome.states < 50, "{}", outcome.states);
}

#[test]
fn a_search_that_is_stopped_while_it_tidies_still_gives_its_run() {
    let source = "void init() {} void run() {
        for (int i = 0; i < 100; i++) { Node* p = malloc; retire(p); }
        assert(false); }";
    let frees = |outcome: Outcome| {
        let trace = outcome.violation.expect("a run").trace;
        trace.iter().filter(|step| step.thread == Actor::Scheme).count()
    };
    let (whole, polls) = stopped_at(usize::MAX, source, Options::default());
    let (stopped, asked) = stopped_at(polls / 4, source, Options::default());
    assert_eq!((asked, stopped.states), (polls / 4, whole.states));
    assert_eq!(frees(whole), 0);
    assert!(frees(stopped) > 0);
}

#[test]
fn the_budgets_hold_in_the_replay_of_a_very_long_run() {
    let source = "int X; void init() {} void run() {
        atomic { for (int i = 0; i < 2000; i++) for (int j = 0; j < 100; j++) X = j; }
        assert(false); }";
    let (whole, polls) = stopped_at(usize::MAX, source, Options::default());
    assert!(whole.violation.is_some());
    let (stopped, _) = stopped_at(polls / 8, source, Options::default());
    assert_eq!((stopped.stopped, stopped.states), (Some(Stop::Interrupted), whole.states));
    let small = Options { max_bytes: Some(1 << 20), ..Options::default() };
    let (stopped, _) = stopped_at(usize::MAX, source, small);
    assert_eq!((stopped.stopped, stopped.states), (Some(Stop::Memory), whole.states));
}
