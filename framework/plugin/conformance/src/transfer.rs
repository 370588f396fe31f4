//! The laws of a layer's transfer function.

use crate::labels::{cases, is_same, show};
use crate::layer::WatchedLayer;
use crate::{Law, MOST_CASES};
use std::iter::zip;
use tenure_domain::ir::GlobalId;
use tenure_domain::{Context, Event, Location, Scope, State, Stop, Values};

/// Where a transfer ends, over all its choices.
struct Results {
    states: Vec<State>,
    alarms: bool,
}

impl WatchedLayer {
    /// `None` if there are too many choices.
    fn run(&self, event: &Event, from: &State) -> Option<Results> {
        let (mut results, mut context) =
            (Results { states: Vec::new(), alarms: false }, Context::default());
        for _ in 0..MOST_CASES {
            let mut state = from.clone();
            match self.layer.transfer(event, &mut state, &mut context) {
                Ok(()) => results.states.push(state),
                Err(stop) => results.alarms |= stop != Stop::Infeasible,
            }
            if !context.advance() {
                return Some(results);
            }
        }
        None
    }

    fn results(&self, results: &Results) -> String {
        let states = results.states.iter().map(|state| self.own.state(state));
        let all: Vec<String> =
            states.chain(results.alarms.then(|| "an alarm".to_owned())).collect();
        if all.is_empty() { "nothing".to_owned() } else { all.join("; or ") }
    }

    /// Each way to narrow a scalar or one of the layer's own may-sets to one value.
    fn narrowings(&self, state: &State) -> Vec<(String, State)> {
        let mut all: Vec<(String, State)> = Vec::new();
        for info in self.own.in_scope(Scope::View) {
            for value in cases(info, state.label) {
                let mut case = state.clone();
                case.narrow_at(Location::Global(GlobalId::new(0)), info.property(), value);
                all.push((show(info, case.label), case));
            }
        }
        for id in state.ids().filter(|&id| !state[id].is_address() && !state[id].is_void()) {
            for info in self.own.in_scope(Scope::Cell) {
                for value in cases(info, state[id].label) {
                    let mut case = state.clone();
                    case[id].narrow(info.property(), value);
                    let label = show(info, case[id].label);
                    all.push((format!("{label} on cell {}", id.index()), case));
                }
            }
        }
        for (slot, values) in state.scalars.iter().enumerate().filter(|it| it.1.len() > 1) {
            for value in values.iter() {
                let mut case = state.clone();
                case.scalars[slot] = Values::only(value);
                all.push((format!("value {value} in scalar {slot}"), case));
            }
        }
        all
    }

    pub(crate) fn check_transfer(&self, event: &Event, state: &State) {
        let Some((results, again)) = self.run(event, state).zip(self.run(event, state)) else {
            return;
        };
        let given =
            || format!("{event:?} on {}\ngives {}", self.own.state(state), self.results(&results));
        let agree = (results.alarms, results.states.len()) == (again.alarms, again.states.len())
            && zip(&results.states, &again.states).all(|(first, second)| is_same(first, second));
        self.ledger.test(Law::Determinism, agree, || {
            format!("{}\nand then {}", given(), self.results(&again))
        });

        for result in &results.states {
            let cells = state.cells().iter().zip(result.cells());
            let cells = cells.filter(|(_, new)| !new.is_address() && !new.is_void());
            let cells = cells.map(|(old, new)| (Scope::Cell, old.label, new.label));
            let mut labels = cells.chain([(Scope::View, state.label, result.label)]);
            let widened =
                labels.find(|&(scope, old, new)| !self.earlier.is_within(scope, new, old));
            self.ledger.test(Law::Frame, widened.is_none(), || {
                let (scope, old, new) = widened.expect("the law is broken");
                self.earlier.change(&format!("{event:?}"), scope, old, new)
            });
        }

        // An alarm ends the proof, and so covers everything.
        if results.alarms {
            return;
        }
        for (narrowing, case) in self.narrowings(state) {
            let Some(narrow) = self.run(event, &case) else { continue };
            let is_covered =
                |small| results.states.iter().any(|large| self.all.covers(large, small));
            let holds = !narrow.alarms && narrow.states.iter().all(is_covered);
            self.ledger.test(Law::Monotonicity, holds, || {
                format!("{}\nbut with {narrowing} it gives {}", given(), self.results(&narrow))
            });
        }
    }
}
