//! The layer of version tags on pointers.
//!
//! Tags only grow, so their values need not be known. For each local it is enough to know the place
//! that its tag was copied from, and whether that place's tag has moved on since. A local that has
//! gone *stale* differs from its place forever, even when the node is freed and reused.

use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Context, Declaration, Event, EventKind, Holder, Layer, LayerFactory, Observes,
    PointerSlot, Property, Scope, Setup, State, Stop, Unsupported, Values, Variable,
};

/// Creates the tags layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "tags"
    }

    fn description(&self) -> &str {
        "whether the tag of the place that a pointer was read from has moved on"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, scheme: &Scheme) -> bool {
        scheme.is_tagged()
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        use EventKind::{AssumeTags, Define, IncrementTag, Settle};
        let roots = setup.program().globals.iter().filter(|global| global.ty.is_pointer());
        let roots = roots.map(|root| {
            setup.property(
                Declaration::flag(Scope::View, &format!("incremented({})", root.name)).transient(),
            )
        });
        let layer = Tags {
            root_incremented: roots.collect::<Result<Vec<Property>, Unsupported>>()?,
            link_incremented: setup
                .property(Declaration::flag(Scope::Cell, "incremented").transient())?,
            tag: setup.property(Declaration::indexed(Scope::Variable, "tag", Tag::BITS, 0))?,
        };
        setup.declare_impersonal();
        setup.subscribe(&[Define, AssumeTags, IncrementTag, Settle]);
        Ok(Box::new(layer))
    }
}

/// What is known about the tag of a local.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Tag {
    /// The root that it was copied from, or the local that points to the node whose link it was
    /// copied from. Roots and locals have different slots.
    place: PointerSlot,
    stale: bool,
}

impl Tag {
    const BITS: u32 = 7;
}

struct Tags {
    /// Messages to other threads, that this step has incremented a tag.
    root_incremented: Vec<Property>,
    link_incremented: Property,
    tag: Property,
}

impl Tags {
    fn get(&self, state: &State, slot: PointerSlot) -> Option<Tag> {
        let code = usize::from(state.variable(Variable::Pointer(slot)).index(self.tag));
        Some(Tag { place: PointerSlot::new((code >> 1).checked_sub(1)?), stale: code & 1 != 0 })
    }

    fn set(&self, state: &mut State, slot: PointerSlot, tag: Option<Tag>) {
        let mut label = state.variable(Variable::Pointer(slot));
        label.set_index(
            self.tag,
            tag.map_or(0, |tag| (tag.place.index() as u16 + 1) << 1 | u16::from(tag.stale)),
        );
        state.set_variable(Variable::Pointer(slot), label);
    }

    /// Replaces each tag that is known.
    fn update(&self, state: &mut State, change: impl Fn(&State, Tag) -> Option<Tag>) {
        for slot in state.local_slots() {
            if let Some(tag) = self.get(state, slot) {
                self.set(state, slot, change(state, tag));
            }
        }
    }

    fn is_root(&self, place: PointerSlot) -> bool {
        place.index() < self.root_incremented.len()
    }

    fn is_same_place(&self, state: &State, first: PointerSlot, second: PointerSlot) -> bool {
        first == second
            || !self.is_root(first)
                && !self.is_root(second)
                && state[first] == state[second]
                && state[first].cell().is_some()
    }

    /// Whether the increments of this place may go unnoticed: those of an address are in no effect.
    fn is_out_of_sight(&self, state: &State, place: PointerSlot) -> bool {
        !self.is_root(place) && state[place].cell().is_none_or(|cell| state[cell].is_address())
    }

    fn assume(
        &self,
        state: &mut State,
        left: PointerSlot,
        right: PointerSlot,
        equal: bool,
    ) -> Result<(), Stop> {
        let tags = (self.get(state, left), self.get(state, right));
        match tags {
            (Some(left), Some(right)) if self.is_same_place(state, left.place, right.place) => {
                let is_open = left.stale && right.stale;
                if !is_open && equal != (left.stale == right.stale) {
                    return Err(Stop::Infeasible);
                }
            }
            (None, Some(_)) if equal => self.set(state, left, tags.1),
            (Some(_), None) if equal => self.set(state, right, tags.0),
            _ => {}
        }
        Ok(())
    }

    fn increment(&self, state: &mut State, place: PointerSlot) {
        if let Some(&flag) = self.root_incremented.get(place.index()) {
            state.label.set(flag, Values::YES);
        } else if let Some(node) = state[place].cell() {
            state[node].label.set(self.link_incremented, Values::YES);
        }
        self.update(state, |state, tag| {
            let stale = tag.stale || self.is_same_place(state, tag.place, place);
            // Another cell may be an earlier incarnation of the same address, which shares its tag.
            let may_alias = !self.is_root(place)
                && !self.is_root(tag.place)
                && (self.is_out_of_sight(state, tag.place)
                    || state[place].cell().is_some_and(|cell| state[cell].is_new()));
            (stale || !may_alias).then_some(Tag { stale, ..tag })
        });
    }

    fn settle(&self, state: &mut State, actor: Actor) {
        self.update(state, |state, tag| {
            let incremented =
                match (self.root_incremented.get(tag.place.index()), state[tag.place].cell()) {
                    (Some(&flag), _) => state.label.get(flag) == Values::YES,
                    (None, Some(node)) => {
                        state[node].label.get(self.link_incremented) == Values::YES
                    }
                    (None, None) => return None,
                };
            let stale = tag.stale || actor == Actor::Other && incremented;
            (stale || !self.is_out_of_sight(state, tag.place)).then_some(Tag { stale, ..tag })
        });
    }
}

impl Layer for Tags {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        match *event {
            Event::Define(slot, from) => {
                if let Holder::Root(place) | Holder::Link(place) = from {
                    self.set(state, slot, Some(Tag { place, stale: false }));
                }
                self.update(state, |_, tag| Some(tag).filter(|tag| tag.place != slot));
            }
            Event::AssumeTags(left, right, equal) => self.assume(state, left, right, equal)?,
            Event::IncrementTag(Holder::Root(place) | Holder::Link(place)) => {
                self.increment(state, place)
            }
            Event::Settle(actor, ..) => self.settle(state, actor),
            _ => {}
        }
        Ok(())
    }
}
