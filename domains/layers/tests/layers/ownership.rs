//! The ownership layer against concrete owners and holders of claims.

use tenure_domain::ir::{CallId, Pc};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Algebra, Cell, CellId, Context, Event, Fact, Label, Layer, LayerFactory, Layout,
    Pointer, Roots, Scope, Setup, State, Test,
};
use tenure_lang::{Dialect, parse};

const MODEL: &str = "
    #adt \"none\"
    struct Node { Node* next; }
    Node* Head;
    Node* Tail;
    void run() { Node* node = Head; retire(node); }";
const NODE: CellId = CellId::new(0);
const BOTH_ROOTS: u16 = 0b11;

struct Fixture {
    layer: Box<dyn Layer>,
    algebra: Algebra,
    owned: Test,
    claimed: Test,
    /// A point from which the thread may still retire.
    entry: Pc,
}

impl Fixture {
    fn new() -> Self {
        let (scheme, mut layout) = (Scheme::named("free").unwrap(), Layout::default());
        let calls = scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect();
        let program =
            parse(MODEL).unwrap().lower(&Dialect { calls, ..Dialect::default() }).unwrap();
        let layer = tenure_layers::ownership::Factory.create(&mut Setup::new(
            &program,
            &scheme,
            &mut layout,
        ));
        Self {
            layer: layer.unwrap(),
            algebra: Algebra::new(&layout, Scope::Cell),
            owned: layout.fact(Fact::Owned),
            claimed: layout.fact(Fact::Claimed),
            entry: program.operations[0].body.entry,
        }
    }

    /// The label of a node that a local holds, after an event.
    fn run(&self, event: Event, cell: Cell) -> Label {
        let mut state = State::new(2, 3);
        state.locals_mut()[0] = state.push(cell).unwrap().into();
        self.layer.transfer(&event, &mut state, &mut Context::default()).unwrap();
        state[NODE].label
    }

    /// A step takes an exposed node from the roots `before` to the roots `after`.
    fn settle(&self, label: Label, actor: Actor, [before, after]: [u16; 2]) -> Label {
        let mut cell = Cell::node(label, Pointer::NULL);
        (cell.reach_before, cell.reach) = (Roots::from_bits(before), Roots::from_bits(after));
        cell.set_exposed(true);
        self.run(Event::Settle(actor, self.entry, false), cell)
    }

    /// The label of a shared node for which this thread holds the claims of these roots.
    fn claiming(&self, roots: u16) -> Label {
        self.settle(self.algebra.initial(), Actor::This, [roots, 0])
    }

    fn seen(&self, label: Label) -> Label {
        self.layer.as_seen_by_others(Scope::Cell, label)
    }
}

#[test]
fn two_views_of_a_node_fit_unless_both_hold_one_claim() {
    let fixture = Fixture::new();
    for (ours, theirs) in (0..16).map(|both| (both & BOTH_ROOTS, both >> 2)) {
        let label = fixture.claiming(ours);
        assert_eq!(fixture.claimed.may(label), ours != 0);
        let met = fixture.algebra.meet(label, fixture.seen(fixture.claiming(theirs)));
        assert_eq!(met, (ours & theirs == 0).then_some(label), "{ours:02b} {theirs:02b}");
        let either =
            Label::from_bits(fixture.claiming(theirs).to_bits() | fixture.claiming(0).to_bits());
        assert_eq!(fixture.algebra.meet(label, fixture.seen(either)), Some(label));
    }
}

#[test]
fn no_effect_fits_an_owned_node() {
    let fixture = Fixture::new();
    let owned = fixture.algebra.initial();
    assert!(fixture.owned.must(owned));
    for theirs in (0..=BOTH_ROOTS).map(|roots| fixture.claiming(roots)).chain([owned]) {
        assert_eq!(fixture.algebra.meet(owned, fixture.seen(theirs)), None, "{theirs:?}");
    }
}

#[test]
fn a_claim_goes_to_the_thread_that_last_cut_the_node_off() {
    let fixture = Fixture::new();
    for history in 0..1u32 << 12 {
        let (mut labels, mut holders) = ([fixture.claiming(0); 2], [None::<usize>; 2]);
        let mut reach: u16 = 0;
        for step in (0..4).map(|step| history >> (3 * step)) {
            let (actor, after) = (step as usize >> 2 & 1, step as u16 & BOTH_ROOTS);
            for root in (0..2).filter(|root| (reach & !after) >> root & 1 != 0) {
                holders[root] = Some(actor);
            }
            for (thread, label) in labels.iter_mut().enumerate() {
                let who = if thread == actor { Actor::This } else { Actor::Other };
                *label = fixture.settle(*label, who, [reach, after]);
                let held =
                    (0..2).map(|root| u16::from(holders[root] == Some(thread)) << root).sum();
                assert_eq!(*label, fixture.claiming(held), "thread {thread} in {history:o}");
            }
            reach = after;
        }
    }
}

#[test]
fn a_node_from_another_thread_comes_without_claims() {
    let fixture = Fixture::new();
    let mut cell = Cell::node(fixture.seen(fixture.algebra.initial()), Pointer::NULL);
    cell.set_new(true);
    assert_eq!(
        fixture.run(Event::Settle(Actor::Other, fixture.entry, false), cell),
        fixture.claiming(0)
    );
}

#[test]
fn ownership_ends_with_exposure_or_a_retire() {
    let fixture = Fixture::new();
    let hidden = Cell::node(fixture.algebra.initial(), Pointer::NULL);
    assert!(
        fixture.owned.must(fixture.run(Event::Settle(Actor::This, fixture.entry, false), hidden))
    );
    assert!(!fixture.owned.may(fixture.settle(hidden.label, Actor::This, [0, 0])));
    let arguments = [NODE.into(), Pointer::NULL, Pointer::NULL, Pointer::NULL];
    assert!(!fixture.owned.may(fixture.run(Event::Enter(CallId::new(0), arguments), hidden)));
}
