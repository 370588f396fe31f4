//! The layer of sorted list segments.
//!
//! A summary is *sorted* in a field if the classes of that field never descend along it. Taking a
//! node out of a sorted summary then tells which classes lie before it and which behind.

use tenure_domain::ir::{FieldId, Program, Type};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Capability, Context, Declaration, Event, EventKind, Label, Layer, LayerFactory, Number,
    Observes, Property, Scope, Setup, State, Stop, Test, Tracking, Unsupported, Values,
};

const SENTINELS: Values = Number::Min.only().union(Number::Max.only());
const MOST_SENTINELS: usize = 4;
/// The classes that have a place in the order, which is that of their values.
const ORDERED: Values = Number::ARGUMENTS.union(SENTINELS);
/// A sorted segment is [`Values::NO`]. Any segment is [`Values::EITHER`], which includes its parts.
const SORTED: Values = Values::NO;

/// Creates the sortedness layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "sortedness"
    }

    fn description(&self) -> &str {
        "whether the keys along a list segment ascend"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, program: &Program, _: &Scheme) -> bool {
        Tracking::of(program.adt) == Tracking::OneKey
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let mut keys: Vec<Key> = Vec::new();
        // Node states have no segments, so the layer has no keys to look after.
        let has_segments = !setup.is_provided(Capability::NodeStates);
        for (index, field) in setup.program().fields.iter().enumerate().filter(|_| has_segments) {
            if let Some(class) =
                setup.field(FieldId::new(index)).filter(|_| field.ty == Type::Number)
            {
                let unsorted = setup.property(Declaration::flag(
                    Scope::Cell,
                    &format!("unsorted({})", field.name),
                ))?;
                keys.push(Key { class, unsorted });
            }
        }
        setup.need(Capability::Values);
        if !has_segments {
            setup.declare_local();
        }
        setup.declare_impersonal();
        setup.provide(Capability::Sortedness);
        setup.subscribe_to_order();
        setup.subscribe(&[EventKind::Settle]);
        let sentinel =
            keys.iter().fold(Test::default(), |test, key| test.or(key.class.is(SENTINELS)));
        Ok(Box::new(Sortedness { keys, sentinel }))
    }
}

struct Key {
    class: Property,
    unsorted: Property,
}

struct Sortedness {
    keys: Vec<Key>,
    sentinel: Test,
}

/// The classes up to the greatest of `classes`.
fn up_to(classes: Values) -> Values {
    Values::below(classes.last() + 1)
}

impl Layer for Sortedness {
    /// Pins the sentinels. In a summary, nothing would say that the list ends with `MAX_VAL`.
    fn transfer(&self, _: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        let linked = state.cells_mut().iter_mut().filter(|cell| {
            self.sentinel.may(cell.label) && cell.is_node() && !cell.reach.is_empty()
        });
        linked.take(MOST_SENTINELS).for_each(|cell| cell.set_pinned(true));
        Ok(())
    }

    fn concatenate(&self, mut joined: Label, left: Label, right: Label) -> Label {
        for key in &self.keys {
            let (left, right) = (left.get(key.class), right.get(key.class));
            if !(left | right).is_within(ORDERED) || left.last() > right.first() {
                joined.set(key.unsorted, Values::EITHER);
            }
        }
        joined
    }

    fn split(&self, [front, node, rest]: &mut [Label; 3]) {
        for key in &self.keys {
            let class = node.get(key.class);
            if front.get(key.unsorted) == SORTED {
                front.set(key.class, front.get(key.class) & up_to(class));
                rest.set(key.class, rest.get(key.class) - Values::below(class.first()));
            }
            node.set(key.unsorted, SORTED);
        }
    }
}
