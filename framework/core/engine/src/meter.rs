//! Keeps a transfer within the budgets while it runs.
//!
//! Only the thread that called the engine may ask whether to go on. Workers add their use to one
//! gauge, and read the answer from it. Within a batch each count only grows, and its total is the
//! same for any number of workers. So a budget of work or of bytes ends a batch for all or for none.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

/// The work between two looks at the gauge.
const POLL: u64 = 1024;
/// The bytes that a transfer may hold without having them counted.
const SMALL: usize = 1 << 20;
/// How long a thread waits for others before it looks at the budgets again.
pub(crate) const NAP: Duration = Duration::from_millis(2);

/// What all workers have used.
#[derive(Default)]
pub(crate) struct Gauge {
    pub(crate) work: AtomicU64,
    /// The bytes of the findings that wait to be merged.
    pub(crate) buffered: AtomicUsize,
    /// The most bytes that one transfer has held.
    pub(crate) held: AtomicUsize,
    /// Whether some worker has the turn to hold many bytes.
    is_taken: AtomicBool,
    pub(crate) is_stopped: AtomicBool,
}

/// What one worker uses. The default belongs to no run of the engine, and allows everything.
#[derive(Default)]
pub struct Meter<'a> {
    gauge: Option<&'a Gauge>,
    /// On the thread that called the engine: asks whether to go on, and tells the gauge.
    ask: Option<&'a dyn Fn()>,
    work: Cell<u64>,
    buffered: Cell<usize>,
    has_turn: Cell<bool>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(gauge: &'a Gauge, ask: Option<&'a dyn Fn()>) -> Self {
        let (work, buffered, has_turn) = Default::default();
        Self { gauge: Some(gauge), ask, work, buffered, has_turn }
    }

    /// Counts one unit of work, and says whether to go on. Each loop of a transfer that can be long
    /// must call it. After a no, the engine discards whatever the transfer emits or returns.
    #[inline]
    #[must_use]
    pub fn proceeds(&self) -> bool {
        self.work.set(self.work.get() + 1);
        self.work.get() < POLL || self.poll()
    }

    /// Says how many bytes the transfer now holds for itself, and will free when it ends. Workers
    /// take turns at holding many, so that more workers need no more memory.
    #[inline]
    pub fn hold(&self, bytes: usize) {
        if bytes > SMALL
            && let Some(gauge) = self.gauge
        {
            gauge.held.fetch_max(bytes, Relaxed);
            while !self.has_turn.get() && self.poll() {
                match gauge.is_taken.swap(true, Relaxed) {
                    true => std::thread::sleep(NAP),
                    false => self.has_turn.set(true),
                }
            }
        }
    }

    pub(crate) fn buffer(&self, bytes: usize) {
        self.buffered.set(self.buffered.get() + bytes);
    }

    /// Looks at the budgets now.
    #[cold]
    pub(crate) fn poll(&self) -> bool {
        self.report();
        self.ask.inspect(|ask| ask());
        let is_stopped = self.gauge.is_some_and(|gauge| gauge.is_stopped.load(Relaxed));
        if is_stopped {
            // A caller that has missed the answer gets it again at once.
            self.work.set(POLL);
        }
        !is_stopped
    }

    fn report(&self) {
        let (work, buffered) = (self.work.take(), self.buffered.take());
        if let Some(gauge) = self.gauge {
            gauge.work.fetch_add(work, Relaxed);
            gauge.buffered.fetch_add(buffered, Relaxed);
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.report();
        if let Some(gauge) = self.gauge.filter(|_| self.has_turn.get()) {
            gauge.is_taken.store(false, Relaxed);
        }
    }
}
