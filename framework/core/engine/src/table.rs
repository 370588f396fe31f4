//! Keys and values in one arena. Identity is the whole key, never its hash.

use crate::Packed;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A view, numbered in the order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ViewId(pub(crate) u32);

/// An effect, numbered in the order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EffectId(pub(crate) u32);

impl ViewId {
    /// Its number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl EffectId {
    /// Its number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) type Join<'a> = &'a (dyn Fn(&mut [u64], &[u64]) -> bool + Sync);

pub(crate) fn hash(key: &[u64]) -> u64 {
    FxBuildHasher.hash_one(key)
}

#[derive(Clone, Copy, Debug)]
struct Extent {
    start: usize,
    key: u16,
    value: u16,
    index: u32,
}

impl Extent {
    fn read(self, words: &[u64]) -> Packed<'_> {
        let (key, rest) = words[self.start..].split_at(self.key as usize);
        Packed { key, value: &rest[..self.value as usize] }
    }
}

/// What joining into a table did to the entry with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Added(u32),
    Grew(u32),
    Covered,
}

#[derive(Debug, Default)]
pub(crate) struct Table {
    words: Vec<u64>,
    entries: Vec<Extent>,
    index: HashTable<Extent>,
}

impl Table {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
            + (self.entries.len() + self.index.capacity()) * size_of::<Extent>()
    }

    pub(crate) fn get(&self, index: u32) -> Packed<'_> {
        self.entries[index as usize].read(&self.words)
    }

    fn find(&self, hash: u64, key: &[u64]) -> Option<Extent> {
        self.index.find(hash, |extent| extent.read(&self.words).key == key).copied()
    }

    /// Whether joining `item` would change nothing.
    pub(crate) fn covers(
        &self,
        hash: u64,
        item: Packed<'_>,
        join: Join<'_>,
        buffer: &mut Vec<u64>,
    ) -> bool {
        let Some(extent) = self.find(hash, item.key) else { return false };
        let stored = extent.read(&self.words).value;
        if stored == item.value {
            return true;
        }
        buffer.clear();
        buffer.extend_from_slice(stored);
        !join(buffer, item.value)
    }

    pub(crate) fn join(&mut self, item_hash: u64, item: Packed<'_>, join: Join<'_>) -> Change {
        if let Some(extent) = self.find(item_hash, item.key) {
            assert_eq!(
                extent.value as usize,
                item.value.len(),
                "values of one key differ in length"
            );
            let stored = &mut self.words[extent.start + item.key.len()..][..item.value.len()];
            return if join(stored, item.value) {
                Change::Grew(extent.index)
            } else {
                Change::Covered
            };
        }
        let length =
            |words: &[u64]| u16::try_from(words.len()).expect("a view has under 65,536 words");
        let index =
            u32::try_from(self.entries.len()).expect("memory runs out before the indices do");
        let extent = Extent {
            start: self.words.len(),
            key: length(item.key),
            value: length(item.value),
            index,
        };
        self.words.extend_from_slice(item.key);
        self.words.extend_from_slice(item.value);
        self.entries.push(extent);
        let words = &self.words;
        self.index.insert_unique(item_hash, extent, |extent| hash(extent.read(words).key));
        Change::Added(index)
    }
}
