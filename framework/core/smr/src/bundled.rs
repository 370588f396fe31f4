//! The schemes that are embedded from `smr-specs/`, through a link that puts them into the package.

use crate::{Call, Scheme};

const FILES: [(&str, &str); 8] = [
    ("gc", include_str!("../specs/gc.toml")),
    ("free", include_str!("../specs/free.toml")),
    ("fl", include_str!("../specs/fl.toml")),
    ("fl-untagged", include_str!("../specs/fl-untagged.toml")),
    ("ebr", include_str!("../specs/ebr.toml")),
    ("hp", include_str!("../specs/hp.toml")),
    ("hp-no-transfer", include_str!("../specs/hp-no-transfer.toml")),
    ("rcu", include_str!("../specs/rcu.toml")),
];

fn load((name, text): (&str, &str)) -> Scheme {
    Scheme::from_toml(text).unwrap_or_else(|error| panic!("smr-specs/{name}.toml: {error}"))
}

impl Scheme {
    /// The schemes that ship with Tenure.
    pub fn bundled() -> impl Iterator<Item = Scheme> {
        FILES.into_iter().map(load)
    }

    /// The bundled scheme of this name, in any letter case.
    pub fn named(name: &str) -> Option<Scheme> {
        FILES.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(load)
    }
}

/// A bundled scheme that has a call for each call name of `scheme`.
pub(crate) fn relative(scheme: &Scheme) -> Option<Scheme> {
    let offers = |other: &Scheme, call: &Call| other.calls().iter().any(|c| c.name == call.name);
    Scheme::bundled()
        .filter(|other| scheme.calls().iter().all(|call| offers(other, call)))
        // Every scheme has `retire`, and one that frees must not pass for a garbage collector.
        .min_by_key(|other| other.reclaims() != scheme.reclaims())
}
