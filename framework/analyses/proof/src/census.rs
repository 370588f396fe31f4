//! What an attempt has found at each source line: views, and writes that other threads see.

use crate::notes::Notes;
use crate::packing::Packer;
use crate::semantics::Semantics;
use crate::{Census, LineEffect};
use std::collections::{BTreeMap, BTreeSet};
use tenure_domain::{Label, Scope, State};
use tenure_engine::Solution;
use tenure_ir::Pc;

/// The writes of a step, without the heap around them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Writes {
    at: Pc,
    /// A bit for each root that has moved.
    roots: u64,
    relinks: bool,
    publishes: bool,
    cuts_off: bool,
    view: Label,
    cells: Label,
}

impl Semantics<'_> {
    /// What the committed step that has led to `state` has written.
    pub(crate) fn writes(&self, at: Pc, state: &State) -> Writes {
        let moved = state.roots().iter().zip(state.roots_before()).map(|(now, old)| now != old);
        let nodes = || state.cells().iter().filter(|cell| !cell.is_address() && !cell.is_void());
        let shared = || nodes().filter(|cell| !self.stack.is_private(cell));
        let labels =
            shared().map(|cell| self.stack.cells.writes(cell.before, cell.label).to_bits());
        Writes {
            at,
            roots: moved.fold(0, |bits, moved| bits << 1 | u64::from(moved)),
            relinks: shared()
                .any(|cell| cell.link != cell.link_before && !cell.reach_before.is_empty()),
            publishes: nodes().any(|cell| cell.reach_before.is_empty() && !cell.reach.is_empty()),
            cuts_off: nodes().any(|cell| !cell.reach_before.is_empty() && cell.reach.is_empty()),
            view: self.stack.view.writes(state.before, state.label),
            cells: Label::from_bits(labels.fold(0, |all, bits| all | bits)),
        }
    }

    pub(crate) fn describe_writes(&self, writes: &Writes) -> LineEffect {
        let (plan, layout) = (self.plan, &self.stack.layout);
        let globals = plan.program.globals.iter().zip(&plan.slots.roots);
        let moved = globals.filter_map(|(global, slot)| {
            let index = slot.as_ref()?.index();
            let bit = plan.slots.root_count - 1 - index;
            (writes.roots >> bit & 1 == 1).then(|| format!("moves `{}`", global.name))
        });
        let changes = [
            (writes.relinks, "changes a link"),
            (writes.publishes, "publishes a node"),
            (writes.cuts_off, "unlinks a node"),
        ];
        let changes = changes.into_iter().filter(|it| it.0).map(|it| it.1.to_owned());
        let labels = [(Scope::Cell, writes.cells, " on a node"), (Scope::View, writes.view, "")];
        let labels =
            labels.into_iter().filter(|it| it.1 != Label::BOTTOM).map(|(scope, label, place)| {
                match layout.describe(scope, label) {
                    values if values.is_empty() => format!("changes a label{place}"),
                    values => format!("sets `{values}`{place}"),
                }
            });
        let clauses: Vec<String> = moved.chain(changes).chain(labels).collect();
        let procedure = plan.procedure(writes.at).name.clone();
        LineEffect::new(plan.program[writes.at].span.line, procedure, clauses.join(", "))
    }
}

pub(crate) fn collect(
    semantics: &Semantics<'_>,
    solution: &Solution<Semantics<'_>>,
    notes: &[Notes],
) -> Census {
    let mut lines: BTreeMap<Option<u32>, usize> = BTreeMap::new();
    for view in solution.views() {
        *lines
            .entry(Packer::control(view).map(|pc| semantics.plan.program[pc].span.line))
            .or_default() += 1;
    }
    let writes = notes.iter().flat_map(|notes| &notes.writes);
    let effects: BTreeSet<LineEffect> = writes.map(|it| semantics.describe_writes(it)).collect();
    Census::new(lines, effects.into_iter().filter(|effect| !effect.text.is_empty()).collect())
}
