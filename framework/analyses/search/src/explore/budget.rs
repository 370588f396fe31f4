//! Counts the work of a search, and says when it must stop.

use crate::{Bounds, Options, Progress, Stop};

/// The most executions, and the most work, between two polls.
const POLL_EXECUTIONS: usize = 4096;
const POLL_WORK: usize = 1 << 20;
/// The polls for which the confirmation of a run may go on after it was told to stop.
const GRACE: usize = 16;

/// A unit of *work* is about one instruction of a machine. It stands in for time, so that the polls
/// come at the same points in every search, however long one execution is.
pub struct Budget<'a> {
    options: &'a Options<'a>,
    /// What the search is working on.
    pub bounds: Bounds,
    pub(crate) states: usize,
    /// The memory of the explorations that are not running now.
    pub(crate) other_bytes: usize,
    pub(crate) work: usize,
    /// Whether the caller has said stop. It is not asked again.
    pub(crate) interrupted: bool,
    executions: usize,
    polled_at: usize,
    grace: usize,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options<'a>) -> Self {
        Self {
            options,
            bounds: Bounds { threads: 0, operations: 0 },
            states: 0,
            other_bytes: 0,
            work: 0,
            interrupted: false,
            executions: 0,
            polled_at: 0,
            grace: GRACE,
        }
    }

    /// Pays for one execution. `bytes` is the memory of the running exploration.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize, bytes: impl FnOnce() -> usize) -> Result<(), Stop> {
        if self.options.max_states.is_some_and(|most| self.states >= most) {
            return Err(Stop::States);
        }
        self.executions += 1;
        let is_due = self.add(work) || self.executions % POLL_EXECUTIONS == 1;
        if is_due { self.poll(bytes()) } else { Ok(()) }
    }

    /// Pays for work on a failing run that has been found. The run is worth a moment more than the
    /// budgets allow, which is enough unless it is very long.
    pub(crate) fn spend_on_run(&mut self, work: usize, bytes: usize) -> Result<(), Stop> {
        if self.add(work)
            && let Err(stop) = self.poll(bytes)
        {
            self.grace = self.grace.checked_sub(1).ok_or(stop)?;
        }
        Ok(())
    }

    /// Says whether a poll is due.
    #[inline]
    fn add(&mut self, work: usize) -> bool {
        self.work = self.work.wrapping_add(work);
        self.work.wrapping_sub(self.polled_at) >= POLL_WORK
    }

    fn poll(&mut self, bytes: usize) -> Result<(), Stop> {
        self.polled_at = self.work;
        let bytes = bytes + self.other_bytes;
        if self.options.max_bytes.is_some_and(|most| bytes > most) {
            return Err(Stop::Memory);
        }
        let progress = Progress { bounds: self.bounds, states: self.states, bytes };
        self.interrupted = self.interrupted || !(self.options.keep_going)(&progress);
        if self.interrupted { Err(Stop::Interrupted) } else { Ok(()) }
    }
}
