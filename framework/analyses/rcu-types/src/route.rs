//! The whole check: types `init`, guesses the writer's lock and the sentinels, and types the rest.

use crate::calls::grace_periods;
use crate::environment::{Environment, NodeId};
use crate::fault::Fault;
use crate::inference::{Budget, Flow, Obstacle, Solution, solve};
use crate::rules::Rules;
use crate::structure::{Roots, Slot, Structure};
use crate::{Cause, Stats, Typing, UnfitScheme, initial, lines};
use std::collections::BTreeSet;
use std::time::Instant;
use tenure_ir::{Command, GlobalId, Instr, Place, Procedure, Program, Type};
use tenure_results::types::Types;
use tenure_results::{Analysis, End, Proof, seconds};
use tenure_smr::{GracePeriods, Scheme};

/// What holds of a well-typed program, for any number of threads.
const CLAIMS: [&str; 6] = [
    "no NULL or unset pointer is used",
    "no node is freed twice",
    "no freed node is accessed",
    "every node is freed before its last reference is dropped",
    "the shared nodes form trees, which only the holder of one lock changes",
    "no assertion fails",
];

/// The budget of a check.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Polled with an estimate of the bytes that the cases of a procedure take. The check stops when
    /// it returns `false`.
    pub keep_going: &'a dyn Fn(usize) -> bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { keep_going: &|_| true }
    }
}

/// Infers the types of a program that was lowered for `scheme`.
///
/// # Errors
/// If the scheme has no read sections and grace periods.
pub fn check(
    program: &Program,
    scheme: &Scheme,
    options: &Options<'_>,
) -> Result<Analysis, UnfitScheme> {
    let start = Instant::now();
    let (periods, budget) = (grace_periods(scheme)?, Budget { options, steps: 0 });
    let mut checker = Checker { program, scheme, periods, flow: Flow::of(program), budget };
    let (end, mut typing) = match checker.best_attempt() {
        Ok(attempt) => checker.conclude(&attempt),
        Err(Obstacle::Interrupted) => (End::Interrupted, Typing::default()),
        Err(Obstacle::Size) => {
            let reason = "the model has more cases than the type inference keeps";
            (End::Unsupported(reason.to_owned()), Typing::default())
        }
    };
    typing.stats.inference_seconds = seconds(start.elapsed());
    Ok(Analysis { types: Some(Types::Rcu(typing)), ..end.into() })
}

struct Checker<'a> {
    program: &'a Program,
    scheme: &'a Scheme,
    periods: GracePeriods,
    flow: Flow,
    budget: Budget<'a>,
}

/// The types under one guess.
#[derive(Default)]
struct Attempt {
    writer: Option<Slot>,
    structure: Structure,
    init: Solution,
    operations: Vec<Solution>,
}

impl Attempt {
    fn solutions(&self) -> impl Iterator<Item = &Solution> {
        std::iter::once(&self.init).chain(&self.operations)
    }

    /// Lower is better. An error that only the guess of a sentinel causes tells the user least.
    fn badness(&self) -> (bool, usize) {
        let errors = || self.solutions().flat_map(|solution| &solution.errors);
        (errors().any(|error| error.cause == Cause::Sentinel), errors().count())
    }
}

