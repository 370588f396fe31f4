//! The type rules (Figures 8.12 and 8.13): what each instruction demands, and what holds after it.

use crate::environment::{Class, Environment, Name};
use crate::guarantees::{Lapse, Type};
use crate::inference::Premises;
use crate::locations::{Aliasing, Locations, Move};
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Annotation, CallId, Command, Comparison, Condition, Instr, Invariant,
    LocalId, Operand, Pc, Place, Procedure,
};
use tenure_smr::{Matches, Scheme};

/// What a pointer is needed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Dereference,
    /// A comparison with this other pointer.
    Comparison(LocalId),
    Argument(CallId),
}

/// A pointer that an instruction needs to be valid, and that may not be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub(crate) pc: Pc,
    pub(crate) pointer: LocalId,
    pub(crate) usage: Use,
    pub(crate) lapse: Lapse,
    /// Whether it would be safe if it were active.
    pub(crate) protected: bool,
}

/// A comparison of two pointer locals.
#[derive(Clone, Copy)]
pub(crate) struct Equality {
    pub(crate) sides: [LocalId; 2],
    pub(crate) equal: Pc,
    pub(crate) different: Pc,
}

impl Equality {
    pub(crate) fn at(program: &AnnotatedProgram, procedure: &Procedure, pc: Pc) -> Option<Self> {
        let Plain(Instr::Branch { condition, yes, no }) = program[pc].instr else { return None };
        let sides = [condition.left.local()?, condition.right.local()?];
        let (equal, different) = by_equality(condition, yes, no);
        let is_pointer = procedure.locals[sides[0].index()].ty.is_pointer();
        is_pointer.then_some(Self { sides, equal, different })
    }

    pub(crate) fn other_than(self, side: LocalId) -> LocalId {
        self.sides[usize::from(self.sides[0] == side)]
    }

    /// Whether an ABA could lead anywhere that garbage collection does not. It cannot if the two
    /// are asserted to be equal, which is the annotation of equality, or assumed to differ, or
    /// are one.
    pub(crate) fn is_prone(self, program: &AnnotatedProgram) -> bool {
        self.sides[0] != self.sides[1]
            && program[self.different].instr != Plain(Instr::Fail)
            && program[self.equal].instr != Plain(Instr::Choose(Vec::new()))
    }
}

fn by_equality(condition: Condition, yes: Pc, no: Pc) -> (Pc, Pc) {
    if condition.comparison == Comparison::Equal { (yes, no) } else { (no, yes) }
}

/// The pointer that is retired at `pc`, if any.
pub(crate) fn retired(program: &AnnotatedProgram, scheme: &Scheme, pc: Pc) -> Option<Operand> {
    program[pc].instr.plain().filter(|instr| scheme.is_retire(instr))?.operands().pop()
}

/// Whether an angel is chosen at `pc`.
pub(crate) fn chooses(program: &AnnotatedProgram, pc: Pc) -> bool {
    program[pc].instr.extra().is_some_and(|it| it.annotation == Annotation::Choose)
}

/// The pointer that an instruction dereferences.
pub(crate) fn dereferenced(instr: &Instr) -> Option<LocalId> {
    match *instr {
        Instr::Do(Command::Touch(base), _) => Some(base),
        Instr::Do(
            Command::Load(_, place)
            | Command::Store(place, _)
            | Command::Lock(place)
            | Command::Unlock(place),
            _,
        ) => place.base(),
        _ => None,
    }
}

/// The rules for one procedure.
pub(crate) struct Rules<'a, 'b> {
    pub(crate) program: &'a AnnotatedProgram,
    pub(crate) procedure: &'a Procedure,
    pub(crate) premises: &'a Premises,
    pub(crate) sets: &'a mut Locations<'b>,
}

impl Rules<'_, '_> {
    /// The pointers that keep the instruction at `pc` from being well typed.
    pub(crate) fn faults(&mut self, pc: Pc, types: &Environment) -> Vec<Fault> {
        let Plain(instr) = &self.program[pc].instr else { return Vec::new() };
        let needed: Vec<(LocalId, Use)> = match instr {
            Instr::Do(Command::Enter(call, arguments), _) => self.racy(*call, arguments, types),
            Instr::Branch { .. } => self.unsafe_assumption(pc, types).into_iter().collect(),
            _ => dereferenced(instr).map(|base| (base, Use::Dereference)).into_iter().collect(),
        };
        let faults = needed.into_iter().filter_map(|(pointer, usage)| {
            let ty = types[class(types, pointer)];
            let (lapse, protected) = (ty.lapse?, self.sets.protects(ty.address.locations));
            Some(Fault { pc, pointer, usage, lapse, protected })
        });
        faults.collect()
    }

