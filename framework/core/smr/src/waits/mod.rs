//! Automata over two threads, by which a call of one waits for the other.
//!
//! An automaton for one thread cannot say what a grace period is: it would take the return of any
//! waiting thread for that of the one that waits for this reader.

mod event;
mod grace;

pub use event::{Phase, WaitEvent};
pub use grace::{GracePeriods, GraceRole};

use serde::{Deserialize, Serialize};
use tenure_ir::CallId;

use crate::automaton::{Automaton, Letters};
use crate::definition::{AutomatonDefinition, check_names};
use crate::product;
use crate::source::Source;
use crate::table::Table;
use crate::{Call, Error, Location, Warning, limits, warnings};
pub(crate) use event::WaitAlphabet;

/// The minimal product of a scheme's `[[wait]]` automata, for threads `T` and `U`.
///
/// A return blocks while it is forbidden for some choice of the two, which may be the same thread.
/// Its [`Location`]s are its own, and have nothing to do with those of the scheme.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Waits {
    table: Table,
    names: Vec<String>,
}

impl Waits {
    /// `None` if there are no such automata. Their unreachable locations are added to `warnings`.
    pub(crate) fn new(
        source: Source,
        definitions: &[AutomatonDefinition],
        calls: &[Call],
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Self>, Error> {
        let Some(first) = definitions.first() else { return Ok(None) };
        if calls.is_empty() {
            return Err(source.error(first.name.at, "a wait needs calls, and the scheme has none"));
        }
        check_names(source, "wait", definitions.iter().map(|wait| wait.name), limits::AUTOMATA)?;
        let alphabet = WaitAlphabet(calls);
        let automata = definitions.iter().map(|wait| Automaton::new(source, wait, &alphabet));
        let automata = automata.collect::<Result<Vec<_>, _>>()?;
        let (table, parts) = product::of(&automata, alphabet.len(), None)?;
        warnings.extend(warnings::unreachable(source, &automata, parts.iter()));
        let (table, firsts) = table.minimize(|_| false);
        let names = firsts.iter().map(|first| product::label(&automata, &parts[first.index()]));
        Ok(Some(Self { table, names: names.collect() }))
    }

    /// The location of the empty history.
    pub fn initial(&self) -> Location {
        Location::INITIAL
    }

    /// All locations, in the order of their indices.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = Location> + Clone + use<> {
        self.table.locations()
    }

    /// A unique name, made of the names in the file.
    pub fn location_name(&self, location: Location) -> &str {
        &self.names[location.index()]
    }

    /// The whole alphabet.
    pub fn events(&self) -> impl Iterator<Item = WaitEvent> + Clone + use<> {
        self.table.letters().map(WaitEvent::of)
    }

    /// Where an event leads. `None` if the return blocks.
    ///
    /// # Panics
    /// If the location or the call is not one of this scheme.
    #[inline]
    pub fn step(&self, location: Location, event: WaitEvent) -> Option<Location> {
        assert!(event.letter().0 < self.table.width(), "a call of another scheme");
        self.table.step(location, event.letter())
    }

    /// Whether entering or leaving a call changes nothing and never blocks, whoever does it.
    pub fn ignores(&self, call: CallId, phase: Phase) -> bool {
        WaitEvent::all(call, phase).into_iter().all(|event| self.table.ignores(event.letter()))
    }

    /// Whether a return blocks in every location, for some choice of `T` and `U`.
    pub(crate) fn never_returns(&self, call: CallId) -> bool {
        let blocks = |event| self.locations().all(|from| self.step(from, event).is_none());
        WaitEvent::all(call, Phase::Exit).into_iter().any(blocks)
    }
}
