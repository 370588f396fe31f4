//! Puts an alarm into words: its place, its abstract heap, and the steps that led there.

use crate::packing::{Control, Packer};
use crate::semantics::{Raised, Semantics};
use crate::{Alarm, AlarmStep};
use tenure_domain::{CellId, Lengths, Pointer, Scope, State, Stop, Variable};
use tenure_engine::{Cause, Solution};
use tenure_picture::{Heap, Link, Node, NodeKind};

pub(crate) fn explain(
    semantics: &Semantics<'_>,
    solution: &Solution<Semantics<'_>>,
    raised: &Raised,
    mut cause: Cause,
) -> Alarm {
    let plan = semantics.plan;
    let place = |at: Control| at.map(|pc| (plan.procedure(pc).name.clone(), plan.program[pc].span));
    let mut alarm = Alarm::default();
    while let Cause::Step(view) | Cause::Interference(view, _) = cause {
        let (actor, by_other) = match cause {
            Cause::Interference(_, effect) => (solution.effect(effect).1, true),
            _ => (cause, false),
        };
        if let Cause::Step(actor) = actor {
            alarm
                .steps
                .push(AlarmStep::new(by_other, place(Packer::control(solution.view(actor).0))));
        }
        cause = solution.view(view).1;
    }
    alarm.steps.reverse();
    (alarm.kind, alarm.message) = match raised.stop {
        Stop::Alarm(id) => {
            let alarm = semantics.stack.layout.alarm(id);
            (alarm.kind, alarm.message.clone())
        }
        _ => (None, format!("a view needs more than {} cells", State::CAPACITY)),
    };
    alarm.blames_layer = raised.stop == semantics.stack.alarms.empty_label;
    (alarm.procedure, alarm.span) = place(raised.at).unzip();
    alarm.picture = picture(semantics, &raised.state, raised.at);
    alarm.heap = describe(&alarm.picture);
    alarm
}

pub(crate) fn describe(heap: &Heap) -> Vec<String> {
    let variables = heap.variables.iter().map(|it| format!("{} = {}", it.name, it.target));
    let nodes = heap.nodes.iter().map(|Node { name, kind, links, data }| {
        let extent = match kind {
            NodeKind::Address => return format!("{name}: an address that may be freed or reused"),
            NodeKind::Chain => "one or more nodes",
            NodeKind::Segment => "any number of nodes",
            NodeKind::Optional => "at most one node",
            _ => "one node",
        };
        let named = |link: &Link| format!(" {} -> {}", link.field, link.target);
        let links = match &links[..] {
            [only] => format!(" -> {}", only.target),
            _ => links.iter().map(named).collect::<Vec<String>>().join(","),
        };
        format!("{name}{links}: {extent} {}", data.join(" ")).trim_end().to_owned()
    });
    let variables = variables.collect::<Vec<String>>().join(", ");
    let lines = [variables].into_iter().chain(nodes).chain([heap.notes.join(" ")]);
    lines.filter(|line| !line.is_empty()).collect()
}

/// The pointer variables, then each cell that they lead to, then the label of the view.
pub(crate) fn picture(semantics: &Semantics<'_>, state: &State, at: Control) -> Heap {
    picture_after(semantics, state, at, &mut Vec::new())
}

/// The same, where the cells of `order` keep the names that an earlier picture has given them.
pub(crate) fn picture_after(
    semantics: &Semantics<'_>,
    state: &State,
    at: Control,
    order: &mut Vec<CellId>,
) -> Heap {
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
    let variables = roots.map(|it| (it, None)).chain(locals.map(|it| (it, Some(1))));
    let variables = variables.map(|((variable, pointer), thread)| tenure_picture::Variable {
        name: variable.clone(),
        thread,
        target: name(order, pointer),
    });
    let mut heap = Heap {
        variables: variables.collect(),
        nodes: Vec::new(),
        notes: stack.layout.describe_each(Scope::View, state.label),
    };
    while let Some(&id) = order.get(heap.nodes.len()) {
        let cell = &state[id];
        let kind = match cell.lengths() {
            _ if cell.is_address() => NodeKind::Address,
            Lengths::ONE => NodeKind::Node,
            Lengths::SOME => NodeKind::Chain,
            Lengths::ANY => NodeKind::Segment,
            _ => NodeKind::Optional,
        };
        let mut node = Node { name: format!("n{}", heap.nodes.len() + 1), kind, ..Node::default() };
        if kind != NodeKind::Address {
            for &field in &stack.links {
                let target = name(order, stack.shape.link(state, id, field));
                node.links
                    .push(Link { field: plan.program.fields[field.index()].name.clone(), target });
            }
            node.data = stack.layout.describe_each(Scope::Cell, cell.label);
        }
        heap.nodes.push(node);
    }
    heap
}
