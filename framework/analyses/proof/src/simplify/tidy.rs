//! Clears away what a simplification leaves behind: jumps, empty steps and unused declarations.

use super::Rewritten;
use super::unfold::{jump, procedures_mut, rewrite_each};
use tenure_ir::{Command, FieldId, GlobalId, Instr, Liveness, Pc, Place, Program, StructId, Type};

pub(super) fn place(command: &Command) -> Option<Place> {
    place_mut(&mut command.clone()).copied()
}

pub(super) fn place_mut(command: &mut Command) -> Option<&mut Place> {
    match command {
        Command::Load(_, place)
        | Command::Store(place, _)
        | Command::Lock(place)
        | Command::Unlock(place) => Some(place),
        _ => None,
    }
}

pub(super) fn tidy(program: &Program) -> Rewritten {
    let (liveness, mut program) = (Liveness::of(program), program.clone());
    for node in &mut program.nodes {
        if let Instr::Do(Command::Assign(local, _) | Command::Unset(local), next) = node.instr
            && !liveness.is_live(next, local)
        {
            node.instr = jump(next);
        }
    }
    // A step that only sets locals joins the one before it. One at a time, so a loop keeps a yield.
    for pc in (0..program.nodes.len()).map(Pc::new) {
        let Instr::Yield(next) = program[pc].instr else { continue };
        let end = skip(&program, next, |command| {
            matches!(command, Command::Assign(..) | Command::Unset(_) | Command::Compute(..))
        });
        if end != pc && matches!(program[end].instr, Instr::Yield(_)) {
            program.nodes[pc.index()].instr = jump(next);
        }
    }
    rewrite_each(&program, |code| {
        let mut instr = program[code.at].instr.clone();
        instr.successors_mut().into_iter().for_each(|it| *it = skip(&program, *it, |_| false));
        instr
    })
}

/// Goes past jumps, and past the commands that `passes`.
fn skip(program: &Program, mut pc: Pc, passes: impl Fn(&Command) -> bool) -> Pc {
    // The bound is for a cycle within `atomic`.
    for _ in 0..program.nodes.len() {
        pc = match &program[pc].instr {
            Instr::Choose(targets) if targets.len() == 1 => targets[0],
            Instr::Do(command, next) if passes(command) => *next,
            _ => break,
        };
    }
    pc
}

/// Removes the entries that `goes`, and gives each old index its new one.
fn remove<T>(entries: &mut Vec<T>, goes: impl Fn(usize, &T) -> bool) -> Vec<Option<usize>> {
    let mut numbers = Vec::new();
    for (index, entry) in std::mem::take(entries).into_iter().enumerate() {
        if goes(index, &entry) {
            numbers.push(None);
        } else {
            numbers.push(Some(entries.len()));
            entries.push(entry);
        }
    }
    numbers
}

/// Removes fields and shared variables that no command mentions any more.
pub(super) fn remove_places(
    program: &mut Program,
    is_gone_field: impl Fn(usize) -> bool,
    is_gone_global: impl Fn(usize) -> bool,
) {
    let fields = remove(&mut program.fields, |index, _| is_gone_field(index));
    let globals = remove(&mut program.globals, |index, _| is_gone_global(index));
    let kept = |number: Option<usize>| number.expect("no command mentions what is removed");
    for node in &mut program.nodes {
        let Instr::Do(command, _) = &mut node.instr else { continue };
        match place_mut(command) {
            Some(Place::Global(global)) => *global = GlobalId::new(kept(globals[global.index()])),
            Some(Place::Field(_, field)) => *field = FieldId::new(kept(fields[field.index()])),
            None => {}
        }
    }
}

/// Removes structs that are no longer allocated, with their fields and the places that point to them.
pub(super) fn remove_structs(program: &mut Program, is_gone: impl Fn(StructId) -> bool) {
    let points_to_one = |ty: Type| matches!(ty, Type::Pointer(record) if is_gone(record));
    let fields: Vec<bool> =
        program.fields.iter().map(|it| is_gone(it.owner) || points_to_one(it.ty)).collect();
    let globals: Vec<bool> = program.globals.iter().map(|it| points_to_one(it.ty)).collect();
    remove_places(program, |index| fields[index], |index| globals[index]);
    // A local that pointed to one is now NULL or unset, so any struct will do for its type.
    let keeps_first = (0..program.structs.len()).all(|index| is_gone(StructId::new(index)));
    let numbers = remove(&mut program.structs, |index, _| {
        is_gone(StructId::new(index)) && !(keeps_first && index == 0)
    });
    let renumber = |id: &mut StructId| *id = StructId::new(numbers[id.index()].unwrap_or(0));
    let retype = |ty: &mut Type| {
        if let Type::Pointer(record) = ty {
            renumber(record);
        }
    };
    for field in &mut program.fields {
        renumber(&mut field.owner);
        retype(&mut field.ty);
    }
    program.globals.iter_mut().for_each(|global| retype(&mut global.ty));
    procedures_mut(program).flat_map(|it| &mut it.locals).for_each(|local| retype(&mut local.ty));
    for node in &mut program.nodes {
        if let Instr::Do(Command::Malloc(_, record), _) = &mut node.instr {
            renumber(record);
        }
    }
}
