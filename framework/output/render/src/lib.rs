//! Turns what the proof and the search have found into a verdict, as text, JSON or SARIF.
//!
//! It does no I/O, and names no shape, layer or scheme.

mod details;
mod failure;
mod implementation;
mod json;
mod part;
mod profile;
mod rcu_types;
mod reason;
mod report;
mod sarif;
mod steps;
mod text;
mod types;
mod words;

pub use failure::{Failure, FailureKind};
pub use implementation::Subject;
pub use part::{Definitions, Origin, Part};
pub use rcu_types::RcuTypes;
pub use reason::Limit;
pub use report::{Report, Stack, Timed, Verdict};

/// The `format_version` of the JSON output. It changes when a field is removed or changes meaning.
pub const FORMAT_VERSION: u32 = 1;
