//! What is reported in place of a verdict.

use serde::{Deserialize, Serialize};

/// Why a command has no verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// Whose mistake it is.
    pub kind: FailureKind,
    /// The file that it concerns.
    pub file: Option<String>,
    /// The line in that file, counted from 1.
    pub line: Option<u32>,
    /// The column in that line, counted from 1 in characters.
    pub column: Option<u32>,
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
}

/// Whose mistake a [`Failure`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FailureKind {
    /// Bad input or usage.
    Input,
    /// A fault in Tenure or a plugin.
    Fault,
}
