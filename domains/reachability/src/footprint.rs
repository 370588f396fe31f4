//! Which cells the effect of a step must mention.

use crate::Reachability;
use crate::graph::{Cells, is_relinked, skip_void};
use tenure_domain::{Cell, Label, Pointer, State, Stop};

/// The part of a state that a step's writes concern.
#[derive(Debug, Default)]
pub(crate) struct Footprint {
    /// Nodes that other views may have: those written, and the old and new targets of the writes.
    pub(crate) old: Cells,
    /// Cells that only this thread knew, and that others can now reach.
    pub(crate) new: Cells,
    /// The old nodes whose link the effect sets.
    pub(crate) relinked: Cells,
    /// The cells that no root reached and that one reaches now.
    published: Cells,
    /// Whether to keep the paths that end in `NULL`.
    pub(crate) ends_matter: bool,
    pub(crate) writes: bool,
}

impl Reachability {
    pub(crate) fn is_relabelled(&self, cell: &Cell) -> bool {
        self.labels.writes(cell.before, cell.label) != Label::BOTTOM
    }

    pub(crate) fn footprint(&self, state: &State) -> Result<Footprint, Stop> {
        let mut footprint = Footprint::default();
        for (&before, &after) in state.roots_before().iter().zip(state.roots()) {
            if before != after {
                footprint.writes = true;
                footprint.add_old_target(state, before);
                self.add_new_target(state, after, true, &mut footprint)?;
            }
        }
        for id in state.ids() {
            let cell = &state[id];
            if cell.is_new() || cell.is_address() || cell.is_void() {
                continue;
            }
            let relinked = cell.is_node() && is_relinked(state, cell);
            if relinked || self.is_relabelled(cell) {
                if cell.is_summary() {
                    return Err(self.writes_summary);
                }
                footprint.writes = true;
                footprint.old.insert(id);
            }
            if cell.is_context() && cell.is_node() {
                footprint.old.insert(id);
                footprint.ends_matter = true;
            }
            if relinked {
                footprint.relinked.insert(id);
                footprint.add_old_target(state, cell.link_before);
                self.add_new_target(state, cell.link, !cell.reach.is_empty(), &mut footprint)?;
            }
        }
        Ok(footprint)
    }

    /// Adds what a stored pointer leads to, as far as other views may not know it. `published` says
    /// that a root reaches the place of the pointer.
    fn add_new_target(
        &self,
        state: &State,
        mut pointer: Pointer,
        published: bool,
        footprint: &mut Footprint,
    ) -> Result<(), Stop> {
        loop {
            pointer = skip_void(state, pointer);
            let Some(id) = pointer.cell().filter(|&id| !state[id].is_address()) else {
                footprint.ends_matter |= pointer == Pointer::NULL;
                // All views must agree on what the roots reach, so that part has no vague links.
                let vague = pointer != Pointer::NULL && pointer != Pointer::UNSET;
                return if vague && published { Err(self.publishes_dangling) } else { Ok(()) };
            };
            let cell = &state[id];
            if cell.is_new() {
                if !footprint.new.insert(id) && !published {
                    return Ok(());
                }
            } else if cell.is_summary() {
                return if published { Err(self.publishes_chain) } else { Ok(()) };
            } else {
                footprint.old.insert(id);
                if !published || !cell.reach_before.is_empty() {
                    return Ok(());
                }
                // Other views may have forgotten the link of a node that was unlinked: set it anew.
                footprint.relinked.insert(id);
            }
            if published && !footprint.published.insert(id) {
                return Ok(());
            }
            pointer = cell.link;
        }
    }
}

impl Footprint {
    fn add_old_target(&mut self, state: &State, pointer: Pointer) {
        if let Some(id) = skip_void(state, pointer).cell().filter(|&id| state[id].is_node()) {
            self.old.insert(id);
        }
    }
}
