//! The matrix by rows of bits, which narrow as a heap is chosen.
//!
//! Narrowing only saves work: a finished heap is checked against the whole matrix.

use crate::relation::{Path, Relations};
use crate::stored::{MOST_NAMES, Stored};

/// The names to which one name may have each relation.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    equal: u32,
    /// By [`Path`].
    paths: [u32; 3],
}

impl Row {
    fn unequal(self) -> u32 {
        self.paths[0] | self.paths[1] | self.paths[2]
    }

    fn meet(self, other: Self) -> Self {
        Self {
            equal: self.equal & other.equal,
            paths: [0, 1, 2].map(|path| self.paths[path] & other.paths[path]),
        }
    }
}

const NONE: usize = Path::None as usize;
const NEXT: usize = Path::Next as usize;
const REACHES: usize = Path::Reaches as usize;

/// A class of equal names goes by its first one, which has the class's row.
pub(crate) struct Rows {
    rows: [Row; MOST_NAMES],
    classes: [u32; MOST_NAMES],
    all: u32,
}

impl Rows {
    pub(crate) fn new(stored: &Stored<'_>) -> Self {
        let mut rows = [Row::default(); MOST_NAMES];
        for (first, second, entry) in stored.entries() {
            let equal = u32::from(entry.overlaps(Relations::EQUAL) || first == second);
            rows[first].equal |= equal << second;
            rows[second].equal |= equal << first;
            for path in [Path::None, Path::Next, Path::Reaches] {
                rows[first].paths[path as usize] |=
                    u32::from(entry.overlaps(Relations::there(path))) << second;
                rows[second].paths[path as usize] |=
                    u32::from(entry.overlaps(Relations::back(path))) << first;
            }
        }
        Self { rows, classes: std::array::from_fn(|name| 1 << name), all: (1 << stored.names) - 1 }
    }

    /// Whether `name` can join the class of `first`, or be a first itself. The earlier names have
    /// their classes.
    pub(crate) fn may_join(&self, name: usize, first: usize) -> bool {
        let (row, class) =
            (self.rows[name].meet(self.rows[first]), self.classes[first] | 1 << name);
        let earlier = (1 << name) - 1;
        class & !row.equal == 0
            && earlier & !class & !row.unequal() == 0
            && self.all & !(row.equal | row.unequal()) == 0
    }

    pub(crate) fn join(&mut self, name: usize, first: usize) {
        let cycles = self.rows[first].paths.map(|names| names & 1 << first);
        self.rows[first] = self.rows[first].meet(self.rows[name]);
        self.rows[first].paths.iter_mut().zip(cycles).for_each(|(names, cycle)| *names |= cycle);
        self.classes[first] |= 1 << name;
    }

    /// The rows of two classes, given that one leads to the other with no name in between: both then
    /// reach the same other names.
    fn linked(&self, from: usize, to: usize) -> (u32, [Row; 2]) {
        let others = self.all & !self.classes[from] & !self.classes[to];
        let (mut source, mut target) = (self.rows[from], self.rows[to]);
        let neither = source.paths[NONE] & target.paths[NONE] | !others;
        let both = source.paths[REACHES] & (target.paths[NEXT] | target.paths[REACHES]) | !others;
        for row in [&mut source, &mut target] {
            row.paths =
                [row.paths[NONE] & neither, row.paths[NEXT] & both, row.paths[REACHES] & both];
        }
        source.paths[NEXT] &= !others;
        (others, [source, target])
    }

    pub(crate) fn may_link(&self, from: usize, to: usize, path: Path) -> bool {
        let (others, [source, _]) = self.linked(from, to);
        let (targets, rest) = if from == to {
            (1 << to, source.paths[NONE])
        } else {
            (self.classes[to], source.unequal())
        };
        targets & !source.paths[path as usize] == 0 && others & !rest == 0
    }

    pub(crate) fn link(&mut self, from: usize, to: usize) {
        [self.rows[from], self.rows[to]] = self.linked(from, to).1;
    }
}
