//! What the shape knows about each cell, and how it keeps that in the words of a state.

use crate::ghost::{FIELDS, bits};
use crate::sets::SetId;
use std::ops::{Index, IndexMut};
use tenure_domain::{CellId, Pointer, ScalarSlot, State};

/// The most cells of a state.
pub(crate) const CELLS: usize = 24;
/// A link whose target has no cell, or may have changed.
pub(crate) const UNKNOWN: Pointer = Pointer::ANYTHING;
const HEADER: usize = 1 + ScalarSlot::CAPACITY / 8;
const NODE: usize = 2 + Facts::WORDS;
const _: () = assert!(HEADER + CELLS * NODE <= State::WORDS);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// Only this thread knows it, so its label and its links say all. An address is the same.
    Private,
    /// This step has published it.
    Born,
    Published,
    /// The summary of the unlinked nodes without a cell to which a named one may still lead.
    Remains,
}

/// A set of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cells(pub(crate) u32);

impl Cells {
    pub(crate) const ALL: Self = Self(u32::MAX);

    pub(crate) fn contains(self, cell: CellId) -> bool {
        self.0 >> cell.index() & 1 == 1
    }

    /// Says whether the cell is new.
    pub(crate) fn insert(&mut self, cell: CellId) -> bool {
        let is_new = !self.contains(cell);
        self.0 |= 1 << cell.index();
        is_new
    }

    pub(crate) fn remove(&mut self, cell: CellId) {
        self.0 &= !(1 << cell.index());
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = CellId> {
        bits(self.0).map(CellId::new)
    }
}

/// What surely holds of a node. Views are joined by keeping what both have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Facts {
    /// A bit for each level that it has been on since the remains were last emptied.
    pub(crate) fresh: u8,
    /// It has been on the search path of the call's key during this call.
    pub(crate) routed: bool,
    /// The nodes from which no links, of any moments, lead to it.
    pub(crate) below: Cells,
    /// For each level, the nodes that are either not on it, or have been on it since a moment when
    /// this one was.
    pub(crate) sees: [Cells; FIELDS],
    /// For a router, the nodes that have been its child on the side that the call's key takes.
    pub(crate) along: Cells,
}

impl Facts {
    pub(crate) const WORDS: usize = 3;

    /// The bitwise and of two of these is their join.
    pub(crate) fn to_words(self) -> [u64; Self::WORDS] {
        let pair = |low: Cells, high: Cells| u64::from(low.0) | u64::from(high.0) << 32;
        let flags = Cells(u32::from(self.fresh) | u32::from(self.routed) << 7 | self.along.0 << 8);
        [
            pair(self.below, flags),
            pair(self.sees[0], self.sees[1]),
            pair(self.sees[2], self.sees[3]),
        ]
    }

    pub(crate) fn from_words(words: &[u64]) -> Self {
        let half = |index: usize| Cells((words[index / 2] >> (index % 2 * 32)) as u32);
        let flags = half(1).0;
        Self {
            fresh: flags as u8 & 0x7f,
            routed: flags & 0x80 != 0,
            below: half(0),
            sees: [2, 3, 4, 5].map(half),
            along: Cells(flags >> 8),
        }
    }
}

/// What keeps two views of a node apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub(crate) status: Status,
    /// A published node has a cell here, or else [`UNKNOWN`]. Its states say whether that is `NULL`.
    pub(crate) links: [Pointer; FIELDS],
    /// A bit for each token on it that this thread holds.
    pub(crate) tokens: u8,
    /// A bit for each link that this step has written.
    pub(crate) written: u8,
    /// For a private node: the published one from which it has its key.
    pub(crate) copy_of: Option<CellId>,
    /// Its states. They are joined, and so are the facts.
    pub(crate) set: SetId,
    pub(crate) facts: Facts,
}

fn to_byte(cell: Option<CellId>) -> u8 {
    cell.map_or(0, |cell| cell.index() as u8 + 1)
}

fn from_byte(byte: u8) -> Option<CellId> {
    usize::from(byte).checked_sub(1).map(CellId::new)
}

