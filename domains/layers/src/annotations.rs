//! The layer that discharges annotations under garbage collection (Wolff's thesis, Section 8.5).
//!
//! It takes the place of the SMR state layer. Nothing is freed, so all there is to know of a node is
//! whether it has been retired, and whether it had been when this thread chose its angel. An
//! annotation reaches it as a call with the annotation's name. The layer answers each with a remark
//! and not an alarm, so that one fixpoint judges any number of guesses.

use tenure_domain::ir::{Annotation, Judgement, Program, ViolationKind};
use tenure_domain::smr::{Call, Scheme};
use tenure_domain::{
    Actor, Capability, Cell, Context, Declaration, Event, EventKind, Label, Layer, LayerFactory,
    Pointer, Property, RemarkId, Scope, Setup, State, Stop, Unsupported, Values,
};

/// Creates the annotation layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "annotations"
    }

    fn description(&self) -> &str {
        "for `tenure types`: which nodes are retired, and which annotations hold"
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        if setup.scheme().reclaims() {
            return Err(Unsupported("the annotation layer needs garbage collection".into()));
        }
        let outside =
            Declaration::new(Scope::Cell, "outside-angel", &["no", "yes"], Values::EITHER);
        let layer = Annotations {
            retired: setup.property(Declaration::flag(Scope::Cell, "retired"))?,
            outside: setup.property(outside.private())?,
            meanings: setup.scheme().calls().iter().map(Meaning::of).collect(),
            holds: setup.remark(Judgement::Holds.remark())?,
            refuted: setup.remark(Judgement::Refuted.remark())?,
            unclear: setup.remark(Judgement::Unclear.remark())?,
            double_retire: setup
                .alarm(ViolationKind::DoubleRetire, "the node may have been retired already"),
        };
        setup.provide(Capability::Reclamation);
        setup.subscribe(&[EventKind::Enter, EventKind::Settle]);
        setup.conclude("no node is retired twice");
        Ok(Box::new(layer))
    }
}

#[derive(Clone, Copy)]
enum Meaning {
    Retire,
    Annotation(Annotation),
    Nothing,
}

impl Meaning {
    fn of(call: &Call) -> Self {
        match Annotation::ALL.into_iter().find(|annotation| annotation.name() == call.name) {
            _ if call.retires => Self::Retire,
            Some(annotation) => Self::Annotation(annotation),
            None => Self::Nothing,
        }
    }
}

struct Annotations {
    retired: Property,
    /// Whether the node had been retired when this thread last chose its angel.
    outside: Property,
    /// By call.
    meanings: Vec<Meaning>,
    holds: RemarkId,
    refuted: RemarkId,
    unclear: RemarkId,
    double_retire: Stop,
}

impl Annotations {
    fn is_active(&self, label: Label) -> bool {
        label.get(self.retired) == Values::NO
    }

    fn judge(&self, annotation: Annotation, cell: &Cell) -> RemarkId {
        let is_member =
            annotation == Annotation::Member && cell.label.get(self.outside) == Values::NO;
        if cell.is_address() {
            self.unclear
        } else if is_member || self.is_active(cell.label) {
            self.holds
        } else {
            self.refuted
        }
    }

    fn retire(&self, cell: &mut Cell) -> Result<(), Stop> {
        if !self.is_active(cell.label) {
            return Err(self.double_retire);
        }
        cell.label.set(self.outside, Values::NO);
        cell.label.set(self.retired, Values::YES);
        Ok(())
    }
}

impl Layer for Annotations {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Enter(call, [pointer, ..]) => {
                match (self.meanings[call.index()], pointer.cell()) {
                    (Meaning::Retire, Some(node)) => self.retire(&mut state[node])?,
                    (Meaning::Annotation(Annotation::Choose), _) => {
                        context.remark(self.holds);
                        for cell in state.cells_mut() {
                            let active = self.is_active(cell.label);
                            cell.label.set(
                                self.outside,
                                if active { Values::NO } else { Values::EITHER },
                            );
                        }
                    }
                    (Meaning::Annotation(annotation), Some(node)) => {
                        context.remark(self.judge(annotation, &state[node]))
                    }
                    (Meaning::Annotation(_), None) if pointer == Pointer::NULL => {
                        context.remark(self.holds)
                    }
                    _ => {}
                }
            }
            // A node that is active at some moment after the choice was not retired at the choice.
            // The beginning of this thread's own step may lie before the choice.
            Event::Settle(actor, ..) => {
                for cell in state.cells_mut() {
                    if self.is_active(cell.label)
                        || actor == Actor::Other && self.is_active(cell.before)
                    {
                        cell.label.set(self.outside, Values::NO);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
