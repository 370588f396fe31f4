//! The values layer against concrete numbers and Booleans.

use std::cmp::Ordering;
use tenure_domain::ir::{Adt, Arithmetic, Comparison, Constant, FieldId};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Cell, Context, Event, Label, Layer, LayerFactory, Layout, Location, Number, Origin, Pointer,
    Property, Scalar, ScalarSlot, Setup, State, Stop, Values,
};
use tenure_lang::{Dialect, parse};

const MODEL: &str = "#adt \"none\"\nstruct Node { int key; } int N; void run() { N = 0; N = 1; N = 2; N = 3; N = 7; }";
const X: ScalarSlot = ScalarSlot::new(0);
const Y: ScalarSlot = ScalarSlot::new(1);
const COMPARISONS: [Comparison; 4] =
    [Comparison::Equal, Comparison::NotEqual, Comparison::Less, Comparison::LessOrEqual];
const TRACKED_KEY: i64 = 2;

struct Fixture {
    layer: Box<dyn Layer>,
    adt: Adt,
    key: Property,
}

impl Fixture {
    fn new(adt: Adt) -> Self {
        let mut program = parse(MODEL).unwrap().lower(&Dialect::default()).unwrap();
        program.adt = adt;
        let (scheme, mut layout) = (Scheme::named("gc").unwrap(), Layout::default());
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let layer = tenure_layers::values::Factory.create(&mut setup).unwrap();
        Self { layer, adt, key: setup.field(FieldId::new(0)).unwrap() }
    }

    fn outcomes(&self, from: &State, event: Event) -> Vec<State> {
        let (mut context, mut results) = (Context::default(), Vec::new());
        loop {
            let mut state = from.clone();
            match self.layer.transfer(&event, &mut state, &mut context) {
                Ok(()) => results.push(state),
                Err(stop) => assert_eq!(stop, Stop::Infeasible),
            }
            if !context.advance() {
                return results;
            }
        }
    }

    fn literal(&self, number: Constant) -> Values {
        self.outcomes(&State::new(0, 0), Event::Assign(X, Scalar::Constant(number)))[0][X]
    }

    /// Each class that the number has in some run: as an unset value, a literal or an argument.
    fn classes(&self, number: Constant) -> Vec<Values> {
        let as_argument: &[Number] = match (number, self.adt) {
            (Constant::Int(key), Adt::Set) => match key.cmp(&TRACKED_KEY) {
                Ordering::Less => &[Number::Low],
                Ordering::Equal => &[Number::Middle],
                Ordering::Greater => &[Number::High],
            },
            (Constant::Int(_), Adt::None) => &[Number::Low],
            (Constant::Int(_), _) => &[Number::Low, Number::Middle, Number::High],
            _ => &[],
        };
        let classes = as_argument.iter().map(|class| class.only());
        classes.chain([Number::Arbitrary.only(), self.literal(number)]).collect()
    }

    /// A state for each way to abstract two numbers in `X` and `Y`.
    fn states(&self, left: Constant, right: Constant) -> Vec<State> {
        let with =
            |left: Values| self.classes(right).into_iter().map(move |right| holding(left, right));
        self.classes(left).into_iter().flat_map(with).collect()
    }

    fn may_hold(&self, state: &State, comparison: Comparison, boolean: bool) -> bool {
        let event = Event::Assume(Scalar::Slot(X), comparison, Scalar::Slot(Y), boolean);
        !self.outcomes(state, event).is_empty()
    }
}

fn holding(left: Values, right: Values) -> State {
    let mut state = State::new(0, 0);
    (state[X], state[Y]) = (left, right);
    state
}

fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.iter().flat_map(|&left| items.iter().map(move |&right| (left, right)))
}

fn holds(comparison: Comparison, ordering: Ordering) -> bool {
    match comparison {
        Comparison::Equal => ordering.is_eq(),
        Comparison::NotEqual => ordering.is_ne(),
        Comparison::Less => ordering.is_lt(),
        Comparison::LessOrEqual => ordering.is_le(),
    }
}

/// The place of a number in the order. `EMPTY` may lie anywhere, so its place is given.
fn rank(number: Constant, empty: i64) -> i64 {
    match number {
        Constant::Int(value) => 2 * value,
        Constant::Min => -100,
        Constant::Max => 100,
        _ => empty,
    }
}

#[test]
fn a_comparison_that_holds_for_numbers_may_hold_for_their_classes() {
    let numbers: Vec<Constant> =
        (-1..9).map(Constant::Int).chain([Constant::Min, Constant::Max, Constant::Empty]).collect();
    for fixture in [Adt::None, Adt::Queue, Adt::Set].map(Fixture::new) {
        for ((left, right), comparison) in
            pairs(&numbers).flat_map(|pair| COMPARISONS.map(|c| (pair, c)))
        {
            let concrete =
                |empty: i64| holds(comparison, rank(left, empty).cmp(&rank(right, empty)));
            for state in fixture.states(left, right) {
                assert!(
                    ![-101, 101].into_iter().any(concrete)
                        || fixture.may_hold(&state, comparison, false),
                    "{left:?} {comparison:?} {right:?} as {:?} in {:?}",
                    &state.scalars[..2],
                    fixture.adt
                );
            }
        }
    }
}

