//! What the shape knows about a published node beyond its label.

use std::ops::{BitAnd, BitOr};

/// The most pointer fields of a program.
pub(crate) const FIELDS: usize = 4;
/// The token of a node's maker, and one for each of the first Boolean fields.
pub(crate) const TOKENS: usize = 5;

/// Where a node stands on one level. It only ever moves on to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Never,
    On,
    Off,
}

/// What a link holds. A node keeps the kind that it was published with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Unset,
    Null,
    /// A node that holds a key of the set.
    Leaf,
    /// A node that ends a search, and holds no key.
    Sentinel,
    /// A node that a search passes.
    Router,
    /// A router that was published with a sentinel below it.
    SentinelRouter,
}

/// A set of ghost facts. They come in groups, and a node has exactly one fact of each. So a union
/// says what may hold of some nodes, and a mask asks for any of several facts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ghost(pub(crate) u64);

const KINDS: usize = 6;
const TARGETS: usize = 3 * FIELDS;
const OWN_KIND: usize = TARGETS + KINDS * FIELDS;
const FLAGS: usize = OWN_KIND + KINDS;
const AHEAD: usize = FLAGS + 4;
const WRITERS: usize = AHEAD + FIELDS * (FIELDS - 1);
const _: () = assert!(WRITERS + TOKENS <= 64);

impl Ghost {
    pub(crate) const NONE: Self = Self(0);
    /// It is on some level.
    pub(crate) const LINKED: Self = Self(1 << FLAGS);
    pub(crate) const UNLINKED: Self = Self(2 << FLAGS);
    /// A root points to it, so every view names it.
    pub(crate) const ANCHORED: Self = Self(4 << FLAGS);
    pub(crate) const UNANCHORED: Self = Self(8 << FLAGS);
    pub(crate) const NODES: &[Kind] =
        &[Kind::Leaf, Kind::Sentinel, Kind::Router, Kind::SentinelRouter];

    pub(crate) const fn place(level: usize, place: Place) -> Self {
        Self(1 << (3 * level + place as usize))
    }

    /// The other two places on the level.
    pub(crate) const fn elsewhere(level: usize, place: Place) -> Self {
        Self(7 << (3 * level) & !Self::place(level, place).0)
    }

    /// The link `field` holds one of `kinds`.
    pub(crate) fn target(field: usize, kinds: &[Kind]) -> Self {
        Self(
            kinds.iter().fold(0, |all, &kind| all | 1 << (TARGETS + KINDS * field + kind as usize)),
        )
    }

    /// The node itself is one of `kinds`.
    pub(crate) fn kind(kinds: &[Kind]) -> Self {
        Self::target(FIELDS, kinds)
    }

    /// The kinds of the link `field`, as kinds of the node that it leads to.
    pub(crate) fn kinds_behind(self, field: usize) -> Self {
        Self((self.0 >> (TARGETS + KINDS * field) & 63) << OWN_KIND)
    }

    /// The kinds of the node, as kinds of a link `field` that leads to it.
    pub(crate) fn as_target(self, field: usize) -> Self {
        Self((self.0 >> OWN_KIND & 63) << (TARGETS + KINDS * field))
    }

    /// It has been on `level` at a moment when it was not on `other`. This is in no group.
    pub(crate) const fn ahead(level: usize, other: usize) -> Self {
        Self(1 << (AHEAD + (FIELDS - 1) * level + other - (other > level) as usize))
    }

    /// A thread with these tokens has changed one of its Booleans. This is in no group.
    pub(crate) const fn written_by(tokens: u8) -> Self {
        Self((tokens as u64) << WRITERS)
    }

    pub(crate) const fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// A bit for each level on which it may have this place.
    pub(crate) fn levels(self, place: Place) -> u8 {
        (0..FIELDS).map(|level| u8::from(self.overlaps(Self::place(level, place))) << level).sum()
    }

    /// Replaces the groups of which `facts` has one, and brings up to date what follows from them.
    pub(crate) fn with(self, facts: Self) -> Self {
        let places = (0..FIELDS).map(|level| 7_u64 << (3 * level));
        let kinds = (0..=FIELDS).map(|field| 63_u64 << (TARGETS + KINDS * field));
        let replaced: u64 = places.chain(kinds).filter(|group| group & facts.0 != 0).sum();
        let derived = Self::LINKED | Self::UNLINKED;
        let mut ghost = Self(self.0 & !replaced & !derived.0 | facts.0);
        let on = ghost.levels(Place::On);
        for level in bits(on.into()) {
            for other in bits(!u32::from(on) & ((1 << FIELDS) - 1)) {
                ghost = ghost | Self::ahead(level, other);
            }
        }
        ghost | if on == 0 { Self::UNLINKED } else { Self::LINKED }
    }
}

impl BitOr for Ghost {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Ghost {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The positions of the bits that are set, ascending.
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(first)
    })
}
