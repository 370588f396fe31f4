//! The shape under a few toy properties, and the way from a concrete heap to a stored view.

use crate::heap::{COLOURS, Heap, LOCALS, Link, Node, ROOTS};
use fastrand::Rng;
use std::collections::HashMap;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Cell, CellId, Context, Declaration, Fact, Label, Layout, Packed, Pointer, PointerSlot,
    PointerSlots, Property, Retention, Scope, Segments, Setup, Shape, ShapeFactory, State, Stop,
    Values, Words,
};
use tenure_lang::{Dialect, parse};

pub const EVERYTHING: Retention =
    Retention { all: PointerSlots::ALL, held: PointerSlots::ALL, first: PointerSlots::ALL };

/// A packed view or effect that owns its words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub key: Vec<u64>,
    pub value: Vec<u64>,
}

impl Stored {
    pub fn of(words: &Words) -> Self {
        Self { key: words.packed().key.to_vec(), value: words.packed().value.to_vec() }
    }

    pub fn packed(&self) -> Packed<'_> {
        Packed { key: &self.key, value: &self.value }
    }
}

/// For each key, the join of the values so far.
#[derive(Default)]
pub struct Table(HashMap<Vec<u64>, Vec<u64>>);

impl Table {
    pub fn join(&mut self, fixture: &Fixture, item: &Stored) -> Stored {
        let value = self.0.entry(item.key.clone()).or_insert_with(|| item.value.clone());
        assert_eq!(value.len(), item.value.len(), "{item:?}");
        fixture.shape.join(value, &item.value, fixture);
        Stored { key: item.key.clone(), value: value.clone() }
    }
}

pub struct Fixture {
    pub shape: Box<dyn Shape>,
    layout: Layout,
    /// Its highest value is exact.
    pub colour: Property,
    pub marked: Property,
    pub owned: Property,
    /// It is private.
    pub claimed: Property,
    /// Whether the colours of a summary may descend. It shows in which order labels are combined.
    pub unsorted: Property,
}

pub fn blank() -> State {
    State::new(ROOTS, ROOTS + LOCALS)
}

pub fn random_retention(rng: &mut Rng) -> Retention {
    let mut slots = || (0..ROOTS + LOCALS).filter(|_| rng.bool()).map(PointerSlot::new).collect();
    let some = Retention { all: slots(), held: slots(), first: slots() };
    [EVERYTHING, Retention::default(), some, some][rng.usize(..4)]
}

/// The feasible outcomes of a transfer, or its first alarm.
pub fn outcomes<T>(
    from: &State,
    mut transfer: impl FnMut(&mut State, &mut Context) -> Result<T, Stop>,
) -> Result<Vec<(State, T)>, Stop> {
    let (mut context, mut results) = (Context::default(), Vec::new());
    loop {
        let mut state = from.clone();
        match transfer(&mut state, &mut context) {
            Ok(result) => results.push((state, result)),
            Err(Stop::Infeasible) => {}
            Err(alarm) => return Err(alarm),
        }
        if !context.advance() {
            return Ok(results);
        }
    }
}

impl Fixture {
    pub fn new() -> Self {
        let model = parse(
            "#adt \"none\"\nstruct Node { Node* next; } Node* Head; void run() { Head = NULL; }",
        );
        let program = model.unwrap().lower(&Dialect::default()).unwrap();
        let (scheme, mut layout) = (Scheme::named("gc").unwrap(), Layout::default());
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let [colour, marked, owned, claimed, unsorted] = [
            Declaration::new(Scope::Cell, "colour", &["0", "1", "2"], Values::below(COLOURS))
                .exact(Values::only(COLOURS - 1)),
            Declaration::new(Scope::Cell, "marked", &["no", "yes"], Values::EITHER),
            Declaration::flag(Scope::Cell, "owned").exact(Values::YES),
            Declaration::new(Scope::Cell, "claimed", &["no", "yes"], Values::EITHER).private(),
            Declaration::flag(Scope::Cell, "unsorted"),
        ]
        .map(|declaration| setup.property(declaration).unwrap());
        setup.answer(Fact::Owned, owned.is(Values::YES));
        setup.answer(Fact::Claimed, claimed.is(Values::YES));
        setup.subscribe_to_order();
        let shape = tenure_reachability::Factory.create(&mut setup).unwrap();
        Self { shape, layout, colour, marked, owned, claimed, unsorted }
    }

