//! The visited states: their exact bytes, and how each was first reached.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A state in a [`Store`]. They are numbered in the order of their discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct StateId(u32);

impl StateId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

struct Record {
    /// Where its bytes end, and those of the next state begin.
    end: u32,
    /// The first state is its own parent.
    parent: StateId,
    depth: u32,
}

#[derive(Default)]
pub(super) struct Store {
    bytes: Vec<u8>,
    records: Vec<Record>,
    /// The hash is kept so that the table can grow without reading the states. It only finds
    /// candidates; the bytes decide.
    index: HashTable<(u32, StateId)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn slice<'s>(bytes: &'s [u8], records: &[Record], id: StateId) -> &'s [u8] {
    let start = id.index().checked_sub(1).map_or(0, |previous| records[previous].end);
    &bytes[start as usize..records[id.index()].end as usize]
}

impl Store {
    /// Adds a state, and says whether it is new. There must be [room](Self::has_room_for) for it.
    pub fn insert(&mut self, state: &[u8], parent: Option<StateId>) -> bool {
        let hash = FxBuildHasher.hash_one(state) as u32;
        let same = |&(other, id): &(u32, StateId)| {
            other == hash && slice(&self.bytes, &self.records, id) == state
        };
        let Entry::Vacant(entry) = self.index.entry(spread(hash), same, |&(hash, _)| spread(hash))
        else {
            return false;
        };
        let id = StateId::new(self.records.len());
        entry.insert((hash, id));
        self.bytes.extend_from_slice(state);
        let depth = parent.map_or(0, |parent| self.depth(parent) + 1);
        self.records.push(Record {
            end: self.bytes.len() as u32,
            parent: parent.unwrap_or(id),
            depth,
        });
        true
    }

    pub fn has_room_for(&self, state: &[u8]) -> bool {
        u32::try_from(self.bytes.len() + state.len()).is_ok()
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn get(&self, id: StateId) -> &[u8] {
        slice(&self.bytes, &self.records, id)
    }

    /// The number of transitions on the path to a state.
    pub fn depth(&self, id: StateId) -> u32 {
        self.records[id.index()].depth
    }

    /// The states from the first one to `last`.
    pub fn path_to(&self, last: StateId) -> Vec<StateId> {
        let parent = |&id: &StateId| Some(self.records[id.index()].parent).filter(|&up| up != id);
        let mut path: Vec<StateId> = std::iter::successors(Some(last), parent).collect();
        path.reverse();
        path
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + self.records.len() * size_of::<Record>() + self.index.allocation_size()
    }
}
