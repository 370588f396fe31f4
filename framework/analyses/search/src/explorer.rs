//! Visits the states of one system in layers of equal cost, and each layer breadth first.
//!
//! The cost is no part of a state. A state is first reached at its least cost, which leaves the
//! most for the rest of the run, so it need not be visited again in a later layer.

use crate::Stop;
use crate::budget::Budget;
use crate::machine::{Machine, Setup, Successor};
use crate::path;
use crate::script::Action;
use crate::store::{StateId, Store};
use std::ops::Range;

/// How the exploration of a layer ends, unless the budget ends it.
pub(crate) enum Layer {
    Finished,
    /// The explorer has as many states as it was allowed.
    Abandoned,
    Failing(Vec<Action>),
}

pub(crate) struct Explorer {
    pub setup: Setup,
    /// How many layers are finished. Layer `n` holds the states of cost `n`.
    pub layers: usize,
    /// The first layer in which a run could not be followed, and why.
    pub cut: Option<(usize, Stop)>,
    store: Store,
    last_layer: Range<usize>,
}

impl Explorer {
    pub fn new(setup: Setup) -> Self {
        Self { setup, layers: 0, cut: None, store: Store::default(), last_layer: 0..0 }
    }

    /// Whether no cost, however high, leads to another state.
    pub fn is_saturated(&self) -> bool {
        self.layers > 0 && self.last_layer.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes()
    }

    /// Explores the next layer. Only after [`Layer::Finished`] may it be called again.
    pub fn advance(
        &mut self,
        machine: &mut Machine,
        budget: &mut Budget,
        max_states: usize,
    ) -> Result<Layer, Stop> {
        machine.start(self.setup);
        let start = self.store.len();
        if self.layers == 0 {
            budget.states += usize::from(self.store.insert(machine.packed(), None));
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
                    let cut = machine.cut.take().map(|reason| (self.layers, reason));
                    self.cut = self.cut.take().or(cut);
                    self.last_layer = start..next;
                    self.layers += 1;
                    return Ok(Layer::Finished);
                }
            };
            next += usize::from(!costly);
            if self.expand(id, costly, machine, budget)? {
                return path::script(machine, &self.store, id, costly).map(Layer::Failing);
            }
        }
        Ok(Layer::Abandoned)
    }

    /// Stores the successors of a state, unless it finds that a transition fails.
    fn expand(
        &mut self,
        id: StateId,
        costly: bool,
        machine: &mut Machine,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        machine.load(self.store.get(id));
        for thread in machine.threads(costly) {
            loop {
                budget.spend(|| self.store.bytes() + machine.bytes())?;
                match machine.execute(thread) {
                    Successor::Violation => return Ok(true),
                    Successor::State if self.store.has_room_for(machine.packed()) => {
                        budget.states += usize::from(self.store.insert(machine.packed(), Some(id)));
                    }
                    Successor::State => return Err(Stop::Memory),
                    Successor::Nowhere => {}
                }
                if !machine.has_alternative() {
                    break;
                }
            }
        }
        Ok(false)
    }
}
