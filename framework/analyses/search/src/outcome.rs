//! What a search is asked for, and what it answers.

use crate::{Bounds, Violation};
use serde::Serialize;
use tenure_ir::{Races, Span, ViolationKind};

/// Budgets and switches.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The uses of invalid pointers that make a run fail. None by default.
    pub races: Races,
    /// Whether a run fails when a node that is neither retired nor freed loses its last reference.
    /// Off by default.
    pub leaks: bool,
    /// Whether to skip runs that others stand for. It never changes whether a violation exists
    /// within the bounds. On by default.
    pub reductions: bool,
    /// The most states to visit. Unlimited by default.
    pub max_states: Option<usize>,
    /// The most memory to keep states in. 1 GiB by default.
    pub max_bytes: Option<usize>,
    /// The kind of the proof's alarm. It only changes the order of work.
    pub hint: Option<ViolationKind>,
    /// Polled every few milliseconds, at points that do not depend on the clock. Once it returns
    /// `false` the search stops. It takes a moment more to replay a failing run that it has found.
    pub keep_going: &'a (dyn Fn(&Progress) -> bool + Sync),
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            races: Races::Off,
            leaks: false,
            reductions: true,
            max_states: None,
            max_bytes: Some(1 << 30),
            hint: None,
            keep_going: &|_| true,
        }
    }
}

/// How far a running search has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The bounds that it is working on.
    pub bounds: Bounds,
    /// The states visited so far.
    pub states: usize,
    /// The memory that holds states now.
    pub bytes: usize,
}

/// The result of a search.
#[derive(Clone, Debug, Serialize)]
pub struct Outcome {
    /// A failing run. It has been replayed.
    pub violation: Option<Violation>,
    /// The maximal bounds within which no run fails.
    pub exhausted: Vec<Bounds>,
    /// Why the search is incomplete, if it is and has found no violation.
    pub stopped: Option<Stop>,
    /// The states visited.
    pub states: usize,
}

/// Why a search did not cover its bounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
pub enum Stop {
    /// [`Options::keep_going`] said no.
    #[error("the search was interrupted")]
    Interrupted,
    /// [`Options::max_states`] was reached.
    #[error("the search reached its limit on states")]
    States,
    /// [`Options::max_bytes`] was reached.
    #[error("the search reached its limit on memory")]
    Memory,
    /// The bounds exceed [`Bounds::MAX`].
    #[error("the search goes no further than {}", Bounds::MAX)]
    Capped,
    /// A run holds more nodes at once than a state has room for.
    #[error("line {} allocates more nodes than the search can follow", .0.line)]
    Nodes(Span),
    /// The runs compute more different numbers than the search keeps.
    #[error("line {} yields more different numbers than the search can follow", .0.line)]
    Numbers(Span),
    /// A run increments a tag more often than the search counts.
    #[error("line {} increments a tag more often than the search can follow", .0.line)]
    Tags(Span),
    /// A run overflows, or computes with a value that is no integer.
    #[error("line {} overflows, or computes with EMPTY, MIN_VAL or MAX_VAL", .0.line)]
    Arithmetic(Span),
    /// One step of an implementation runs for too long.
    #[error("line {} loops within one step for longer than the search can follow", .0.line)]
    Loop(Span),
    /// A fault in Tenure: the search found a failing run that the plain interpreter rejects.
    #[error("internal error: a failing run did not replay ({0})")]
    NoReplay(String),
}
