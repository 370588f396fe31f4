//! What a proof attempt ends with.

use crate::{Census, Exhibit, Profile, Statistics};
use serde::Serialize;
use std::collections::BTreeMap;
use tenure_domain::Unsupported;
use tenure_ir::{Judgement, Pc, Span, ViolationKind};

/// The result of [`prove`](crate::prove).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub verdict: Verdict,
    /// The counts of the attempt that gave the verdict.
    pub statistics: Statistics,
    /// That attempt's counts of interference, as the papers take them.
    pub pairs: Pairs,
    /// That attempt's views and effects by line.
    pub census: Census,
    /// How often the engine ran, over all guesses and refinements.
    pub attempts: usize,
    /// The profile of that attempt, if [`Options::profile`](crate::Options::profile) asked for it.
    pub profile: Option<Profile>,
    /// What [`Options::inspect`](crate::Options::inspect) asked for of that attempt.
    pub exhibits: Vec<Exhibit>,
    /// After an alarm: the point of the given program at which it was raised, if any.
    pub alarm_at: Option<Pc>,
    /// After a fixpoint: for each call of the scheme in the given program, the worst answer of the
    /// layers. One that no run reaches holds. One that has ever gone unanswered is missing.
    pub judgements: BTreeMap<Pc, Judgement>,
}

impl Outcome {
    /// The result of another domain's single run of the engine.
    pub fn new(verdict: Verdict, statistics: Statistics, census: Census) -> Self {
        Self {
            verdict,
            statistics,
            pairs: Pairs::default(),
            census,
            attempts: 1,
            profile: None,
            exhibits: Vec::new(),
            alarm_at: None,
            judgements: BTreeMap::new(),
        }
    }
}

/// Counts of pairs of a view and another thread's step. A pair counts each time that it is tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pairs {
    /// Pairs that fit, so that the step was run on the view.
    pub interferences: u64,
    /// Pairs that fit, but whose step writes only owned nodes and was left out. Only pairwise
    /// interference forms these.
    pub pruned: u64,
    /// Under [`Reuse::One`](crate::Reuse::One): the views whose step compares an invalid pointer.
    pub aba_prone_views: usize,
}

/// How a proof ended. Only [`Verdict::Proved`] says anything about the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// A fixpoint was reached without an alarm.
    Proved(Proof),
    /// Every attempt raised an alarm. This is the one of the attempt that got furthest.
    Alarm(Alarm),
    /// The stack cannot handle the program, for this reason.
    Unsupported(String),
    /// The stack and the strategy do not go together, for this reason.
    Refused(String),
    /// [`Options::keep_going`](crate::Options::keep_going) said no.
    Interrupted,
}

impl From<Unsupported> for Verdict {
    fn from(reason: Unsupported) -> Self {
        Self::Unsupported(reason.0)
    }
}

/// What a fixpoint shows.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The properties that hold for any number of threads, one clause each.
    pub claims: Vec<String>,
    /// What the layers worked out about the model.
    pub inferred: Vec<String>,
    /// What the layers found at particular lines, such as linearization points.
    pub remarks: Vec<Remark>,
    /// With [`Options::explain`](crate::Options::explain): why the accesses to shared nodes are
    /// safe. Whenever one runs, one of the reasons for its place holds.
    pub reasons: Vec<Remark>,
    /// The procedures that cannot return. What was proved about their results is empty.
    pub never_return: Vec<String>,
}

/// A layer's finding at one place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// What was found.
    pub text: String,
    /// The place.
    pub span: Span,
    /// The procedure that was running.
    pub procedure: String,
}

/// A possible violation, or a limit of the abstraction.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Alarm {
    /// The violation that it warns of. `None` for a limit.
    pub kind: Option<ViolationKind>,
    /// What may go wrong, as a clause.
    pub message: String,
    /// Where the thread stood, unless it was between two operations.
    pub span: Option<Span>,
    /// The procedure that it was running.
    pub procedure: Option<String>,
    /// The abstract state, as lines of text.
    pub heap: Vec<String>,
    /// The same, to be drawn.
    #[serde(skip)]
    pub picture: tenure_picture::Heap,
    /// The abstract steps that first led there. They need not form a run.
    pub steps: Vec<AlarmStep>,
}

/// One abstract step on the way to an alarm.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct AlarmStep {
    /// Whether another thread took it.
    pub by_other: bool,
    /// The procedure in which it was taken. `None` for a step from between two operations.
    pub procedure: Option<String>,
    /// Where it began.
    pub span: Option<Span>,
}
