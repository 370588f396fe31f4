//! Sets the proof against the search, on mutants: none may be both proved and refuted.

use crate::support::{Case, bundled, scheme};
use std::collections::BTreeMap;
use tenure_lang::mutants;
use tenure_results::End;

const CORRECT: [(&str, &str); 4] =
    [("hp", "hp"), ("ebr", "ebr"), ("ebr-eager", "ebr"), ("rcu", "rcu")];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Proved,
    Refuted,
    /// An alarm that no run within the budget confirms.
    Alarm,
    /// A limit of the abstraction, or the budget of the proof.
    Limit,
}

/// Judges up to `each` mutants of each implementation, with `states` for each search.
fn cross_check(each: usize, states: usize) -> BTreeMap<Fate, usize> {
    let (mut random, mut fates) = (fastrand::Rng::with_seed(725), BTreeMap::new());
    for (name, against) in CORRECT {
        let (mut all, scheme) = (mutants(&bundled(name)), scheme(against));
        random.shuffle(&mut all);
        let cases = all
            .iter()
            .filter_map(|mutant| Some((mutant, Case::compile(&mutant.text, scheme.clone()).ok()?)));
        for (mutant, case) in cases.take(each) {
            let label = format!("{name}, line {}: {}", mutant.line, mutant.description);
            let fate = match (case.prove(1, 250_000).end, case.search(states).violation) {
                (End::Proved(_), Some(run)) => {
                    panic!("{label} is proved:\n{}", run.to_text(120))
                }
                (End::Proved(_), None) => Fate::Proved,
                (_, Some(_)) => Fate::Refuted,
                (End::Alarm(alarm), None) if alarm.kind.is_some() => Fate::Alarm,
                (_, None) => Fate::Limit,
            };
            println!("{fate:?}: {label}");
            *fates.entry(fate).or_default() += 1;
        }
    }
    println!("{fates:?}");
    fates
}

#[test]
fn some_mutants_agree() {
    let fates = cross_check(10, 40_000);
    assert!(fates[&Fate::Proved] >= 8 && fates[&Fate::Refuted] >= 8, "{fates:?}");
}

#[test]
#[ignore = "it takes minutes"]
fn all_mutants_agree() {
    let fates = cross_check(usize::MAX, 400_000);
    assert!(fates[&Fate::Proved] >= 80 && fates[&Fate::Refuted] >= 80, "{fates:?}");
}
