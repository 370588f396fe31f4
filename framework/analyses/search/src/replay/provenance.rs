//! Where the replay's values come from: their tags, and which life of a node a pointer belongs to.

use super::memory::Datum;
use super::{Frame, Replay};
use crate::Effect;
use tenure_ir::{Command, Condition, Instr, LocalId, Operand, Place, Races, Tags};

/// What every variable and field carries beside its [`Datum`].
#[derive(Clone, Copy, Default)]
pub(super) struct Provenance {
    pub tag: u64,
    /// How often the node that it points to had been freed when `malloc` gave this pointer.
    pub life: usize,
    /// The same count at the last moment that the pointer was known to be valid.
    pub valid_in: usize,
    /// Whether it was in a node when that was freed.
    pub left_over: bool,
    /// The line on which it was read through an invalid pointer.
    pub misread_on: Option<u32>,
    /// Whether it is a literal, or stands for a shared variable that only `init` writes.
    pub constant: bool,
}

impl Replay<'_> {
    pub(super) fn provenance(&self, frame: &Frame, operand: Operand) -> Provenance {
        match operand {
            Operand::Local(local) => frame.provenances[local.index()],
            Operand::Constant(_) => Provenance { constant: true, ..Provenance::default() },
        }
    }

    /// How often the node that an operand points to has been freed.
    pub(super) fn frees_of(&self, frame: &Frame, operand: Operand) -> usize {
        match self.value(frame, operand) {
            Datum::Node(address) => self.memory.nodes[address.index()].frees,
            _ => 0,
        }
    }

    pub(super) fn is_valid(&self, frame: &Frame, operand: Operand) -> bool {
        let Provenance { valid_in, left_over, misread_on, .. } = self.provenance(frame, operand);
        valid_in == self.frees_of(frame, operand) && !left_over && misread_on.is_none()
    }

    /// Passes provenances on as `command` is about to pass on values.
    pub(super) fn pass_on(&mut self, frame: &mut Frame, command: &Command) {
        let node = &self.program[frame.pc];
        match *command {
            Command::Assign(target, source) => {
                frame.provenances[target.index()] =
                    Provenance { constant: false, ..self.provenance(frame, source) };
            }
            Command::Compute(target, left, _, right) => {
                let [left, right] = [left, right].map(|it| self.provenance(frame, it).misread_on);
                frame.provenances[target.index()] =
                    Provenance { misread_on: left.or(right), ..Provenance::default() };
            }
            Command::Unset(target) => frame.provenances[target.index()] = Provenance::default(),
            Command::Load(target, place) => {
                let mut loaded = self.provenance_at(frame, place).copied().unwrap_or_default();
                if place.base().is_some_and(|base| !self.is_valid(frame, Operand::Local(base))) {
                    loaded.misread_on = Some(node.span.line);
                }
                loaded.constant = frame.procedure.locals[target.index()].temporary
                    && place.base().is_none()
                    && !self.is_written_by_operations(place);
                frame.provenances[target.index()] = loaded;
            }
            Command::Store(place, source) => {
                let stored = self.provenance(frame, source);
                if let Some(old) = self.provenance_at(frame, place) {
                    let tag = old.tag + u64::from(node.tags == Tags::Incremented);
                    *old = Provenance { tag, constant: false, ..stored };
                }
            }
            _ => {}
        }
    }

    /// Whether two operands with the same value count as equal.
    pub(super) fn confirm_equal(&mut self, frame: &mut Frame, condition: &Condition) -> bool {
        let operands = [condition.left, condition.right];
        let [left, right] = operands.map(|operand| self.provenance(frame, operand));
        let with_place = self.program[frame.pc].tags == Tags::Compared;
        if self.scheme.is_tagged() && with_place && left.tag != right.tag {
            self.note(frame, Effect::TagsDiffer);
            return false;
        }
        if left.life != right.life {
            let older = if left.life < right.life { condition.left } else { condition.right };
            older.local().into_iter().for_each(|older| self.note_aba(frame, older));
        }
        if !matches!(self.races, Races::Prf | Races::Sprf)
            && operands.iter().any(|&operand| self.is_valid(frame, operand))
        {
            let valid_in = self.frees_of(frame, condition.left);
            for local in operands.into_iter().filter_map(Operand::local) {
                let old = &mut frame.provenances[local.index()];
                *old = Provenance { valid_in, left_over: false, misread_on: None, ..*old };
            }
        }
        true
    }

    /// Marks a successful CAS on a field of a node that has been reused since `base` was obtained.
    pub(super) fn note_reused_base(&mut self, frame: &Frame, base: LocalId) {
        let pointer = Operand::Local(base);
        if self.program[frame.pc].tags == Tags::Incremented
            && self.provenance(frame, pointer).life != self.frees_of(frame, pointer)
        {
            self.note_aba(frame, base);
        }
    }

    fn note_aba(&mut self, frame: &Frame, pointer: LocalId) {
        let node = frame.locals[pointer.index()].to_string();
        self.note(frame, Effect::Aba { pointer: frame.name(pointer).into(), node });
    }

    fn provenance_at(&mut self, frame: &Frame, place: Place) -> Option<&mut Provenance> {
        match place {
            Place::Global(global) => Some(&mut self.memory.provenances[global.index()]),
            Place::Field(base, field) => {
                let Datum::Node(address) = frame.locals[base.index()] else { return None };
                Some(&mut self.memory.nodes[address.index()].provenances[field.index()])
            }
        }
    }

    fn is_written_by_operations(&self, place: Place) -> bool {
        let pcs = self.program.operations.iter().flat_map(|operation| operation.body.pcs());
        let mut instrs = pcs.filter_map(|pc| self.program[pc].instr.plain());
        instrs.any(|instr| matches!(instr, Instr::Do(Command::Store(at, _), _) if *at == place))
    }
}
