//! The types for read-copy-update against the search. Their rules are tested in their own crate.

use tenure_benchmarks::mutation::{Effort, Judgement, Tally, sample};
use tenure_benchmarks::rcu_types::{judge, rows};
use tenure_search::Bounds;

#[test]
fn no_well_typed_mutant_has_a_failing_run() {
    let bounds = [Bounds { threads: 2, operations: 4 }];
    let effort = Effort {
        bounds: &bounds,
        states: 5_000,
        views: 0,
        reductions: Default::default(),
        cut_steps_at: usize::MAX,
    };
    for row in rows() {
        assert_eq!(judge(&row.case(), effort), Judgement::Verified, "{}", row.model);
    }
    let mut tally = Tally::default();
    for mutant in sample(&rows(), 200, 1) {
        let judgement = judge(&mutant.case, effort);
        assert_ne!(judgement, Judgement::Contradiction, "{}", mutant.description);
        tally.add(judgement);
    }
    let sides = [Judgement::Verified, Judgement::Violated].map(|side| tally.count(side));
    assert!(sides[0] >= 30 && sides[1] >= 90, "{tally}");
}
