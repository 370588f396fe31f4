//! Which shared variables and fields no operation changes once another thread can see them.

use rustc_hash::FxHashSet;
use tenure_ir::{Command, Instr, LocalId, Operand, Pc, Place, Procedure, Program};
use tenure_smr::Scheme;

pub(super) struct Sharing {
    changed_globals: Vec<bool>,
    changed_fields: Vec<bool>,
    pub reuses_within_step: bool,
}

impl Sharing {
    pub fn of(program: &Program, scheme: &Scheme) -> Self {
        let mut sharing = Self {
            changed_globals: vec![false; program.globals.len()],
            changed_fields: vec![false; program.fields.len()],
            reuses_within_step: false,
        };
        for operation in &program.operations {
            let body = &operation.body;
            let mut exposed = vec![None; body.locals.len()];
            for pc in body.pcs() {
                match program[pc].instr {
                    Instr::Do(Command::Store(Place::Global(global), _), _) => {
                        sharing.changed_globals[global.index()] = true;
                    }
                    Instr::Do(Command::Store(Place::Field(base, field), _), _) => {
                        let exposed = exposed[base.index()]
                            .get_or_insert_with(|| exposed_at(program, body, base));
                        sharing.changed_fields[field.index()] |= exposed.contains(&pc);
                    }
                    _ => {}
                }
            }
            sharing.reuses_within_step |= scheme.reclaims() && allocates_after_event(program, body);
        }
        sharing
    }

    pub fn is_immutable(&self, place: Place) -> bool {
        match place {
            Place::Global(global) => !self.changed_globals[global.index()],
            Place::Field(_, field) => !self.changed_fields[field.index()],
        }
    }
}

/// The points at which `local` may hold anything but a node that came from `malloc` and has only
/// been dereferenced since.
fn exposed_at(program: &Program, body: &Procedure, local: LocalId) -> FxHashSet<Pc> {
    let allocates = |instr: &Instr| matches!(instr, Instr::Do(Command::Malloc(target, _), _) if *target == local);
    let exposes = |instr: &Instr| match instr {
        Instr::Do(Command::Malloc(..), _) => false,
        _ if instr.defined() == Some(local) => true,
        Instr::Do(Command::Store(_, value), _) => *value == Operand::Local(local),
        Instr::Do(Command::Load(..) | Command::Touch(_), _) => false,
        Instr::Do(Command::Lock(_) | Command::Unlock(_), _) => false,
        _ => instr.operands().contains(&Operand::Local(local)),
    };
    reached(program, after(program, body, exposes).chain([body.entry]), allocates)
}

fn allocates_after_event(program: &Program, body: &Procedure) -> bool {
    let event =
        |instr: &Instr| matches!(instr, Instr::Do(Command::Enter(..) | Command::Exit(_), _));
    reached(program, after(program, body, event), |instr| matches!(instr, Instr::Yield(_)))
        .into_iter()
        .any(|pc| matches!(program[pc].instr, Instr::Do(Command::Malloc(..), _)))
}

/// The successors of the instructions that pass a test.
fn after(
    program: &Program,
    body: &Procedure,
    test: impl Fn(&Instr) -> bool,
) -> impl Iterator<Item = Pc> {
    let instrs = body.pcs().map(|pc| &program[pc].instr);
    instrs.filter(move |instr| test(instr)).flat_map(Instr::successors)
}

/// The points that `sources` reach without passing a barrier.
fn reached(
    program: &Program,
    sources: impl Iterator<Item = Pc>,
    barrier: impl Fn(&Instr) -> bool,
) -> FxHashSet<Pc> {
    let mut pending: Vec<Pc> = sources.collect();
    let mut seen = FxHashSet::default();
    while let Some(pc) = pending.pop() {
        if seen.insert(pc) && !barrier(&program[pc].instr) {
            pending.extend(program[pc].instr.successors());
        }
    }
    seen
}
