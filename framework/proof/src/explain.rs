//! Puts an alarm into words: its place, its abstract heap, and the steps that led there.

use crate::semantics::{Raised, Semantics};
use crate::views::{Control, control};
use crate::{Alarm, AlarmStep};
use tenure_domain::{CellId, Lengths, Pointer, Scope, State, Stop, Variable};
use tenure_engine::{Cause, Solution};

pub(crate) fn explain(
    semantics: &Semantics<'_>,
    solution: &Solution<Semantics<'_>>,
    raised: &Raised,
    mut cause: Cause,
) -> Alarm {
    let plan = semantics.plan;
    let step = |by_other: bool, at: Control| AlarmStep {
        by_other,
        procedure: at.map(|pc| plan.procedure(pc).name.clone()),
        span: at.map(|pc| plan.program[pc].span),
    };
    let mut steps: Vec<AlarmStep> = Vec::new();
    while let Cause::Step(view) | Cause::Interference(view, _) = cause {
        let (actor, by_other) = match cause {
            Cause::Interference(_, effect) => (solution.effect(effect).1, true),
            _ => (cause, false),
        };
        if let Cause::Step(actor) = actor {
            steps.push(step(by_other, control(solution.view(actor).0)));
        }
        cause = solution.view(view).1;
    }
    steps.reverse();
    let (kind, message) = match raised.stop {
        Stop::Alarm(id) => {
            let alarm = semantics.stack.layout.alarm(id);
            (alarm.kind, alarm.message.clone())
        }
        _ => (None, format!("a view needs more than {} cells", State::CAPACITY)),
    };
    let AlarmStep { procedure, span, .. } = step(false, raised.at);
    Alarm {
        kind,
        message,
        span,
        procedure,
        heap: describe(semantics, &raised.state, raised.at),
        steps,
    }
}

/// The pointer variables, then each cell that they lead to, then the label of the view.
fn describe(semantics: &Semantics<'_>, state: &State, at: Control) -> Vec<String> {
    let (plan, stack) = (semantics.plan, &semantics.stack);
    let roots = plan
        .program
        .globals
        .iter()
        .zip(&plan.slots.roots)
        .filter_map(|(global, slot)| Some((&global.name, state[(*slot)?])));
    let locals = at.into_iter().flat_map(|pc| {
        plan.liveness.at(pc).filter_map(move |local| match plan.slot(pc, local) {
            Variable::Pointer(slot) => {
                Some((&plan.procedure(pc).locals[local.index()].name, state[slot]))
            }
            Variable::Scalar(_) => None,
        })
    });
    let mut order: Vec<CellId> = Vec::new();
    let name = |order: &mut Vec<CellId>, mut pointer: Pointer| {
        while let Some(void) = pointer.cell().filter(|&cell| state[cell].is_void()) {
            pointer = stack.shape.successor(state, void);
        }
        let Some(cell) = pointer.cell() else {
            let constants = [
                (Pointer::NULL, "NULL"),
                (Pointer::UNSET, "unset"),
                (Pointer::SOMEWHERE, "some address"),
            ];
            return constants
                .iter()
                .find(|pair| pair.0 == pointer)
                .map_or("anything", |pair| pair.1)
                .to_owned();
        };
        if !order.contains(&cell) {
            order.push(cell);
        }
        format!("n{}", order.iter().take_while(|&&other| other != cell).count() + 1)
    };
    let variables: Vec<String> = roots
        .chain(locals)
        .map(|(variable, pointer)| format!("{variable} = {}", name(&mut order, pointer)))
        .collect();
    let mut lines = vec![variables.join(", ")];
    let mut done = 0;
    while let Some(&id) = order.get(done) {
        done += 1;
        let cell = &state[id];
        let extent = match cell.lengths() {
            _ if cell.is_address() => {
                lines.push(format!("n{done}: an address that may be freed or reused"));
                continue;
            }
            Lengths::ONE => "one node",
            Lengths::SOME => "one or more nodes",
            Lengths::ANY => "any number of nodes",
            _ => "at most one node",
        };
        let (label, next) = (
            stack.layout.describe(Scope::Cell, cell.label),
            name(&mut order, stack.shape.successor(state, id)),
        );
        lines.push(format!("n{done} -> {next}: {extent} {label}").trim_end().to_owned());
    }
    lines.push(stack.layout.describe(Scope::View, state.label));
    lines.retain(|line| !line.is_empty());
    lines
}
