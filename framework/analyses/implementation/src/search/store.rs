//! The visited states, packed into one arena. Identity is the whole state, never its hash.

use super::machine::Cell;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Most cells are 0 or small. A byte below this is a cell, and one above it a run of zeros.
const WIDE: u8 = 128;

#[derive(Default)]
pub(super) struct Store {
    bytes: Vec<u8>,
    /// Where each state ends in `bytes`, and the state that it was first reached from.
    entries: Vec<(usize, u32)>,
    index: HashTable<u32>,
    buffer: Vec<u8>,
}

fn packed<'a>(bytes: &'a [u8], entries: &[(usize, u32)], state: usize) -> &'a [u8] {
    &bytes[state.checked_sub(1).map_or(0, |before| entries[before].0)..entries[state].0]
}

impl Store {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..]) + self.index.capacity() * 5
    }

    pub fn parent(&self, state: usize) -> usize {
        self.entries[state].1 as usize
    }

    /// Adds a state, unless it is known.
    pub fn insert(&mut self, cells: &[Cell], parent: usize) {
        let Self { bytes, entries, index, buffer } = self;
        buffer.clear();
        let mut zeros = 0;
        for &cell in cells {
            if cell == 0 && zeros < u8::MAX - WIDE {
                zeros += 1;
                continue;
            }
            if zeros > 0 {
                buffer.push(WIDE + std::mem::take(&mut zeros));
            }
            match u8::try_from(cell) {
                Ok(byte @ ..WIDE) => buffer.push(byte),
                _ => buffer.extend([WIDE].into_iter().chain(cell.to_le_bytes())),
            }
        }
        buffer.extend((zeros > 0).then_some(WIDE + zeros));
        let hash = FxBuildHasher.hash_one(&buffer[..]);
        if index.find(hash, |&known| packed(bytes, entries, known as usize) == *buffer).is_none() {
            let id = u32::try_from(entries.len()).expect("memory runs out before the indices do");
            bytes.extend_from_slice(buffer);
            entries.push((bytes.len(), parent as u32));
            let rehash = |&it: &u32| FxBuildHasher.hash_one(packed(bytes, entries, it as usize));
            index.insert_unique(hash, id, rehash);
        }
    }

    pub fn get(&self, state: usize, cells: &mut Vec<Cell>) {
        cells.clear();
        let mut bytes = packed(&self.bytes, &self.entries, state).iter().copied();
        while let Some(byte) = bytes.next() {
            match byte {
                ..WIDE => cells.push(byte.into()),
                WIDE => {
                    cells.push(Cell::from_le_bytes([(); 4].map(|()| bytes.next().unwrap_or(0))))
                }
                _ => cells.resize(cells.len() + usize::from(byte - WIDE), 0),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_come_back_and_are_kept_once() {
        let states = [vec![0; 300], vec![0; 301], vec![1, 0, 0, -1, 127, 128, 70_000, 0]];
        let (mut store, mut cells) = (Store::default(), Vec::new());
        states.iter().chain(&states).for_each(|state| store.insert(state, 0));
        assert_eq!(store.len(), states.len());
        for (index, state) in states.iter().enumerate() {
            store.get(index, &mut cells);
            assert_eq!(&cells, state);
        }
    }
}
