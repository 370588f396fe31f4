//! How to run a proof.

use crate::{Query, Statistics, Strategy};

/// How to run a proof.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The number of worker threads. The outcome does not depend on it.
    pub jobs: usize,
    /// Which analysis to run.
    pub strategy: Strategy,
    /// The reductions to use.
    pub reductions: Reductions,
    /// Check the final fixpoint again, without the worklist, and panic if it is not one.
    pub recheck: bool,
    /// Have the layers say why each access is safe. That can take more views.
    pub explain: bool,
    /// Measure where the views and the time go.
    pub profile: bool,
    /// Show views or effects, in [`Outcome::exhibits`](crate::Outcome::exhibits).
    pub inspect: Option<Query>,
    /// For tests: cut each step that has this many instructions or cells. No value changes what
    /// `Proved` means.
    #[doc(hidden)]
    pub cut_steps_at: usize,
    /// Prove all but linearizability, and still tell values apart as the data type does.
    #[doc(hidden)]
    pub ignores_results: bool,
    /// Asked every few milliseconds, on the calling thread, also in the middle of a view. The
    /// proof stops when it says no.
    pub keep_going: &'a dyn Fn(&Statistics) -> bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        let (strategy, reductions) = Default::default();
        Self {
            jobs: 1,
            strategy,
            reductions,
            recheck: false,
            explain: false,
            profile: false,
            inspect: None,
            cut_steps_at: usize::MAX,
            ignores_results: false,
            keep_going: &|_| true,
        }
    }
}

/// Ways to save work. None changes what `Proved` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reductions {
    /// Merge a step with its neighbours where they commute with all other threads.
    pub movers: bool,
    /// Forget the links of unlinked nodes until they turn out to be needed.
    pub forget_links: bool,
    /// Unfold the control flow by Boolean locals, so that more variables are dead.
    pub specialize: bool,
    /// Make wrappers shared variables, drop what is never read, and merge boxes into their nodes.
    pub simplify: bool,
    /// In pairwise interference, leave out the steps that write only owned nodes.
    pub prune: bool,
}

impl Reductions {
    /// Every reduction off.
    pub const NONE: Self = Self {
        movers: false,
        forget_links: false,
        specialize: false,
        simplify: false,
        prune: false,
    };
}

impl Default for Reductions {
    fn default() -> Self {
        Self { movers: true, forget_links: true, specialize: true, simplify: true, prune: true }
    }
}
