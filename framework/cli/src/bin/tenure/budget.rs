//! Decides when a proof or a search must stop, and remembers why.

use crate::args::Common;
use crate::error::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tenure_render::Limit;
use tenure_search::Stop;

/// What the search may use if the user does not say. It leaves room below 500 MB for a table that
/// grows between two polls.
const SEARCH_BYTES: usize = 320 << 20;
/// The search frees memory between its stages, so memory alone would not bound its time.
const SEARCH_STATES: usize = 10_000_000;

pub struct Budget {
    start: Instant,
    timeout: Option<Duration>,
    max_memory: Option<usize>,
    interrupted: Arc<AtomicBool>,
    reached: OnceLock<Limit>,
}

impl Budget {
    pub fn new(args: &Common, start: Instant) -> Result<Self, Error> {
        Self::within(args.timeout, args.max_memory, start)
    }

    /// From here on, Ctrl-C ends the work and not the process.
    pub fn within(
        timeout: Option<Duration>,
        max_memory: Option<usize>,
        start: Instant,
    ) -> Result<Self, Error> {
        let interrupted = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupted))
            .map_err(|error| Error::fault(format!("cannot listen for Ctrl-C: {error}")))?;
        Ok(Self { start, timeout, max_memory, interrupted, reached: OnceLock::new() })
    }

    /// Whether work that takes `bytes` may go on.
    pub fn allows(&self, bytes: usize) -> bool {
        let interrupt = self.interrupted.load(Ordering::Relaxed).then_some(Limit::Interrupt);
        let time = self.timeout.filter(|&most| self.start.elapsed() >= most).map(Limit::Time);
        let memory = self.max_memory.filter(|&most| bytes > most).map(Limit::Memory);
        interrupt.or(time).or(memory).inspect(|&limit| _ = self.reached.set(limit)).is_none()
    }

    pub fn search_bytes(&self) -> usize {
        self.max_memory.unwrap_or(SEARCH_BYTES)
    }

    pub fn search_states(&self) -> Option<usize> {
        (self.timeout.is_none() && self.max_memory.is_none()).then_some(SEARCH_STATES)
    }

    /// What ended the work, given how the search says that it was stopped.
    pub fn limit(&self, stop: Option<&Stop>) -> Option<Limit> {
        match stop {
            Some(Stop::Memory) => {
                Some(self.max_memory.map_or(Limit::DefaultMemory(SEARCH_BYTES), Limit::Memory))
            }
            Some(Stop::States) => Some(Limit::DefaultStates(SEARCH_STATES)),
            _ => self.reached.get().copied(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::args::Command;
    use clap::Parser;

    fn budget(options: &[&str]) -> Budget {
        let line = ["tenure", "verify", "model"].iter().chain(options);
        let Command::Verify(args) = Command::parse_from(line) else { unreachable!() };
        Budget::new(&args.common, Instant::now()).ok().unwrap()
    }

    #[test]
    fn the_search_is_bounded_by_default() {
        let default = budget(&[]);
        assert_eq!(
            (default.search_bytes(), default.search_states()),
            (SEARCH_BYTES, Some(SEARCH_STATES))
        );
        let said = |stop| default.limit(Some(&stop)).unwrap().to_string();
        assert!(said(Stop::Memory).contains("default memory budget of 320MiB"));
        assert!(said(Stop::States).contains("default budget of"));

        let timed = budget(&["--timeout", "60"]);
        assert_eq!((timed.search_bytes(), timed.search_states()), (SEARCH_BYTES, None));
    }
}