    fn racy(
        &self,
        call: CallId,
        arguments: &[Operand],
        types: &Environment,
    ) -> Vec<(LocalId, Use)> {
        let locals = arguments.iter().enumerate().filter_map(|(at, it)| Some((at, it.local()?)));
        let invalid = locals.filter(|&(_, local)| !types[class(types, local)].is_valid());
        let positions = invalid.clone().map(|(at, _)| at).fold(Matches::NONE, Matches::with);
        let is_safe = self.sets.is_safe_call(call, positions);
        invalid.filter(|_| !is_safe).map(|(_, local)| (local, Use::Argument(call))).collect()
    }

    /// The side to blame for a comparison that an ABA can fool: an invalid one, and of two such the
    /// one that was not read in this step.
    fn unsafe_assumption(&mut self, pc: Pc, types: &Environment) -> Option<(LocalId, Use)> {
        let equality = Equality::at(self.program, self.procedure, pc)?;
        let classes = equality.sides.map(|side| class(types, side));
        if !equality.is_prone(self.program)
            || self.premises.rereads.contains_key(&pc)
            || types.are_comparable(classes[0], classes[1])
        {
            return None;
        }
        let valid = [0, 1].map(|side| {
            types[classes[side]].at_address_of(&types[classes[1 - side]], self.sets).is_valid()
        });
        let is_fresh = |side: usize| types.names(classes[side]).any(|it| !types.is_private(it));
        let stale = (0..2).filter(|&side| !valid[side]).min_by_key(|&side| is_fresh(side))?;
        Some((equality.sides[stale], Use::Comparison(equality.sides[1 - stale])))
    }

    /// The environment at each successor. It takes for granted that the instruction has no fault.
    pub(crate) fn after(&mut self, pc: Pc, mut types: Environment) -> Vec<(Pc, Environment)> {
        let instr = match self.program[pc].instr {
            Plain(ref instr) => instr,
            Extra(invariant, next) => {
                if !self.premises.dropped.contains(pc.index()) {
                    self.annotate(invariant, &mut types);
                }
                return vec![(next, types)];
            }
        };
        match *instr {
            Instr::Yield(_) => {
                types.forget(|types, name| !types.is_private(name));
                self.advance(pc, &mut types, |_, _| Move::Interference);
            }
            Instr::Do(ref command, _) => self.command(pc, command, &mut types),
            Instr::Branch { condition, yes, no } => {
                let (equal, different) = by_equality(condition, yes, no);
                let mut refined = types.clone();
                self.assume_equal(pc, condition, &mut refined);
                return vec![(equal, refined), (different, types)];
            }
            Instr::Choose(ref targets) => {
                return targets.iter().map(|&target| (target, types.clone())).collect();
            }
            Instr::Fail | Instr::Return(_) => {}
        }
        instr.successors().pop().map(|next| (next, types)).into_iter().collect()
    }

    fn assume_equal(&mut self, pc: Pc, condition: Condition, types: &mut Environment) {
        let Some(equality) = Equality::at(self.program, self.procedure, pc) else {
            // A pointer is compared with `NULL`, or this is about scalars.
            let pointer = condition.left.local().or(condition.right.local());
            if let Some(class) = pointer.and_then(|local| types.of(local)) {
                types[class] = Type::NULL;
            }
            return;
        };
        let reread = self.premises.rereads.get(&pc).copied();
        let stale = reread.unwrap_or(equality.sides[0]);
        let (old, new) = (class(types, stale), class(types, equality.other_than(stale)));
        if old == new {
            return;
        }
        if reread.is_some() {
            for name in copies(types, stale) {
                match name {
                    Name::Local(local) => types.define(local, new),
                    _ => types.bind(name, new),
                }
            }
            types[new] = types[new].at_address_of(&types[old], self.sets);
        } else {
            types.merge(old, new);
            types[new] = types[new].meet(&types[old], self.sets);
        }
    }

