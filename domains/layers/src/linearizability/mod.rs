//! The layer of linearization points and observers.
//!
//! It guesses which nodes make up the contents of the structure. A step that changes the contents is
//! the linearization point of its operation, and emits that operation's event to an observer of the
//! specification. An operation that changes nothing is justified in hindsight: its result must have
//! been right at some moment since its call. A wrong guess costs an alarm and never a proof, since
//! the observer and the returned values are checked whatever the points are.

mod containers;
mod contents;
mod counters;
mod judge;
mod lookups;
mod observer;
mod points;
mod sets;

use tenure_domain::ir::{Adt, Program};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Capability, EventKind, Layer, LayerFactory, Observes, Query, Setup, Unsupported,
};

/// Creates the linearizability layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "linearizability"
    }

    fn description(&self) -> &str {
        "linearization points, and the observer of the data type"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, program: &Program, _: &Scheme) -> bool {
        program.adt != Adt::None
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        use EventKind::{Commit, Invoke, Linearize, Return, Settle};
        setup.need(Capability::Values);
        setup.declare_impersonal();
        setup.provide(Capability::Linearizability);
        setup.subscribe(&[Invoke, Linearize, Commit, Return, Settle]);
        Ok(match setup.program().adt {
            Adt::Stack | Adt::Queue | Adt::Plugin => Box::new(containers::Container::new(setup)?),
            Adt::Set if setup.published(Query::ENTRY).is_some() => {
                Box::new(lookups::Lookups::new(setup)?)
            }
            Adt::Set => Box::new(sets::Set::new(setup)?),
            Adt::Counter => Box::new(counters::Counter::new(setup)?),
            Adt::None => {
                return Err(Unsupported(
                    "the model has no data type to be linearizable for".into(),
                ));
            }
        })
    }
}
