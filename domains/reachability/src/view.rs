//! Stored views: folding a heap to its cut points, and back.
//!
//! The key is the pointer variables, then one word per cut point: the exact part of its label, its
//! flags and the next cut point. The value is two words per cut point: its label, and the label and
//! lengths of the gap behind it. Cut points are numbered in visiting order, so equal views are equal
//! words.

use crate::Reachability;
use crate::graph::{Cells, Numbering, skip_void};
use crate::words::{byte, push_pointers, read_pointers, with_byte};
use tenure_domain::{
    Cell, CellId, Label, Lengths, Packed, Pointer, PointerSlots, Retention, Segments, State, Stop,
    Test, Words,
};

const ADDRESS: u8 = 1 << Pointer::BITS;
const PINNED: u8 = 2 << Pointer::BITS;

/// Whether a link is surely neither `NULL` nor unset.
fn leads_somewhere(state: &State, mut link: Pointer) -> bool {
    while let Some(cell) = link.cell() {
        if !state[cell].lengths().may_be_zero() {
            return true;
        }
        link = state[cell].link;
    }
    link == Pointer::SOMEWHERE
}

/// The cells that some variables lead to, up to the first that a root reaches.
fn reached_from(state: &State, slots: PointerSlots) -> Cells {
    let mut cells = Cells::default();
    for slot in slots.iter().take_while(|slot| slot.index() < state.pointers().len()) {
        let mut pointer = state[slot];
        while let Some(cell) =
            pointer.cell().filter(|&cell| state[cell].reach.is_empty() && cells.insert(cell))
        {
            pointer = state[cell].link;
        }
    }
    cells
}

impl Reachability {
    /// Weakens the links of the nodes that no root reaches, unless they are to be retained. Chains of
    /// unlinked nodes would otherwise multiply the views.
    pub(crate) fn forget_links(&self, state: &mut State, retention: Retention) {
        let is_open =
            |cell: &Cell| cell.link != Pointer::SOMEWHERE && cell.link != Pointer::ANYTHING;
        let mut paths: Option<[Cells; 2]> = None;
        for id in state.ids() {
            let cell = state[id];
            if !cell.reach.is_empty()
                || !cell.is_node()
                || !is_open(&cell)
                || self.leads_to_watched(state, id)
            {
                continue;
            }
            let [all, held] = *paths.get_or_insert_with(|| {
                [retention.all, retention.held].map(|slots| reached_from(state, slots))
            });
            let owned = self.owned.may(cell.label);
            let is_first = retention
                .first
                .iter()
                .any(|slot| state.pointers().get(slot.index()) == Some(&id.into()));
            if is_first
                || all.contains(id)
                || held.contains(id) && (owned || self.claimed.may(cell.label))
            {
                continue;
            } else if self.owned == Test::default() && !held.contains(id) {
                // Without ownership, any unlinked node may be a new one whose link is overwritten.
                state[id].link = Pointer::ANYTHING;
            } else if owned {
                // A link to another owned node must stay, or exposing this one would go unnoticed.
                let hides_owned =
                    |next: CellId| !state[next].is_address() && self.owned.may(state[next].label);
                if !skip_void(state, cell.link).cell().is_some_and(hides_owned) {
                    state[id].link = Pointer::ANYTHING;
                }
            } else if leads_somewhere(state, cell.link) {
                state[id].link = Pointer::SOMEWHERE;
            }
        }
    }

    fn leads_to_watched(&self, state: &State, from: CellId) -> bool {
        let behind = std::iter::successors(state[from].link.cell(), |&id| state[id].link.cell());
        let mut unlinked = behind
            .take(state.cells().len())
            .map(|id| &state[id])
            .take_while(|cell| cell.reach.is_empty() && !cell.is_address());
        self.watched != Test::default() && unlinked.any(|cell| self.watched.may(cell.label))
    }

    pub(crate) fn fold(&self, state: &State, layers: &dyn Segments, out: &mut Words) {
        let (mut cut, mut seen) = (Cells::default(), Cells::default());
        for start in state.pointers().iter().filter_map(|pointer| pointer.cell()) {
            cut.insert(start);
            let mut next = Some(start);
            while let Some(id) = next {
                let (cell, first) = (&state[id], seen.insert(id));
                // An address that no variable holds and no layer pins is not worth a name.
                if cell.is_pinned() || !first && !cell.is_address() {
                    cut.insert(id);
                }
                next = cell.link.cell().filter(|_| first);
            }
        }

        let mut numbering = Numbering::new();
        push_pointers(out, state.pointers(), |pointer| {
            pointer.cell().map(|cell| numbering.add(cell));
            numbering.rename(pointer)
        });
        let mut done = 0;
        while let Some(&id) = numbering.order().get(done) {
            done += 1;
            let cell = &state[id];
            let (mut gap, mut lengths, mut next) = (Label::BOTTOM, Lengths::ZERO, cell.link);
            while let Some(inner) =
                next.cell().filter(|&inner| !cut.contains(inner)).map(|inner| &state[inner])
            {
                if inner.is_address() {
                    next = Pointer::SOMEWHERE;
                    break;
                } else if !inner.is_void() {
                    gap = self.labels.concatenate(gap, inner.label, layers);
                    lengths = lengths.plus(inner.lengths());
                }
                next = inner.link;
            }
            next.cell().map(|next| numbering.add(next));
            let label =
                if cell.is_address() { self.labels.of_address(cell.label) } else { cell.label };
            let flags = if cell.is_address() { ADDRESS } else { 0 }
                | if cell.is_pinned() { PINNED } else { 0 };
            out.push_key(with_byte(
                self.labels.exact_part(label),
                numbering.rename(next).to_bits() | flags,
            ));
            out.push_value(label.to_bits());
            out.push_value(with_byte(gap, lengths.to_bits()));
        }
    }
}

pub(crate) fn unpack(view: Packed<'_>, state: &mut State) -> Result<(), Stop> {
    let cut_points = read_pointers(view.key, state.pointers_mut());
    state.truncate(0);
    for (&key, value) in cut_points.iter().zip(view.value.chunks_exact(2)) {
        let (label, flags) = (Label::from_bits(value[0]), byte(key));
        let mut cell = if flags & ADDRESS == 0 {
            Cell::node(label, Pointer::from_bits(flags))
        } else {
            Cell::address(label)
        };
        cell.set_pinned(flags & PINNED != 0);
        state.push(cell)?;
    }
    for (index, value) in view.value.chunks_exact(2).enumerate() {
        let (node, lengths) = (CellId::new(index), Lengths::from_bits(byte(value[1])));
        if lengths != Lengths::ZERO {
            let gap = Cell::summary(Label::from_bits(value[1]), lengths, state[node].link);
            state[node].link = state.push(gap)?.into();
        }
    }
    Ok(())
}
