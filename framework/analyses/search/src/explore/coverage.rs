//! Keeps track of the bounds that a search has covered, for its outcome.

use super::Budget;
use crate::{Bounds, Outcome, Stop, Violation};

#[derive(Default)]
pub struct Coverage {
    /// The maximal bounds that have been explored, and those of them where no run was cut.
    explored: Vec<Bounds>,
    exhausted: Vec<Bounds>,
    /// Why the first run was cut.
    cut: Option<Stop>,
}

impl Coverage {
    /// Notes that no run fails within `bounds`, of those that were followed. An exploration that
    /// leaves some out on purpose has no bounds.
    pub fn add(&mut self, bounds: Option<Bounds>, cut: Option<Stop>) {
        if let Some(bounds) = bounds {
            add_maximal(&mut self.explored, bounds);
            if cut.is_none() {
                add_maximal(&mut self.exhausted, bounds);
            }
        }
        self.cut = self.cut.take().or(cut);
    }

    pub(crate) fn has_explored(&self, bounds: Bounds) -> bool {
        self.explored.iter().any(|done| done.covers(bounds))
    }

    /// `early` is what ended the search before its last stage, if anything did.
    pub fn outcome(self, early: Option<Result<Violation, Stop>>, budget: &Budget) -> Outcome {
        let (violation, stopped) = match early {
            None => (None, self.cut),
            Some(Ok(violation)) => (Some(violation), None),
            Some(Err(stop)) => (None, Some(stop)),
        };
        Outcome { violation, exhausted: self.exhausted, stopped, states: budget.states }
    }
}

fn add_maximal(all: &mut Vec<Bounds>, bounds: Bounds) {
    all.retain(|&smaller| !bounds.covers(smaller));
    all.push(bounds);
}
