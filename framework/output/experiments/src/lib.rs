//! Suites of experiments: their file, their cells, the stored results, and how those are merged,
//! compared and [reported](report).
//!
//! It starts no process and opens no file. A [`Host`] answers what a suite's text alone cannot.

mod cell;
mod diff;
pub mod figures;
mod hash;
mod merge;
mod published;
mod read;
mod record;
pub mod report;
mod shard;
mod status;
mod suite;

pub use cell::{Budget, Cell, Configuration, Name};
pub use diff::{Change, Diff};
pub use hash::Hash;
pub use merge::{Entry, Folder, Results, State};
pub use published::{Figure, Publication, PublishedRow};
pub use read::{Complaint, Error, Host};
pub use record::{
    Automaton, Build, Input, Inputs, Location, Machine, Manifest, Record, Stored, Transition,
    Unreadable,
};
pub use shard::Shard;
pub use status::{Expectation, Status};
pub use suite::Suite;

/// The `format_version` of suites and of stored results.
pub const FORMAT_VERSION: u32 = 1;