    pub fn label(&self, node: &Node, thread: usize) -> Label {
        Label::BOTTOM
            .with(self.colour, Values::only(node.colour))
            .with(self.marked, Values::truth(node.marked))
            .with(self.owned, Values::truth(node.owner == Some(thread)))
            .with(self.claimed, Values::truth(node.claimed[thread]))
            .with(self.unsorted, Values::NO)
    }

    /// A surveyed state with a cell for every node and every dangling address, in random order.
    pub fn exact(&self, heap: &Heap, thread: usize, rng: &mut Rng) -> State {
        let variables = heap.variables(thread);
        let mut links: Vec<Link> = (0..heap.nodes.len()).map(Link::Valid).collect();
        for link in heap.nodes.iter().map(|node| node.link).chain(variables.iter().copied()) {
            if matches!(link, Link::Dangling(_)) && !links.contains(&link) {
                links.push(link);
            }
        }
        links.retain(|link| {
            link.node().and_then(|node| heap.nodes[node].owner).is_none_or(|owner| owner == thread)
        });
        rng.shuffle(&mut links);
        let pointer = |link: Link| match link {
            Link::Null => Pointer::NULL,
            Link::Unset => Pointer::UNSET,
            _ => CellId::new(links.iter().position(|&other| other == link).unwrap()).into(),
        };
        let mut state = blank();
        for link in &links {
            let cell = match link.node().map(|node| &heap.nodes[node]) {
                Some(node) => Cell::node(self.label(node, thread), pointer(node.link)),
                None => Cell::address(Label::BOTTOM),
            };
            state.push(cell).unwrap();
        }
        for (slot, link) in state.pointers_mut().iter_mut().zip(variables) {
            *slot = pointer(link);
        }
        self.shape.survey(&mut state);
        state.begin_step();
        state
    }

    /// A stored view of a heap, with random pins and retention. Some unlinked nodes count as freed,
    /// and some have an unknown link, as when an effect has brought them in.
    pub fn view(&self, heap: &Heap, thread: usize, rng: &mut Rng) -> Stored {
        let mut state = self.exact(heap, thread, rng);
        for cell in state.cells_mut() {
            cell.set_pinned(rng.usize(..24) == 0);
            if cell.reach.is_empty() && cell.label.get(self.owned) == Values::NO {
                match rng.usize(..16) {
                    0 => cell.invalidate(),
                    1 => cell.link = Pointer::ANYTHING,
                    _ => {}
                }
            }
        }
        self.pack(&state, random_retention(rng))
    }

    pub fn pack(&self, state: &State, retention: Retention) -> Stored {
        let mut words = Words::default();
        self.shape.pack_view(&mut state.clone(), retention, self, &mut words);
        Stored::of(&words)
    }

    /// The state of a view at the beginning of a step.
    pub fn unpack(&self, view: &Stored) -> State {
        let (mut state, mut context) = (blank(), Context::default());
        self.shape.unpack_view(view.packed(), &mut state, self, &mut context).unwrap();
        assert!(!context.advance(), "a view of this shape is one state");
        self.shape.survey(&mut state);
        state.begin_step();
        state
    }

    pub fn show(&self, state: &State) -> String {
        let mut text = format!("variables {:?}\n", state.pointers());
        for (index, cell) in state.cells().iter().enumerate() {
            let kind = match cell.is_summary() {
                true => format!("{:?}", cell.lengths()),
                false => if cell.is_node() { "node" } else { "address" }.to_owned(),
            };
            let label = self.layout.describe(Scope::Cell, cell.label);
            text += &format!(
                "  {index}: {kind} [{label}] -> {:?}, before {:?}\n",
                cell.link, cell.link_before
            );
        }
        text
    }
}

impl Segments for Fixture {
    fn join(&self, _: Label, _: Label, _: Label) -> Label {
        unreachable!("no property is indexed")
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        let descends = left.get(self.colour).last() > right.get(self.colour).first();
        if descends { joined.with(self.unsorted, Values::EITHER) } else { joined }
    }

    fn split(&self, [front, node, rest]: &mut [Label; 3]) {
        let colours = node.get(self.colour);
        if front.get(self.unsorted) == Values::NO {
            front.set(self.colour, front.get(self.colour) & Values::below(colours.last() + 1));
            rest.set(self.colour, rest.get(self.colour) - Values::below(colours.first()));
        }
        node.set(self.unsorted, Values::NO);
    }
}
