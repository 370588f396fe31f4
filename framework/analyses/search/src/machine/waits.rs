//! The scheme's waits: an automaton for each pair of threads, which may block a return.

use super::{Execution, Halt, Machine};
use crate::automaton::Mover;
use crate::value::Thread;
use tenure_ir::CallId;
use tenure_smr::{Phase, WaitEvent};

impl Machine<'_> {
    pub(super) fn step_waits(&mut self, call: CallId, phase: Phase) -> Execution {
        let Some(waits) = self.analysis.scheme.waits().filter(|it| !it.ignores(call, phase)) else {
            return Ok(());
        };
        self.moves(Mover::NEITHER)?;
        let caller = self.thread.index();
        for (t, row) in self.state.waits.chunks_mut(self.layout.observers).enumerate() {
            for (u, location) in row.iter_mut().enumerate() {
                let event = WaitEvent { call, phase, by_t: t == caller, by_u: u == caller };
                *location = waits.step(*location, event).ok_or(Halt::Blocked)?;
            }
        }
        Ok(())
    }

    /// Whether the waits of the origin look the same with two threads swapped.
    pub(super) fn waits_alike(&self, one: Thread, other: Thread) -> bool {
        let (waits, observers) = (&self.origin.waits, self.layout.observers);
        let swap = |observer: usize| match observer {
            _ if observer == one.index() => other.index(),
            _ if observer == other.index() => one.index(),
            _ => observer,
        };
        (0..waits.len())
            .all(|at| waits[at] == waits[swap(at / observers) * observers + swap(at % observers)])
    }
}
