//! The exploration of any [`System`], which the searches of models and of implementations share.
//!
//! It is public only for the crate that checks implementations, and may change in any release.

mod budget;
mod coverage;
mod explorer;
mod journal;
mod path;
mod store;

pub use crate::replay::explain_implementation;
pub use crate::script::Action;
pub use crate::value::{Address, Thread};
pub use budget::Budget;
pub use coverage::Coverage;
pub use explorer::{Early, Explorer};
pub use journal::Journal;

/// Threads that take turns to change a state. Equal states must pack into equal bytes.
///
/// A transition may be [costly](Cost). Runs are explored in the order of their cost.
pub trait System {
    /// Leaves the first state in [`Self::packed`].
    fn start(&mut self);

    /// Makes a packed state the *origin* of the following executions.
    fn load(&mut self, packed: &[u8]);

    /// The threads that may have a costly transition from the origin, or one that is not.
    fn threads(&self, costly: bool) -> Threads;

    /// Executes one such transition, and leaves the state after it in [`Self::packed`]. It takes
    /// every decision from the journal, so that the same decisions give the same result.
    fn execute(&mut self, thread: Thread, costly: bool) -> Execution;

    fn packed(&self) -> &[u8];

    fn journal(&mut self) -> &mut Journal;

    /// If packing renames: for each thread and each address of [`Self::packed`], what the
    /// execution called it.
    fn renaming(&self) -> Option<(&[Thread], &[Address])> {
        None
    }

    /// The memory that it keeps for the states that it has produced.
    fn bytes(&self) -> usize {
        0
    }
}

/// What makes a transition costly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// It calls an operation.
    Calls,
    /// It interrupts another thread's operation. There are at most `calls` operations.
    Preemptions { calls: usize },
}

pub type Threads = smallvec::SmallVec<[Thread; 8]>;

/// Why an execution yields no state.
pub enum Halt {
    Blocked,
    /// The replay will say of which kind.
    Violation,
    /// The run goes on, but the search does not follow it.
    Skipped,
}

pub type Execution<T = ()> = Result<T, Halt>;
