//! The concrete meaning of commands and tests.

use super::machine::{Cell, Machine};
use super::monitor::Happening;
use tenure_ir::{Command, Comparison, Condition, Constant, LocalId, Operand, Place};
use tenure_lang::implementation::{Function, Primitive};
use tenure_search::Stop;
use tenure_search::explore::{Action, Execution, Halt};

/// A set has a bit for each.
const RECORDS: usize = 30;

impl Machine<'_> {
    pub fn command(&mut self, command: &Command) -> Execution {
        let (local, value) = match *command {
            Command::Assign(local, value) => (local, self.value(value)?),
            Command::Unset(local) => (local, 0),
            Command::Compute(local, left, operation, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                (local, self.fit(operation.apply(left.into(), right.into()))?)
            }
            Command::Load(local, place) => (local, self.cells[self.cell(place)?]),
            Command::Store(place, value) => {
                let at = self.cell(place)?;
                self.cells[at] = self.value(value)?;
                return Ok(());
            }
            Command::Touch(base) => return self.record(base).map(drop),
            Command::Malloc(local, _) => (local, self.allocate()?),
            Command::Lock(place) => return self.lock(place),
            Command::Unlock(place) => return self.unlock(place),
            Command::Enter(..) | Command::Exit(_) | Command::Linearize(_) => {
                unreachable!("only models have these")
            }
        };
        self.set(local, value);
        Ok(())
    }

    pub fn primitive(&mut self, primitive: Primitive) -> Execution {
        let (local, value) = match primitive {
            Primitive::Delete(pointer) => {
                let address = self.value(pointer)?;
                return if address == 0 { Ok(()) } else { self.happen(Happening::Free(address)) };
            }
            Primitive::Pick(local, set) => (local, self.pick(set)?),
            Primitive::Apply(local, left, function, right) => {
                (local, apply(self.value(left)?, function, self.value(right)?))
            }
        };
        self.set(local, value);
        Ok(())
    }

    pub fn test(&mut self, condition: &Condition) -> Execution<bool> {
        let (left, right) = (self.value(condition.left)?, self.value(condition.right)?);
        Ok(match condition.comparison {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
        })
    }

    fn local(&self, local: LocalId) -> Cell {
        self.cells[self.locals() + local.index()]
    }

    fn set(&mut self, local: LocalId, value: Cell) {
        let at = self.locals() + local.index();
        self.cells[at] = value;
    }

    fn value(&mut self, operand: Operand) -> Execution<Cell> {
        match operand {
            Operand::Local(local) => Ok(self.local(local)),
            Operand::Constant(Constant::Null) => Ok(0),
            Operand::Constant(Constant::Bool(truth)) => Ok(truth.into()),
            Operand::Constant(Constant::Int(number)) => self.fit(Some(number)),
            Operand::Constant(Constant::Empty | Constant::Min | Constant::Max) => self.fit(None),
        }
    }

    /// The bound also ends the runs of a counter that needs no call to grow.
    fn fit(&mut self, number: Option<i64>) -> Execution<Cell> {
        let small = number.and_then(|number| i16::try_from(number).ok());
        small.map(Cell::from).ok_or_else(|| self.give_up(Stop::Numbers))
    }

    /// Every record has a cell for each field of each struct, and at least one.
    fn record_size(&self) -> usize {
        self.program.fields.len().max(1)
    }

    fn record(&self, base: LocalId) -> Execution<usize> {
        match self.local(base) as usize {
            0 => Err(Halt::Violation),
            number => Ok(self.records() + (number - 1) * self.record_size()),
        }
    }

    fn cell(&self, place: Place) -> Execution<usize> {
        Ok(match place {
            Place::Global(id) if self.implementation.is_thread_local(id) => {
                self.thread_locals() + id.index()
            }
            Place::Global(id) => self.monitor.cells() + id.index(),
            Place::Field(base, field) => self.record(base)? + field.index(),
        })
    }

    fn allocate(&mut self) -> Execution<Cell> {
        let number = 1 + (self.cells.len() - self.records()) / self.record_size();
        if number > RECORDS {
            return Err(self.give_up(Stop::Nodes));
        }
        self.cells.resize(self.cells.len() + self.record_size(), 0);
        self.journal.record(|| Action::Fresh);
        Ok(number as Cell)
    }

    fn lock(&mut self, place: Place) -> Execution {
        let at = self.cell(place)?;
        if self.cells[at] != 0 {
            return Err(Halt::Blocked);
        }
        self.cells[at] = self.thread as Cell + 1;
        Ok(())
    }

    fn unlock(&mut self, place: Place) -> Execution {
        let at = self.cell(place)?;
        if self.cells[at] != self.thread as Cell + 1 {
            return Err(Halt::Violation);
        }
        self.cells[at] = 0;
        Ok(())
    }

    fn pick(&mut self, set: Operand) -> Execution<Cell> {
        let set = self.value(set)?;
        let way = if set == 0 { 0 } else { self.choose(set.count_ones() as usize)? };
        Ok((1..=RECORDS as Cell).filter(|pointer| set >> pointer & 1 == 1).nth(way).unwrap_or(0))
    }
}

fn apply(left: Cell, function: Function, right: Cell) -> Cell {
    let bit = || if right == 0 { 0 } else { 1 << right };
    match function {
        Function::Remainder => left % right,
        Function::With => left | bit(),
        Function::Without => left & !bit(),
        Function::Contains => (left & bit() != 0).into(),
    }
}
