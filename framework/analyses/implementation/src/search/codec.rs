//! Packs the cells of a state into bytes, and unpacks them again.

use super::machine::Cell;

/// Most cells are 0 or small. A byte below this is a cell, and one above it a run of zeros.
const WIDE: u8 = 128;

pub(super) fn pack(cells: &[Cell], bytes: &mut Vec<u8>) {
    bytes.clear();
    let mut zeros = 0;
    for &cell in cells {
        if cell == 0 && zeros < u8::MAX - WIDE {
            zeros += 1;
            continue;
        }
        if zeros > 0 {
            bytes.push(WIDE + std::mem::take(&mut zeros));
        }
        match u8::try_from(cell) {
            Ok(byte @ ..WIDE) => bytes.push(byte),
            _ => bytes.extend([WIDE].into_iter().chain(cell.to_le_bytes())),
        }
    }
    if zeros > 0 {
        bytes.push(WIDE + zeros);
    }
}

pub(super) fn unpack(bytes: &[u8], cells: &mut Vec<Cell>) {
    cells.clear();
    let mut bytes = bytes.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            ..WIDE => cells.push(byte.into()),
            WIDE => cells.push(Cell::from_le_bytes([(); 4].map(|()| bytes.next().unwrap_or(0)))),
            _ => cells.resize(cells.len() + usize::from(byte - WIDE), 0),
        }
    }
}

#[test]
fn states_come_back() {
    for state in [vec![0; 300], vec![0; 301], vec![1, 0, 0, -1, 127, 128, 70_000, 0]] {
        let (mut bytes, mut cells) = (Vec::new(), Vec::new());
        pack(&state, &mut bytes);
        unpack(&bytes, &mut cells);
        assert_eq!(cells, state);
    }
}
