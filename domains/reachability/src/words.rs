//! Packing: a word holds a label and one byte, or eight pointers.

use tenure_domain::{Label, Pointer, Words};

#[inline]
pub(crate) fn with_byte(label: Label, byte: u8) -> u64 {
    label.to_bits() | u64::from(byte) << Label::BITS
}

#[inline]
pub(crate) fn byte(word: u64) -> u8 {
    (word >> Label::BITS) as u8
}

#[inline]
pub(crate) fn push_pointers(
    out: &mut Words,
    pointers: &[Pointer],
    mut rename: impl FnMut(Pointer) -> Pointer,
) {
    for chunk in pointers.chunks(8) {
        let mut bytes = [0; 8];
        for (byte, &pointer) in bytes.iter_mut().zip(chunk) {
            *byte = rename(pointer).to_bits();
        }
        out.push_key(u64::from_le_bytes(bytes));
    }
}

/// Fills `pointers` from the start of `key`, and returns the rest of it.
#[inline]
pub(crate) fn read_pointers<'a>(key: &'a [u64], pointers: &mut [Pointer]) -> &'a [u64] {
    let (words, rest) = key.split_at(pointers.len().div_ceil(8));
    for (pointer, bits) in pointers.iter_mut().zip(words.iter().flat_map(|word| word.to_le_bytes()))
    {
        *pointer = Pointer::from_bits(bits);
    }
    rest
}
