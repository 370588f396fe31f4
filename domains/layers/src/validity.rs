//! The layer of valid and dangling pointers (Wolff's thesis, Definition 6.5).
//!
//! A pointer is *valid* while it points to a node, and *invalid* once it points to an address cell.
//! Such an address may have been reallocated any number of times, so it may equal any node. An
//! invalid pointer may be copied, compared and protected. It becomes valid again when it compares
//! equal to a valid one. Dereferencing or retiring it raises an alarm.

use tenure_domain::ir::{Program, ViolationKind};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Capability, Context, Event, EventKind, Fact, Layer, LayerFactory, Lengths, Observes, Setup,
    State, Stop, Test, Unsupported,
};

/// Creates the validity layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "validity"
    }

    fn description(&self) -> &str {
        "which pointers may dangle"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let freeable = setup.fact(Fact::Freeable);
        setup.answer(Fact::Volatile, freeable);
        setup.declare_impersonal();
        setup.declare_local();
        setup.provide(Capability::Validity);
        setup.subscribe(&[EventKind::Access]);
        if setup.scheme().reclaims() {
            setup.subscribe(&[EventKind::Environment, EventKind::Settle]);
        }
        setup.conclude(if setup.scheme().freed_stays_readable() {
            "no freed node is written"
        } else {
            "no freed node is accessed"
        });
        let dangling = setup.alarm(ViolationKind::UseAfterFree, "the node may have been freed");
        Ok(Box::new(Validity { freeable, dangling }))
    }
}

struct Validity {
    freeable: Test,
    dangling: Stop,
}

impl Layer for Validity {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Access(cell)
                if state[cell].is_address() || self.freeable.may(state[cell].label) =>
            {
                return Err(self.dangling);
            }
            // All views must agree on what the roots reach, so there a free is a step of its own.
            Event::Environment(cell) if self.freeable.may(state[cell].label) => {
                state[cell].invalidate()
            }
            // Elsewhere an address covers the node both before and after its free.
            Event::Settle(..) => {
                for cell in state.cells_mut() {
                    if cell.reach.is_empty()
                        && self.freeable.may(cell.label)
                        && !cell.is_address()
                        && !cell.is_void()
                    {
                        if cell.lengths().may_be_zero() && context.either() {
                            cell.set_lengths(Lengths::ZERO);
                        } else {
                            cell.set_lengths(Lengths::ONE);
                            cell.invalidate();
                        }
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
