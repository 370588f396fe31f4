//! The benchmark models get the verdicts that they are known to have.

use crate::{bounds, lower, model, outcome, scheme};
use tenure_ir::ViolationKind::{self, DoubleRetire, NotLinearizable, UseAfterFree};
use tenure_search::{Options, search_growing};

pub const BROKEN: [(&str, &str, ViolationKind); 22] = [
    ("treiber", "free", UseAfterFree),
    ("ms-queue", "free", UseAfterFree),
    ("counter", "free", UseAfterFree),
    ("treiber", "fl-untagged", NotLinearizable),
    ("ms-queue", "fl-untagged", NotLinearizable),
    ("broken/ms-queue-late-read", "fl", NotLinearizable),
    ("counter", "fl-untagged", NotLinearizable),
    ("broken/rcu-set-no-sync", "rcu", UseAfterFree),
    ("broken/rcu-set-sync-first", "rcu", UseAfterFree),
    ("michael-set", "hp-no-transfer", UseAfterFree),
    ("broken/treiber-no-recheck", "hp", UseAfterFree),
    ("broken/treiber-plain-store", "gc", NotLinearizable),
    ("broken/ms-queue-link-recheck", "hp", UseAfterFree),
    ("broken/ms-queue-hasty-empty", "gc", NotLinearizable),
    ("broken/dglm-early-retire", "hp", UseAfterFree),
    ("broken/orvyy-mark-only", "hp", UseAfterFree),
    ("broken/vy-dcas-null-only", "hp", UseAfterFree),
    ("broken/vy-dcas-single-cas", "gc", NotLinearizable),
    ("broken/michael-double-retire", "ebr", DoubleRetire),
    ("broken/michael-marked-found", "gc", NotLinearizable),
    ("broken/harris-early-exit", "ebr", UseAfterFree),
    ("broken/lazy-no-validation", "gc", NotLinearizable),
];

pub const CORRECT: [(&str, &[&str]); 15] = [
    ("coarse-stack", &["gc", "free", "fl"]),
    ("coarse-queue", &["gc", "free", "fl"]),
    ("counter", &["rcu", "gc", "fl", "ebr", "hp"]),
    ("treiber", &["gc", "fl", "ebr", "hp", "hp-no-transfer"]),
    ("treiber-opt", &["gc", "fl", "ebr", "hp"]),
    ("ms-queue", &["gc", "fl", "ebr", "hp"]),
    ("dglm-queue", &["gc", "fl", "ebr", "hp"]),
    ("broken/ms-queue-late-read", &["gc", "ebr", "hp"]),
    ("vy-dcas-set", &["gc", "ebr", "hp"]),
    ("orvyy-set", &["gc", "ebr", "hp"]),
    ("vy-cas-set", &["gc", "ebr", "hp"]),
    ("michael-set", &["gc", "ebr", "hp"]),
    ("harris-set", &["gc", "ebr"]),
    ("rcu-set", &["rcu"]),
    ("lazy-set", &["gc", "ebr"]),
];

#[test]
fn broken_models_fail_within_few_states_whatever_the_hint() {
    for (name, smr, kind) in BROKEN {
        let smr = scheme(smr);
        let program = lower(&model(name), &smr);
        for hint in [None, Some(UseAfterFree)] {
            let options = Options { hint, max_states: Some(1_000_000), ..Options::default() };
            let outcome = search_growing(&program, &smr, &options);
            assert_eq!(outcome.stopped, None, "{name}");
            assert_eq!(outcome.violation.map(|violation| violation.kind), Some(kind), "{name}");
        }
    }
}

#[test]
fn correct_models_have_no_failing_run() {
    for (name, schemes) in CORRECT {
        for smr in schemes {
            let outcome = outcome(&model(name), &scheme(smr), bounds(2, 4));
            assert_eq!(outcome.violation, None, "{name} under {smr}");
            assert_eq!(outcome.stopped, None, "{name} under {smr}");
            assert_eq!(outcome.exhausted, [bounds(2, 4)]);
        }
    }
}

#[test]
fn the_default_schedule_reaches_its_bounds() {
    let smr = scheme("hp");
    let outcome = search_growing(&lower(&model("treiber"), &smr), &smr, &Options::default());
    assert_eq!((outcome.violation, outcome.stopped), (None, None));
    assert_eq!(outcome.exhausted, [bounds(2, 7), bounds(3, 5)]);
}

#[test]
fn a_violation_beyond_the_bounds_is_not_reported() {
    let (source, smr) = (model("treiber"), scheme("free"));
    assert_eq!(outcome(&source, &smr, bounds(1, 6)).violation, None);
    assert_eq!(outcome(&source, &smr, bounds(3, 2)).violation, None);
    let found = outcome(&source, &smr, bounds(3, 5));
    assert!(found.violation.is_some());
    assert_eq!(found.exhausted, [bounds(2, 2), bounds(1, 3)]);
}
