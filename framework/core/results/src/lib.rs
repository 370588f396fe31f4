//! The one result of all analyses.
//!
//! Each route to a proof ends in an [`Analysis`], and a search may end in a [`Violation`]. The
//! driver makes a [`Report`] of those. That is the JSON object as it is printed and stored, and all
//! that a renderer sees.
//!
//! The crate `tenure` re-exports some of these types. Those can only grow.

mod analysis;
mod bounds;
mod census;
mod composition;
mod failure;
mod proof;
mod report;
mod run;
mod steps;
pub mod types;
mod verdict;

pub use analysis::{Analysis, End, Stats, seconds};
pub use bounds::Bounds;
pub use census::{Census, LineEffect, LineProfile, LineViews, PartProfile, Profile};
pub use composition::{Composition, Interference, Origin, Part, Reuse, Strategy, ViewThreads};
pub use failure::{Failure, FailureKind};
pub use proof::{Alarm, AlarmStep, Proof, Remark};
pub use report::{Details, Model, Report, Scheme, Subject, Warning};
pub use run::{Actor, Effect, TraceStep, Violation};
pub use steps::fold_steps;
pub use tenure_picture::join_lines;
pub use verdict::{Conclusion, Doubt, Limit, Property, Theorem, Verdict};

/// The `format_version` of the JSON output. It changes when a field is removed or changes meaning.
pub const FORMAT_VERSION: u32 = 1;

/// "1 view", "2 views".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
