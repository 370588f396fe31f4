//! Finds the version numbers of a model: shared numbers that count, and that are read again to
//! learn whether pointers have changed meanwhile.

use super::Shared;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use tenure_ir::{
    Command, Comparison, Instr, Liveness, LocalId, Operand, Pc, Place, Procedure, Program, Tags,
    Type,
};
use tenure_results::Warning;

/// Where a number may come from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Read(Shared),
    Computed,
    /// A constant or an argument.
    Given,
}

type Sources = BTreeSet<Source>;

/// An equality test of two numbers that were read from one place.
struct Recheck {
    place: Shared,
    if_equal: Pc,
}

/// A warning at the first recheck of a version, if tags take part in any comparison.
pub fn own_version(program: &Program, scheme: &str) -> Option<Warning> {
    program.nodes.iter().find(|node| node.tags == Tags::Compared)?;
    let (mut stored, mut rechecks) = (BTreeMap::<Shared, Sources>::new(), BTreeMap::new());
    let mut numbers = Vec::new();
    for body in program.operations.iter().map(|operation| &operation.body) {
        let own = Numbers::of(program, body);
        for pc in body.pcs() {
            if let Instr::Do(Command::Store(place, value), _) = program[pc].instr {
                stored.entry(Shared::of(place)).or_default().extend(own.sources(value));
            }
            rechecks.extend(own.recheck(&program[pc].instr).map(|recheck| (pc, recheck)));
        }
        numbers.push((body, own));
    }

    let awaited = Liveness::solve(program, Instr::defined, |pc, instr, is_needed| {
        let is_copy = matches!(instr, Instr::Do(Command::Assign(..), _));
        let counts = rechecks.contains_key(&pc) || (is_copy && is_needed);
        instr.operands().into_iter().filter_map(|it| it.local().filter(|_| counts)).collect()
    });
    // What waits for its recheck while a pointer is read.
    let mut spanning = Sources::new();
    for (body, own) in &numbers {
        let reads = body.pcs().filter(|&pc| {
            matches!(program[pc].instr, Instr::Do(Command::Load(_, it), _) if is_pointer(program, it))
        });
        let waiting: BTreeSet<LocalId> = reads.flat_map(|pc| awaited.at(pc)).collect();
        spanning.extend(waiting.into_iter().flat_map(|local| own.sources(Operand::Local(local))));
    }

    let (&pc, recheck) = rechecks.iter().find(|(_, Recheck { place, if_equal })| {
        counts(*place, &stored)
            && (spanning.contains(&Source::Read(*place)) || stores_pointer(program, *if_equal))
    })?;
    let message = format!(
        "{} is used like a version, but under {scheme} each pointer also has a tag, which hides \
         mistakes in such versions; use a scheme without tags, such as fl-untagged",
        recheck.place.describe(program)
    );
    Some(Warning::new("own-versions", message, Some(program[pc].span)))
}

/// Whether a place is given computed numbers, or draws from one that is. A version that the model
/// forgets to advance is only ever written back. A state or a key is neither.
fn counts(place: Shared, stored: &BTreeMap<Shared, Sources>) -> bool {
    let is_computed = |source: &Source| match source {
        Source::Read(other) => stored.get(other).is_some_and(|it| it.contains(&Source::Computed)),
        other => *other == Source::Computed,
    };
    stored.get(&place).is_some_and(|sources| {
        sources.iter().any(is_computed) || sources.iter().eq([&Source::Read(place)])
    })
}

/// Whether the rest of a step may write a pointer, as a CAS of a pointer and a number does.
fn stores_pointer(program: &Program, from: Pc) -> bool {
    let (mut pending, mut seen) = (vec![from], HashSet::new());
    while let Some(pc) = pending.pop() {
        match &program[pc].instr {
            Instr::Do(Command::Store(place, _), _) if is_pointer(program, *place) => return true,
            Instr::Yield(_) => {}
            other => pending.extend(other.successors().into_iter().filter(|&it| seen.insert(it))),
        }
    }
    false
}

fn is_pointer(program: &Program, place: Place) -> bool {
    match place {
        Place::Global(global) => program.globals[global.index()].ty.is_pointer(),
        Place::Field(_, field) => program.fields[field.index()].ty.is_pointer(),
    }
}

/// The sources of each local of an operation, at any time. Only a number has any.
struct Numbers(Vec<Sources>);

impl Numbers {
    fn of(program: &Program, body: &Procedure) -> Self {
        let mut this = Self(vec![Sources::new(); body.locals.len()]);
        for parameter in &body.parameters {
            this.0[parameter.index()].insert(Source::Given);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for pc in body.pcs() {
                let Instr::Do(command, _) = &program[pc].instr else { continue };
                let (local, sources) = match *command {
                    Command::Assign(local, value) => (local, this.sources(value)),
                    Command::Load(local, place) => {
                        (local, [Source::Read(Shared::of(place))].into())
                    }
                    Command::Compute(local, ..) => (local, [Source::Computed].into()),
                    _ => continue,
                };
                if body.locals[local.index()].ty == Type::Number {
                    changed |= !sources.is_subset(&this.0[local.index()]);
                    this.0[local.index()].extend(sources);
                }
            }
        }
        this
    }

    fn sources(&self, operand: Operand) -> Sources {
        operand.local().map_or([Source::Given].into(), |local| self.0[local.index()].clone())
    }

    fn recheck(&self, instr: &Instr) -> Option<Recheck> {
        let Instr::Branch { condition, yes, no } = *instr else { return None };
        let if_equal = match condition.comparison {
            _ if condition.left == condition.right => return None,
            Comparison::Equal => yes,
            Comparison::NotEqual => no,
            Comparison::Less | Comparison::LessOrEqual => return None,
        };
        let common = &self.sources(condition.left) & &self.sources(condition.right);
        common.into_iter().find_map(|source| match source {
            Source::Read(place) => Some(Recheck { place, if_equal }),
            Source::Computed | Source::Given => None,
        })
    }
}
