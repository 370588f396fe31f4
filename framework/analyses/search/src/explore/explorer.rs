//! Visits the states of one system in layers of equal cost, and each layer breadth first.
//!
//! The cost is no part of a state. A state is first reached at its least cost, which leaves the
//! most for the rest of the run, so it need not be visited again in a later layer.

use super::store::{StateId, Store};
use super::{Action, Budget, Halt, Journal, System, path};
use crate::Stop;
use std::ops::Range;

/// The states that one sample may visit.
const SAMPLE_STATES: usize = 150_000;

/// What ends an exploration early.
pub enum Early {
    Failing(Vec<Action>),
    Stopped(Stop),
}

impl From<Stop> for Early {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Early {
    /// The failing run, unless the search was stopped.
    pub fn script(self) -> Result<Vec<Action>, Stop> {
        match self {
            Self::Failing(script) => Ok(script),
            Self::Stopped(stop) => Err(stop),
        }
    }
}

/// One exploration. It can be continued, with the same system, until it ends early.
#[derive(Default)]
pub struct Explorer {
    /// How many layers are finished. Layer `n` holds the states of cost `n`.
    pub layers: usize,
    /// The first layer in which a run could not be followed, and why.
    cut: Option<(usize, Stop)>,
    store: Store,
    last_layer: Range<usize>,
}

impl Explorer {
    /// Explores every run up to a cost, and says why if it could not follow one.
    pub fn cover(
        &mut self,
        system: &mut impl System,
        cost: usize,
        budget: &mut Budget,
    ) -> Result<Option<Stop>, Early> {
        while self.layers <= cost {
            self.advance(system, budget, usize::MAX)?;
        }
        Ok(self.cut.clone().filter(|(layer, _)| *layer <= cost).map(|(_, reason)| reason))
    }

    /// Explores the cheapest runs, for a limited time.
    pub fn sample(system: &mut impl System, budget: &mut Budget) -> Result<(), Early> {
        let mut explorer = Self::default();
        while explorer.advance(system, budget, SAMPLE_STATES)? && !explorer.last_layer.is_empty() {}
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.store.bytes()
    }

    /// Explores the next layer, and says whether `max_states` were enough to finish it.
    fn advance(
        &mut self,
        system: &mut impl System,
        budget: &mut Budget,
        max_states: usize,
    ) -> Result<bool, Early> {
        *system.journal() = Journal::default();
        let start = self.store.len();
        if self.layers == 0 {
            system.start();
            budget.states += usize::from(self.store.insert(system.packed(), None));
        }
        let mut seeds = self.last_layer.clone().map(StateId::new).peekable();
        let mut next = start;
        while self.store.len() <= max_states {
            // Merging by depth keeps every layer sorted by it, and so the runs short.
            let queued = (next < self.store.len()).then(|| StateId::new(next));
            let is_first = |&seed: &StateId| {
                queued.is_none_or(|queued| self.store.depth(seed) <= self.store.depth(queued))
            };
            let (id, costly) = match (seeds.next_if(is_first), queued) {
                (Some(seed), _) => (seed, true),
                (None, Some(queued)) => (queued, false),
                (None, None) => {
                    let cut = system.journal().cut.take().map(|reason| (self.layers, reason));
                    self.cut = self.cut.take().or(cut);
                    self.last_layer = start..next;
                    self.layers += 1;
                    return Ok(true);
                }
            };
            next += usize::from(!costly);
            if self.expand(id, costly, system, budget)? {
                return Err(Early::Failing(path::script(system, &self.store, id, costly, budget)?));
            }
        }
        Ok(false)
    }

    /// Stores the successors of a state, unless it finds that a transition fails.
    fn expand(
        &mut self,
        id: StateId,
        costly: bool,
        system: &mut impl System,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        system.load(self.store.get(id));
        for thread in system.threads(costly) {
            loop {
                let work = std::mem::take(&mut system.journal().work) + system.packed().len();
                budget.spend(work, || self.store.bytes() + system.bytes())?;
                match system.execute(thread, costly) {
                    Ok(()) if self.store.has_room_for(system.packed()) => {
                        budget.states += usize::from(self.store.insert(system.packed(), Some(id)));
                    }
                    Ok(()) => return Err(Stop::Memory),
                    Err(Halt::Violation) => return Ok(true),
                    Err(Halt::Blocked | Halt::Skipped) => {}
                }
                if !system.journal().advance() {
                    break;
                }
            }
        }
        Ok(false)
    }
}
