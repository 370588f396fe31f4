//! Pauses a long proof for short searches, so that it cannot keep a failing run from the user.
//!
//! A quick proof never pauses. A slow one does after 1 s, 4 s, 16 s and so on, each time for an
//! eighth of that, and once more shortly before a timeout.

use super::budget::{AFTER_PROOF, Budget};
use super::job::Job;
use super::{Goal, Phase};
use crate::Failure;
use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};
use tenure_ir::Program;
use tenure_results::{Analysis, Property};
use tenure_search::Outcome;

const FIRST: Duration = Duration::from_secs(1);

struct Pause {
    /// Counted from the start of the request.
    due: Duration,
    length: Duration,
}

pub(super) struct Pauses<'a> {
    job: &'a Job<'a>,
    budget: &'a Budget<'a>,
    /// The next is last.
    pending: RefCell<Vec<Pause>>,
    /// The search that has got furthest.
    best: RefCell<Option<Phase<Outcome>>>,
    time: Cell<Duration>,
}

fn schedule(timeout: Option<Duration>) -> Vec<Pause> {
    let dues = (0..10).map(|step| FIRST * 4_u32.pow(step));
    let mut pauses: Vec<Pause> = dues.map(|due| Pause { due, length: due / 8 }).collect();
    pauses.extend(timeout.map(|time| Pause { due: time / 10 * 7, length: time / 5 }));
    pauses.sort_by_key(|pause| std::cmp::Reverse(pause.due));
    pauses
}

impl<'a> Pauses<'a> {
    pub(super) fn new(job: &'a Job<'a>, budget: &'a Budget<'a>) -> Self {
        let pending = if job.request.search { schedule(job.request.timeout) } else { Vec::new() };
        Self { job, budget, pending: pending.into(), best: None.into(), time: Cell::default() }
    }

    /// Runs a proof, and stops it when a run fails a property that makes it moot.
    pub(super) fn prove(
        &self,
        program: &Program,
        goal: &Goal,
        budget: Budget<'_>,
        is_moot: &dyn Fn(Property) -> bool,
    ) -> Result<Phase<Analysis>, Failure> {
        let (start, paused) = (Instant::now(), self.time.get());
        // Whoever has a failing run does not wait long for the rest.
        let patience = self.refuted().map(|_| AFTER_PROOF / 2);
        let keep_going = |counts: &_| {
            self.search_if_due();
            budget.allows_proof(counts)
                && !self.refuted().is_some_and(is_moot)
                && patience.is_none_or(|most| start.elapsed() < most)
        };
        let result = self.job.prove(program, goal, self.job.proof_options(&keep_going))?;
        let time = start.elapsed().saturating_sub(self.time.get() - paused);
        Ok(Phase { result, time, exhaustion: budget.exhaustion(None) })
    }

    fn search_if_due(&self) {
        let now = self.budget.elapsed();
        let Some(pause) = self.pending.borrow_mut().pop_if(|pause| pause.due <= now) else {
            return;
        };
        let search = self.job.search(self.budget.next(pause.length.min(AFTER_PROOF)));
        self.time.set(self.time.get() + search.time);
        if search.result.violation.is_some() || search.exhaustion.is_none() {
            self.pending.borrow_mut().clear();
        }
        self.best.replace(further(self.best.take(), Some(search)));
    }

    /// The property that a run has been seen to fail.
    pub(super) fn refuted(&self) -> Option<Property> {
        Some(self.best.borrow().as_ref()?.result.violation.as_ref()?.kind.into())
    }

    /// The last search, unless it had too little time to get as far as one of these.
    pub(super) fn better_of(self, last: Option<Phase<Outcome>>) -> Option<Phase<Outcome>> {
        let time = self.time.get() + last.as_ref().map_or(Duration::ZERO, |search| search.time);
        further(self.best.take(), last).map(|search| Phase { time, ..search })
    }
}

/// All searches take the same steps, so the longest knows most.
fn further(a: Option<Phase<Outcome>>, b: Option<Phase<Outcome>>) -> Option<Phase<Outcome>> {
    a.into_iter().chain(b).max_by_key(|it| (it.result.violation.is_some(), it.result.states))
}