#[test]
fn literals_sentinels_and_the_tracked_key_compare_exactly() {
    let fixture = Fixture::new(Adt::Set);
    let literals = [Constant::Min, Constant::Int(0), Constant::Int(3), Constant::Max]
        .map(|number| fixture.literal(number));
    let keys =
        [Number::Min, Number::Low, Number::Middle, Number::High, Number::Max].map(Number::only);
    for ascending in [&literals[..], &keys[..]] {
        for (left, right) in pairs(&Vec::from_iter(0..ascending.len())) {
            let state = holding(ascending[left], ascending[right]);
            let open =
                left == right && state[X].overlaps(Number::ARGUMENTS - Number::Middle.only());
            for comparison in COMPARISONS {
                let expected = open || holds(comparison, left.cmp(&right));
                let witness = (state[X], comparison, state[Y]);
                assert_eq!(fixture.may_hold(&state, comparison, false), expected, "{witness:?}");
            }
        }
    }
}

#[test]
fn arithmetic_yields_a_class_of_its_result() {
    let (fixture, mut exact) = (Fixture::new(Adt::Set), 0);
    for (left, right) in pairs(&[-1, 0, 1, 2, 3, 7]) {
        for (operation, result) in [
            (Arithmetic::Add, left + right),
            (Arithmetic::Subtract, left - right),
            (Arithmetic::Multiply, left * right),
        ] {
            for state in fixture.states(Constant::Int(left), Constant::Int(right)) {
                let event = Event::Compute(X, Scalar::Slot(X), operation, Scalar::Slot(Y));
                let [after] = &fixture.outcomes(&state, event)[..] else { panic!("{event:?}") };
                let arbitrary = after[X] == Number::Arbitrary.only();
                let is_literal = after[X] == fixture.literal(Constant::Int(result));
                assert!(arbitrary || is_literal, "{left} {operation:?} {right} is {:?}", after[X]);
                exact += usize::from(!arbitrary);
            }
        }
    }
    assert!(exact > 20, "{exact}");
}

#[test]
fn unset_booleans_take_both_values_and_keep_the_one_that_was_assumed() {
    let fixture = Fixture::new(Adt::None);
    let unset = &fixture.outcomes(&State::new(0, 0), Event::Havoc(X, Origin::Bool))[0];
    for value in [false, true] {
        for (comparison, expected) in [(Comparison::Equal, value), (Comparison::NotEqual, !value)] {
            let constant = Scalar::Constant(Constant::Bool(value));
            let after =
                fixture.outcomes(unset, Event::Assume(Scalar::Slot(X), comparison, constant, true));
            assert!(after.iter().map(|state| state[X]).eq([Values::truth(expected)]));
        }
    }
}

#[test]
fn a_client_passes_every_class_of_arguments() {
    for (adt, expected) in [
        (Adt::None, Number::Low.only()),
        (Adt::Stack, Number::ARGUMENTS),
        (Adt::Set, Number::ARGUMENTS),
    ] {
        let after =
            Fixture::new(adt).outcomes(&State::new(0, 0), Event::Havoc(X, Origin::Argument));
        assert!(after.iter().map(|state| state[X]).eq(expected.iter().map(Values::only)));
    }
}

#[test]
fn a_load_splits_a_field_without_writing_it_and_a_store_writes_it() {
    let (fixture, mut state) = (Fixture::new(Adt::Set), State::new(0, 0));
    let label = Label::BOTTOM.with(fixture.key, Number::ARGUMENTS);
    let node = state.push(Cell::node(label, Pointer::NULL)).unwrap();
    let field = Location::Field(node, FieldId::new(0));
    let seen = |state: &State| {
        [state[X], state[node].before.get(fixture.key), state[node].label.get(fixture.key)]
    };
    let loaded = fixture.outcomes(&state, Event::Load(X, field));
    assert!(
        loaded.iter().map(seen).eq(Number::ARGUMENTS.iter().map(|class| [Values::only(class); 3]))
    );

    let stored = &fixture.outcomes(&state, Event::Store(field, Scalar::Constant(Constant::Max)))[0];
    let reloaded = fixture.outcomes(stored, Event::Load(X, field));
    assert!(reloaded.iter().map(seen).eq([[
        Number::Max.only(),
        Number::ARGUMENTS,
        Number::Max.only()
    ]]));
}