impl Node {
    pub(crate) const PRIVATE: Self = Self {
        status: Status::Private,
        links: [Pointer::UNSET; FIELDS],
        tokens: 0,
        written: 0,
        copy_of: None,
        set: SetId::EMPTY,
        facts: Facts {
            fresh: 0,
            routed: false,
            below: Cells(0),
            sees: [Cells(0); FIELDS],
            along: Cells(0),
        },
    };

    pub(crate) fn is_published(&self) -> bool {
        matches!(self.status, Status::Born | Status::Published)
    }

    /// All but its states and its facts.
    pub(crate) fn key(&self) -> u64 {
        let [a, b, c, d] = self.links.map(Pointer::to_bits);
        u64::from_le_bytes([
            a,
            b,
            c,
            d,
            self.status as u8,
            self.tokens,
            self.written,
            to_byte(self.copy_of),
        ])
    }

    pub(crate) fn new(key: u64, set: SetId, facts: Facts) -> Self {
        let [a, b, c, d, status, tokens, written, copy_of] = key.to_le_bytes();
        let status = [Status::Private, Status::Born, Status::Published, Status::Remains]
            [usize::from(status)];
        let links = [a, b, c, d].map(Pointer::from_bits);
        Self { status, links, tokens, written, copy_of: from_byte(copy_of), set, facts }
    }
}

/// The shape's part of a state.
#[derive(Clone)]
pub(crate) struct Heap {
    /// Whether `init` has ended.
    pub(crate) started: bool,
    /// Whether an unlinked node may lead to a freed one. The remains then say nothing.
    pub(crate) dangles: bool,
    /// For each scalar local, the published node whose key it holds.
    pub(crate) sources: [Option<CellId>; ScalarSlot::CAPACITY],
    pub(crate) nodes: [Node; CELLS],
}

impl Default for Heap {
    fn default() -> Self {
        let sources = [None; ScalarSlot::CAPACITY];
        Self { started: false, dangles: false, sources, nodes: [Node::PRIVATE; CELLS] }
    }
}

impl Heap {
    /// A cell that `malloc` has added since the last [`Self::write`] is a private node.
    pub(crate) fn read(state: &State) -> Self {
        let mut heap = Self::default();
        let Some((header, nodes)) = state.words().split_at_checked(HEADER) else { return heap };
        (heap.started, heap.dangles) = (header[0] & 1 != 0, header[0] & 2 != 0);
        heap.read_sources(&header[1..]);
        for (node, words) in heap.nodes.iter_mut().zip(nodes.chunks(NODE)) {
            *node = Node::new(words[0], SetId(words[1] as u32), Facts::from_words(&words[2..]));
        }
        heap
    }

    pub(crate) fn write(&self, state: &mut State) {
        let count = state.cells().len().min(CELLS);
        let (header, nodes) = state.resize_words(HEADER + count * NODE).split_at_mut(HEADER);
        header[0] = u64::from(self.started) | u64::from(self.dangles) << 1;
        header[1..].copy_from_slice(&self.source_words());
        for (node, words) in self.nodes.iter().zip(nodes.chunks_mut(NODE)) {
            (words[0], words[1]) = (node.key(), node.set.0.into());
            words[2..].copy_from_slice(&node.facts.to_words());
        }
    }

    pub(crate) fn source_words(&self) -> [u64; HEADER - 1] {
        let word =
            |index: usize| std::array::from_fn(|byte| to_byte(self.sources[index * 8 + byte]));
        std::array::from_fn(|index| u64::from_le_bytes(word(index)))
    }

    pub(crate) fn read_sources(&mut self, words: &[u64]) {
        let bytes = words.iter().flat_map(|word| word.to_le_bytes());
        self.sources.iter_mut().zip(bytes).for_each(|(source, byte)| *source = from_byte(byte));
    }
}

impl Index<CellId> for Heap {
    type Output = Node;

    fn index(&self, cell: CellId) -> &Node {
        &self.nodes[cell.index()]
    }
}

impl IndexMut<CellId> for Heap {
    fn index_mut(&mut self, cell: CellId) -> &mut Node {
        &mut self.nodes[cell.index()]
    }
}