impl Checker<'_> {
    fn solve(
        &mut self,
        procedure: &Procedure,
        writer: Option<Slot>,
        structure: &mut Structure,
    ) -> Result<Solution, Obstacle> {
        let Self { program, scheme, periods, flow, budget } = self;
        let (alone, span) = (procedure.entry == program.init.entry, program[procedure.entry].span);
        let rules = Rules { program, scheme, periods, procedure, alone, writer, structure, span };
        solve(rules, flow, budget)
    }

    /// Every guess is checked in full, so any that has no error is a proof.
    fn best_attempt(&mut self) -> Result<Attempt, Obstacle> {
        let (program, roots) = (self.program, Roots::of(self.program));
        let mut init = self.solve(&program.init, None, &mut Structure::default())?;
        let heaps = std::mem::take(&mut init.ends);
        if heaps.is_empty() && init.errors.is_empty() {
            let message = format!("`{}` never returns, so no operation runs.", program.init.name);
            let span = program[program.init.entry].span;
            init.report(&program.init.name, span, Fault::new(Cause::Unsupported, message));
        }
        if !init.errors.is_empty() {
            return Ok(Attempt { init, ..Attempt::default() });
        }
        let mut best: Option<Attempt> = None;
        for sentinels in initial::sentinel_choices(&roots, &heaps) {
            for writer in writers(program, &roots) {
                let attempt = self.attempt(&roots, &heaps, &sentinels, writer)?;
                if attempt.badness().1 == 0 {
                    return Ok(Attempt { init, ..attempt });
                }
                if best.as_ref().is_none_or(|best| attempt.badness() < best.badness()) {
                    best = Some(attempt);
                }
            }
        }
        let best = best.expect("there is always a guess");
        init.errors.clone_from(&best.init.errors);
        Ok(Attempt { init, ..best })
    }

    fn attempt(
        &mut self,
        roots: &Roots,
        heaps: &[Environment],
        sentinels: &[NodeId],
        writer: Option<Slot>,
    ) -> Result<Attempt, Obstacle> {
        let (program, mut attempt) = (self.program, Attempt { writer, ..Attempt::default() });
        match initial::structure(program, roots, heaps, sentinels) {
            Ok(structure) => attempt.structure = structure,
            Err(fault) => {
                let mut nodes = program.init.pcs().map(|pc| &program[pc]);
                let end = nodes.rfind(|node| matches!(node.instr, Instr::Return(_)));
                attempt.init.report(&program.init.name, end.expect("it returns").span, fault);
                return Ok(attempt);
            }
        }
        loop {
            let assumed = attempt.structure.clone();
            attempt.operations.clear();
            for operation in &program.operations {
                let solution = self.solve(&operation.body, writer, &mut attempt.structure)?;
                attempt.operations.push(solution);
            }
            if attempt.structure == assumed {
                return Ok(attempt);
            }
        }
    }

    fn conclude(&self, attempt: &Attempt) -> (End, Typing) {
        let (program, structure) = (self.program, &attempt.structure);
        let name = |global: GlobalId| program.globals[global.index()].name.clone();
        let typed = || program.procedures().zip(attempt.solutions());
        let errors: Vec<_> = attempt.solutions().flat_map(|it| it.errors.iter().cloned()).collect();
        let stuck = typed().skip(1).filter(|(_, solution)| solution.ends.is_empty());
        let cases = attempt.solutions().map(|solution| solution.count).sum();
        let typing = Typing {
            writer_lock: attempt.writer.map(|lock| lock.name(program)),
            roots: structure.roots.all.iter().copied().map(name).collect(),
            sentinels: structure.sentinels.iter().map(|sentinel| sentinel.allocated).collect(),
            lines: typed()
                .flat_map(|(body, it)| lines::of(program, &self.flow, body, it))
                .collect(),
            errors,
            stats: Stats { cases, ..Stats::default() },
        };
        let lock = typing.writer_lock.iter().map(|it| format!("`{it}` makes a write section"));
        let roots = typing.roots.iter().map(|root| format!("`{root}` is a root"));
        let sentinels = typing.sentinels.iter().map(|at| {
            format!("a node from line {} is a sentinel: it is never written or freed", at.line)
        });
        let mut proof = Proof::default();
        proof.claims = CLAIMS.map(str::to_owned).into();
        proof.inferred = lock.chain(roots).chain(sentinels).collect();
        proof.never_return = stuck.map(|(body, _)| body.name.clone()).collect();
        (if typing.errors.is_empty() { End::Proved(proof) } else { End::IllTyped }, typing)
    }
}

/// The shared locks that operations may take, or else no lock.
fn writers(program: &Program, roots: &Roots) -> BTreeSet<Option<Slot>> {
    let mut locks = BTreeSet::new();
    for pc in program.operations.iter().flat_map(|operation| operation.body.pcs()) {
        match program[pc].instr {
            Instr::Do(Command::Lock(Place::Global(lock)), _) => {
                locks.insert(Some(Slot::Global(lock)));
            }
            Instr::Do(Command::Lock(Place::Field(_, lock)), _) => {
                let owner = Type::Pointer(program.fields[lock.index()].owner);
                let fits = |root: &&GlobalId| {
                    roots.is_fixed(**root) && program.globals[root.index()].ty == owner
                };
                locks.extend(
                    roots.all.iter().filter(fits).map(|&root| Some(Slot::OfRoot(root, lock))),
                );
            }
            _ => {}
        }
    }
    if locks.is_empty() { BTreeSet::from([None]) } else { locks }
}
