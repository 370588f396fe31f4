//! From the bytes of a file, in whichever encoding an editor chose, to text.

use crate::{Error, limits};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends all lines with `\n`.
/// Bytes that are not UTF-8 count as Latin-1, which only comments and strings may hold.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    limits::FILE_BYTES.check(bytes.len(), None)?;
    let text = match bytes {
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ if holds_high_bytes(bytes, 1) => utf16(bytes, u16::from_le_bytes)?,
        _ if holds_high_bytes(bytes, 0) => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    if text.contains('\0') {
        return Err(Error::in_file("this is not a text file: it holds a NUL character")
            .help("save the model as UTF-8"));
    }
    let text = normalize(&text);
    limits::TEXT_BYTES.check(text.len(), None)?;
    Ok(text)
}

/// Drops a byte-order mark and unifies line endings.
pub(crate) fn normalize(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether every second byte from `offset` looks like the high half of UTF-16. That half is zero
/// for ASCII, and the threshold leaves room for long comments in other scripts.
fn holds_high_bytes(bytes: &[u8], offset: usize) -> bool {
    let zeros = |offset| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    zeros(offset) > zeros(1 - offset) && zeros(offset) * 32 > bytes.len()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return Err(Error::in_file("the file looks like UTF-16, but ends in half a character"));
    };
    let characters = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)));
    Ok(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}
