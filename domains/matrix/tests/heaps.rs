//! A matrix must allow each heap that was joined into it.

use fastrand::Rng;
use std::collections::HashMap;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Cell, CellId, Context, Declaration, Label, Layout, Packed, Pointer, PointerSlots, Property,
    Retention, Scope, Segments, Setup, Shape, ShapeFactory, State, Stop, Values, Words,
};

const KEEP: Retention =
    Retention { all: PointerSlots::ALL, held: PointerSlots::ALL, first: PointerSlots::ALL };

struct Fixture {
    matrix: Box<dyn Shape>,
    exact: Box<dyn Shape>,
    colour: Property,
}

impl Segments for Fixture {
    fn join(&self, joined: Label, _: Label, _: Label) -> Label {
        joined
    }

    fn concatenate(&self, joined: Label, _: Label, _: Label) -> Label {
        joined
    }

    fn split(&self, _: &mut [Label; 3]) {}
}

type View = (Vec<u64>, Vec<u64>);

impl Fixture {
    fn new() -> Self {
        let model =
            tenure_lang::parse("#adt \"none\"\nstruct N { N* n; } N* R; void f() { R = NULL; }");
        let program = model.unwrap().lower(&Default::default()).unwrap();
        let (scheme, mut layout) = (Scheme::named("gc").unwrap(), Layout::default());
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let colour = Declaration::new(Scope::Cell, "colour", &["0", "1", "2"], Values::below(3));
        Self {
            colour: setup.property(colour).unwrap(),
            matrix: tenure_matrix::Factory.create(&mut setup).unwrap(),
            exact: tenure_reachability::Factory.create(&mut setup).unwrap(),
        }
    }

    /// Any graph with one link a node: with cycles, shared tails, addresses and pins.
    fn heap(&self, rng: &mut Rng) -> State {
        let (mut state, count) = (State::new(1, 3), rng.usize(1..7));
        let pointer = |rng: &mut Rng| match rng.usize(..=count) {
            index if index < count => CellId::new(index).into(),
            _ => Pointer::NULL,
        };
        for _ in 0..count {
            let label = Label::BOTTOM.with(self.colour, Values::only(rng.usize(..3)));
            let mut cell = if rng.usize(..12) == 0 {
                Cell::address(label)
            } else {
                Cell::node(label, pointer(rng))
            };
            cell.set_pinned(rng.usize(..12) == 0);
            state.push(cell).unwrap();
        }
        state.pointers_mut().fill_with(|| pointer(rng));
        state
    }

    fn pack(&self, shape: &dyn Shape, state: &State) -> View {
        let (mut state, mut words) = (state.clone(), Words::default());
        shape.survey(&mut state);
        shape.pack_view(&mut state, KEEP, self, &mut words);
        (words.packed().key.to_vec(), words.packed().value.to_vec())
    }

    /// The heaps of a matrix, as views of the reachability shape.
    fn split(&self, (key, value): &View) -> Vec<View> {
        let (mut context, mut heaps) = (Context::default(), Vec::new());
        loop {
            let mut state = State::new(1, 3);
            match self.matrix.unpack_view(Packed { key, value }, &mut state, self, &mut context) {
                Ok(()) => heaps.push(self.pack(&*self.exact, &state)),
                Err(stop) => assert_eq!(stop, Stop::Infeasible),
            }
            if !context.advance() {
                return heaps;
            }
        }
    }

    fn covers(&self, heaps: &[View], state: &State) -> bool {
        let (key, value) = self.pack(&*self.exact, state);
        heaps
            .iter()
            .any(|heap| heap.0 == key && !self.exact.join(&mut heap.1.clone(), &value, self))
    }
}

#[test]
fn the_matrix_of_one_heap_allows_that_heap() {
    let (fixture, mut rng) = (Fixture::new(), Rng::with_seed(1));
    for _ in 0..3000 {
        let state = fixture.heap(&mut rng);
        let heaps = fixture.split(&fixture.pack(&*fixture.matrix, &state));
        assert!(fixture.covers(&heaps, &state), "{:?} {:?}", state.pointers(), state.cells());
    }
}

#[test]
fn a_join_allows_both_heaps_and_at_times_others() {
    let (fixture, mut rng) = (Fixture::new(), Rng::with_seed(2));
    let (mut last, mut spurious) = (HashMap::<Vec<u64>, State>::new(), 0);
    for _ in 0..2000 {
        let state = fixture.heap(&mut rng);
        let mut view = fixture.pack(&*fixture.matrix, &state);
        let Some(other) = last.insert(view.0.clone(), state.clone()) else { continue };
        let theirs = fixture.pack(&*fixture.matrix, &other).1;
        fixture.matrix.join(&mut view.1, &theirs, &fixture);
        assert!(!fixture.matrix.join(&mut view.1, &theirs, &fixture));
        let heaps = fixture.split(&view);
        assert!(fixture.covers(&heaps, &state) && fixture.covers(&heaps, &other));
        spurious += usize::from(heaps.len() > 2);
    }
    assert!(spurious > 100, "only {spurious} joins lost anything");
}

#[test]
fn too_many_names_are_an_alarm() {
    let (fixture, mut state) = (Fixture::new(), State::new(1, 30));
    let (key, value) = fixture.pack(&*fixture.matrix, &state);
    let result = fixture.matrix.unpack_view(
        Packed { key: &key, value: &value },
        &mut state,
        &fixture,
        &mut Context::default(),
    );
    assert!(matches!(result, Err(Stop::Alarm(_))));
}
