//! How much the suite may spend: counts for each proof and search, and the user's limits for all.

use super::Effort;
use std::sync::OnceLock;
use std::time::Instant;
use tenure_proof::Statistics;

/// These are counts, so that a result does not depend on the machine.
const MOST_VIEWS: usize = 5_000;
const MOST_INTERFERENCES: u64 = 500_000;
const MOST_WORK: u64 = 5_000_000;
pub(super) const MOST_STATES: usize = 100_000;
pub(super) const MOST_BYTES: usize = 64 << 20;

pub(super) struct Allowance<'a> {
    effort: &'a Effort,
    start: Instant,
    ran_out: OnceLock<&'static str>,
}

impl<'a> Allowance<'a> {
    pub(super) fn new(effort: &'a Effort) -> Self {
        Self { effort, start: Instant::now(), ran_out: OnceLock::new() }
    }

    /// Whether the suite may go on, with work that takes `bytes`. A no is final.
    pub(super) fn allows(&self, bytes: usize) -> bool {
        if self.effort.timeout.is_some_and(|most| self.start.elapsed() >= most) {
            _ = self.ran_out.set("time");
        } else if self.effort.max_memory.is_some_and(|most| bytes > most) {
            _ = self.ran_out.set("memory");
        }
        self.ran_out().is_none()
    }

    pub(super) fn allows_proof(&self, counts: &Statistics) -> bool {
        self.allows(counts.bytes)
            && counts.views < MOST_VIEWS
            && counts.interferences < MOST_INTERFERENCES
            && counts.work < MOST_WORK
            && counts.bytes < MOST_BYTES
    }

    /// The user's limit that has ended the suite.
    pub(super) fn ran_out(&self) -> Option<&'static str> {
        self.ran_out.get().copied()
    }
}
