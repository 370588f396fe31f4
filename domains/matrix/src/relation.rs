//! The relations between two names.

/// How one node leads to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    /// It does not.
    None,
    /// By one link.
    Next,
    /// By two or more.
    Reaches,
}

/// A set of relations between a first and a second name: *equal*, or a path each way. With no path
/// either way they are *unrelated*, and with both they lie on a cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Relations(pub(crate) u16);

impl Relations {
    pub(crate) const EQUAL: Self = Self(1 << 9);

    /// Every combination of a path there and a path back.
    pub(crate) fn paths(there: &[Path], back: &[Path]) -> Self {
        let bits = there
            .iter()
            .flat_map(|&there| back.iter().map(move |&back| 3 * there as u16 + back as u16));
        Self(bits.fold(0, |set, bit| set | 1 << bit))
    }

    /// The relations with this path from the first to the second.
    pub(crate) fn there(path: Path) -> Self {
        Self(0b000_000_111 << (3 * path as u16))
    }

    /// The relations with this path from the second to the first.
    pub(crate) fn back(path: Path) -> Self {
        Self(0b001_001_001 << path as u16)
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}
