//! Stored effects.
//!
//! An effect is a small state. Its old nodes come first, predecessors before successors, with their
//! labels before the step and the properties that it writes. `link_before` is a constraint on the
//! other view: the next node of the footprint, directly or through a summary, or `ANYTHING`. `link`
//! is what the step writes, or [`UNWRITTEN`]. Then come the new
//! cells. A root is `ANYTHING` before the step if it pointed to no node of the footprint.

use crate::Reachability;
use crate::footprint::Footprint;
use crate::graph::{Cells, Numbering, skip_void};
use crate::words::{byte, push_pointers, read_pointers, with_byte};
use tenure_domain::{Cell, CellId, Label, Lengths, Packed, Pointer, Roots, Segments, State, Words};

/// The step leaves this link or root alone. No cell has this number.
pub(crate) const UNWRITTEN: Pointer = Pointer::from_bits(59);
const NEW: u8 = 1 << Pointer::BITS;
const SUMMARY: u8 = 2 << Pointer::BITS;

/// The way from an old node to the next one of the footprint.
struct Path {
    label: Label,
    lengths: Lengths,
    end: Pointer,
}

impl Reachability {
    fn path(
        &self,
        state: &State,
        from: CellId,
        footprint: &Footprint,
        layers: &dyn Segments,
    ) -> Path {
        let mut path =
            Path { label: Label::BOTTOM, lengths: Lengths::ZERO, end: state[from].link_before };
        let mut seen = Cells::default();
        while let Some(id) =
            path.end.cell().filter(|&id| !footprint.old.contains(id) && seen.insert(id))
        {
            let cell = &state[id];
            if !cell.is_void() {
                path.label = self.labels.concatenate(
                    path.label,
                    self.labels.public_part(cell.before),
                    layers,
                );
                path.lengths = path.lengths.plus(cell.lengths());
            }
            path.end = cell.link_before;
        }
        let replaces_null = footprint.relinked.contains(from) && path.lengths == Lengths::ZERO;
        let matters = match path.end.cell() {
            Some(end) => footprint.old.contains(end),
            None => path.end == Pointer::NULL && (footprint.ends_matter || replaces_null),
        };
        if matters {
            path
        } else {
            Path { label: Label::BOTTOM, lengths: Lengths::ZERO, end: Pointer::ANYTHING }
        }
    }

    pub(crate) fn pack_footprint(
        &self,
        state: &State,
        footprint: &Footprint,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        let mut old: Vec<(CellId, Path)> = state
            .ids()
            .filter(|&id| footprint.old.contains(id))
            .map(|id| (id, self.path(state, id, footprint, layers)))
            .collect();
        // Any order is sound. This one makes equal effects equal words, and matching cheap.
        let followers: Vec<Pointer> = old.iter().map(|(_, path)| path.end).collect();
        old.sort_by_key(|&(id, _)| {
            let root = state.roots_before().iter().position(|&root| root == id.into());
            let cell = &state[id];
            (
                followers.contains(&id.into()),
                root.is_none(),
                root,
                cell.reach_before.to_bits(),
                self.labels.exact_part(cell.before).to_bits(),
            )
        });
        let path_of = |id: CellId| old.iter().find(|(other, _)| *other == id).map(|(_, path)| path);
        let mut numbering = Numbering::new();
        for &(start, _) in &old {
            let mut next = Some(start);
            while let Some(id) = next.filter(|&id| numbering.add(id)) {
                next = path_of(id).and_then(|path| path.end.cell());
            }
        }
        let links = numbering.order().iter().map(|&id| state[id].link);
        for mut pointer in state.roots().iter().copied().chain(links).collect::<Vec<Pointer>>() {
            while let Some(id) = skip_void(state, pointer)
                .cell()
                .filter(|&id| footprint.new.contains(id) && numbering.add(id))
            {
                pointer = state[id].link;
            }
        }

        let target = |pointer: Pointer| match skip_void(state, pointer) {
            pointer if pointer.cell().is_some_and(|id| state[id].is_address()) => {
                Pointer::SOMEWHERE
            }
            pointer => numbering.rename(pointer),
        };
        push_pointers(out, state.roots_before(), |root| {
            if root == Pointer::UNSET { Pointer::ANYTHING } else { numbering.rename(root) }
        });
        let mut before = state.roots_before().iter();
        push_pointers(out, state.roots(), |root| {
            if before.next() == Some(&root) { UNWRITTEN } else { target(root) }
        });
        for &id in numbering.order() {
            let cell = &state[id];
            if let Some(path) = path_of(id) {
                let label = self.labels.public_part(cell.before);
                let link =
                    if footprint.relinked.contains(id) { target(cell.link) } else { UNWRITTEN };
                out.push_key(with_byte(
                    self.labels.exact_part(label),
                    numbering.rename(path.end).to_bits(),
                ));
                out.push_key(with_byte(
                    self.labels.writes(cell.before, cell.label),
                    link.to_bits(),
                ));
                out.push_key(cell.reach_before.to_bits().into());
                out.push_value(label.to_bits());
                out.push_value(with_byte(path.label, path.lengths.to_bits()));
            } else {
                let label = self.labels.public_part(cell.label);
                let flags = if cell.is_summary() { NEW | SUMMARY } else { NEW };
                out.push_key(with_byte(
                    self.labels.exact_part(label),
                    target(cell.link).to_bits() | flags,
                ));
                out.push_key(0);
                out.push_key(0);
                out.push_value(with_byte(label, cell.lengths().to_bits()));
                out.push_value(0);
            }
        }
    }
}

pub(crate) fn unpack(effect: Packed<'_>, footprint: &mut State) {
    const FITS: &str = "the size of a footprint is checked when it is packed";
    let roots = footprint.roots().len();
    let rest = read_pointers(effect.key, footprint.roots_before_mut());
    let cells = read_pointers(rest, &mut footprint.pointers_mut()[..roots]);
    footprint.truncate(0);
    let stored = || cells.chunks_exact(3).zip(effect.value.chunks_exact(2));
    for (key, value) in stored() {
        let mut cell = Cell::node(Label::from_bits(value[0]), Pointer::from_bits(byte(key[0])));
        cell.set_new(byte(key[0]) & NEW != 0);
        if byte(key[0]) & SUMMARY != 0 {
            cell.set_lengths(Lengths::from_bits(byte(value[0])));
        }
        if !cell.is_new() {
            (cell.label, cell.reach_before) =
                (Label::from_bits(key[1]), Roots::from_bits(key[2] as u16));
        }
        footprint.push(cell).expect(FITS);
    }
    for (index, (key, value)) in stored().enumerate() {
        let id = CellId::new(index);
        if footprint[id].is_new() {
            continue;
        }
        let (lengths, link) =
            (Lengths::from_bits(byte(value[1])), Pointer::from_bits(byte(key[1])));
        if lengths != Lengths::ZERO {
            let path =
                Cell::summary(Label::from_bits(value[1]), lengths, footprint[id].link_before);
            footprint[id].link_before = footprint.push(path).expect(FITS).into();
        }
        footprint[id].link = link;
    }
}
