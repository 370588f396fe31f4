//! A run as the list of its decisions: all that the search hands to the replay.

use crate::value::{Address, Thread};
use tenure_ir::{Constant, OperationId};

/// One decision. A script begins inside the first step of `init`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    /// An idle thread calls an operation and takes its first step.
    Call(Thread, OperationId, Vec<Constant>),
    /// A thread takes its next step.
    Resume(Thread),
    /// `init` takes its next step.
    ResumeInit,
    /// The running thread enters or leaves the scheme. It marks where frees happen in a step.
    Event,
    /// The scheme frees a node.
    Free(Address),
    /// A `Choose` goes to the target at this position.
    Choose(usize),
    /// `malloc` returns the next unused address.
    Fresh,
    /// `malloc` returns a freed address.
    Reuse(Address),
    /// An unset number or Boolean turns out to be this.
    Observe(Constant),
    /// `EMPTY` turns out to lie just above this number, or below all if it is `NULL`.
    EmptyAbove(Constant),
}

/// How large a run is.
pub(crate) fn bounds_of(script: &[Action]) -> crate::Bounds {
    let mut callers: Vec<Thread> = script
        .iter()
        .filter_map(|action| match action {
            Action::Call(thread, ..) => Some(*thread),
            _ => None,
        })
        .collect();
    let operations = callers.len();
    callers.sort_unstable();
    callers.dedup();
    crate::Bounds { threads: callers.len(), operations }
}
