//! What is reported in place of a verdict.

use crate::FORMAT_VERSION;
use crate::json::pretty;
use serde::Serialize;

/// Why a command has no verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FailureKind {
    /// Bad input or usage.
    Input,
    /// A fault in Tenure or a plugin.
    Fault,
}

impl Failure {
    /// One object, with `error` and no `verdict`.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Object<'a> {
            format_version: u32,
            error: &'a Failure,
        }
        pretty(&Object { format_version: FORMAT_VERSION, error: self })
    }
}
