//! The models and their mutants.

use crate::{assert_proved, scheme};
use tenure_benchmarks::mutation::{Effort, Judgement, Tally, judge_types, sample};
use tenure_benchmarks::typed::check;
use tenure_benchmarks::{Expected, Row, rows};
use tenure_lifecycle_types::Options;
use tenure_search::Bounds;

/// The rows of some groups whose scheme frees.
fn freeing(groups: &[&str]) -> Vec<Row> {
    let mut rows = rows();
    rows.retain(|row| groups.contains(&&*row.group) && scheme(&row.scheme).reclaims());
    rows
}

/// They include the rows of Table 8.29, and none has an annotation.
#[test]
fn the_correct_models_are_proved_and_no_broken_one() {
    let rows = freeing(&["containers", "sets", "locks"]);
    assert!(rows.len() >= 35);
    for row in rows {
        println!("{} under {}", row.model, row.scheme);
        let outcome = check(&row.text(), &scheme(&row.scheme), &Options::default());
        match row.expected {
            Expected::Verified => assert_proved(&outcome),
            _ => assert!(!outcome.is_proved()),
        }
    }
}

fn mutate(groups: &[&str], count: usize) {
    let bounds = [Bounds { threads: 2, operations: 4 }];
    let effort = Effort {
        bounds: &bounds,
        states: 40_000,
        views: 20_000,
        reductions: Default::default(),
        cut_steps_at: usize::MAX,
    };
    let mut tally = Tally::default();
    for mutant in sample(&freeing(groups), count, 11) {
        let judgement = judge_types(&mutant, effort);
        assert_ne!(judgement, Judgement::Contradiction, "{}:\n{}", mutant.description, mutant.text);
        tally.add(judgement);
    }
    // With too few on either side, the test could not fail.
    let fewest = tally.count(Judgement::Verified).min(tally.count(Judgement::Violated));
    assert!(fewest >= count / 8, "{tally}");
}

#[test]
fn no_mutant_of_a_container_is_falsely_proved() {
    mutate(&["containers"], 250);
}

#[test]
fn no_mutant_of_a_set_is_falsely_proved() {
    mutate(&["sets", "locks"], 32);
}
