//! Notes the heap after each step of a trace, for its pictures.

use super::memory::{Datum, Memory};
use super::{Frame, Replay};
use crate::value::Address;
use std::collections::BTreeMap;
use tenure_ir::Liveness;
use tenure_lang::implementation::Code;
use tenure_picture::{Heap, Link, Node, NodeKind, Variable};

pub(super) struct Camera {
    liveness: Liveness,
    /// The pointers that each thread may still use, by its number.
    locals: BTreeMap<usize, Vec<Variable>>,
    /// One for each step so far.
    pub heaps: Vec<Heap>,
}

impl Camera {
    pub fn new(program: &Code) -> Self {
        Self { liveness: Liveness::of(program), locals: BTreeMap::new(), heaps: Vec::new() }
    }
}

impl Replay<'_> {
    /// Gives the present heap to the steps that lack one. `frame` is about to run an instruction,
    /// and its thread's latest step also gets what it has done since without a word.
    pub(super) fn photograph(&mut self, frame: Option<&Frame>) {
        let Some(camera) = &mut self.camera else { return };
        if let Some(frame) = frame {
            let number = frame.actor.lane();
            let pointers = camera.liveness.at(frame.pc).filter_map(|local| {
                let (declared, value) =
                    (&frame.procedure.locals[local.index()], frame.locals[local.index()]);
                let is_shown = declared.ty.is_pointer()
                    && !declared.temporary
                    && !matches!(value, Datum::Unset(_));
                is_shown.then(|| Variable {
                    name: declared.name.clone(),
                    thread: Some(number),
                    target: value.to_string(),
                })
            });
            camera.locals.insert(number, pointers.collect());
            if self.trace.last().is_some_and(|step| step.thread == frame.actor) {
                camera.heaps.truncate(self.trace.len() - 1);
            }
        }
        if camera.heaps.len() < self.trace.len() {
            let heap = heap(self.program, &self.memory, camera.locals.values().flatten());
            camera.heaps.resize(self.trace.len(), heap);
        }
    }
}

fn heap<'a>(program: &Code, memory: &Memory, locals: impl Iterator<Item = &'a Variable>) -> Heap {
    let shown = |&datum: &Datum| match memory.resolve(datum) {
        Datum::Unset(_) => None,
        value => Some(value.to_string()),
    };
    let mut heap = Heap::default();
    for (global, value) in program.globals.iter().zip(memory.globals.iter().map(shown)) {
        match (global.name.clone(), value) {
            (name, Some(target)) if global.ty.is_pointer() => {
                heap.variables.push(Variable { name, thread: None, target });
            }
            (name, value) => heap.notes.extend(value.map(|value| format!("{name}: {value}"))),
        }
    }
    heap.variables.extend(locals.cloned());
    for (index, stored) in memory.nodes.iter().enumerate() {
        let kind = match (stored.freed, stored.retired) {
            (true, _) => NodeKind::Freed,
            (false, Some(_)) => NodeKind::Retired,
            (false, None) => NodeKind::Node,
        };
        let mut node =
            Node { name: Datum::Node(Address::new(index)).to_string(), kind, ..Node::default() };
        for (field, value) in program.fields.iter().zip(stored.fields.iter().map(shown)) {
            match (field.name.clone(), value) {
                (name, Some(target)) if field.ty.is_pointer() => {
                    node.links.push(Link { field: name, target })
                }
                (name, value) => node.data.extend(value.map(|value| format!("{name}: {value}"))),
            }
        }
        heap.nodes.push(node);
    }
    // A node that nothing leads to stays in the picture until it is retired, since it may be a leak.
    let unretired =
        heap.nodes.iter().filter(|node| node.kind == NodeKind::Node).map(|node| &*node.name);
    let targets = heap.variables.iter().map(|variable| &*variable.target);
    let mut matters = heap.reachable(targets.chain(unretired)).into_iter();
    heap.nodes.retain(|_| matters.next() == Some(true));
    heap
}
