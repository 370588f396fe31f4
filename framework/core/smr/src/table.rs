//! Deterministic automata as dense transition tables.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::event::Letter;

/// A location of a scheme's product automaton. Accepting locations have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location(u32);

impl Location {
    /// Exploration and minimization both number the initial location first.
    pub(crate) const INITIAL: Self = Self(0);
    /// What a table holds for an event that leads to an accepting location.
    const FORBIDDEN: Self = Self(u32::MAX);

    /// The location at `index` in [`Scheme::locations`](crate::Scheme::locations).
    pub const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The position in [`Scheme::locations`](crate::Scheme::locations).
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A row for each location and a column for each letter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table {
    width: usize,
    targets: Vec<Location>,
}

impl Table {
    /// The automaton in which every event stays in place.
    pub fn identity(locations: usize, width: usize) -> Self {
        let rows = (0..locations).flat_map(|row| std::iter::repeat_n(Location::new(row), width));
        Self { width, targets: rows.collect() }
    }

    /// The part of an automaton that `initial` reaches, and the state behind each location.
    /// `None` if that is more than `limit` states.
    pub fn explore<S: Clone + Eq + Hash>(
        initial: S,
        width: usize,
        limit: usize,
        mut step: impl FnMut(&S, Letter) -> Option<S>,
    ) -> Option<(Self, Vec<S>)> {
        let mut numbers = FxHashMap::from_iter([(initial.clone(), Location::INITIAL)]);
        let (mut states, mut targets) = (vec![initial], Vec::new());
        let mut row = 0;
        while row < states.len() {
            for letter in (0..width).map(Letter) {
                targets.push(step(&states[row], letter).map_or(Location::FORBIDDEN, |next| {
                    *numbers.entry(next).or_insert_with_key(|next| {
                        states.push(next.clone());
                        Location::new(states.len() - 1)
                    })
                }));
            }
            if states.len() > limit {
                return None;
            }
            row += 1;
        }
        Some((Self { width, targets }, states))
    }

    pub fn len(&self) -> usize {
        self.targets.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn locations(&self) -> impl ExactSizeIterator<Item = Location> + Clone + use<> {
        (0..self.len()).map(Location::new)
    }

    pub fn letters(&self) -> impl Iterator<Item = Letter> + Clone + use<> {
        (0..self.width).map(Letter)
    }

    #[inline]
    pub fn step(&self, from: Location, letter: Letter) -> Option<Location> {
        let target = self.targets[from.index() * self.width + letter.0];
        (target != Location::FORBIDDEN).then_some(target)
    }

    pub fn set(&mut self, from: Location, letter: Letter, to: Option<Location>) {
        self.targets[from.index() * self.width + letter.0] = to.unwrap_or(Location::FORBIDDEN);
    }

    /// Whether a letter stays in place everywhere.
    pub fn ignores(&self, letter: Letter) -> bool {
        self.locations().all(|location| self.step(location, letter) == Some(location))
    }

    /// Whether a letter is forbidden nowhere.
    pub fn always_allows(&self, letter: Letter) -> bool {
        self.locations().all(|location| self.step(location, letter).is_some())
    }

    /// The locations that the initial one reaches by some letters.
    pub fn reachable(&self, letters: &[Letter]) -> Vec<Location> {
        let step = |&from: &Location, position: Letter| self.step(from, letters[position.0]);
        let explored = Self::explore(Location::INITIAL, letters.len(), usize::MAX, step);
        explored.map(|(_, locations)| locations).unwrap_or_default()
    }

    /// Merges the locations that allow the same histories and agree on `mark` all along them
    /// (Moore's algorithm). Also gives the first old location of each new one.
    pub fn minimize(&self, mark: impl Fn(Location) -> bool) -> (Self, Vec<Location>) {
        let letters: Vec<_> = self.letters().filter(|&letter| !self.ignores(letter)).collect();
        let mut classes: Vec<_> = self.locations().map(|l| Location(mark(l).into())).collect();
        let class = |classes: &[Location], target: Option<Location>| {
            target.map_or(Location::FORBIDDEN, |target| classes[target.index()])
        };
        let (mut firsts, mut signatures) = (Vec::new(), Vec::new());
        loop {
            signatures.clear();
            for from in self.locations() {
                signatures.push(classes[from.index()]);
                signatures.extend(letters.iter().map(|&l| class(&classes, self.step(from, l))));
            }
            let count = firsts.len();
            firsts.clear();
            let mut numbers = FxHashMap::default();
            for (from, signature) in self.locations().zip(signatures.chunks(1 + letters.len())) {
                classes[from.index()] = *numbers.entry(signature).or_insert_with(|| {
                    firsts.push(from);
                    Location::new(firsts.len() - 1)
                });
            }
            // A round only splits classes, so an equal count means that none was split.
            if firsts.len() == count {
                break;
            }
        }
        let old = firsts.iter().flat_map(|&from| self.letters().map(move |l| self.step(from, l)));
        let targets = old.map(|target| class(&classes, target)).collect();
        (Self { width: self.width, targets }, firsts)
    }
}
