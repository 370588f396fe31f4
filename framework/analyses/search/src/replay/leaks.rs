//! Finds the instruction at which a node that nobody has retired loses its last reference.

use super::memory::Datum;
use super::{End, Frame, Replay};
use crate::TraceStep;
use crate::value::Address;
use tenure_ir::{Pc, ViolationKind};

/// A leak and the trace up to it. It counts once its step has ended, as the step may yet block.
pub(super) struct Leak {
    end: End,
    trace: Vec<TraceStep>,
}

impl Replay<'_> {
    /// Looks for a leak after the instruction that `frame` is at. It goes on at `next`, or returns.
    pub(super) fn watch_for_leak(&mut self, frame: &Frame, next: Option<Pc>) {
        let Some(lost) = self.lost_node(frame, next).filter(|_| self.leak.is_none()) else {
            return;
        };
        let (node, line) = (Datum::Node(lost), self.program[frame.pc].span.line);
        let predicate = format!(
            "drops the last reference to {node} on line {line}, but {node} was neither retired nor \
             freed"
        );
        let so_far = self.trace.clone();
        let end = self.fail(frame, ViolationKind::Leak, &predicate);
        self.leak = Some(Leak { end, trace: std::mem::replace(&mut self.trace, so_far) });
    }

    /// Fails if the step that ends here has leaked.
    pub(super) fn report_leak(&mut self) -> Result<(), End> {
        let Some(Leak { end, trace }) = self.leak.take() else { return Ok(()) };
        self.trace = trace;
        Err(end)
    }

    fn lost_node(&self, frame: &Frame, next: Option<Pc>) -> Option<Address> {
        let (liveness, nodes) = (self.liveness.as_ref()?, &self.memory.nodes);
        let others = self.workers.iter().filter_map(|(_, frame)| frame.as_ref());
        let mut pending = self.memory.globals.clone();
        for (frame, pc) in others.map(|other| (other, other.pc)).chain(next.map(|pc| (frame, pc))) {
            pending.extend(liveness.at(pc).map(|local| frame.locals[local.index()]));
        }
        let mut reached = vec![false; nodes.len()];
        while let Some(datum) = pending.pop() {
            if let Datum::Node(address) = datum
                && !std::mem::replace(&mut reached[address.index()], true)
            {
                pending.extend(&nodes[address.index()].fields);
            }
        }
        let lost = (0..nodes.len()).filter(|&at| !reached[at] && nodes[at].retired.is_none());
        // Of a lost chain, the first node is nearest to the cause.
        let is_held = |at: usize| {
            lost.clone().any(|by| nodes[by].fields.contains(&Datum::Node(Address::new(at))))
        };
        lost.clone().min_by_key(|&at| is_held(at)).map(Address::new)
    }
}
