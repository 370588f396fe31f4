//! The answer, with its evidence.

use crate::{Alarm, Proof, Violation};
use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_ir::ViolationKind;

/// The answer, on a model or on one of its properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It is proved for any number of threads.
    Verified,
    /// A run fails, and was replayed.
    Violated,
    /// Neither.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Verified => "verified",
            Self::Violated => "violated",
            Self::Unknown => "unknown",
        })
    }
}

/// A part of a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Property {
    /// No run fails in a way that the other properties do not cover.
    Safety,
    /// The results fit the data type.
    Linearizability,
    /// No node is lost before it is retired.
    Leaks,
}

impl From<ViolationKind> for Property {
    fn from(kind: ViolationKind) -> Self {
        match kind {
            ViolationKind::NotLinearizable => Self::Linearizability,
            ViolationKind::Leak => Self::Leaks,
            _ => Self::Safety,
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Safety => "safety",
            Self::Linearizability => "linearizability",
            Self::Leaks => "leaks",
        })
    }
}

/// A verdict with what it rests on.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Fields", try_from = "Fields")]
pub enum Conclusion {
    /// All that was asked is proved.
    Verified(Theorem),
    /// This run fails.
    Violated(Violation),
    /// Neither.
    Unknown(Doubt),
}

/// A proof with its terms.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Theorem {
    /// What is proved.
    #[serde(flatten)]
    pub proof: Proof,
    /// What it takes for granted.
    pub assumptions: Vec<String>,
    /// What it leaves open.
    pub not_proved: Vec<String>,
}

/// Why a verdict is `unknown`.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// In whole sentences.
    pub reason: String,
    /// What cut the work short.
    pub limit: Option<Limit>,
    /// The alarm that no run confirms.
    pub alarm: Option<Alarm>,
}

/// What can cut a proof or a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Limit {
    /// Ctrl-C, or the caller.
    Interrupt,
    /// A budget of time.
    Time,
    /// A budget of memory.
    Memory,
    /// A budget of states.
    States,
}

/// A conclusion as JSON has it: every field for every verdict, with `null` where one does not apply.
#[derive(Serialize, Deserialize)]
struct Fields {
    verdict: Verdict,
    reason: Option<String>,
    limit: Option<Limit>,
    proof: Option<Theorem>,
    violation: Option<Violation>,
    alarm: Option<Alarm>,
}

impl Conclusion {
    /// The verdict. Every format, and the exit code, takes it from here.
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Verified(_) => Verdict::Verified,
            Self::Violated(_) => Verdict::Violated,
            Self::Unknown(_) => Verdict::Unknown,
        }
    }
}

impl From<Conclusion> for Fields {
    fn from(conclusion: Conclusion) -> Self {
        let verdict = conclusion.verdict();
        let blank =
            Self { verdict, reason: None, limit: None, proof: None, violation: None, alarm: None };
        match conclusion {
            Conclusion::Verified(theorem) => Self { proof: Some(theorem), ..blank },
            Conclusion::Violated(run) => Self { violation: Some(run), ..blank },
            Conclusion::Unknown(Doubt { reason, limit, alarm }) => {
                Self { reason: Some(reason), limit, alarm, ..blank }
            }
        }
    }
}

impl TryFrom<Fields> for Conclusion {
    type Error = String;

    fn try_from(fields: Fields) -> Result<Self, String> {
        let Fields { verdict, reason, limit, proof, violation, alarm } = fields;
        let conclusion = match verdict {
            Verdict::Verified => proof.map(Self::Verified),
            Verdict::Violated => violation.map(Self::Violated),
            Verdict::Unknown => reason.map(|reason| Self::Unknown(Doubt { reason, limit, alarm })),
        };
        conclusion.ok_or_else(|| format!("the verdict `{verdict}` comes without its evidence"))
    }
}
