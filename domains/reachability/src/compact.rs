//! Folding in the middle of a step, for loops within an atomic block.

use crate::Reachability;
use crate::graph::{Cells, Numbering, is_relinked, skip_void};
use tenure_domain::{Cell, CellId, Pointer, Segments, State};

impl Reachability {
    /// Merges runs of cells that the step has left alone and that lie on one path in both the old
    /// and the new heap, drops what neither reaches, and renumbers.
    pub(crate) fn compact_step(&self, state: &mut State, layers: &dyn Segments) {
        let mut written: Vec<Pointer> = Vec::new();
        for id in state.ids() {
            let mut cell = state[id];
            (cell.link, cell.link_before) =
                (skip_void(state, cell.link), skip_void(state, cell.link_before));
            if self.is_private(&cell) {
                // No other view has this cell, so how it began does not matter.
                cell.link_before = cell.link;
                cell.set_new(true);
            } else if cell.is_node() && (is_relinked(state, &cell) || self.is_relabelled(&cell)) {
                written.push(id.into());
            }
            state[id] = cell;
        }
        let anchors: Vec<Pointer> = [state.pointers(), state.roots_before(), &written].concat();

        let (mut cut, mut seen) = (Cells::default(), Cells::default());
        let mut pending: Vec<CellId> =
            anchors.iter().filter_map(|pointer| pointer.cell()).collect();
        for &cell in &pending {
            cut.insert(cell);
        }
        while let Some(id) = pending.pop() {
            let cell = &state[id];
            let first = seen.insert(id);
            if !first || cell.is_pinned() || cell.is_address() {
                cut.insert(id);
            }
            if first {
                pending.extend(cell.link.cell());
                if cell.link != cell.link_before {
                    pending.extend(cell.link_before.cell());
                    // A written link must keep pointing at a node.
                    for target in
                        [cell.link, cell.link_before].iter().filter_map(|link| link.cell())
                    {
                        cut.insert(target);
                    }
                }
            }
        }

        let mut numbering = Numbering::new();
        for cell in anchors.iter().filter_map(|pointer| pointer.cell()) {
            numbering.add(cell);
        }
        let mut done = 0;
        while let Some(&id) = numbering.order().get(done) {
            done += 1;
            if !cut.contains(id) {
                self.absorb_successors(state, id, cut, layers);
            }
            for next in
                [state[id].link, state[id].link_before].iter().filter_map(|link| link.cell())
            {
                numbering.add(next);
            }
        }

        let cells: Vec<Cell> = numbering.order().iter().map(|&id| state[id]).collect();
        state.truncate(cells.len());
        for (slot, mut cell) in state.cells_mut().iter_mut().zip(cells) {
            (cell.link, cell.link_before) =
                (numbering.rename(cell.link), numbering.rename(cell.link_before));
            *slot = cell;
        }
        state.pointers_mut().iter_mut().for_each(|pointer| *pointer = numbering.rename(*pointer));
        state
            .roots_before_mut()
            .iter_mut()
            .for_each(|pointer| *pointer = numbering.rename(*pointer));
    }

    fn absorb_successors(&self, state: &mut State, id: CellId, cut: Cells, layers: &dyn Segments) {
        let mut run = state[id];
        while let Some(next) =
            run.link.cell().filter(|&next| !cut.contains(next)).map(|next| state[next])
        {
            if next.is_new() != run.is_new() {
                break;
            }
            run.label = self.labels.concatenate(run.label, next.label, layers);
            run.before = self.labels.concatenate(run.before, next.before, layers);
            run.set_lengths(run.lengths().plus(next.lengths()));
            (run.link, run.link_before) = (next.link, next.link);
        }
        state[id] = run;
    }

    fn is_private(&self, cell: &Cell) -> bool {
        !cell.is_address() && (cell.is_new() || self.owned.must(cell.before))
    }
}
