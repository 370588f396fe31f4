//! The reachability shape against concrete heaps.

mod cover;
mod fixture;
mod heap;
mod interference;
mod step;
mod transformers;
mod views;

use std::collections::BTreeMap;

/// How often each interesting case has occurred, so that no test succeeds vacuously.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    fn note(&mut self, case: &'static str, occurred: bool) {
        *self.0.entry(case).or_default() += usize::from(occurred);
    }

    #[track_caller]
    fn assert_each_at_least(&self, least: usize) {
        let enough = self.0.values().min().is_some_and(|&count| count >= least);
        assert!(enough, "a case occurred under {least} times: {:#?}", self.0);
    }
}
