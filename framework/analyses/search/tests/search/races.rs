//! Each definition of a pointer race fires on what it forbids, and on nothing else.

use crate::{bounds, lower, model, scheme, untyped, verdict_with};
use tenure_ir::Races::{self, *};
use tenure_ir::ViolationKind::{PointerRace, UseAfterFree};
use tenure_search::{Options, search};

const ALL: [Races; 5] = [Prf, Sprf, Ordinary, Strong, Moderate];

/// `p` is invalid once its node is freed. Only `init` writes `Fixed`.
fn source(body: &str) -> String {
    untyped(&format!(
        "Node* G, Fixed;
         void init() {{ G = malloc; G->val = 1; G->next = NULL; Fixed = malloc; }}
         void run() {{ Node* p = G; Node* q, n; int x; G = Fixed; retire(p); {body} }}"
    ))
}

/// `n` is a valid pointer to the next life of that node.
const REUSE: &str = "n = malloc; n->val = 2; n->next = NULL;";

fn with(races: Races) -> Options<'static> {
    Options { races, ..Options::default() }
}

/// The definitions by which an operation that is otherwise correct has a race.
#[track_caller]
fn racy_by(smr: &str, body: &str) -> Vec<Races> {
    let verdict = |races| verdict_with(&source(body), &scheme(smr), bounds(1, 1), with(races));
    assert_eq!(verdict(Off), None);
    let fires = |&races: &Races| verdict(races).inspect(|&kind| assert_eq!(kind, PointerRace));
    ALL.into_iter().filter(|races| fires(races).is_some()).collect()
}

#[test]
fn an_invalid_pointer_may_be_copied_stored_and_protected() {
    assert_eq!(racy_by("fl", "q = p; G = q; Fixed->next = p;"), []);
    assert_eq!(racy_by("hp", "protect1(p);"), []);
    assert_eq!(racy_by("gc", "p->val = 1; if (p == G) x = 1;"), []);
}

#[test]
fn only_sprf_allows_a_read_through_an_invalid_pointer() {
    for body in ["x = p->val;", "q = p; q = q->next;", "G = p; x = G->val;"] {
        assert_eq!(racy_by("fl", body), [Prf, Ordinary, Strong, Moderate], "{body}");
    }
}

#[test]
fn what_was_read_that_way_is_neither_tested_nor_dereferenced() {
    for body in [
        "if (p->val == 1) G = NULL;",
        "x = p->val + 1; Fixed->val = x; if (Fixed->val == 1) G = NULL;",
        "q = p->next; if (q == NULL) G = NULL;",
        "n = malloc; n->next = Fixed; retire(n); q = n->next; x = q->val;",
    ] {
        assert_eq!(racy_by("fl", body), ALL, "{body}");
    }
    let overwritten = racy_by("fl", "x = p->val; x = 1; if (x == 1) G = NULL;");
    assert!(!overwritten.contains(&Sprf));
}

#[test]
fn comparisons_with_constants_part_strong_from_moderate() {
    for body in ["if (p == NULL) G = NULL;", "if (Fixed != p) G = NULL;"] {
        assert_eq!(racy_by("free", body), [Prf, Strong], "{body}");
    }
    for body in ["if (p == G) G = NULL;", "q = Fixed; if (p != q) G = NULL;", "CAS(G, p, p);"] {
        assert_eq!(racy_by("free", body), [Prf, Strong, Moderate], "{body}");
    }
}

#[test]
fn only_the_thesis_lets_a_valid_pointer_vouch_for_an_equal_one() {
    for usage in ["p->val = 3;", "lock(p->mutex);", "retire(p);"] {
        let body = format!("{REUSE} assume(p == n); {usage}");
        assert_eq!(racy_by("free", &body), [Prf, Sprf, Strong, Moderate], "{usage}");
        let copy = format!("q = p; {REUSE} assume(q == n); {usage}");
        assert_eq!(racy_by("free", &copy), ALL, "{usage}");
    }
    assert_eq!(racy_by("free", &format!("{REUSE} n->val = 3; retire(n);")), []);
}

#[test]
fn a_pointer_that_is_left_over_in_a_freed_node_is_invalid() {
    let body = "q = malloc; assume(q == p); n = q->next; if (n == NULL) G = NULL;";
    assert_eq!(racy_by("fl", body), [Prf, Strong, Moderate]);
    let left_over = "q = malloc; q->next = Fixed; retire(q); n = malloc; assume(n == q);
                     n = n->next; n->val = 1;";
    assert_eq!(racy_by("fl", left_over), ALL);
}

#[test]
fn a_comparison_is_not_run_ahead_of_the_free_that_makes_it_a_race() {
    let source = untyped(
        "Node* G, Fixed; int Seen;
         void init() { G = malloc; Fixed = malloc; }
         void compare() { Node* p = G; if (p == Fixed) Seen = 1; }
         void replace() { Node* n = malloc; Node* p; atomic { p = G; G = n; retire(p); } }",
    );
    let verdict = |threads| verdict_with(&source, &scheme("free"), bounds(threads, 2), with(Prf));
    assert_eq!((verdict(1), verdict(2)), (None, Some(PointerRace)));
}

#[test]
fn a_memory_error_keeps_its_own_kind() {
    for races in ALL {
        let verdict =
            verdict_with(&source("p->val = 1;"), &scheme("fl"), bounds(1, 1), with(races));
        assert_eq!(verdict, Some(UseAfterFree));
    }
}

#[test]
fn the_sentence_names_the_definition_and_the_pointer() {
    let message = |races, body| {
        let smr = scheme("fl");
        let outcome = search(&lower(&source(body), &smr), &smr, bounds(1, 1), &with(races));
        outcome.violation.expect("a race").message
    };
    assert_eq!(
        message(Prf, "x = p->val;"),
        "Thread 1 reads p->val, which is a pointer race (Haziza et al., Definition 2): p is \
         invalid, as n1 was freed after the pointer was obtained."
    );
    assert_eq!(
        message(Sprf, "x = p->val; assume(x == 1);"),
        "Thread 1 compares x, which is a strong pointer race (Haziza et al., Definition 6): x is \
         strongly invalid, as its value was read through an invalid pointer on line 5."
    );
    for (races, number) in [(Ordinary, "7.13"), (Strong, "8.4"), (Moderate, "A.7")] {
        assert!(message(races, "x = p->val;").contains(&format!("(Wolff, Definition {number})")));
    }
}

#[test]
fn the_models_have_the_races_that_the_papers_report() {
    let racy_by = |name, smr| -> Vec<Races> {
        let verdict = |races| verdict_with(&model(name), &scheme(smr), bounds(2, 4), with(races));
        ALL.into_iter().filter(|&races| verdict(races).is_some()).collect()
    };
    assert_eq!(racy_by("coarse-stack", "free"), []);
    assert_eq!(racy_by("treiber", "ebr"), []);
    assert_eq!(racy_by("treiber", "fl"), [Prf, Ordinary, Strong, Moderate]);
    assert!(!racy_by("treiber", "hp").contains(&Ordinary));
}
