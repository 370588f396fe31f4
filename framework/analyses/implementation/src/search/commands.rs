//! The concrete meaning of commands.

use super::history::Happening;
use super::machine::{Cell, Halt, Step};
use super::narration::{address, record};
use tenure_ir::{Command, Constant, LocalId, Operand, Place, ViolationKind};
use tenure_lang::implementation::{Function, Primitive};
use tenure_search::{Effect, Stop};

/// A set has a bit for each.
const RECORDS: usize = 30;

impl Step<'_, '_> {
    pub fn command(&mut self, command: &Command) -> Result<(), Halt> {
        let (local, value) = match *command {
            Command::Assign(local, value) => (local, self.value(value)?),
            Command::Unset(local) => {
                self.set(local, 0);
                return Ok(());
            }
            Command::Compute(local, left, operation, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                (local, self.fit(operation.apply(left.into(), right.into()))?)
            }
            Command::Load(local, place) => {
                let at = self.cell(place)?;
                self.tell_read(place, self.cells[at]);
                (local, self.cells[at])
            }
            Command::Store(place, value) => {
                let (at, value) = (self.cell(place)?, self.value(value)?);
                let old = std::mem::replace(&mut self.cells[at], value);
                self.tell_write(place, old, value);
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
        if !matches!(command, Command::Assign(_, Operand::Constant(_))) {
            self.tell_assignment(local, value);
        }
        Ok(())
    }

    pub fn primitive(&mut self, primitive: Primitive) -> Result<(), Halt> {
        let (temporary, value) = match primitive {
            Primitive::Delete(pointer) => return self.delete(self.value(pointer)?),
            Primitive::Pick(local, set) => (local, self.pick(self.value(set)?)?),
            Primitive::Apply(local, left, function, right) => {
                (local, apply(self.value(left)?, function, self.value(right)?))
            }
        };
        self.set(temporary, value);
        Ok(())
    }

    pub fn local(&self, local: LocalId) -> Cell {
        self.cells[self.machine.locals(self.thread) + local.index()]
    }

    fn set(&mut self, local: LocalId, value: Cell) {
        self.cells[self.machine.locals(self.thread) + local.index()] = value;
    }

    pub fn value(&self, operand: Operand) -> Result<Cell, Halt> {
        match operand {
            Operand::Local(local) => Ok(self.local(local)),
            Operand::Constant(Constant::Null) => Ok(0),
            Operand::Constant(Constant::Bool(truth)) => Ok(truth.into()),
            Operand::Constant(Constant::Int(number)) => self.fit(Some(number)),
            Operand::Constant(Constant::Empty | Constant::Min | Constant::Max) => self.fit(None),
        }
    }

    /// The bound also ends the runs of a counter that needs no call to grow.
    fn fit(&self, number: Option<i64>) -> Result<Cell, Halt> {
        let small = number.and_then(|number| i16::try_from(number).ok());
        small.map(Cell::from).ok_or_else(|| Halt::Beyond(Stop::Numbers(self.span())))
    }

    /// Every record has a cell for each field of each struct, and at least one.
    fn record_size(&self) -> usize {
        self.machine.program.fields.len().max(1)
    }

    fn record(&mut self, base: LocalId) -> Result<usize, Halt> {
        match self.local(base) as usize {
            0 => Err(self.fail(ViolationKind::NullDereference)),
            number => Ok(self.machine.records() + (number - 1) * self.record_size()),
        }
    }

    fn cell(&mut self, place: Place) -> Result<usize, Halt> {
        Ok(match place {
            Place::Global(id) if self.machine.implementation.is_thread_local(id) => {
                self.machine.thread_locals(self.thread) + id.index()
            }
            Place::Global(id) => self.machine.globals() + id.index(),
            Place::Field(base, field) => self.record(base)? + field.index(),
        })
    }

    fn allocate(&mut self) -> Result<Cell, Halt> {
        let number = 1 + (self.cells.len() - self.machine.records()) / self.record_size();
        if number > RECORDS {
            return Err(Halt::Beyond(Stop::Nodes(self.span())));
        }
        self.cells.resize(self.cells.len() + self.record_size(), 0);
        self.tell(|_| Effect::Allocate { node: record(number as Cell), reused: false });
        Ok(number as Cell)
    }

    fn lock(&mut self, place: Place) -> Result<(), Halt> {
        let at = self.cell(place)?;
        if self.cells[at] != 0 {
            return Err(Halt::Blocked);
        }
        self.cells[at] = self.thread as Cell + 1;
        self.tell(|step| Effect::Lock { place: step.name(place).0 });
        Ok(())
    }

    fn unlock(&mut self, place: Place) -> Result<(), Halt> {
        let at = self.cell(place)?;
        if self.cells[at] != self.thread as Cell + 1 {
            return Err(self.fail(ViolationKind::Assertion));
        }
        self.cells[at] = 0;
        self.tell(|step| Effect::Unlock { place: step.name(place).0 });
        Ok(())
    }

    fn delete(&mut self, pointer: Cell) -> Result<(), Halt> {
        if pointer != 0 {
            self.happen(Happening::Free(pointer))?;
            self.tell(|_| Effect::Free { node: address(pointer) });
        }
        Ok(())
    }

    fn pick(&mut self, set: Cell) -> Result<Cell, Halt> {
        let way = self.choose((set.count_ones() as usize).max(1))?;
        Ok(elements(set).nth(way).unwrap_or(0))
    }
}

pub(super) fn elements(set: Cell) -> impl Iterator<Item = Cell> {
    (1..=RECORDS as Cell).filter(move |pointer| set >> pointer & 1 == 1)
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
