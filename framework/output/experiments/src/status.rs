//! How a cell ends, and how it was expected to.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fmt;

/// How a cell ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", tag = "status", content = "kind")]
pub enum Status {
    /// The verdict `verified`.
    Verified,
    /// The verdict `violated`, with the kind of violation.
    Violated(String),
    /// The verdict `unknown`, for another reason than a budget.
    Unknown,
    /// It ran out of time, and stopped or was stopped.
    Timeout,
    /// The same for memory.
    OutOfMemory,
    /// Tenure refused the model or the options.
    Refused,
    /// The process died, reported a fault, or contradicted itself.
    Crashed,
}

impl Status {
    /// What a process's exit code and JSON amount to. A verdict counts only if the two agree.
    pub fn of(code: Option<i32>, report: &Value) -> Self {
        match (code, report["verdict"].as_str(), report["violation"]["kind"].as_str()) {
            (Some(0), Some("verified"), _) => Self::Verified,
            (Some(10), Some("violated"), Some(kind)) => Self::Violated(kind.to_owned()),
            // After an alarm, it is only the search for a run that a budget has cut short.
            (Some(5), Some("unknown"), _) => match report["limit"].as_str() {
                Some("time") if report["alarm"].is_null() => Self::Timeout,
                Some("memory") if report["alarm"].is_null() => Self::OutOfMemory,
                _ => Self::Unknown,
            },
            (Some(2), ..) => Self::Refused,
            _ => Self::Crashed,
        }
    }

    /// Whether it settles the question, so that its time is that of a whole analysis.
    pub fn is_conclusive(&self) -> bool {
        matches!(self, Self::Verified | Self::Violated(_))
    }

    /// Its name, without the kind of violation.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Violated(_) => "violated",
            Self::Unknown => "unknown",
            Self::Timeout => "timeout",
            Self::OutOfMemory => "out-of-memory",
            Self::Refused => "refused",
            Self::Crashed => "crashed",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Violated(kind) => write!(f, "violated:{kind}"),
            _ => f.write_str(self.word()),
        }
    }
}

/// `verified`, `violated`, `violated:KIND`, `unknown` or `refused`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expectation(String);

impl Expectation {
    pub(crate) const WORDS: [&str; 4] = ["verified", "violated", "unknown", "refused"];

    pub(crate) fn parse(text: &str) -> Option<Self> {
        let is_kind = |kind: &str| tenure_ir::ViolationKind::deserialize(Value::from(kind)).is_ok();
        let is_known =
            Self::WORDS.contains(&text) || text.strip_prefix("violated:").is_some_and(is_kind);
        is_known.then(|| Self(text.to_owned()))
    }

    /// Whether `outcome` is as expected. To run out of a budget is one way to be `unknown`.
    pub fn is_met_by(&self, outcome: &Status) -> bool {
        match outcome {
            Status::Timeout | Status::OutOfMemory => self.0 == "unknown",
            _ => self.0 == outcome.word() || self.0 == outcome.to_string(),
        }
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
