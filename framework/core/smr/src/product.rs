//! The cross-product of a file's automata, and of that with the base automaton (Assumption 5.6).

use crate::automaton::{Automaton, Letters};
use crate::event::{Alphabet, Letter};
use crate::table::Table;
use crate::{Error, Event, Location, limits};

/// A location of `O_SMR` with one of the base automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct WithBase {
    pub smr: Location,
    pub retired: bool,
}

impl WithBase {
    pub const INITIAL: Self = Self { smr: Location::INITIAL, retired: false };

    pub fn step(self, smr: &Table, alphabet: &Alphabet, letter: Letter) -> Option<Self> {
        let retired = match alphabet.events()[letter.0] {
            Event::FREE if !self.retired => return None,
            Event::FREE => false,
            event => self.retired || alphabet.retires(event),
        };
        Some(Self { smr: smr.step(self.smr, letter)?, retired })
    }
}

/// The reachable parts of both products, not yet minimized.
pub(crate) struct Product {
    /// `O_SMR`: the file's automata alone.
    pub smr: Table,
    /// For each location of `smr`, that of each automaton.
    pub parts: Vec<Vec<Location>>,
    /// `O_Base × O_SMR`.
    pub full: Table,
    /// What each location of `full` consists of.
    pub states: Vec<WithBase>,
}

impl Product {
    pub fn new(automata: &[Automaton], alphabet: &Alphabet, reclaims: bool) -> Result<Self, Error> {
        let (width, limit) = (alphabet.len(), limits::locations(alphabet.len()));
        let (smr, parts) = of(automata, width, (!reclaims).then(|| alphabet.letter(Event::FREE)))?;
        let step = |state: &WithBase, letter| state.step(&smr, alphabet, letter);
        let (full, states) = Table::explore(WithBase::INITIAL, width, limit, step)
            .ok_or_else(|| too_large(width))?;
        Ok(Self { smr, parts, full, states })
    }

    /// The name of a location of `full`, such as `held/guarded+retired`.
    pub fn name(&self, automata: &[Automaton], location: Location) -> String {
        let WithBase { smr, retired } = self.states[location.index()];
        let label = label(automata, &self.parts[smr.index()]);
        match (label.is_empty(), retired) {
            (true, false) => "unretired".to_owned(),
            (true, true) => "retired".to_owned(),
            (false, false) => label,
            (false, true) => label + "+retired",
        }
    }
}

/// The reachable product of automata over `width` letters, in which `never` is forbidden besides,
/// and what each of its locations consists of.
pub(crate) fn of(
    automata: &[Automaton],
    width: usize,
    never: Option<Letter>,
) -> Result<(Table, Vec<Vec<Location>>), Error> {
    let initial: Vec<_> = automata.iter().map(|automaton| automaton.initial).collect();
    Table::explore(initial, width, limits::locations(width), |parts, letter| {
        if Some(letter) == never {
            return None;
        }
        let step = |(automaton, &from): (&Automaton, &Location)| {
            automaton.table.step(from, letter).filter(|to| !automaton.forbidden[to.index()])
        };
        automata.iter().zip(parts).map(step).collect()
    })
    .ok_or_else(|| too_large(width))
}

/// The name of one location of each automaton, such as `held/guarded`.
pub(crate) fn label(automata: &[Automaton], parts: &[Location]) -> String {
    let labels = automata.iter().zip(parts);
    let labels = labels.map(|(automaton, part)| automaton.definition.locations[part.index()].label);
    labels.collect::<Vec<_>>().join("/")
}

fn too_large(width: usize) -> Error {
    let limit = limits::locations(width);
    Error::new(format!(
        "the product of the automata has more than {limit} locations, \
         the limit for a scheme with {width} events"
    ))
    .help("use fewer automata, locations or calls")
}
