//! The abstract semantics of conditions.

use crate::commands::{Machine, scalar};
use tenure_domain::{CellId, Event, Pointer, Scalar, Stop};
use tenure_ir::{Comparison, Condition, Constant, Operand, Tags, Type};

/// One outcome of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decision {
    pub(crate) holds: bool,
    /// Two pointers are equal only because an invalid one points to a reused address: an ABA.
    pub(crate) by_reuse: bool,
}

const DIFFERENT: Decision = Decision { holds: false, by_reuse: false };

impl Machine<'_> {
    /// Each outcome of the condition, one per run.
    pub(crate) fn decide(mut self, condition: Condition) -> Result<Decision, Stop> {
        let (plan, pc) = (self.plan, self.pc);
        if scalar(plan, pc, condition.left) == Scalar::Absent {
            let equal = match condition.probed() {
                Some(_) => self.probe(condition.left)?,
                None => self.compare_pointers(condition.left, condition.right)?,
            };
            return Ok(Decision {
                holds: equal.holds == (condition.comparison == Comparison::Equal),
                ..equal
            });
        }
        let boolean = match condition.left {
            Operand::Local(local) => self.type_of(local) == Type::Bool,
            Operand::Constant(constant) => matches!(constant, Constant::Bool(_)),
        };
        let holds = self.context.either();
        let Condition { left, comparison, right } =
            if holds { condition } else { condition.negated() };
        self.tell(Event::Assume(
            scalar(plan, pc, left),
            comparison,
            scalar(plan, pc, right),
            boolean,
        ))?;
        Ok(Decision { holds, by_reuse: false })
    }

    /// Compares a pointer with itself.
    fn probe(&self, pointer: Operand) -> Result<Decision, Stop> {
        // Then every step checks that no node with an unset link can be freed.
        if !(self.plan.compares_garbage && self.copy(pointer) == Pointer::ANYTHING) {
            self.used(pointer)?;
        }
        Ok(Decision { holds: true, by_reuse: false })
    }

    fn compare_pointers(&mut self, left: Operand, right: Operand) -> Result<Decision, Stop> {
        if self.copy(left) == Pointer::UNSET || self.copy(right) == Pointer::UNSET {
            return Err(self.stack.alarms.unset);
        }
        self.tell(Event::Compare(self.pc, self.copy(left), self.copy(right)))?;
        let tagged =
            self.plan.scheme.is_tagged() && self.plan.program[self.pc].tags == Tags::Compared;
        if let Some((left, right)) = left.local().zip(right.local()).filter(|_| tagged) {
            // Tags that differ settle it, whatever was read from a freed node.
            let equal = self.context.either();
            self.tell(Event::AssumeTags(self.pointer_slot(left), self.pointer_slot(right), equal))?;
            if !equal {
                return Ok(DIFFERENT);
            }
        }
        self.compare_addresses(self.used(left)?, self.used(right)?)
    }

    fn compare_addresses(&mut self, left: Pointer, right: Pointer) -> Result<Decision, Stop> {
        let (Some(left), Some(right), false) = (left.cell(), right.cell(), left == right) else {
            return Ok(Decision { holds: left == right, by_reuse: false });
        };
        if !self.state[left].may_alias(&self.state[right], self.stack.freeable)
            || !self.context.either()
        {
            return Ok(DIFFERENT);
        }
        let (kept, address) =
            if self.state[right].is_address() { (left, right) } else { (right, left) };
        if self.state[address].is_address() {
            self.identify(kept, address)?;
        }
        Ok(Decision { holds: true, by_reuse: true })
    }

    /// Only what this thread alone can see becomes valid again: other views have not learnt it.
    fn identify(&mut self, kept: CellId, address: CellId) -> Result<(), Stop> {
        let live = self.plan.points[self.pc.index()].live_pointers;
        let mut moved = 0;
        for slot in self.state.local_slots() {
            if self.state[slot] == address.into() {
                self.state[slot] = kept.into();
                moved += usize::from(live.contains(slot));
            }
        }
        let cells = self.state.cells().to_vec();
        self.stack.shape.redirect(self.state, address, kept);
        self.tell(Event::Identify(kept, address))?;
        if moved > 1 || cells.iter().zip(self.state.cells()).any(|(old, new)| old.link != new.link)
        {
            self.tell(Event::Revalidate(kept))?;
        }
        Ok(())
    }
}
