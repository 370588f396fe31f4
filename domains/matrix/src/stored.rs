//! Stored views.
//!
//! The names are the constants, the pointer variables, and then the cut points that no variable
//! holds. The key is the label of the view, and a word for each name but the constants: the exact part of its label, and its
//! flags. The value is the number of names, the labels of each of those, and the lower triangle of
//! the matrix. For each [`Place`] that it can have, a name has its own label and that of the nodes
//! between it and the next name.

use crate::paths::{Paths, successor};
use crate::relation::{Path, Relations};
use tenure_domain::{Algebra, Cell, Label, Packed, Pointer, Segments, State, Words};

pub(crate) const CONSTANTS: [Pointer; 4] =
    [Pointer::NULL, Pointer::UNSET, Pointer::SOMEWHERE, Pointer::ANYTHING];
/// With more, the triangle would not fit in a value.
pub(crate) const MOST_NAMES: usize = 24;

const ADDRESS: u64 = 1 << Label::BITS;
const PINNED: u64 = 2 << Label::BITS;
/// A variable that holds a constant. Every node reaches `NULL`, which would blur its relations.
const CONSTANT: u64 = 4 << Label::BITS;
const PER_WORD: usize = 4;
const LABELS_PER_NAME: usize = 2 * Place::ALL.len();

/// Where a name lies. Its labels are joined for each place apart. The papers get the same effect by
/// assuming that no shared node is retired, and by ignoring the values of dummy nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// A root other than itself points to its node.
    AtRoot,
    /// Otherwise, a root reaches it.
    Linked,
    Unlinked,
}

impl Place {
    const ALL: [Self; 3] = [Self::AtRoot, Self::Linked, Self::Unlinked];

    pub(crate) fn of(state: &State, paths: &Paths, names: &[Pointer], name: usize) -> Self {
        let mut roots = (CONSTANTS.len()..).take(state.roots().len());
        if roots.clone().any(|root| root != name && names[root] == names[name]) {
            Self::AtRoot
        } else if roots
            .any(|root| root == name || paths.between(names[root], names[name]) != [Path::None])
        {
            Self::Linked
        } else {
            Self::Unlinked
        }
    }
}

/// The pairs of the lower triangle, in the order in which they are stored.
fn pairs(names: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..names).flat_map(|first| (0..=first).map(move |second| (first, second)))
}

/// Packs a heap of cut points and gaps, unless it has too many names.
pub(crate) fn pack(state: &State, labels: &Algebra, out: &mut Words) -> bool {
    let key = |name: Pointer| match name.cell().map(|cell| &state[cell]) {
        Some(cell) => {
            labels.exact_part(cell.label).to_bits()
                | (u64::from(cell.is_address()) * ADDRESS)
                | (u64::from(cell.is_pinned()) * PINNED)
        }
        None => CONSTANT | u64::from(name.to_bits()),
    };
    let cut_points = state.ids().filter(|&id| !state[id].is_summary()).map(Pointer::from);
    let mut unheld: Vec<Pointer> =
        cut_points.filter(|name| !state.pointers().contains(name)).collect();
    unheld.sort_by_key(|&name| key(name));
    let names = [&CONSTANTS, state.pointers(), &unheld].concat();
    if names.len() > MOST_NAMES {
        return false;
    }
    // What a thread has seen goes with the heap that it sees, and no relation could keep that.
    out.push_key(state.label.to_bits());
    out.push_value(names.len() as u64);
    let paths = Paths::new(state);
    for (index, &name) in names.iter().enumerate().skip(CONSTANTS.len()) {
        out.push_key(key(name));
        let actual = Place::of(state, &paths, &names, index);
        for place in Place::ALL {
            let here = name.cell().zip(successor(state, name)).filter(|_| place == actual);
            let labels =
                here.map_or([Label::BOTTOM; 2], |(cell, (_, gap, _))| [state[cell].label, gap]);
            labels.into_iter().for_each(|label| out.push_value(label.to_bits()));
        }
    }
    let entries: Vec<Relations> =
        pairs(names.len()).map(|(first, second)| paths.relations(&names, first, second)).collect();
    for chunk in entries.chunks(PER_WORD) {
        out.push_value(chunk.iter().rev().fold(0, |word, entry| word << 16 | u64::from(entry.0)));
    }
    true
}

/// Joins the labels name by name and the relations pair by pair, and says whether `into` grew.
pub(crate) fn join(
    into: &mut [u64],
    other: &[u64],
    labels: &Algebra,
    layers: &dyn Segments,
) -> bool {
    let labelled = 1..=LABELS_PER_NAME * (other[0] as usize - CONSTANTS.len());
    let mut grew = false;
    for (index, (word, &other)) in into.iter_mut().zip(other).enumerate() {
        let joined = if labelled.contains(&index) {
            labels.join(Label::from_bits(*word), Label::from_bits(other), layers).to_bits()
        } else {
            *word | other
        };
        grew |= std::mem::replace(word, joined) != joined;
    }
    grew
}

/// A packed view, to read.
pub(crate) struct Stored<'a> {
    pub(crate) names: usize,
    keys: &'a [u64],
    labels: &'a [u64],
    triangle: &'a [u64],
}

impl<'a> Stored<'a> {
    /// `None` for the view of a heap that had too many names.
    pub(crate) fn new(view: Packed<'a>) -> Option<Self> {
        let (_, keys) = view.key.split_first()?;
        let (labels, triangle) = view.value[1..].split_at(LABELS_PER_NAME * keys.len());
        Some(Self { names: CONSTANTS.len() + keys.len(), keys, labels, triangle })
    }

    /// The cell of a name that is no constant, as yet without a label or a link.
    pub(crate) fn cell(&self, name: usize) -> Cell {
        let key = self.keys[name - CONSTANTS.len()];
        let mut cell = if key & ADDRESS == 0 {
            Cell::node(Label::BOTTOM, Pointer::ANYTHING)
        } else {
            Cell::address(Label::BOTTOM)
        };
        cell.set_pinned(key & PINNED != 0);
        cell
    }

    /// The labels of such a name and of the gap behind it.
    pub(crate) fn labels(&self, name: usize, place: Place) -> [Label; 2] {
        let start = (name - CONSTANTS.len()) * LABELS_PER_NAME + 2 * place as usize;
        [start, start + 1].map(|index| Label::from_bits(self.labels[index]))
    }

    /// The entries of the lower triangle.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, Relations)> {
        pairs(self.names).enumerate().map(|(index, (first, second))| {
            let entry = self.triangle[index / PER_WORD] >> (index % PER_WORD * 16);
            (first, second, Relations(entry as u16))
        })
    }
}
