//! No damaged file causes a panic, whether it is refused or accepted.

use tenure_smr::{Error, Scheme};

const SCRAPS: [&str; 20] = [
    "\"",
    "'''",
    "\\u00e9",
    "\\",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    ",",
    "!",
    "*",
    "\n",
    "\r",
    "\0",
    "é",
    "\u{feff}",
    "/*",
    "99999999999999999999999",
];

fn damage(text: &str, random: &mut fastrand::Rng) -> String {
    let mut pieces: Vec<_> = text
        .split_inclusive(|c: char| !c.is_alphanumeric() && c != '_')
        .flat_map(|piece| <[_; 2]>::from(piece.split_at(piece.len() - 1)))
        .filter(|piece| !piece.is_empty())
        .collect();
    for _ in 0..random.usize(1..4) {
        let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
        match random.u8(..12) {
            0 => pieces.truncate(at + 1),
            1..4 => pieces[at] = "",
            4..8 => pieces[at] = pieces[other],
            _ => pieces.insert(at, SCRAPS[other % SCRAPS.len()]),
        }
    }
    pieces.concat()
}

fn fuzz(text: &str, read: impl Fn(&str) -> Result<Scheme, Error>) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..5000 {
        let text = damage(text, &mut fastrand::Rng::with_seed(seed));
        match read(&text) {
            Ok(scheme) => {
                accepted += 1;
                assert!(scheme.simulation().holds(scheme.initial(), scheme.initial()));
                let _ = (scheme.elision_support(), scheme.to_text(), scheme.to_dot());
            }
            Err(error) => {
                refused += 1;
                assert!(error.span.is_some(), "seed {seed}: {error}");
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted}, {refused}");
}

#[test]
fn damaged_toml() {
    fuzz(include_str!("../../../../../smr-specs/ebr.toml"), Scheme::from_toml);
    fuzz(include_str!("../../../../../smr-specs/rcu.toml"), Scheme::from_toml);
    fuzz(include_str!("../../../../../smr-specs/hp-no-transfer.toml"), Scheme::from_toml);
}

#[test]
fn damaged_seal() {
    fuzz(crate::seal::SLOT, |text| Scheme::from_seal("damaged", text));
}
