//! What to find out about a model, and within which budget.

use crate::{Choice, Source};
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;
use tenure_proof::{Reductions, Statistics};
use tenure_results::Bounds;

/// The input of [`Domains::run`](crate::Domains::run). Each field stands for an option of the
/// command line.
#[derive(Clone)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The model, or the implementation of a scheme.
    pub model: Source,
    /// The name or the file of a scheme. Without one, the model's `#smr` line counts.
    pub scheme: Option<PathBuf>,
    /// The command.
    pub route: Route,
    /// The properties and the stack. Only [`Route::Verify`] uses more than its races and leaks.
    pub choice: Choice,
    /// Whether to search for a failing run unless there is a proof. On by default.
    pub search: bool,
    /// When to give up. Without it, only the work after a failed proof has a limit.
    pub timeout: Option<Duration>,
    /// The most bytes that views or states may take.
    pub max_memory: Option<usize>,
    /// The threads that work on the proof. By default there is one for each core.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The reductions of the proof.
    pub reductions: Reductions,
    /// Whether the search uses its reductions. On by default.
    pub search_reductions: bool,
    /// Say why each access is safe.
    pub explain: bool,
    /// Measure where the views and the time go.
    pub profile: bool,
    /// Fill in `details` in the JSON.
    pub details: bool,
    /// For life cycle types: guess no annotation, and transform nothing.
    pub as_written: bool,
    /// For life cycle types: write out the program that was typed.
    pub listing: bool,
    /// Asked every few milliseconds. When it says no, the verdict is `unknown`.
    pub keep_going: &'a (dyn Fn(Progress) -> bool + Sync),
}

impl Request<'_> {
    /// What the command does without options.
    pub fn new(route: Route, model: Source) -> Self {
        Self {
            model,
            scheme: None,
            route,
            choice: Choice::default(),
            search: true,
            timeout: None,
            max_memory: None,
            jobs: None,
            reductions: Reductions::default(),
            search_reductions: true,
            explain: false,
            profile: false,
            details: false,
            as_written: false,
            listing: false,
            keep_going: &|_| true,
        }
    }
}

/// A way to a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// `tenure verify`.
    Verify,
    /// `tenure search`, which never proves anything.
    Search(Bounds),
    /// `tenure types`.
    LifecycleTypes,
    /// `tenure types --system rcu`.
    RcuTypes,
    /// `tenure smr verify`.
    Implementation,
}

/// How far the work has come. It is displayed as one line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// A proof is running.
    Proving(Statistics),
    /// A search is running.
    Searching(tenure_search::Progress),
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proving(Statistics { views, effects, queued, .. }) => {
                write!(f, "proving: {views} views, {effects} effects, {queued} queued")
            }
            Self::Searching(at) => write!(f, "searching {}: {} states", at.bounds, at.states),
        }
    }
}
