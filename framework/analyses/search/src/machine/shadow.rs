//! What a variable or field carries beside its value: a tag, and its validity.
//!
//! Each instruction is first run on the shadows, which is where pointer races show, and then on the
//! values. An instruction that is about to fail on the values may leave the shadows as they are.

use super::{Execution, Halt, Machine};
use crate::Stop;
use crate::analysis::Tagging;
use crate::automaton::Mover;
use crate::value::{Address, Value};
use tenure_ir::{CallId, Command, Condition, LocalId, Operand, Pc, Place, Races, Tags};
use tenure_smr::Matches;

/// A version or a count, as [`Tagging`] says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tag(pub u32);

impl Tag {
    /// No increment yet, or a version that no local has copied.
    pub const BLANK: Self = Self(0);
    /// The limit makes a loop that increments for ever end the run.
    const MAX_COUNT: u32 = 128;
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Validity {
    #[default]
    Valid,
    /// Its node has been freed since, or it is left over in a freed node.
    Invalid,
    /// It was read through an invalid pointer. Numbers and Booleans can be so, too.
    StronglyInvalid,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Shadow {
    pub tag: Tag,
    validity: Validity,
    /// Whether it is a literal, or stands for a shared variable that only `init` writes.
    constant: bool,
}

impl Shadow {
    pub fn bits(self) -> u32 {
        self.tag.0 << 3 | u32::from(self.constant) << 2 | self.validity as u32
    }

    pub fn from_bits(bits: u32) -> Self {
        let validities = [Validity::Valid, Validity::Invalid, Validity::StronglyInvalid];
        Self {
            tag: Tag(bits >> 3),
            validity: validities[bits as usize & 3],
            constant: bits & 4 != 0,
        }
    }

    fn is_valid(self) -> bool {
        self.validity == Validity::Valid
    }
}

fn race_if(racy: bool) -> Execution {
    if racy { Err(Halt::Violation) } else { Ok(()) }
}

impl Machine<'_> {
    pub(super) fn shadow_command(&mut self, pc: Pc, command: &Command) -> Execution {
        let (target, shadow) = match *command {
            Command::Assign(target, source) => {
                (target, Shadow { constant: false, ..self.shadow(source) })
            }
            Command::Compute(target, left, _, right) => {
                let validity = self.shadow(left).validity.max(self.shadow(right).validity);
                (target, Shadow { validity, ..Shadow::default() })
            }
            Command::Unset(target) | Command::Malloc(target, _) => (target, Shadow::default()),
            Command::Load(target, place) => (target, self.load_shadow(pc, target, place)?),
            Command::Store(place, source) => return self.store_shadow(pc, place, source),
            Command::Touch(base) => return self.read_through(base).map(drop),
            Command::Lock(place) | Command::Unlock(place) => return self.write_through(place),
            Command::Enter(call, ref arguments) => return self.check_call(call, arguments),
            Command::Exit(_) | Command::Linearize(_) => return Ok(()),
        };
        self.state.shadows[self.frame + target.index()] = shadow;
        Ok(())
    }

    /// Whether the operands of a test are equal, given whether their values are.
    pub(super) fn shadow_test(
        &mut self,
        pc: Pc,
        condition: &Condition,
        same_value: bool,
    ) -> Execution<bool> {
        let operands = [condition.left, condition.right];
        let [left, right] = operands.map(|operand| self.shadow(operand));
        let locals = operands.into_iter().filter_map(Operand::local);
        if locals.clone().any(|local| self.type_of(pc, local).is_pointer()) {
            self.depends_on_validity()?;
        }
        race_if(match self.analysis.subject.races {
            Races::Prf | Races::Strong => !left.is_valid() || !right.is_valid(),
            Races::Sprf => left.validity.max(right.validity) == Validity::StronglyInvalid,
            Races::Moderate => {
                !left.is_valid() && !right.constant || !right.is_valid() && !left.constant
            }
            _ => false,
        })?;
        let by_tags = self.analysis.program[pc].tags == Tags::Compared;
        let equal = same_value && !(by_tags && left.tag != right.tag);
        // Only the thesis lets a valid pointer vouch for one that equals it (Definition 6.5).
        let vouches = matches!(self.analysis.subject.races, Races::Ordinary | Races::Moderate);
        if vouches && equal && (left.is_valid() || right.is_valid()) {
            for local in locals {
                self.state.shadows[self.frame + local.index()].validity = Validity::Valid;
            }
        }
        Ok(equal)
    }

    /// Invalidates the pointers to a node that is being freed, and those in it.
    pub(super) fn invalidate(&mut self, address: Address) {
        let invalidate = |shadow: &mut Shadow| {
            shadow.validity = shadow.validity.max(Validity::Invalid);
        };
        let cells = self.state.cells.iter().zip(&mut self.state.shadows);
        cells.filter(|(cell, _)| **cell == Value::node(address)).for_each(|(_, it)| invalidate(it));
        let fields = self.state.shadows[self.layout.node(address)].iter_mut();
        for (shadow, field) in fields.zip(&self.analysis.program.fields) {
            if !self.analysis.scheme.freed_stays_readable() {
                shadow.validity = Validity::Valid;
            } else if field.ty.is_pointer() {
                invalidate(shadow);
            }
        }
    }

    fn load_shadow(&mut self, pc: Pc, target: LocalId, place: Place) -> Execution<Shadow> {
        let floor = place.base().map_or(Ok(Validity::Valid), |base| self.read_through(base))?;
        let Some(cell) = self.cell(place) else { return Ok(Shadow::default()) };
        let local = &self.analysis.at(pc).procedure.locals[target.index()];
        let (shadow, control) = (&mut self.state.shadows[cell], &mut self.state.control);
        if self.analysis.tagging == Tagging::Versions && shadow.tag == Tag::BLANK {
            control.versions += 1;
            shadow.tag = Tag(control.versions);
        }
        let constant = self.analysis.subject.races == Races::Moderate
            && local.temporary
            && matches!(place, Place::Global(global) if self.analysis.is_constant(global));
        Ok(Shadow { tag: shadow.tag, validity: shadow.validity.max(floor), constant })
    }

    fn store_shadow(&mut self, pc: Pc, place: Place, source: Operand) -> Execution {
        self.write_through(place)?;
        let Some(cell) = self.cell(place) else { return Ok(()) };
        let (node, old) = (&self.analysis.program[pc], self.state.shadows[cell].tag);
        let tag = match self.analysis.tagging {
            _ if node.tags != Tags::Incremented => old,
            Tagging::Off | Tagging::Versions => Tag::BLANK,
            Tagging::Counts if old.0 < Tag::MAX_COUNT => Tag(old.0 + 1),
            Tagging::Counts => return Err(self.journal.give_up(Stop::Tags(node.span))),
        };
        self.state.shadows[cell] = Shadow { tag, constant: false, ..self.shadow(source) };
        Ok(())
    }

    /// The best validity of what is read through `base`.
    fn read_through(&self, base: LocalId) -> Execution<Validity> {
        match self.shadow(Operand::Local(base)).validity {
            Validity::Valid => Ok(Validity::Valid),
            Validity::Invalid if self.analysis.subject.races == Races::Sprf => {
                Ok(Validity::StronglyInvalid)
            }
            _ => Err(Halt::Violation),
        }
    }

    fn write_through(&self, place: Place) -> Execution {
        race_if(place.base().is_some_and(|base| !self.shadow(Operand::Local(base)).is_valid()))
    }

    fn check_call(&mut self, call: CallId, arguments: &[Operand]) -> Execution {
        if !arguments.is_empty() {
            self.depends_on_validity()?;
        }
        let invalid = (0..arguments.len()).filter(|&at| !self.shadow(arguments[at]).is_valid());
        let (invalid, scheme) = (invalid.fold(Matches::NONE, Matches::with), self.analysis.scheme);
        race_if(match self.analysis.subject.races {
            _ if invalid == Matches::NONE => false,
            Races::Prf | Races::Sprf => scheme.calls()[call.index()].retires,
            _ => scheme.is_racy(call, invalid),
        })
    }

    /// Moved before a free, the action could miss its race. Moved after one, it can only gain one.
    fn depends_on_validity(&mut self) -> Execution {
        if self.analysis.tracks_validity { self.moves(Mover::LATER) } else { Ok(()) }
    }

    fn shadow(&self, operand: Operand) -> Shadow {
        match operand {
            Operand::Local(local) => self.state.shadows[self.frame + local.index()],
            Operand::Constant(_) => Shadow { constant: true, ..Shadow::default() },
        }
    }

    fn cell(&self, place: Place) -> Option<usize> {
        match place {
            Place::Global(global) => Some(global.index()),
            Place::Field(base, field) => Some(self.layout.field(self.get(base).address()?, field)),
        }
    }
}
