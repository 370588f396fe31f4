//! Everything that is known about one model, and the verdict that follows from it.

use crate::{Definitions, Limit, Part, RcuTypes, Subject, implementation};
use serde::Serialize;
use std::fmt;
use std::time::Duration;
use tenure_ir::{Program, Span};
use tenure_proof::{Alarm, Pairs, Profile, Proof, Statistics, Strategy};
use tenure_search::Violation;
use tenure_smr::Scheme;

/// The result of `verify`, `types` or `search`.
#[derive(Clone, Debug)]
pub struct Report<'a> {
    /// Whether `program` is a model, or implements the scheme.
    pub subject: Subject,
    /// The model's file, as the user named it.
    pub model: &'a str,
    /// The model.
    pub program: &'a Program,
    /// The scheme that it was lowered for.
    pub scheme: &'a Scheme,
    /// The scheme's file, unless it is bundled.
    pub scheme_file: Option<&'a str>,
    /// The scheme and the data type, if they are from plugins.
    pub definitions: Definitions,
    /// What the proof was built from, if it ran.
    pub stack: Option<Stack>,
    /// The proof, if it ran.
    pub proof: Option<Timed<tenure_proof::Outcome>>,
    /// The type system, if it ran. `proof` is then its last proof under garbage collection.
    pub types: Option<&'a tenure_lifecycle_types::Outcome>,
    /// The types for read-copy-update, if they were inferred. No other proof ran then.
    pub rcu_types: Option<&'a RcuTypes>,
    /// The search, if it ran.
    pub search: Option<Timed<tenure_search::Outcome>>,
    /// What cut the last of the two short.
    pub limit: Option<Limit>,
    /// The time of the whole command.
    pub elapsed: Duration,
    /// The most memory that it has used, if that is known.
    pub peak_bytes: Option<usize>,
}

/// The outcome of a phase, and its time.
#[derive(Clone, Debug)]
pub struct Timed<T> {
    /// How it ended.
    pub outcome: T,
    /// How long it took.
    pub elapsed: Duration,
}

/// The parts of a proof's domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Stack {
    /// Its shape.
    pub shape: Part,
    /// Its layers, in order.
    pub layers: Vec<Part>,
    /// How it is run.
    pub strategy: Strategy,
    /// The layers of the default stack that the user has left out.
    pub without: Vec<String>,
}

/// The answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The proof reached a fixpoint.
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

/// Something that can make a verdict worth less than it seems.
#[derive(Serialize)]
pub(crate) struct Warning<'a> {
    pub kind: &'static str,
    pub message: String,
    pub file: Option<&'a str>,
    #[serde(flatten)]
    pub span: Option<Span>,
}

impl Report<'_> {
    /// The verdict. Every format, and the exit code, takes it from here.
    pub fn verdict(&self) -> Verdict {
        match (self.violation(), self.proved()) {
            (Some(_), _) => Verdict::Violated,
            (None, Some(_)) => Verdict::Verified,
            (None, None) => Verdict::Unknown,
        }
    }

    pub(crate) fn violation(&self) -> Option<&Violation> {
        self.search.as_ref()?.outcome.violation.as_ref()
    }

    /// How the proof ended, unless a failing run or the type system has made that moot.
    pub(crate) fn proof_end(&self) -> Option<&tenure_proof::Verdict> {
        self.proof
            .as_ref()
            .filter(|_| self.violation().is_none() && self.obstacle().is_none())
            .map(|proof| &proof.outcome.verdict)
    }

    pub(crate) fn proved(&self) -> Option<&Proof> {
        if let Some(types) = self.rcu_types {
            return types.proof.as_ref().filter(|_| self.violation().is_none());
        }
        match self.proof_end()? {
            tenure_proof::Verdict::Proved(proof) => Some(proof),
            _ => None,
        }
    }

    pub(crate) fn alarm(&self) -> Option<&Alarm> {
        match self.proof_end()? {
            tenure_proof::Verdict::Alarm(alarm) => Some(alarm),
            _ => None,
        }
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.proof.as_ref().map(|proof| proof.outcome.statistics).unwrap_or_default()
    }

    pub(crate) fn pairs(&self) -> Pairs {
        self.proof.as_ref().map(|proof| proof.outcome.pairs).unwrap_or_default()
    }

    pub(crate) fn profile(&self) -> Option<&Profile> {
        self.proof.as_ref()?.outcome.profile.as_ref()
    }

    /// What a proof takes for granted.
    pub(crate) fn assumptions(&self) -> [String; 3] {
        let memory = "memory is sequentially consistent".to_owned();
        if self.is_on_implementation() {
            let [threads, addresses] = implementation::CLIENT.map(str::to_owned);
            return [memory, threads, addresses];
        }
        [
            memory,
            format!("the implementation of {} obeys its automaton", self.scheme.name()),
            "arguments lie strictly between MIN_VAL and MAX_VAL, and differ from EMPTY".to_owned(),
        ]
    }

    /// What a proof does not show.
    pub(crate) fn not_proved(&self) -> Vec<&'static str> {
        let results = self.rcu_types.map(|_| crate::rcu_types::NOT_PROVED);
        results.into_iter().chain([NOT_PROVED]).collect()
    }

    pub(crate) fn warnings(&self) -> Vec<Warning<'_>> {
        let stuck =
            |name: &String| self.proved().is_some_and(|proof| proof.never_return.contains(name));
        let procedures = self.program.procedures().enumerate();
        let empty = procedures.filter(|(_, body)| stuck(&body.name)).map(|(index, body)| Warning {
            kind: "never-returns",
            message: match index {
                0 => format!(
                    "`{}` can never return, so no operation runs and the proof is empty",
                    body.name
                ),
                _ if self.is_on_implementation() => implementation::never_returns(body),
                _ => format!(
                    "`{}` can never return, so what is proved about its results is empty",
                    body.name
                ),
            },
            file: Some(self.model),
            span: Some(self.program[body.entry].span).filter(|span| span.line > 0),
        });
        let suspicious = self.scheme.warnings().iter().map(|warning| Warning {
            kind: "suspicious-scheme",
            message: match &warning.help {
                Some(help) => format!("{}: {help}", warning.message),
                None => warning.message.clone(),
            },
            file: self.scheme_file,
            span: warning.span,
        });
        empty.chain(self.never_frees()).chain(self.never_retires()).chain(suspicious).collect()
    }

    /// A guard of another family, or a call that does not retire, can leave a proof nothing to show.
    fn never_retires(&self) -> Option<Warning<'_>> {
        let retires = self.program.nodes.iter().any(|node| self.scheme.is_retire(&node.instr));
        let is_empty = self.scheme.reclaims() && !retires;
        (is_empty && self.proved().is_some() && !self.is_on_implementation()).then(|| Warning {
            kind: "never-frees",
            message: format!(
                "the model retires no node under {}, so what is proved about frees is empty",
                self.scheme.name()
            ),
            file: Some(self.model),
            span: None,
        })
    }
}

/// What no proof shows.
const NOT_PROVED: &str = "progress (an operation may block or retry forever)";
