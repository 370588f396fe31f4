//! The validity layer on each of its events.

use tenure_domain::ir::{Pc, ViolationKind};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Cell, CellId, Context, Declaration, Event, EventKind, Fact, Label, Layer, LayerFactory,
    Layout, Lengths, Pointer, Property, Roots, Scope, Setup, State, Stop, Values,
};
use tenure_lang::{Dialect, parse};

const CELL: CellId = CellId::new(0);
const FREEABLE: [Values; 3] = [Values::NO, Values::YES, Values::EITHER];

struct Fixture {
    layer: Box<dyn Layer>,
    layout: Layout,
    freeable: Property,
}

impl Fixture {
    fn new(scheme: &str) -> Self {
        let program =
            parse("#adt \"none\"\nvoid run() {}").unwrap().lower(&Dialect::default()).unwrap();
        let (scheme, mut layout) = (Scheme::named(scheme).unwrap(), Layout::default());
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let freeable = setup.property(Declaration::flag(Scope::Cell, "freeable")).unwrap();
        setup.answer(Fact::Freeable, freeable.is(Values::YES));
        let layer = tenure_layers::validity::Factory.create(&mut setup).unwrap();
        Self { layer, layout, freeable }
    }

    fn node(&self, freeable: Values) -> Cell {
        Cell::node(Label::BOTTOM.with(self.freeable, freeable), Pointer::NULL)
    }

    /// What may become of a cell.
    fn outcomes(&self, event: Event, cell: Cell) -> Result<Vec<Cell>, Stop> {
        let (mut context, mut results) = (Context::default(), Vec::new());
        loop {
            let mut state = State::new(0, 0);
            state.push(cell)?;
            self.layer.transfer(&event, &mut state, &mut context)?;
            results.push(state[CELL]);
            if !context.advance() {
                return Ok(results);
            }
        }
    }
}

fn is_dangling(cell: &Cell) -> bool {
    cell.is_address() && cell.link == Pointer::ANYTHING
}

#[test]
fn only_a_node_that_cannot_be_freed_may_be_accessed() {
    let fixture = Fixture::new("hp");
    let safe = fixture.node(Values::NO);
    assert_eq!(fixture.outcomes(Event::Access(CELL), safe), Ok(vec![safe]));
    for cell in [fixture.node(Values::YES), fixture.node(Values::EITHER), Cell::address(safe.label)]
    {
        let Err(Stop::Alarm(alarm)) = fixture.outcomes(Event::Access(CELL), cell) else {
            panic!("{cell:?} may be accessed")
        };
        assert_eq!(fixture.layout.alarm(alarm).kind, Some(ViolationKind::UseAfterFree));
    }
}

#[test]
fn the_environment_frees_exactly_the_freeable_nodes() {
    let fixture = Fixture::new("hp");
    for freeable in FREEABLE {
        let mut node = fixture.node(freeable);
        node.reach = Roots::only(0);
        let after = fixture.outcomes(Event::Environment(CELL), node).unwrap();
        assert_eq!(fixture.layout.fact(Fact::Volatile).may(node.label), freeable != Values::NO);
        assert!(after.iter().map(is_dangling).eq([freeable != Values::NO]), "{after:?}");
    }
}

#[test]
fn settling_frees_what_is_freeable_and_unlinked() {
    let fixture = Fixture::new("hp");
    let extents =
        [None, Some(Lengths::ZERO), Some(Lengths::ONE), Some(Lengths::SOME), Some(Lengths::ANY)];
    for (freeable, lengths) in
        FREEABLE.into_iter().flat_map(|values| extents.map(|lengths| (values, lengths)))
    {
        for (actor, reach) in [Actor::This, Actor::Other]
            .into_iter()
            .flat_map(|actor| [(actor, Roots::NONE), (actor, Roots::only(0))])
        {
            let mut cell = fixture.node(freeable);
            cell.reach = reach;
            if let Some(lengths) = lengths {
                cell.set_lengths(lengths);
            }
            let after = fixture.outcomes(Event::Settle(actor, Pc::new(0), false), cell).unwrap();
            if freeable == Values::NO || !reach.is_empty() || cell.is_void() {
                assert_eq!(after, [cell]);
                continue;
            }
            let (empty, freed): (Vec<Cell>, Vec<Cell>) = after.into_iter().partition(Cell::is_void);
            assert!(freed.iter().map(is_dangling).eq([true]), "{cell:?}");
            let skipped = cell.lengths().may_be_zero().then_some(cell.link);
            assert!(empty.iter().map(|cell| cell.link).eq(skipped), "{cell:?}");
        }
    }
}

#[test]
fn the_layer_listens_for_frees_exactly_if_the_scheme_has_some() {
    for scheme in Scheme::bundled() {
        let events = Fixture::new(scheme.name()).layout.hooks.events;
        assert!(events.contains(&EventKind::Access));
        for kind in [EventKind::Environment, EventKind::Settle] {
            assert_eq!(events.contains(&kind), scheme.reclaims(), "{}", scheme.name());
        }
    }
}
