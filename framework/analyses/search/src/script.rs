//! A run as the list of its decisions: all that the search hands to the replay.

use crate::value::{Address, Thread};
use tenure_ir::{Constant, OperationId};

/// One decision. A script begins inside the first step of `init`.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// An idle thread calls an operation and takes its first step. For an implementation, the
    /// arguments are `NULL` or number the client's addresses from 1.
    Call(Thread, OperationId, Vec<Constant>),
    /// A thread takes its next step.
    Resume(Thread),
    /// `init` takes its next step.
    ResumeInit,
    /// The running thread enters or leaves the scheme. It marks where frees happen in a step.
    Event,
    /// In an implementation: the running thread goes on without a break, into the function that it
    /// has just called, or out of the one that it has reached the end of.
    Proceed,
    /// The scheme frees a node.
    Free(Address),
    /// A `Choose` goes to the target at this position, or a `Pick` takes this element.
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

impl Action {
    /// The thread whose step it begins, unless that is `init`.
    pub(crate) fn thread(&self) -> Option<Thread> {
        match *self {
            Self::Call(thread, ..) | Self::Resume(thread) => Some(thread),
            _ => None,
        }
    }
}

/// How large a run is.
pub(crate) fn bounds_of(script: &[Action]) -> crate::Bounds {
    let calls = script.iter().filter(|action| matches!(action, Action::Call(..)));
    let mut callers: Vec<Thread> = calls.filter_map(Action::thread).collect();
    let operations = callers.len();
    callers.sort_unstable();
    callers.dedup();
    crate::Bounds { threads: callers.len(), operations }
}
