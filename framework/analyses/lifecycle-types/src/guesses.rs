//! Guesses annotations (Sections 8.4.4 and 8.4.5), and picks those that a typing needs.
//!
//! The tactics are read off the automaton. An angel is chosen wherever a protection can begin. A
//! pointer that may dangle is guessed to be active, and a member, where it is used. It is guessed to
//! be active where it is read, and, while it is protected, after each test and each call.

use crate::edit::Editor;
use crate::environment::Environment;
use crate::inference::{Checker, Premises};
use crate::locations::{Aliasing, Locations, Move};
use crate::rules::{Equality, Fault, chooses, dereferenced};
use fixedbitset::FixedBitSet;
use std::collections::BTreeMap;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Annotation, Command, Instr, Instruction, Invariant, LocalId, Operand, Pc,
    Procedure, Span,
};
use tenure_smr::{Matches, Scheme};

/// A program, and the annotations in it that its author did not write.
pub(crate) struct Guessed {
    pub(crate) program: AnnotatedProgram,
    pub(crate) guesses: FixedBitSet,
}

/// Before an instruction: on every way there, or only on the way from one other.
type Site = (Option<Pc>, Pc);
type Additions = BTreeMap<Site, BTreeMap<(Annotation, Option<LocalId>), Span>>;

impl Guessed {
    pub(crate) fn as_written(program: AnnotatedProgram) -> Self {
        Self { guesses: FixedBitSet::with_capacity(program.nodes.len()), program }
    }

    pub(crate) fn with_guesses(self, scheme: &Scheme) -> Self {
        let angels = angels(&mut Checker::new(&self.program, scheme));
        let this = self.with(angels);
        let facts = facts(&mut Checker::new(&this.program, scheme));
        this.with(facts)
    }

    fn with(&self, additions: Additions) -> Self {
        let (mut editor, mut guesses) = (Editor::new(&self.program), self.guesses.clone());
        // Edges come first, since prepending moves the instruction that they leave.
        for ((from, pc), annotations) in additions.into_iter().rev() {
            let build = |editor: &mut Editor, rest: Pc| {
                if from.is_none() && guesses.contains(pc.index()) {
                    guesses.grow_and_insert(rest.index());
                }
                annotations.into_iter().rev().fold(rest, |next, ((annotation, pointer), span)| {
                    let pointer = pointer.map(Operand::Local);
                    let guess = editor.annotate(Invariant { annotation, pointer }, next, span);
                    guesses.grow_and_insert(guess.index());
                    guess
                })
            };
            match from {
                Some(from) => editor.interpose(from, pc, build),
                None => editor.prepend(pc, build),
            }
        }
        let (program, origins) = editor.finish();
        let mut this = Self::as_written(program);
        for (index, origin) in origins.into_iter().enumerate() {
            let is_annotation = this.program.nodes[index].instr.extra().is_some();
            this.guesses.set(index, is_annotation && guesses.contains(origin.index()));
        }
        this
    }
}

fn every(arguments: &[Operand]) -> Matches {
    (0..arguments.len()).fold(Matches::NONE, Matches::with)
}

fn angels(checker: &mut Checker<'_>) -> Additions {
    let (program, mut additions) = (checker.program, Additions::new());
    let has_angel = |procedure: &Procedure| procedure.pcs().any(|pc| chooses(program, pc));
    for procedure in checker.procedures().into_iter().filter(|it| !has_angel(it)) {
        for pc in procedure.pcs() {
            let (by, next) = match program[pc].instr {
                Plain(Instr::Do(Command::Enter(call, ref arguments), next)) => (
                    Move::Enter(call, Aliasing { may: every(arguments), ..Aliasing::default() }),
                    next,
                ),
                Plain(Instr::Do(Command::Exit(call), next)) => (Move::Exit(call), next),
                _ => continue,
            };
            if checker.sets.begins_protection(by) {
                let choice = [((Annotation::Choose, None), program[pc].span)];
                additions.insert((Some(pc), next), choice.into());
            }
        }
    }
    additions
}