    fn annotate(&mut self, Invariant { annotation, pointer }: Invariant, types: &mut Environment) {
        let subject = pointer.and_then(Operand::local).map(|local| class(types, local));
        match (annotation, subject) {
            (Annotation::Active, Some(class)) => types[class].activate(self.sets),
            (Annotation::Member, Some(class)) => {
                types[class].member = true;
                types[class].conclude(self.sets);
            }
            (Annotation::Active | Annotation::Member, None) => {}
            (Annotation::Choose, _) => {
                types.anywhere.choose_angel(self.sets);
                for class in types.classes() {
                    types[class].address.choose_angel(self.sets);
                    types[class].member = types[class].is_active(self.sets);
                }
            }
        }
    }

    fn command(&mut self, pc: Pc, command: &Command, types: &mut Environment) {
        let is_pointer = |local: LocalId| self.procedure.locals[local.index()].ty.is_pointer();
        let (local, value) = match *command {
            Command::Assign(local, source) if is_pointer(local) => (local, value(types, source)),
            Command::Unset(local) if is_pointer(local) => (local, types.add(Type::NULL)),
            Command::Load(local, place) if is_pointer(local) => {
                (local, self.load(pc, place, types))
            }
            Command::Malloc(local, _) => {
                let mut new = Type { local: true, ..Type::read(types.anywhere, pc, self.sets) };
                new.activate(self.sets);
                (local, types.add(new))
            }
            Command::Store(place, source) => return store(place, source, types),
            Command::Enter(call, ref arguments) => return self.enter(pc, call, arguments, types),
            Command::Exit(call) => return self.advance(pc, types, |_, _| Move::Exit(call)),
            _ => return,
        };
        types.define(local, value);
    }

    fn load(&mut self, pc: Pc, place: Place, types: &mut Environment) -> Class {
        let class = types.find(place.into()).unwrap_or_else(|| match place {
            Place::Global(global) if self.premises.constants.contains(&global) => {
                types.add(Type::CONSTANT)
            }
            _ => types.add(Type::read(types.anywhere, pc, self.sets)),
        });
        types.bind(place.into(), class);
        class
    }

    fn enter(&mut self, pc: Pc, call: CallId, arguments: &[Operand], types: &mut Environment) {
        let arguments: Vec<Class> = arguments.iter().map(|&it| value(types, it)).collect();
        let retired = arguments.first().filter(|_| self.sets.scheme.calls()[call.index()].retires);
        retired.inspect(|&&class| types[class].activate(self.sets));
        self.advance(pc, types, |types, subject| {
            let mut aliasing = Aliasing::default();
            for (position, &argument) in arguments.iter().enumerate() {
                if subject == Some(argument) {
                    aliasing.must = aliasing.must.with(position);
                }
                if !subject
                    .map_or(types[argument].is_constant(), |it| types.are_apart(it, argument))
                {
                    aliasing.may = aliasing.may.with(position);
                }
            }
            Move::Enter(call, aliasing)
        });
        retired.inspect(|&&class| types[class].local = false);
    }

    /// Moves each class, and what holds for every address.
    fn advance(
        &mut self,
        pc: Pc,
        types: &mut Environment,
        by: impl Fn(&Environment, Option<Class>) -> Move,
    ) {
        types.note_contemporaries();
        let moves: Vec<Move> = types.classes().map(|class| by(types, Some(class))).collect();
        let everywhere = by(types, None);
        types.anywhere.advance(everywhere, self.sets);
        for (class, by) in types.classes().zip(moves) {
            types[class].advance(by, pc, self.sets);
        }
    }
}

fn class(types: &Environment, pointer: LocalId) -> Class {
    types.of(pointer).expect("a pointer that is read is live")
}

fn value(types: &mut Environment, pointer: Operand) -> Class {
    match pointer.local() {
        Some(local) => class(types, local),
        None => types.add(Type::NULL),
    }
}

/// What changes along with a pointer that is read anew: itself, and its copies that only this
/// thread can see.
pub(crate) fn copies(types: &Environment, stale: LocalId) -> Vec<Name> {
    types.names(class(types, stale)).filter(|&name| types.is_private(name)).collect()
}

fn store(place: Place, source: Operand, types: &mut Environment) {
    types.forget(|types, name| match (name, place) {
        (Name::Field(other, known), Place::Field(base, written)) if known == written => {
            // Two constants may well be one node.
            let [other, base] = [other, base].map(|local| class(types, local));
            other == base || !(types[other].local || types[base].local)
        }
        _ => name == place.into(),
    });
    if let Some(class) = source.local().and_then(|local| types.of(local)) {
        types[class].local = false;
        types.bind(place.into(), class);
    }
}
