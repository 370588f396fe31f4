//! The simulation relation among locations (Section 5.1).

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::Location;
use crate::event::Letter;
use crate::table::Table;

/// The largest simulation among a scheme's locations. It is cheap to clone.
///
/// The automata are deterministic, so it is exactly the inclusion of the histories that two
/// locations allow, for one thread and one address.
#[derive(Clone, Debug)]
pub struct Simulation {
    locations: usize,
    holds: Arc<[bool]>,
}

impl Simulation {
    /// The simulation for the histories that consist of `letters`.
    ///
    /// A pair fails if a letter is allowed by the first location only, or leads to a pair that
    /// fails. Failures spread backwards, which visits each pair once for each letter.
    pub(crate) fn new(table: &Table, letters: impl Iterator<Item = Letter>) -> Self {
        let count = table.len();
        let columns: FxHashSet<Vec<_>> = letters
            .filter(|&letter| !table.ignores(letter))
            .map(|letter| table.locations().map(|from| table.step(from, letter)).collect())
            .collect();
        let mut holds = vec![true; count * count];
        let mut refute = |lower: &[Location], upper: &[Location], failed: &mut Vec<_>| {
            for &a in lower {
                for &b in upper {
                    if std::mem::take(&mut holds[a.index() * count + b.index()]) {
                        failed.push((a, b));
                    }
                }
            }
        };

        let mut failed = Vec::new();
        // For each location, its predecessors by each column.
        let mut before = vec![vec![Vec::new(); columns.len()]; count];
        for (index, column) in columns.iter().enumerate() {
            let (mut allowing, mut forbidding) = (Vec::new(), Vec::new());
            for (from, target) in table.locations().zip(column) {
                match target {
                    Some(to) => {
                        allowing.push(from);
                        before[to.index()][index].push(from);
                    }
                    None => forbidding.push(from),
                }
            }
            refute(&allowing, &forbidding, &mut failed);
        }
        while let Some((a, b)) = failed.pop() {
            for (lower, upper) in before[a.index()].iter().zip(&before[b.index()]) {
                refute(lower, upper, &mut failed);
            }
        }
        Self { locations: count, holds: holds.into() }
    }

    /// Whether `a ≤ b`: `b` allows every history that `a` allows (Proposition 5.3).
    ///
    /// The two need not agree on [`Scheme::is_retired`](crate::Scheme::is_retired).
    #[inline]
    pub fn holds(&self, a: Location, b: Location) -> bool {
        self.holds[a.index() * self.locations..][..self.locations][b.index()]
    }
}
