//! Finds the returns at which a lock may still be held.
//!
//! Only its holder may release a lock, so it is enough to count along each path. Which node a lock
//! belongs to does not matter, nor whether that node is still linked.

use super::Shared;
use super::knowledge::Knowledge;
use std::collections::{BTreeSet, HashSet};
use tenure_ir::{
    Command, Comparison, Condition, Constant, Instr, Liveness, LocalId, Operand, Pc, Procedure,
    Program, Span,
};
use tenure_results::Warning;

/// A path is not followed further once it holds more locks of one field than this.
const MOST_HELD: u8 = 16;
/// The paths and known locals that are looked at in a program. As many paths more are followed
/// with nothing known, and after that there is no warning.
const BUDGET: usize = 1 << 18;

pub fn held_at_returns(program: &Program) -> Vec<Warning> {
    let (mut paths, mut warnings) = (None, Vec::new());
    for procedure in program.procedures() {
        let taken = procedure.pcs().filter_map(|pc| match program[pc].instr {
            Instr::Do(Command::Lock(place), _) => Some(Shared::of(place)),
            _ => None,
        });
        for lock in taken.collect::<BTreeSet<Shared>>() {
            let paths = paths.get_or_insert_with(|| Paths::new(program));
            if let Some(span) = paths.first_return_with(lock, procedure) {
                let (name, lock) = (&procedure.name, lock.describe(program));
                let message = format!(
                    "`{name}` may return without unlocking {lock}, and whoever waits for that lock \
                     then waits forever"
                );
                warnings.push(Warning::new("lock-held", message, Some(span)));
            }
        }
    }
    warnings
}

fn is_not_null(pointer: LocalId) -> Condition {
    let (left, right) = (Operand::Local(pointer), Operand::Constant(Constant::Null));
    Condition { left, comparison: Comparison::NotEqual, right }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Path {
    pc: Pc,
    held: u8,
    known: Knowledge,
}

struct Paths<'a> {
    program: &'a Program,
    /// The locals that a later branch depends on.
    tested: Liveness,
    spent: usize,
}

impl<'a> Paths<'a> {
    fn new(program: &'a Program) -> Self {
        let tested = Liveness::solve(program, Instr::defined, |_, instr, is_needed| {
            let is_copy = matches!(instr, Instr::Do(Command::Assign(..) | Command::Compute(..), _));
            let counts = matches!(instr, Instr::Branch { .. }) || (is_copy && is_needed);
            instr.operands().into_iter().filter_map(|it| it.local().filter(|_| counts)).collect()
        });
        Self { program, tested, spent: 0 }
    }

    fn first_return_with(&mut self, lock: Shared, procedure: &Procedure) -> Option<Span> {
        let mut pending = vec![Path { pc: procedure.entry, held: 0, known: Knowledge::default() }];
        let (mut seen, mut returns) = (HashSet::new(), BTreeSet::new());
        while let Some(mut path) = pending.pop() {
            let locals = path.known.locals();
            self.spent += 1 + locals.len();
            if self.spent > 2 * BUDGET {
                return None;
            } else if self.spent > BUDGET {
                path.known = Knowledge::default();
            }
            for local in locals.into_iter().filter(|&it| !self.tested.is_live(path.pc, it)) {
                path.known.forget(local);
            }
            if path.held > MOST_HELD || !seen.insert(path.clone()) {
                continue;
            }
            let node = &self.program[path.pc];
            match &node.instr {
                Instr::Return(_) if path.held > 0 => _ = returns.insert(node.span),
                Instr::Do(Command::Lock(place), _) if Shared::of(*place) == lock => {
                    path.held += 1;
                    if place.base().is_some_and(|base| !path.known.assume(is_not_null(base))) {
                        continue;
                    }
                }
                // A path that releases more than it took is a violation, or else no run takes it.
                // Then the locking depends on more than the locals, and no count can be trusted.
                Instr::Do(Command::Unlock(place), _) if Shared::of(*place) == lock => {
                    path.held = path.held.checked_sub(1)?;
                }
                Instr::Do(command, _) if let Some(local) = node.instr.defined() => {
                    path.known.define(local, command);
                }
                _ => {}
            }
            for (index, pc) in node.instr.successors().into_iter().enumerate() {
                let mut next = Path { pc, ..path.clone() };
                let is_possible = match node.instr {
                    Instr::Branch { condition, .. } if index == 0 => next.known.assume(condition),
                    Instr::Branch { condition, .. } => next.known.assume(condition.negated()),
                    _ => true,
                };
                if is_possible {
                    pending.push(next);
                }
            }
        }
        returns.pop_first()
    }
}
