//! Arguments, arithmetic, the order of numbers, and the values that unset ones turn out to have.

use super::{Execution, Halt, Machine};
use crate::Stop;
use crate::script::Action;
use crate::value::{Kind, Value, rank};
use tenure_ir::{Adt, Arithmetic, Constant, LocalId, Operand, Pc, Type};

impl Machine<'_> {
    pub(super) fn argument(&mut self, ty: Type) -> Execution<Constant> {
        if ty == Type::Bool {
            return Ok(Constant::Bool(self.decide(2)? == 1));
        }
        if !self.analysis.data.is_opaque() {
            let choice = self.decide(self.arguments.len())?;
            return Ok(Constant::Int(self.arguments[choice]));
        }
        if !self.setup.judge_results || self.analysis.program.adt == Adt::None {
            return Ok(Constant::Int(1));
        }
        // A value that has left the state is as good as a new one, and lets more states coincide.
        let literals = &self.analysis.data.literals;
        let mut integer = 1;
        while literals.contains(&integer) || self.integers_in_use().any(|used| used == integer) {
            integer += 1;
        }
        Ok(Constant::Int(integer))
    }

    /// The value of an operand that the run depends on. An unset one is decided now.
    #[inline]
    pub(super) fn observe(&mut self, pc: Pc, operand: Operand) -> Execution<Value> {
        let value = self.peek(operand);
        match (operand, value.kind()) {
            (Operand::Local(local), Kind::Unset | Kind::Unknown(_)) => self.reveal(pc, local),
            _ => Ok(value),
        }
    }

    #[cold]
    fn reveal(&mut self, pc: Pc, local: LocalId) -> Execution<Value> {
        let candidates = match self.type_of(pc, local) {
            Type::Bool => vec![Constant::Bool(false), Constant::Bool(true)],
            Type::Number => self.numbers_and(Constant::Empty),
            Type::Pointer(_) | Type::Lock => return Err(Halt::Violation),
        };
        let constant = candidates[self.decide(candidates.len())?];
        let value = match constant {
            Constant::Int(integer) => self.intern_computed(pc, integer)?,
            _ => self.constants.intern(constant),
        };
        self.journal.record(|| Action::Observe(constant));
        let unknown = self.get(local);
        if unknown != Value::UNSET {
            let copies = self.state.cells.iter_mut().filter(|cell| **cell == unknown);
            copies.for_each(|cell| *cell = value);
        }
        self.set(local, value);
        Ok(value)
    }

    pub(super) fn compute(
        &mut self,
        pc: Pc,
        left: Operand,
        arithmetic: Arithmetic,
        right: Operand,
    ) -> Execution<Value> {
        let (left, right) = (self.observe(pc, left)?, self.observe(pc, right)?);
        let operands = self.constants.integer(left).zip(self.constants.integer(right));
        match operands.and_then(|(left, right)| arithmetic.apply(left, right)) {
            Some(integer) => self.intern_computed(pc, integer),
            None => Err(self.journal.give_up(Stop::Arithmetic(self.analysis.program[pc].span))),
        }
    }

    fn intern_computed(&mut self, pc: Pc, integer: i64) -> Execution<Value> {
        let value = self.constants.intern_computed(integer);
        value.ok_or_else(|| self.journal.give_up(Stop::Numbers(self.analysis.program[pc].span)))
    }

    /// Compares two different numbers.
    #[inline]
    pub(super) fn is_below(&mut self, left: Value, right: Value) -> Execution<bool> {
        if (left == Value::EMPTY || right == Value::EMPTY)
            && self.state.control.empty_above == Value::UNSET
        {
            self.place_empty()?;
        }
        let [left, right, empty_above] = [left, right, self.state.control.empty_above]
            .map(|value| self.constants.get(value).unwrap_or(Constant::Null));
        Ok(rank(left, empty_above) < rank(right, empty_above))
    }

    #[cold]
    fn place_empty(&mut self) -> Execution {
        let candidates = self.numbers_and(Constant::Null);
        let constant = candidates[self.decide(candidates.len())?];
        self.journal.record(|| Action::EmptyAbove(constant));
        self.state.control.empty_above = self.constants.intern(constant);
        Ok(())
    }

    /// A number from each class that the state, the arguments and the literals tell apart.
    fn numbers_and(&self, extra: Constant) -> Vec<Constant> {
        let known = self.integers_in_use().chain(self.arguments.iter().copied());
        let integers = self.analysis.data.representatives(known).into_iter().map(Constant::Int);
        integers.chain([Constant::Min, Constant::Max, extra]).collect()
    }

    fn integers_in_use(&self) -> impl Iterator<Item = i64> {
        let control = &self.state.control;
        let values = self.state.cells.iter().copied().chain([control.empty_above]);
        (values.chain(self.histories.values(control.history)))
            .filter_map(|value| self.constants.integer(value))
    }
}
