//! The meaning of each instruction, written down a second time and as plainly as possible.

use super::memory::Datum;
use super::provenance::Provenance;
use super::{BLOCKED, End, Frame, MISMATCH, NO_RESULT, Replay};
use crate::Effect;
use crate::script::Action;
use crate::value::{Address, rank};
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    CallId, Command, Comparison, Condition, Constant, Instr, LocalId, Operand, Place, Role, Type,
};

impl<'a> Replay<'a> {
    /// Runs one step, and hands the frame back unless it returned.
    pub(super) fn step(&mut self, mut frame: Frame<'a>) -> Result<Option<Frame<'a>>, End> {
        loop {
            self.pay()?;
            self.photograph(Some(&frame));
            let next = match &self.program[frame.pc].instr {
                Plain(Instr::Yield(next)) => {
                    self.watch_for_leak(&frame, Some(*next));
                    return self.report_leak().map(|()| Some(Frame { pc: *next, ..frame }));
                }
                Plain(Instr::Do(command, next)) => {
                    self.check_command(&frame, command)?;
                    self.pass_on(&mut frame, command);
                    self.command(&mut frame, command)?;
                    *next
                }
                Extra(primitive, next) => self.primitive(&mut frame, *primitive).map(|()| *next)?,
                Plain(Instr::Branch { condition, yes, no }) => {
                    let next = *if self.test(&mut frame, condition)? { yes } else { no };
                    self.note_branch(&frame, next);
                    next
                }
                Plain(Instr::Choose(targets)) => self.choose(targets)?,
                Plain(Instr::Fail) => return Err(self.failed_assertion(&frame)),
                Plain(Instr::Return(_)) if !self.proceeds() => return Ok(Some(frame)),
                Plain(Instr::Return(result)) => {
                    self.watch_for_leak(&frame, None);
                    self.report_leak()?;
                    return self.finish(&frame, *result).map(|()| None);
                }
            };
            self.watch_for_leak(&frame, Some(next));
            frame.pc = next;
        }
    }

    fn finish(&mut self, frame: &Frame, result: Option<Operand>) -> Result<(), End> {
        let judged = match (frame.role, result) {
            (None | Some((Role::Put, _)), _) | (_, None) => Constant::Null,
            (_, Some(result)) => self.constant(frame, result)?,
        };
        let value = result.map(|result| self.value(frame, result).to_string());
        self.note(frame, Effect::Return { value });
        if let Some(call) = frame.call {
            return self.leave(frame, call);
        }
        let Some((_, ticket)) = frame.role else { return Ok(()) };
        self.history.finish(ticket, judged).map_err(|fits| self.wrong_result(frame, judged, &fits))
    }

    fn command(&mut self, frame: &mut Frame, command: &Command) -> Result<(), End> {
        match *command {
            Command::Assign(target, source) => {
                frame.locals[target.index()] = self.value(frame, source);
                // The temporary that holds a changed set bears the name of the set.
                let is_set = self.is_set(frame.variable(target).ty);
                if source.local().is_some_and(|it| is_set || frame.name(it) != frame.name(target)) {
                    self.note_assignment(frame, target);
                }
            }
            Command::Compute(target, left, arithmetic, right) => {
                let result = match (self.constant(frame, left)?, self.constant(frame, right)?) {
                    (Constant::Int(left), Constant::Int(right)) => arithmetic.apply(left, right),
                    _ => None,
                };
                let result = result.ok_or(NO_RESULT)?;
                frame.locals[target.index()] = Datum::Constant(Constant::Int(result));
                self.note_assignment(frame, target);
            }
            Command::Unset(target) => {
                frame.locals[target.index()] = self.memory.blank(frame.variable(target).ty);
            }
            Command::Load(target, place) => {
                let value = *self.cell(frame, place, "reads", false)?;
                self.note_read(frame, place, value);
                frame.locals[target.index()] = value;
                self.note_assignment(frame, target);
            }
            Command::Store(place, source) => {
                self.cell(frame, place, "writes", true)?;
                let value = self.passable(frame, source, "stores")?;
                let old = std::mem::replace(self.cell(frame, place, "writes", true)?, value);
                if let Some(base) = place.base() {
                    self.note_reused_base(frame, base);
                }
                self.note_write(frame, place, old, value);
            }
            Command::Touch(base) => {
                self.node(frame, base, &format!("dereferences {}", frame.name(base)), false)?;
            }
            Command::Malloc(target, _) => {
                let (address, reused) = match self.script.next() {
                    Some(Action::Fresh) => (self.memory.allocate(), false),
                    Some(&Action::Reuse(address)) => {
                        self.memory.reuse(address).ok_or(End::Rejected("a live node is reused"))?;
                        (address, true)
                    }
                    _ => return Err(MISMATCH),
                };
                let is_record = self.implementation.is_some();
                let node = if is_record { Datum::Record(address) } else { Datum::Node(address) };
                let life = self.memory.nodes[address.index()].frees;
                frame.locals[target.index()] = node;
                frame.provenances[target.index()] =
                    Provenance { life, valid_in: life, ..Provenance::default() };
                self.note(frame, Effect::Allocate { node: node.to_string(), reused });
            }
            Command::Enter(call, ref arguments) => self.enter(frame, call, arguments)?,
            Command::Exit(call) => {
                self.automata.exit(frame.actor, call).map_err(|_| BLOCKED)?;
                self.note_scheme_return(frame, call);
                self.expect(&Action::Event)?;
                self.frees()?;
            }
            Command::Lock(place) => {
                let cell = self.cell(frame, place, "locks", true)?;
                if matches!(cell, Datum::HeldBy(_)) {
                    return Err(BLOCKED);
                }
                *cell = Datum::HeldBy(frame.actor);
                self.note(frame, Effect::Lock { place: self.place_at_runtime(frame, place) });
            }
            Command::Unlock(place) => {
                let unlocked = self.memory.blank(Type::Lock);
                let before = std::mem::replace(self.cell(frame, place, "unlocks", true)?, unlocked);
                if before != Datum::HeldBy(frame.actor) {
                    return Err(self.foreign_unlock(frame, place, before));
                }
                self.note(frame, Effect::Unlock { place: self.place_at_runtime(frame, place) });
            }
            Command::Linearize(_) => {}
        }
        Ok(())
    }

    fn enter(&mut self, frame: &Frame, call: CallId, operands: &[Operand]) -> Result<(), End> {
        let declared = &self.scheme.calls()[call.index()];
        let (name, retires) = (declared.name.to_string(), declared.retires);
        let verb = format!("calls {name} with");
        let arguments = operands.iter().map(|&operand| self.passable(frame, operand, &verb));
        let arguments = arguments.collect::<Result<Vec<Datum>, End>>()?;
        if retires && let Some(&operand) = operands.first() {
            let Operand::Local(local) = operand else { return Err(self.null_retired(frame)) };
            let address =
                self.node(frame, local, &format!("retires {}", frame.name(local)), true)?;
            let now = (frame.actor, self.program[frame.pc].span.line);
            if let Some(first) = self.memory.nodes[address.index()].retired.replace(now) {
                return Err(self.double_retire(frame, local, first));
            }
        }
        self.automata.enter(frame.actor, call, &arguments).map_err(|_| BLOCKED)?;
        let arguments = arguments.iter().map(Datum::to_string).collect();
        self.note(frame, Effect::SchemeCall { name, arguments, retires });
        self.expect(&Action::Event)?;
        self.frees()
    }

    fn test(&mut self, frame: &mut Frame, condition: &Condition) -> Result<bool, End> {
        let left = self.observe(frame, condition.left)?;
        let right = self.observe(frame, condition.right)?;
        self.check_test(frame, condition)?;
        let equal = left == right && self.confirm_equal(frame, condition);
        Ok(match (condition.comparison, left, right) {
            (Comparison::Equal, ..) => equal,
            (Comparison::NotEqual, ..) => !equal,
            (comparison, ..) if left == right => comparison == Comparison::LessOrEqual,
            (_, Datum::Constant(left), Datum::Constant(right)) => {
                if [left, right].contains(&Constant::Empty) && self.empty_above.is_none() {
                    let Some(&Action::EmptyAbove(number)) = self.script.next() else {
                        return Err(MISMATCH);
                    };
                    self.empty_above = Some(number);
                    self.note_place_of_empty(frame, number);
                }
                let empty_above = self.empty_above.unwrap_or(Constant::Null);
                rank(left, empty_above) < rank(right, empty_above)
            }
            _ => return Err(End::Rejected("pointers are ordered")),
        })
    }

    pub(super) fn value(&self, frame: &Frame, operand: Operand) -> Datum {
        match operand {
            Operand::Local(local) => self.memory.resolve(frame.locals[local.index()]),
            Operand::Constant(constant) => Datum::Constant(constant),
        }
    }

    /// The value of an operand, unless it is an unset pointer.
    fn passable(&mut self, frame: &Frame, operand: Operand, verb: &str) -> Result<Datum, End> {
        match (operand, self.value(frame, operand)) {
            (Operand::Local(local), Datum::Unset(_)) if frame.variable(local).ty.is_pointer() => {
                Err(self.bad_pointer(frame, local, &format!("{verb} {}", frame.name(local))))
            }
            (_, value) => Ok(value),
        }
    }

    /// The value of an operand that the run depends on. The script says what an unset one is.
    fn observe(&mut self, frame: &Frame, operand: Operand) -> Result<Datum, End> {
        let value = self.passable(frame, operand, "compares")?;
        let (Operand::Local(local), Datum::Unset(unset)) = (operand, value) else {
            return Ok(value);
        };
        let Some(&Action::Observe(constant)) = self.script.next() else { return Err(MISMATCH) };
        self.memory.settle(unset, constant);
        let value = Datum::Constant(constant);
        let variable = format!("the unset {}", frame.name(local));
        self.note(frame, Effect::Observe { variable, value: value.to_string() });
        Ok(value)
    }

    fn constant(&mut self, frame: &Frame, operand: Operand) -> Result<Constant, End> {
        match self.observe(frame, operand)? {
            Datum::Constant(constant) => Ok(constant),
            _ => Err(End::Rejected("a pointer is used as a number")),
        }
    }

    /// The node that `base` points to, unless it must not be accessed.
    pub(super) fn accessible(&self, frame: &Frame, base: LocalId, writes: bool) -> Option<Address> {
        let address = frame.locals[base.index()].address()?;
        let tolerated = !writes && self.scheme.freed_stays_readable();
        (tolerated || !self.memory.nodes[address.index()].freed).then_some(address)
    }

    fn node(
        &mut self,
        frame: &Frame,
        base: LocalId,
        action: &str,
        writes: bool,
    ) -> Result<Address, End> {
        self.accessible(frame, base, writes).ok_or_else(|| self.bad_pointer(frame, base, action))
    }

    fn cell(
        &mut self,
        frame: &Frame,
        place: Place,
        verb: &str,
        writes: bool,
    ) -> Result<&mut Datum, End> {
        match place {
            Place::Global(global) => Ok(self.memory.global(global, frame.actor)),
            Place::Field(base, field) => {
                let name = &self.program.fields[field.index()].name;
                let address = self.node(
                    frame,
                    base,
                    &format!("{verb} {}->{name}", frame.name(base)),
                    writes,
                )?;
                Ok(&mut self.memory.nodes[address.index()].fields[field.index()])
            }
        }
    }
}
