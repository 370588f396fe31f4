//! A view as words.
//!
//! The key has the pointer variables, the sources of the scalars, and two words for each cell. The
//! value has a [`Record`] for the remains and then one for each cell.

use crate::config::Config;
use crate::ghost::Place;
use crate::heap::{Facts, Heap, Node, Status};
use crate::sets::{SetId, Sets};
use crate::work::Work;
use tenure_domain::{Cell, Label, Lengths, Packed, Pointer, Segments, State, Stop, Words};

/// In the key of a cell's label.
const ADDRESS: u64 = 1 << Label::BITS;
const OWN_KEY: u64 = ADDRESS << 1;
const RECORD: usize = 2 + Facts::WORDS;

/// What is joined of one cell.
#[derive(Default)]
struct Record {
    label: Label,
    set: SetId,
    /// For the remains: the version of the rely, and whether they dangle. The join is the greater. A
    /// view so grows with the transitions, on which its steps depend, and is stepped again.
    stamp: (u32, bool),
    facts: Facts,
}

impl Record {
    fn to_words(&self) -> [u64; RECORD] {
        let [a, b, c] = self.facts.to_words();
        let label = self.label.to_bits() | u64::from(self.stamp.1) << Label::BITS;
        [label, u64::from(self.set.0) | u64::from(self.stamp.0) << 32, a, b, c]
    }

    fn from_words(words: &[u64]) -> Self {
        Self {
            label: Label::from_bits(words[0]),
            set: SetId(words[1] as u32),
            stamp: ((words[1] >> 32) as u32, words[0] >> Label::BITS != 0),
            facts: Facts::from_words(&words[2..]),
        }
    }
}

impl Work<'_> {
    /// The view must have just [forgotten](Self::forget) what it does not need.
    pub(crate) fn pack(&self, out: &mut Words) {
        for pointers in self.state.pointers().chunks(8) {
            out.push_key(
                pointers.iter().rev().fold(0, |word, it| word << 8 | u64::from(it.to_bits())),
            );
        }
        out.push_key(self.heap.started.into());
        self.heap.source_words().into_iter().for_each(|word| out.push_key(word));
        let mut push =
            |record: Record| record.to_words().into_iter().for_each(|word| out.push_value(word));
        let mut first =
            Record { stamp: (self.rely.version, self.heap.dangles), ..Record::default() };
        if let Some(remains) = self.remains().filter(|_| !self.heap.dangles) {
            (first.label, first.set) = (self.state[remains].label, self.heap[remains].set);
        }
        push(first);
        let named = || self.state.ids().filter(|&id| self.heap[id].status != Status::Remains);
        for id in named() {
            let Node { set, facts, .. } = self.heap[id];
            push(Record { label: self.state[id].label, set, facts, ..Record::default() });
        }
        for id in named() {
            let (cell, node) = (&self.state[id], &self.heap[id]);
            out.push_key(node.key());
            out.push_key(match node.status {
                _ if cell.is_address() => ADDRESS,
                Status::Private => self.config.cells.public_part(cell.label).to_bits(),
                // Whether a search has passed the thread's own node goes with where that search stands.
                _ if self.has_own_key(id) => {
                    let levels =
                        if node.tokens == 0 { 0 } else { self.ghost(id).levels(Place::On) };
                    let levels = u64::from(levels) << (Label::BITS + 2);
                    self.config.distinction(cell.label).to_bits() | OWN_KEY | levels
                }
                _ => self.config.distinction(cell.label).to_bits(),
            });
        }
    }
}

pub(crate) fn unpack(view: Packed<'_>, state: &mut State) -> Result<(), Stop> {
    let (pointers, key) = view.key.split_at(state.pointers().len().div_ceil(8));
    let bytes = pointers.iter().flat_map(|word| word.to_le_bytes());
    state
        .pointers_mut()
        .iter_mut()
        .zip(bytes)
        .for_each(|(it, byte)| *it = Pointer::from_bits(byte));
    let mut heap = Heap { started: key[0] != 0, ..Heap::default() };
    let (sources, key) = key[1..].split_at(heap.source_words().len());
    heap.read_sources(sources);
    state.truncate(0);
    let mut records = view.value.chunks(RECORD).map(Record::from_words);
    let remains = records.next().expect("they come first");
    for (key, Record { label, set, facts, .. }) in key.chunks(2).zip(records) {
        let id = state.push(if key[1] == ADDRESS {
            Cell::address(label)
        } else {
            Cell::node(label, Pointer::UNSET)
        })?;
        heap[id] = Node::new(key[0], set, facts);
    }
    heap.dangles = remains.stamp.1;
    if remains.set != SetId::EMPTY && !heap.dangles {
        let id = state.push(Cell::summary(remains.label, Lengths::ANY, Pointer::UNSET))?;
        heap[id] = Node { status: Status::Remains, set: remains.set, ..Node::PRIVATE };
    }
    heap.write(state);
    Ok(())
}

pub(crate) fn join(
    into: &mut [u64],
    other: &[u64],
    sets: &mut Sets,
    config: &Config,
    layers: &dyn Segments,
) -> bool {
    let mut grew = false;
    for (words, other) in into.chunks_mut(RECORD).zip(other.chunks(RECORD)).filter(|(a, b)| a != b)
    {
        let (ours, theirs) = (Record::from_words(words), Record::from_words(other));
        let (our_facts, their_facts) = (ours.facts.to_words(), theirs.facts.to_words());
        let joined = Record {
            label: config.cells.join(ours.label, theirs.label, layers),
            set: sets.union(ours.set, theirs.set),
            stamp: (ours.stamp.0.max(theirs.stamp.0), ours.stamp.1 | theirs.stamp.1),
            facts: Facts::from_words(&[0, 1, 2].map(|index| our_facts[index] & their_facts[index])),
        };
        grew |= *words != joined.to_words();
        words.copy_from_slice(&joined.to_words());
    }
    grew
}
