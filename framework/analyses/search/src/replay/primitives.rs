//! The plain meaning of the commands that only implementations have.

use super::memory::Datum;
use super::{End, Frame, NO_RESULT, Replay};
use tenure_ir::Constant;
use tenure_lang::implementation::{Function, Primitive};

impl Replay<'_> {
    pub(super) fn primitive(&mut self, frame: &mut Frame, primitive: Primitive) -> Result<(), End> {
        let (target, value) = match primitive {
            Primitive::Delete(address) => {
                let address = self.value(frame, address);
                return if address == Datum::NULL { Ok(()) } else { self.delete(frame, address) };
            }
            Primitive::Pick(target, set) => {
                let elements = self.memory.elements(self.value(frame, set));
                (target, if elements.is_empty() { Datum::NULL } else { self.choose(&elements)? })
            }
            Primitive::Apply(target, left, function, right) => {
                let (left, right) = (self.value(frame, left), self.value(frame, right));
                (target, self.apply(left, function, right).ok_or(NO_RESULT)?)
            }
        };
        frame.locals[target.index()] = value;
        Ok(())
    }

    fn apply(&mut self, left: Datum, function: Function, right: Datum) -> Option<Datum> {
        let mut elements = self.memory.elements(left);
        match function {
            Function::Remainder => {
                let remainder = left.integer()?.checked_rem(right.integer()?)?;
                return Some(Datum::Constant(Constant::Int(remainder)));
            }
            Function::Contains => {
                return Some(Datum::Constant(Constant::Bool(elements.contains(&right))));
            }
            Function::With if right == Datum::NULL || elements.contains(&right) => {}
            Function::With => elements.push(right),
            Function::Without => elements.retain(|&element| element != right),
        }
        Some(self.memory.set_of(elements))
    }
}
