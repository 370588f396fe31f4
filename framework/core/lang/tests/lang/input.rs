//! Encodings and line endings.

use tenure_lang::{decode, parse};

const CLEAN: &str = "#name \"café\"\n// naïve\nint increment() {\n}\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_encoding_gives_the_clean_text() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = CLEAN.replace('\n', ending);
        let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
        assert_eq!(decode(&latin1).unwrap(), CLEAN);
        for text in [format!("\u{FEFF}{text}"), text] {
            assert_eq!(decode(text.as_bytes()).unwrap(), CLEAN);
            assert_eq!(decode(&utf16(&text, u16::to_le_bytes)).unwrap(), CLEAN);
            assert_eq!(decode(&utf16(&text, u16::to_be_bytes)).unwrap(), CLEAN);
            assert_eq!(crate::support::accept(&text, "gc"), crate::support::accept(CLEAN, "gc"));
        }
    }
}

#[test]
fn other_files_are_refused() {
    let message = |bytes: &[u8]| decode(bytes).unwrap_err().message;
    assert!(message(b"\x7FELF\x02\x01\0\0\0\0\0\0").contains("not a text file"));
    assert!(message(b"\xFF\xFE\0\0a\0\0\0").contains("not a text file"));
    assert!(message(b"\xFF\xFEa\0b").contains("half a character"));
    assert!(parse(&decode(b"int caf\xE9;").unwrap()).unwrap_err().message.contains("U+00E9"));
}
