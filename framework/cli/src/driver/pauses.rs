//! Pauses a long proof for short searches, so that it cannot keep a failing run from the user.
//!
//! A quick proof never pauses. A slow one does after 2 s, 8 s, 32 s and so on, each time for an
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

const FIRST: Duration = Duration::from_secs(2);

struct Pause {
    /// Counted from the start of the request.
    due: Duration,
    length: Duration,
}

pub(super) struct Pauses<'a> {
    job: &'a Job<'a>,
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
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let pending = if job.request.search { schedule(job.request.timeout) } else { Vec::new() };
        Self { job, pending: pending.into(), best: None.into(), time: Cell::default() }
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
            self.search_if_due(&budget);
            budget.allows_proof(counts)
                && !self.refuted().is_some_and(is_moot)
                && patience.is_none_or(|most| start.elapsed() < most)
        };
        let result = self.job.prove(program, goal, self.job.proof_options(&keep_going))?;
        let time = start.elapsed().saturating_sub(self.time.get() - paused);
        Ok(Phase { result, time, exhaustion: budget.exhaustion(None) })
    }

    /// A pause ends no later than the proof that it interrupts.
    fn search_if_due(&self, budget: &Budget<'_>) {
        let now = budget.elapsed();
        let Some(pause) = self.pending.borrow_mut().pop_if(|pause| pause.due <= now) else {
            return;
        };
        let search = self.job.search(budget.next(pause.length.min(AFTER_PROOF)));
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
        // What has ended the last one is what ends the work, such as Ctrl-C.
        let ending = last.as_ref().and_then(|search| search.exhaustion);
        let best = further(self.best.take(), last)?;
        Some(Phase { time, exhaustion: best.exhaustion.map(|own| ending.unwrap_or(own)), ..best })
    }
}

/// All searches take the same steps, so the longest knows most.
fn further(a: Option<Phase<Outcome>>, b: Option<Phase<Outcome>>) -> Option<Phase<Outcome>> {
    a.into_iter().chain(b).max_by_key(|it| (it.result.violation.is_some(), it.result.states))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::budget::Exhaustion;
    use crate::{Domains, Request, Route, Source};

    #[test]
    fn a_pause_outlasts_no_budget_and_hides_no_interrupt() {
        let model = Source::new("model", crate::example("ms-queue").unwrap());
        let (domains, request) = (Domains::bundled(), Request::new(Route::Verify, model));
        let job = Job::new(&domains, &request).unwrap();
        let spent = Budget::new(&request, Instant::now() - FIRST).next(Duration::ZERO);
        let pauses = Pauses::new(&job);
        pauses.search_if_due(&spent);
        let mut last = job.search(spent);
        assert_eq!(pauses.best.borrow().as_ref().unwrap().result.states, last.result.states);

        pauses.best.borrow_mut().as_mut().unwrap().result.states += 1;
        last.exhaustion = Some(Exhaustion::Interrupt);
        assert_eq!(pauses.better_of(Some(last)).unwrap().exhaustion, Some(Exhaustion::Interrupt));
    }
}
