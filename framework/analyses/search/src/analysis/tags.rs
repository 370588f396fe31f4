//! How much of the tags a program can observe.

use rustc_hash::FxHashSet;
use tenure_ir::{Command, Instr, Liveness, LocalId, Operand, Pc, Place, Procedure, Program, Tags};

/// What a state keeps in place of a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tagging {
    /// Nothing: the scheme has no tags.
    Off,
    /// A name for each version of a place that a local has copied. It is enough if only tags of
    /// one place are ever compared, and it leaves finitely many states.
    Versions,
    /// The number of increments. Tags of different places are equal only if these are.
    Counts,
}

/// The pairs of a local and a place whose tag, past or present, the local surely holds.
type Origins = FxHashSet<(LocalId, Place)>;

/// Whether every comparison of tags is between two tags of one place.
pub(super) fn compares_only_within_places(program: &Program) -> bool {
    program.procedures().all(|procedure| {
        procedure.pcs().zip(origins(program, procedure)).all(|(pc, origins)| {
            let ([left, right], Some(origins)) = (&compared(program, pc)[..], origins) else {
                return true;
            };
            origins
                .iter()
                .any(|&(local, place)| local == *left && origins.contains(&(*right, place)))
        })
    })
}

/// The locals whose tag a later instruction compares.
pub(super) fn liveness(program: &Program) -> Liveness {
    Liveness::solve(program, Instr::defined, |pc, instr, needed| match instr {
        Instr::Do(Command::Assign(_, Operand::Local(source)), _) if needed => vec![*source],
        _ => compared(program, pc),
    })
}

fn compared(program: &Program, pc: Pc) -> Vec<LocalId> {
    let node = &program[pc];
    let operands = if node.tags == Tags::Compared { node.instr.operands() } else { Vec::new() };
    operands.into_iter().filter_map(Operand::local).collect()
}

/// What holds on every path to each point of a procedure.
fn origins(program: &Program, procedure: &Procedure) -> Vec<Option<Origins>> {
    let position = |pc: Pc| pc.index() - procedure.nodes.start;
    let mut all: Vec<Option<Origins>> = vec![None; procedure.nodes.len()];
    let mut pending = vec![(procedure.entry, Origins::default())];
    while let Some((pc, mut known)) = pending.pop() {
        if let Some(before) = &all[position(pc)] {
            known.retain(|origin| before.contains(origin));
            if known.len() == before.len() {
                continue;
            }
        }
        let instr = &program[pc].instr;
        let after = transfer(instr, &known);
        pending.extend(instr.successors().into_iter().map(|next| (next, after.clone())));
        all[position(pc)] = Some(known);
    }
    all
}

fn transfer(instr: &Instr, before: &Origins) -> Origins {
    let Some(target) = instr.defined() else { return before.clone() };
    let mentions =
        |&(local, place): &(LocalId, Place)| local == target || place.base() == Some(target);
    let mut after: Origins = before.iter().copied().filter(|origin| !mentions(origin)).collect();
    match *instr {
        Instr::Do(Command::Load(_, place), _) if place.base() != Some(target) => {
            after.insert((target, place));
        }
        Instr::Do(Command::Assign(_, Operand::Local(source)), _) => {
            for (local, place) in after.clone() {
                after.extend((local == source).then_some((target, place)));
                if let Place::Field(base, field) = place {
                    after.extend((base == source).then_some((local, Place::Field(target, field))));
                }
            }
        }
        _ => {}
    }
    after
}
