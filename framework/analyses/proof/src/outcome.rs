//! What a proof attempt ends with.

use crate::{Alarm, Census, Exhibit, Profile, Proof, Statistics};
use std::collections::BTreeMap;
use tenure_domain::Unsupported;
use tenure_ir::{Judgement, Pc};
use tenure_results::{Analysis, End, Stats};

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
    #[doc(hidden)]
    pub alarm_at: Option<Pc>,
    /// After a fixpoint: for each call of the scheme in the given program, the worst answer of the
    /// layers. One that no run reaches holds. One that has ever gone unanswered is missing.
    #[doc(hidden)]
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

impl From<Outcome> for Analysis {
    fn from(outcome: Outcome) -> Self {
        let end = match outcome.verdict {
            Verdict::Proved(proof) => End::Proved(proof),
            Verdict::Alarm(alarm) => End::Alarm(alarm),
            Verdict::Unsupported(reason) => End::Unsupported(reason),
            Verdict::Refused(reason) => End::Refused(reason),
            Verdict::Interrupted => End::Interrupted,
        };
        let stats = Stats {
            interference_steps: outcome.pairs.interferences,
            pruned_interferences: outcome.pairs.pruned,
            aba_prone_views: outcome.pairs.aba_prone_views,
            attempts: outcome.attempts,
            ..outcome.statistics.into()
        };
        Self { stats, census: Some(outcome.census), profile: outcome.profile, ..end.into() }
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
