//! Infers the types of one procedure: the least set of cases for each point that the rules keep.

use crate::environment::{Environment, Value};
use crate::fault::Fault;
use crate::rules::Rules;
use crate::{Cause, Options, TypeError};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use tenure_ir::{Instr, Liveness, Pc, Program, Span, Type};

/// Why the inference gives up.
pub(crate) enum Obstacle {
    /// The types have more cases than it keeps.
    Size,
    /// [`Options::keep_going`] said no.
    Interrupted,
}

/// The most nodes in a case.
const MAX_NODES: usize = 64;
/// The most cases that one procedure may keep.
const MAX_CASES: usize = 300_000;
/// The most rules that a whole check may apply.
const MAX_STEPS: usize = 20_000_000;
/// The steps between two polls of [`Options::keep_going`].
const POLL: usize = 1024;

/// What the inference needs to know of the control flow.
pub(crate) struct Flow {
    pub liveness: Liveness,
    /// Each cycle has one, since it has an edge that does not go forward.
    loop_heads: Vec<bool>,
    /// Where control comes from another line.
    pub line_starts: Vec<bool>,
    joins: Vec<bool>,
}

impl Flow {
    pub fn of(program: &Program) -> Self {
        let predecessors = program.predecessors();
        let each = |test: &dyn Fn(Pc, &[Pc]) -> bool| -> Vec<bool> {
            predecessors.iter().enumerate().map(|(at, from)| test(Pc::new(at), from)).collect()
        };
        let line = |pc: Pc| program[pc].span.line;
        Self {
            liveness: Liveness::of(program),
            loop_heads: each(&|pc, from| from.iter().any(|&it| it >= pc)),
            line_starts: each(&|pc, from| {
                from.is_empty() || from.iter().any(|&it| line(it) != line(pc))
            }),
            joins: each(&|_, from| from.len() > 1),
        }
    }
}

/// The work that all attempts share.
pub(crate) struct Budget<'a> {
    pub options: &'a Options<'a>,
    pub steps: usize,
}

impl Budget<'_> {
    fn spend(&mut self, cases: usize, bytes: usize) -> Result<(), Obstacle> {
        if self.steps.is_multiple_of(POLL) && !(self.options.keep_going)(bytes) {
            return Err(Obstacle::Interrupted);
        }
        self.steps += 1;
        let exhausted = cases > MAX_CASES || self.steps > MAX_STEPS;
        if exhausted { Err(Obstacle::Size) } else { Ok(()) }
    }
}

#[derive(Default)]
pub(crate) struct Solution {
    /// The cases where lines start and paths meet.
    pub cases: BTreeMap<Pc, FxHashSet<Rc<Environment>>>,
    /// The cases in which the procedure returns.
    pub ends: Vec<Environment>,
    /// One for each line and cause. A case goes no further than its error.
    pub errors: Vec<TypeError>,
    /// The number of all `cases`.
    pub count: usize,
}

impl Solution {
    pub fn report(&mut self, procedure: &str, span: Span, Fault { cause, message, origin }: Fault) {
        if !self.errors.iter().any(|it| (it.span.line, it.cause) == (span.line, cause)) {
            let procedure = procedure.to_owned();
            self.errors.push(TypeError { procedure, span, cause, origin, message });
        }
    }
}

pub(crate) fn solve(
    mut rules: Rules<'_>,
    flow: &Flow,
    budget: &mut Budget<'_>,
) -> Result<Solution, Obstacle> {
    let procedure = rules.procedure;
    let numbers =
        procedure.parameters.iter().filter(|it| procedure.locals[it.index()].ty == Type::Number);
    let locals = numbers.map(|&parameter| (parameter, Value::Argument(parameter))).collect();
    let start = Rc::new(Environment { locals, ..Environment::default() });
    let mut pending = VecDeque::from([(procedure.entry, start)]);
    let (mut solution, mut bytes) = (Solution::default(), 0);
    while let Some((pc, before)) = pending.pop_front() {
        budget.spend(solution.count + pending.len(), bytes)?;
        let at = pc.index();
        if flow.line_starts[at] || flow.joins[at] || flow.loop_heads[at] {
            if !solution.cases.entry(pc).or_default().insert(before.clone()) {
                continue;
            }
            solution.count += 1;
            bytes += before.bytes();
        }
        let cases = match rules.step(pc, &before) {
            Ok(cases) => cases,
            Err(fault) => {
                solution.report(&procedure.name, rules.span, fault);
                continue;
            }
        };
        if matches!(rules.program[pc].instr, Instr::Return(_)) {
            let mut end = Environment { locals: Default::default(), ..Environment::clone(&before) };
            end.normalize();
            solution.ends.extend((!solution.ends.contains(&end)).then_some(end));
        }
        for (next, after) in cases {
            match arrive(&rules, flow, &before, next, after) {
                Ok(after) => pending.push_back((next, Rc::new(after))),
                Err(fault) => solution.report(&procedure.name, rules.span, fault),
            }
        }
    }
    solution.errors.sort_by_key(|error| error.span);
    Ok(solution)
}

/// T-Conseq. No pointer is live at a return, so by then each owned node is linked or freed.
fn arrive(
    rules: &Rules<'_>,
    flow: &Flow,
    before: &Environment,
    next: Pc,
    mut after: Environment,
) -> Result<Environment, Fault> {
    let lost = after.forget(|local| flow.liveness.is_live(next, local));
    // Nor is any live at a failed assertion, which is then the error to report.
    if let Some(lost) = lost.filter(|_| rules.program[next].instr != Instr::Fail) {
        return Err(rules.leak(before, after[lost].state, lost));
    }
    if flow.loop_heads[next.index()] {
        after.reindex();
    }
    after.normalize();
    if after.nodes.len() > MAX_NODES {
        let message = format!(
            "On line {} the types would have to follow more than {MAX_NODES} nodes. A loop may not \
             gather any number of fresh or unlinked nodes.",
            rules.span.line
        );
        return Err(Fault::new(Cause::Unsupported, message));
    }
    Ok(after)
}
