//! The proof never says `verified` where the search finds a violation.

use crate::group;
use tenure_benchmarks::Row;
use tenure_benchmarks::mutation::{Effort, Judgement, Tally, judge, sample};
use tenure_proof::Reductions;
use tenure_search::Bounds;

fn check(rows: &[Row], count: usize, reductions: Reductions) {
    let effort = Effort {
        bounds: &[Bounds { threads: 2, operations: 4 }],
        states: 40_000,
        views: 20_000,
        reductions,
    };
    let mut tally = Tally::default();
    for mutant in sample(rows, count, 7) {
        let judgement = judge(&mutant.case, effort);
        assert_ne!(judgement, Judgement::Contradiction, "{}:\n{}", mutant.description, mutant.text);
        tally.add(judgement);
    }
    // With too few on either side, the test could not fail.
    assert!(tally.count(Judgement::Verified) >= count / 8, "{tally}");
    assert!(tally.count(Judgement::Violated) >= count / 3, "{tally}");
}

#[test]
fn containers() {
    check(&group("containers"), 500, Reductions::default());
}

#[test]
fn containers_without_reductions() {
    check(&group("containers"), 100, Reductions::NONE);
}

#[test]
fn sets() {
    check(&group("sets"), 80, Reductions::default());
}

#[test]
fn locks() {
    check(&group("locks"), 200, Reductions::default());
}
