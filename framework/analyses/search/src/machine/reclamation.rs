//! Allocation, the events of the scheme, and frees.

use super::state::Status;
use super::{Execution, Halt, Machine};
use crate::Stop;
use crate::automaton::{Mover, Row};
use crate::script::Action;
use crate::value::{Address, Kind, Value};
use smallvec::SmallVec;
use tenure_ir::{CallId, Operand, Pc};
use tenure_smr::Phase;

/// The most nodes in one state. The limit makes a list that grows for ever end the run.
const MAX_NODES: usize = 256;

type Addresses = SmallVec<[Address; 8]>;

impl Machine<'_> {
    pub(super) fn allocate(&mut self, pc: Pc) -> Execution<Address> {
        let state = &self.state;
        let freed: Addresses = state.addresses().filter(|&node| state.is_freed(node)).collect();
        if let Some(choice) = self.decide(1 + freed.len())?.checked_sub(1) {
            let address = freed[choice];
            self.journal.record(|| Action::Reuse(address));
            // Other threads may still point to it. But if the allocation is moved past an access
            // of theirs, that access becomes a use after free.
            self.state.nodes[address.index()] =
                if self.analysis.stale_access_fails { Status::Private } else { Status::Shared };
            return Ok(address);
        }
        let address = Address::new(self.state.nodes.len());
        if address.index() >= MAX_NODES {
            return Err(self.journal.give_up(Stop::Nodes(self.analysis.program[pc].span)));
        }
        self.journal.record(|| Action::Fresh);
        self.state.nodes.push(Status::Private);
        self.state.cells.resize(self.layout.node(address).end, Value::UNSET);
        if self.analysis.has_shadows {
            self.state.add_shadows();
        }
        self.state.locations.extend_from_within(self.layout.unused_column());
        Ok(address)
    }

    pub(super) fn enter(&mut self, call: CallId, arguments: &[Operand]) -> Execution {
        let arguments: SmallVec<[Value; 4]> =
            arguments.iter().map(|&argument| self.peek(argument)).collect();
        if arguments.contains(&Value::UNSET) {
            return Err(Halt::Violation);
        }
        if self.analysis.scheme.calls()[call.index()].retires
            && let Some(retired) = arguments.first()
        {
            let address = retired.address().ok_or(Halt::Violation)?;
            if self.state.is_freed(address) || self.is_retired(address) {
                return Err(Halt::Violation);
            }
            self.expose(address);
        }
        self.step_waits(call, Phase::Enter)?;
        self.event(self.automaton.enter(call), &arguments)
    }

    pub(super) fn exit(&mut self, call: CallId) -> Execution {
        self.step_waits(call, Phase::Exit)?;
        self.event(self.automaton.exit(call), &[])
    }

    fn event(&mut self, event: Row, arguments: &[Value]) -> Execution {
        let (mut mover, mut changed) = (Mover::BOTH, false);
        let (observers, caller) = (self.layout.observers, self.thread.index());
        for index in 0..=self.state.nodes.len() {
            let mut own = event;
            for (position, argument) in arguments.iter().enumerate() {
                if argument.address().is_some_and(|address| address.index() + 1 == index) {
                    own = own.matching(position);
                }
            }
            let concerned = match self.automaton.is_inert(own.foreign()) {
                true if self.automaton.is_inert(own) => continue,
                true => caller..caller + 1,
                false => 0..observers,
            };
            for observer in concerned {
                let location = &mut self.state.locations[index * observers + observer];
                let row = if observer == caller { own } else { own.foreign() };
                let (next, moves) = self.automaton.step(*location, row);
                changed |= next != Some(*location);
                *location = next.ok_or(Halt::Blocked)?;
                mover = mover.and(moves);
            }
        }
        self.moves(mover)?;
        self.journal.record(|| Action::Event);
        if !self.automaton.frees_early() {
            self.free_some()?;
        } else if changed {
            self.free_all();
        }
        Ok(())
    }

    /// A freed node fails an access or answers it as a retired one does, and can be reused besides.
    fn free_all(&mut self) {
        for address in self.state.addresses() {
            if self.allows_own_free(address) {
                self.free(address);
            }
        }
    }

    /// Frees any sequence of nodes that the scheme allows.
    pub(super) fn free_some(&mut self) -> Execution {
        let mut first = 0;
        loop {
            let others = |address| {
                let own = self.layout.column(address);
                (0..self.state.locations.len()).filter(move |index| !own.contains(index))
            };
            let allowed = |&address: &Address| {
                self.allows_own_free(address)
                    && others(address)
                        .all(|at| self.automaton.free_other(self.state.locations[at]).is_some())
            };
            let candidates: Addresses =
                self.state.addresses().skip(first).filter(allowed).collect();
            let Some(choice) = self.decide(1 + candidates.len())?.checked_sub(1) else {
                return Ok(());
            };
            let own = self.layout.column(candidates[choice]);
            for (index, location) in self.state.locations.iter_mut().enumerate() {
                if !own.contains(&index) {
                    *location = self.automaton.free_other(*location).unwrap_or(*location);
                }
            }
            self.free(candidates[choice]);
            // Frees that commute need only be tried in one order.
            if self.automaton.frees_commute() {
                first = candidates[choice].index() + 1;
            }
        }
    }

    #[inline]
    fn allows_own_free(&self, address: Address) -> bool {
        let column = &self.state.locations[self.layout.column(address)];
        column.iter().all(|&location| self.automaton.free(location).is_some())
            && !self.state.is_freed(address)
    }

    fn free(&mut self, address: Address) {
        self.journal.record(|| Action::Free(address));
        self.state.nodes[address.index()] = Status::Freed;
        if self.analysis.tracks_validity {
            self.invalidate(address);
        }
        let readable = self.analysis.scheme.freed_stays_readable();
        for cell in &mut self.state.cells[self.layout.node(address)] {
            if !readable || matches!(cell.kind(), Kind::Held(_)) {
                *cell = Value::UNSET;
            }
        }
        for location in &mut self.state.locations[self.layout.column(address)] {
            *location = self.automaton.free(*location).unwrap_or(*location);
        }
    }

    fn is_retired(&self, address: Address) -> bool {
        self.automaton.is_retired(self.state.locations[self.layout.column(address).start])
    }
}
