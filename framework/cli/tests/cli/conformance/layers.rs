//! Layers with one fault each.

use super::breaks;
use std::sync::atomic::{AtomicBool, Ordering};
use tenure::Law;
use tenure_sdk::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    JoinForgets,
    PrunesInterference,
    DropsACase,
    DropsABranch,
    WritesAField,
    Remembers,
    SeesTwoThreads,
    NarrowsSegments,
    LeavesNoValue,
    NeverApplies,
}

struct Wrong {
    fault: Fault,
    /// Both values at first.
    colour: Property,
    index: Property,
    side: Property,
    field: Option<Property>,
    memory: AtomicBool,
}

impl LayerFactory for Fault {
    fn name(&self) -> &str {
        "wrong"
    }

    fn description(&self) -> &str {
        ""
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        // The faults show on the smallest models, and the others would only take time.
        if *self == Self::NeverApplies || setup.program().adt != ir::Adt::None {
            return Err(Unsupported("not this one".to_owned()));
        }
        setup.subscribe(EventKind::ALL);
        setup.subscribe_to_order();
        Ok(Box::new(Wrong {
            fault: *self,
            colour: setup.property(Declaration::new(
                Scope::Cell,
                "colour",
                &["red", "blue"],
                Values::EITHER,
            ))?,
            index: setup.property(Declaration::indexed(Scope::Cell, "index", 2, 1))?,
            side: setup.property(Declaration::new(
                Scope::View,
                "side",
                &["me", "you"],
                Values::NO,
            ))?,
            field: setup.field(FieldId::new(0)),
            memory: AtomicBool::new(false),
        }))
    }
}

impl Layer for Wrong {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        match (self.fault, *event) {
            (Fault::JoinForgets, Event::Access(node)) => state[node].label.set_index(self.index, 2),
            (Fault::PrunesInterference, Event::Settle(Actor::Other, _, false)) => {
                return Err(Stop::Infeasible);
            }
            (Fault::DropsACase, Event::Access(node)) => {
                let first = state[node].label.get(self.colour).first();
                state[node].narrow(self.colour, Values::only(first));
            }
            (
                Fault::DropsABranch,
                Event::Store(Location::Field(..), Scalar::Constant(Constant::Bool(true))),
            ) => {
                return Err(Stop::Infeasible);
            }
            (Fault::WritesAField, Event::Access(node)) => {
                self.field
                    .into_iter()
                    .for_each(|field| state[node].label.set(field, Values::EITHER));
            }
            (Fault::Remembers, Event::Return(_)) if self.memory.fetch_not(Ordering::Relaxed) => {
                return Err(Stop::Infeasible);
            }
            (Fault::LeavesNoValue, Event::Commit(_)) => state.label.set(self.side, Values::NONE),
            _ => {}
        }
        Ok(())
    }

    fn as_seen_by_others(&self, scope: Scope, label: Label) -> Label {
        match (self.fault, scope) {
            (Fault::SeesTwoThreads, Scope::View) => {
                label.with(self.side, label.get(self.side).iter().map(|side| 1 - side).collect())
            }
            _ => label,
        }
    }

    fn join(&self, mut joined: Label, left: Label, _: Label) -> Label {
        joined.set_index(self.index, left.index(self.index));
        joined
    }

    fn concatenate(&self, joined: Label, _: Label, _: Label) -> Label {
        if self.fault == Fault::NarrowsSegments {
            joined.with(self.colour, Values::NO)
        } else {
            joined
        }
    }
}

#[test]
fn each_fault_breaks_its_law() {
    for (fault, law, witness) in [
        (Fault::JoinForgets, Law::Lattice, "but join(b, a) ="),
        (Fault::PrunesInterference, Law::Soundness, "the proof succeeds, but this run fails"),
        (Fault::DropsACase, Law::Monotonicity, "but with colour=blue on cell"),
        (Fault::DropsABranch, Law::Soundness, "field-changes"),
        (Fault::WritesAField, Law::Frame, "into {mark=false|true"),
        (Fault::Remembers, Law::Determinism, "and then"),
        (Fault::SeesTwoThreads, Law::ThirdThread, "side=me is seen as side=you"),
        (Fault::NarrowsSegments, Law::Segments, "concatenate turns"),
        (Fault::LeavesNoValue, Law::Composition, "without a value"),
        (Fault::NeverApplies, Law::Composition, "it ran on no model (not this one)"),
    ] {
        breaks(plugin!(layers: [fault]), law, witness);
    }
}