fn facts(checker: &mut Checker<'_>) -> Additions {
    let (program, mut additions) = (checker.program, Additions::new());
    let predecessors = program.predecessors();
    for procedure in checker.procedures() {
        let bare = checker.solve(procedure, &Premises::default());
        for pc in procedure.pcs() {
            let (instr, span) = (&program[pc].instr, program[pc].span);
            let mut guess = |site: Site, annotation: Annotation, pointer: LocalId| {
                let types = bare.at(site.1);
                if types.of(pointer).is_some_and(|class| !types[class].is_valid()) {
                    additions.entry(site).or_default().insert((annotation, Some(pointer)), span);
                }
            };
            let (types, used) = (bare.at(pc), used(program, procedure, pc, &checker.sets));
            let mut addresses = used.iter().filter_map(|&it| Some(types[types.of(it)?].address));
            let has_angel = addresses.any(|it| it.shelters_members() && !it.is_constant());
            for pointer in used {
                guess((None, pc), Annotation::Active, pointer);
                if has_angel {
                    guess((None, pc), Annotation::Member, pointer);
                }
            }
            for next in instr.successors() {
                let is_only_way = predecessors[next.index()].len() == 1 && next != procedure.entry;
                let site = ((!is_only_way).then_some(pc), next);
                let pointers = match *instr {
                    Plain(Instr::Do(Command::Load(local, _), _)) => vec![local],
                    Plain(Instr::Branch { condition, .. }) if condition.probed().is_some() => {
                        Vec::new()
                    }
                    Plain(Instr::Branch { .. } | Instr::Do(Command::Exit(_), _)) => {
                        singled_out(bare.at(next), &mut checker.sets)
                    }
                    _ => Vec::new(),
                };
                pointers.into_iter().for_each(|pointer| guess(site, Annotation::Active, pointer));
            }
        }
    }
    additions
}

/// The pointers that an instruction may need to be valid.
fn used(
    program: &AnnotatedProgram,
    procedure: &Procedure,
    pc: Pc,
    sets: &Locations<'_>,
) -> Vec<LocalId> {
    match (&program[pc].instr, Equality::at(program, procedure, pc)) {
        (_, Some(equality)) if equality.is_prone(program) => equality.sides.into(),
        (Plain(Instr::Do(Command::Enter(call, arguments), _)), _)
            if !sets.is_safe_call(*call, every(arguments)) =>
        {
            arguments.iter().filter_map(|argument| argument.local()).collect()
        }
        (Plain(instr), _) => dereferenced(instr).into_iter().collect(),
        (Extra(..), _) => Vec::new(),
    }
}

/// The pointers that are protected although not every address is.
fn singled_out(types: &Environment, sets: &mut Locations<'_>) -> Vec<LocalId> {
    if sets.protects(types.anywhere.locations) {
        return Vec::new();
    }
    let protected = types.locals().filter(|(_, ty)| sets.protects(ty.address.locations));
    protected.map(|(local, _)| local).collect()
}

/// Drops as many of `guesses` from the premises as leaves the faults of a procedure as they are,
/// the earlier ones first. Halving takes a few inferences for each guess that stays.
pub(crate) fn thin_out(
    checker: &mut Checker<'_>,
    procedure: &Procedure,
    premises: &mut Premises,
    guesses: &[Pc],
    keep_going: &dyn Fn() -> bool,
) {
    let mut faults = |premises: &Premises| -> Vec<(Pc, LocalId, Pc)> {
        let gist = |fault: &Fault| (fault.pc, fault.pointer, fault.lapse.0);
        checker.solve(procedure, premises).faults.iter().map(gist).collect()
    };
    let (expected, mut pending) = (faults(premises), vec![guesses]);
    while let Some(some) = pending.pop().filter(|_| keep_going()) {
        some.iter().for_each(|pc| premises.dropped.insert(pc.index()));
        if faults(premises) != expected {
            some.iter().for_each(|pc| premises.dropped.remove(pc.index()));
            let (first, second) = some.split_at(some.len() / 2);
            pending.extend([second, first].into_iter().filter(|_| some.len() > 1));
        }
    }
}
