//! Decides when a proof or a search must stop, and remembers why.

use crate::{Progress, Request};
use std::fmt;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use tenure_proof::Statistics;
use tenure_results::{Limit, counted};
use tenure_search::Stop;

/// What the search may use if the user does not say. It leaves room below 500 MB for a table that
/// grows between two polls.
const SEARCH_BYTES: usize = 320 << 20;
/// The search frees memory between its stages, so memory alone would not bound its time.
const SEARCH_STATES: usize = 10_000_000;
/// Without a timeout, all that follows a failed proof ends within this time.
pub(super) const AFTER_PROOF: Duration = Duration::from_secs(10);
/// The part of that which is kept for stopping.
const MARGIN: Duration = Duration::from_millis(500);

/// What has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exhaustion {
    Interrupt,
    Timeout(Duration),
    MaxMemory(usize),
    DefaultTime,
    DefaultMemory,
    DefaultStates,
}

impl Exhaustion {
    pub(super) fn limit(self) -> Limit {
        match self {
            Self::Interrupt => Limit::Interrupt,
            Self::Timeout(_) | Self::DefaultTime => Limit::Time,
            Self::MaxMemory(_) | Self::DefaultMemory => Limit::Memory,
            Self::DefaultStates => Limit::States,
        }
    }

    /// Whether other work may follow.
    pub(super) fn leaves_time(self) -> bool {
        matches!(self.limit(), Limit::Memory | Limit::States)
    }
}

/// As the predicate of a sentence on the proof or the search.
impl fmt::Display for Exhaustion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (budget, remedy) = match *self {
            Self::Interrupt => return f.write_str("was interrupted"),
            Self::Timeout(time) => {
                return write!(f, "ran out of time (--timeout {})", time.as_secs_f64());
            }
            Self::MaxMemory(bytes) => {
                return write!(f, "ran out of memory (--max-memory {})", size(bytes));
            }
            Self::DefaultTime => {
                (format!("{} s", AFTER_PROOF.as_secs()), "--timeout lets it go further")
            }
            Self::DefaultMemory => (size(SEARCH_BYTES), "--max-memory lets it go further"),
            Self::DefaultStates => {
                (counted(SEARCH_STATES, "state"), "--timeout or --max-memory lifts it")
            }
        };
        write!(f, "used up its default budget of {budget} ({remedy})")
    }
}

/// A size as `--max-memory` takes it.
fn size(bytes: usize) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    let whole = units.into_iter().find(|&(unit, _)| bytes >= unit && bytes.is_multiple_of(unit));
    let (unit, name) = whole.unwrap_or((1, "B"));
    format!("{}{name}", bytes / unit)
}

/// The budget of one phase.
#[derive(Clone)]
pub(super) struct Budget<'a> {
    request: &'a Request<'a>,
    start: Instant,
    /// When it ends, counted from the start of the request.
    deadline: Option<Duration>,
    reached: OnceLock<Exhaustion>,
}

impl<'a> Budget<'a> {
    pub(super) fn new(request: &'a Request<'a>, start: Instant) -> Self {
        Self { request, start, deadline: request.timeout, reached: OnceLock::new() }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// The part of this budget that ends after `time` from now.
    pub(super) fn next(&self, time: Duration) -> Self {
        let end = self.elapsed().saturating_add(time);
        Self {
            deadline: Some(self.deadline.map_or(end, |it| it.min(end))),
            ..Self::new(self.request, self.start)
        }
    }

    /// What is left for other work when the proof has given up.
    pub(super) fn after_proof(&self) -> Self {
        self.next(self.request.timeout.unwrap_or(AFTER_PROOF - MARGIN))
    }

    pub(super) fn half(&self) -> Self {
        self.next(self.deadline.unwrap_or(Duration::MAX).saturating_sub(self.elapsed()) / 2)
    }

    pub(super) fn allows_proof(&self, counts: &Statistics) -> bool {
        self.allows(Progress::Proving(*counts), counts.bytes)
    }

    pub(super) fn allows(&self, progress: Progress, bytes: usize) -> bool {
        let Request { timeout, max_memory, keep_going, .. } = *self.request;
        let exhaustion = if !keep_going(progress) {
            Some(Exhaustion::Interrupt)
        } else if self.deadline.is_some_and(|deadline| self.elapsed() >= deadline) {
            Some(timeout.map_or(Exhaustion::DefaultTime, Exhaustion::Timeout))
        } else {
            max_memory.filter(|&most| bytes > most).map(Exhaustion::MaxMemory)
        };
        exhaustion.inspect(|&it| _ = self.reached.set(it)).is_none()
    }

    pub(super) fn search_bytes(&self) -> usize {
        self.request.max_memory.unwrap_or(SEARCH_BYTES)
    }

    pub(super) fn search_states(&self) -> Option<usize> {
        (self.request.timeout.is_none() && self.request.max_memory.is_none())
            .then_some(SEARCH_STATES)
    }

    /// What has ended the work, given how a search says that it was stopped.
    pub(super) fn exhaustion(&self, stop: Option<&Stop>) -> Option<Exhaustion> {
        match stop {
            Some(Stop::Memory) => Some(
                self.request.max_memory.map_or(Exhaustion::DefaultMemory, Exhaustion::MaxMemory),
            ),
            Some(Stop::States) => Some(Exhaustion::DefaultStates),
            _ => self.reached.get().copied(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Route, Source};

    #[test]
    fn what_follows_the_proof_is_bounded_by_default() {
        let mut request = Request::new(Route::Verify, Source::new("model", ""));
        let long_ago = Instant::now() - AFTER_PROOF;
        let mut budget = Budget::new(&request, long_ago);
        assert!(budget.allows_proof(&Statistics::default()));
        assert_eq!(
            (budget.search_bytes(), budget.search_states()),
            (SEARCH_BYTES, Some(SEARCH_STATES))
        );
        let said = |stop| budget.exhaustion(Some(&stop)).unwrap().to_string();
        assert!(said(Stop::Memory).contains("320MiB") && said(Stop::States).contains("states"));

        budget = budget.after_proof();
        budget.start -= AFTER_PROOF;
        assert!(!budget.allows_proof(&Statistics::default()));
        assert!(budget.exhaustion(None).unwrap().to_string().contains("10 s (--timeout lets"));

        request.timeout = Some(AFTER_PROOF * 100);
        let mut budget = Budget::new(&request, long_ago).after_proof();
        budget.start -= AFTER_PROOF;
        assert!(budget.allows_proof(&Statistics::default()) && budget.search_states().is_none());
    }

    #[test]
    fn sizes_are_exact() {
        assert_eq!([0, 1025, 1536 << 20, 2 << 30].map(size), ["0B", "1025B", "1536MiB", "2GiB"]);
    }
}
