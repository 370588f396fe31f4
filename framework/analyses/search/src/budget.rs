//! Counts the work of a search, and says when it must stop.

use crate::{Bounds, Options, Progress, Stop};

/// The executions between two polls.
const POLL_INTERVAL: usize = 4096;

pub(crate) struct Budget<'a> {
    options: &'a Options<'a>,
    /// What the search is working on.
    pub bounds: Bounds,
    pub states: usize,
    /// The memory of the explorations that are not running now.
    pub other_bytes: usize,
    executions: usize,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options<'a>) -> Self {
        let bounds = Bounds { threads: 0, operations: 0 };
        Self { options, bounds, states: 0, other_bytes: 0, executions: 0 }
    }

    /// Pays for one execution. `bytes` is the memory of the running exploration.
    #[inline]
    pub fn spend(&mut self, bytes: impl FnOnce() -> usize) -> Result<(), Stop> {
        if self.options.max_states.is_some_and(|most| self.states >= most) {
            return Err(Stop::States);
        }
        self.executions += 1;
        if self.executions % POLL_INTERVAL == 1 { self.poll(bytes()) } else { Ok(()) }
    }

    fn poll(&self, bytes: usize) -> Result<(), Stop> {
        let bytes = bytes + self.other_bytes;
        if self.options.max_bytes.is_some_and(|most| bytes > most) {
            return Err(Stop::Memory);
        }
        let progress = Progress { bounds: self.bounds, states: self.states, bytes };
        if (self.options.keep_going)(&progress) { Ok(()) } else { Err(Stop::Interrupted) }
    }
}
