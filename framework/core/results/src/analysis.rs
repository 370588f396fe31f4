//! What any route to a proof ends with.

use crate::types::{Types, lifecycle, rcu};
use crate::{Alarm, Census, Composition, Profile, Proof, Warning};
use serde::{Deserialize, Serialize};
use std::time::Duration;
use tenure_engine::Statistics;

/// The result of one route on one program.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// How it ended.
    pub end: End,
    /// What it was built from, if the route chooses that.
    pub stack: Option<Composition>,
    /// Its counts.
    pub stats: Stats,
    /// The views and effects by line, if the engine has run.
    pub census: Option<Census>,
    /// Where the time went, if that was asked for.
    pub profile: Option<Profile>,
    /// The types, if the route has any.
    pub types: Option<Types>,
    /// What makes its proof worth less than it seems.
    pub warnings: Vec<Warning>,
}

/// How a route ended. Only [`End::Proved`] says anything about the program.
#[derive(Clone, Debug)]
pub enum End {
    /// With a proof.
    Proved(Proof),
    /// With an alarm.
    Alarm(Alarm),
    /// With [type errors](Types::errors).
    IllTyped,
    /// With an annotation that [may be false](Types::undischarged).
    Undischarged,
    /// It cannot handle the program, for this reason.
    Unsupported(String),
    /// The options do not go together, for this reason.
    Refused(String),
    /// Its budget said no.
    Interrupted,
}

impl From<End> for Analysis {
    fn from(end: End) -> Self {
        let (stats, warnings) = Default::default();
        Self { end, stats, stack: None, census: None, profile: None, types: None, warnings }
    }
}

impl Analysis {
    /// Whether it ended with a proof.
    pub fn is_proved(&self) -> bool {
        matches!(self.end, End::Proved(_))
    }

    /// Its life cycle types.
    pub fn lifecycle_types(&self) -> Option<&lifecycle::Typing> {
        if let Some(Types::Lifecycle(typing)) = &self.types { Some(typing) } else { None }
    }

    /// Its types for read-copy-update.
    pub fn rcu_types(&self) -> Option<&rcu::Typing> {
        if let Some(Types::Rcu(typing)) = &self.types { Some(typing) } else { None }
    }
}

/// Counts and times. Those of the proof are from the attempt that gave the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[allow(missing_docs, reason = "the book has a table of these, and a test keeps it whole")]
pub struct Stats {
    pub views: usize,
    pub effects: usize,
    pub queued: usize,
    pub visits: u64,
    pub sequential_steps: u64,
    pub interference_steps: u64,
    pub pruned_interferences: u64,
    pub matches: u64,
    pub aba_prone_views: usize,
    pub bytes: usize,
    pub peak_bytes: Option<usize>,
    pub attempts: usize,
    pub states: usize,
    pub seconds: f64,
    pub proof_seconds: f64,
    pub search_seconds: f64,
}

impl From<Statistics> for Stats {
    fn from(counts: Statistics) -> Self {
        Self {
            views: counts.views,
            effects: counts.effects,
            queued: counts.queued,
            visits: counts.visits,
            sequential_steps: counts.steps,
            matches: counts.interferences,
            bytes: counts.bytes,
            ..Self::default()
        }
    }
}

/// A time as it is reported: in seconds, to the microsecond.
pub fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}
