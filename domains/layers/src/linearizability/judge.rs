//! The observer of a container, bundled or from a plugin, with its alarms.

use super::observer::{Halt, Observer, Order, Tracked};
use super::points::alarm;
use tenure_domain::ir::{Adt, Datum, Specification};
use tenure_domain::{Number, Setup, Stop, Values};

pub(crate) struct Judge {
    rules: Rules,
    pub(crate) creation: Stop,
}

enum Rules {
    Bundled { order: Order, duplication: Stop, misorder: Stop },
    Plugin { specification: Specification, faults: Vec<(String, Stop)> },
}

fn datum(class: Values) -> Datum {
    match class {
        _ if class == Number::Middle.only() => Datum::A,
        _ if class == Number::High.only() => Datum::B,
        _ => Datum::Other,
    }
}

fn tracked(class: Values) -> Option<Tracked> {
    match datum(class) {
        Datum::A => Some(Tracked::A),
        Datum::B => Some(Tracked::B),
        Datum::Other => None,
    }
}

impl Rules {
    fn bundled(setup: &mut Setup<'_>) -> Self {
        let (order, name) = match setup.program().adt {
            Adt::Stack => (Order::LastInFirstOut, "stack"),
            _ => (Order::FirstInFirstOut, "queue"),
        };
        setup.conclude(&format!("the operations are linearizable as a {name}"));
        Self::Bundled {
            order,
            duplication: alarm(setup, "a value may be taken twice (duplication)"),
            misorder: alarm(setup, "a value may be taken out of turn (order)"),
        }
    }

    fn plugin(setup: &mut Setup<'_>, specification: &Specification) -> Self {
        let name = specification.name();
        setup.conclude(&format!(
            "the operations are linearizable for a plugin's data type `{name}`"
        ));
        let takes = (0..specification.states().len())
            .flat_map(|at| [Datum::A, Datum::B, Datum::Other].map(|it| specification.take(at, it)));
        let faults = takes.filter_map(Result::err).map(|fault| {
            (fault.to_owned(), alarm(setup, &format!("`{name}` may be violated: {fault}")))
        });
        Self::Plugin { faults: faults.collect(), specification: specification.clone() }
    }
}

impl Judge {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Self {
        let rules = match &setup.program().specification {
            Some(specification) => Rules::plugin(setup, specification),
            None => Rules::bundled(setup),
        };
        Self { rules, creation: alarm(setup, "a value may be taken that was never put (creation)") }
    }

    /// The names of the states. The first is initial.
    pub(crate) fn states(&self) -> Vec<&str> {
        match &self.rules {
            Rules::Bundled { .. } => Observer::NAMES.into(),
            Rules::Plugin { specification, .. } => specification.states().collect(),
        }
    }

    /// The state after an argument of one class is put or taken.
    pub(crate) fn step(&self, at: usize, takes: bool, class: Values) -> Result<usize, Stop> {
        match &self.rules {
            &Rules::Bundled { order, duplication, misorder } => {
                let (observer, Some(value)) = (Observer::ALL[at], tracked(class)) else {
                    return Ok(at);
                };
                let next = if takes { observer.take(value, order) } else { observer.put(value) };
                next.map(|next| next as usize).map_err(|halt| match halt {
                    Halt::Redundant => Stop::Infeasible,
                    Halt::Creation => self.creation,
                    Halt::Duplication => duplication,
                    Halt::Order => misorder,
                })
            }
            Rules::Plugin { specification, faults } if takes => {
                specification.take(at, datum(class)).map_err(|fault| {
                    faults.iter().find(|it| it.0 == fault).map_or(self.creation, |it| it.1)
                })
            }
            // Every run has a choice of tracked values that is valid, and so is not dropped here.
            Rules::Plugin { specification, .. } => {
                specification.put(at, datum(class)).ok_or(Stop::Infeasible)
            }
        }
    }

    /// Whether a pending call with an argument of this class can still be put.
    pub(crate) fn awaits(&self, at: usize, class: Values) -> bool {
        match &self.rules {
            Rules::Bundled { .. } => tracked(class).is_none_or(|it| Observer::ALL[at].awaits(it)),
            Rules::Plugin { specification, .. } => {
                [Datum::A, datum(class)].iter().any(|&it| specification.put(at, it).is_some())
            }
        }
    }

    pub(crate) fn allows_empty(&self, at: usize) -> bool {
        match &self.rules {
            Rules::Bundled { .. } => Observer::ALL[at].allows_empty(),
            Rules::Plugin { specification, .. } => specification.allows_empty(at),
        }
    }

    /// Whether `EMPTY` is right at any moment, so that none has to be found.
    pub(crate) fn always_allows_empty(&self) -> bool {
        (0..self.states().len()).all(|at| self.allows_empty(at))
    }
}
