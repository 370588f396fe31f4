//! The relations that hold in one heap of cut points and gaps.

use crate::relation::{Path, Relations};
use tenure_domain::{CellId, Label, Lengths, Pointer, State};

/// The next cut point or constant, with the label and the lengths of the gap before it.
pub(crate) fn successor(state: &State, pointer: Pointer) -> Option<(Pointer, Label, Lengths)> {
    let link = state[pointer.cell()?].link;
    Some(match link.cell().map(|cell| &state[cell]).filter(|cell| cell.is_summary()) {
        Some(gap) => (gap.link, gap.label, gap.lengths()),
        None => (link, Label::BOTTOM, Lengths::ZERO),
    })
}

/// For each cut point, where it leads.
pub(crate) struct Paths(Vec<Way>);

struct Way {
    /// The next cut point or constant, and the ways to it.
    next: (Pointer, &'static [Path]),
    /// A bit for each of those that it leads to.
    all: u64,
}

impl Paths {
    pub(crate) fn new(state: &State) -> Self {
        let way = |id: CellId| {
            let first = successor(state, id.into()).expect("it is a cell");
            let direct: &[Path] = match first.2 {
                Lengths::ZERO => &[Path::Next],
                lengths if lengths.may_be_zero() => &[Path::Next, Path::Reaches],
                _ => &[Path::Reaches],
            };
            let steps = std::iter::successors(Some(first), |step| successor(state, step.0));
            let all =
                steps.take(state.cells().len()).fold(0, |all, step| all | 1 << step.0.to_bits());
            Way { next: (first.0, direct), all }
        };
        Self(state.ids().map(way).collect())
    }

    /// The ways in which `from` may lead to `to` by at least one link.
    pub(crate) fn between(&self, from: Pointer, to: Pointer) -> &'static [Path] {
        match from.cell().map(|cell| &self.0[cell.index()]) {
            Some(way) if way.next.0 == to => way.next.1,
            Some(way) if way.all >> to.to_bits() & 1 != 0 => &[Path::Reaches],
            _ => &[Path::None],
        }
    }

    /// The entry for two names. On the diagonal it says whether the name lies on a cycle.
    pub(crate) fn relations(&self, names: &[Pointer], first: usize, second: usize) -> Relations {
        let (from, to) = (names[first], names[second]);
        if from == to && first != second {
            Relations::EQUAL
        } else {
            Relations::paths(self.between(from, to), self.between(to, from))
        }
    }
}
