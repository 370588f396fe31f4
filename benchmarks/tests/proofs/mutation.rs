//! The proof never says `verified` where the search finds a violation.

use crate::group;
use tenure_benchmarks::Row;
use tenure_benchmarks::mutation::{
    Effort, Judgement, Tally, is_proved, is_violated, judge, sample,
};
use tenure_proof::Reductions;
use tenure_search::Bounds;

fn effort(views: usize, reductions: Reductions) -> Effort<'static> {
    let bounds = &[Bounds { threads: 2, operations: 4 }];
    Effort { bounds, states: 40_000, views, reductions, cut_steps_at: usize::MAX }
}

fn check(rows: &[Row], count: usize, reductions: Reductions) {
    check_with(rows, count, effort(20_000, reductions));
}

fn check_with(rows: &[Row], count: usize, effort: Effort<'_>) {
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
fn skip_lists() {
    let mut rows = group("skip");
    rows.retain(|row| !row.model.contains("skiplist3"));
    check(&rows, 60, Reductions::default());
}

#[test]
fn trees() {
    check(&group("trees"), 120, Reductions::default());
}

#[test]
fn grace_periods_and_counters() {
    check(&group("rcu"), 200, Reductions::default());
}

#[test]
fn wrappers() {
    check(&group("wrappers"), 200, Reductions::default());
}

#[test]
fn leaks() {
    check(&group("leaks"), 150, Reductions::default());
}

/// At 1, each step is summarized wherever paths meet, and `init` rests at each shared access.
#[test]
fn steps_that_are_cut() {
    let effort = Effort { cut_steps_at: 1, ..effort(20_000, Reductions::default()) };
    for name in ["leaks", "containers", "rcu", "locks"] {
        check_with(&group(name), 80, effort);
    }
}

#[test]
fn locks() {
    check(&group("locks"), 200, Reductions::default());
}

/// Every configuration gets the same mutants, so one that says `verified` contradicts no other.
#[test]
fn strategies() {
    const CONFIGURATIONS: [(&str, &[&str]); 12] = [
        ("", &["gc", "free", "fl", "hp"]),
        ("--interference pairwise", &["free", "fl", "hp"]),
        ("--interference pairwise --ownership traditional", &["gc"]),
        ("--ownership none --view-threads 2", &["gc", "free"]),
        ("--ownership none --view-threads 2 --interference pairwise", &["fl"]),
        ("--shape matrix", &["gc", "free", "fl"]),
        ("--reuse one", &["free", "hp"]),
        ("--races prf", &["free", "fl"]),
        ("--races sprf", &["fl"]),
        ("--races ordinary", &["fl", "hp"]),
        ("--races strong", &["free", "hp"]),
        ("--races moderate", &["free", "hp"]),
    ];
    let is_small = |row: &Row| {
        row.options.is_empty() && (row.model.starts_with("coarse") || row.model == "treiber.cola")
    };
    let rows: Vec<Row> =
        group("containers").into_iter().chain(group("strategies")).filter(is_small).collect();
    let effort = effort(1500, Reductions::default());
    let mut counts = [(0, 0); CONFIGURATIONS.len()];
    for mutant in sample(&rows, 200, 7) {
        let is_wrong = is_violated(&mutant.case, effort);
        for ((options, schemes), (proved, wrong)) in CONFIGURATIONS.iter().zip(&mut counts) {
            let case = mutant.case.clone().with(options);
            if !schemes.contains(&case.scheme.name()) {
                continue;
            } else if is_proved(&case, effort) {
                let races = options.contains("--races") && is_violated(&case, effort);
                assert!(!is_wrong && !races, "{options}: {}:\n{}", mutant.description, mutant.text);
                *proved += 1;
            }
            *wrong += usize::from(is_wrong);
        }
    }
    assert!(counts.iter().all(|&(proved, wrong)| proved >= 1 && wrong >= 10), "{counts:?}");
}
