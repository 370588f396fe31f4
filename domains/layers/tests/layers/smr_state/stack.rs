//! The SMR state and validity layers, with a flag that stands in for claims.

use tenure_domain::ir::{CallId, Pc, StructId};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Algebra, Cell, CellId, Context, Declaration, Event, Fact, Label, Layer, LayerFactory,
    Layout, Pointer, Property, Scope, Segments, Setup, State, Stop, Test, Values,
};
use tenure_lang::{Dialect, parse};

pub struct Stack {
    pub scheme: Scheme,
    pub cells: Algebra,
    pub claimed: Property,
    pub freeable: Test,
    view: Algebra,
    layers: [Box<dyn Layer>; 2],
}

impl Stack {
    pub fn new(scheme: Scheme) -> Self {
        let program =
            parse("#adt \"none\"\nvoid run() {}").unwrap().lower(&Dialect::default()).unwrap();
        let mut layout = Layout::default();
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let claimed = setup.property(Declaration::flag(Scope::Cell, "claimed").private()).unwrap();
        setup.answer(Fact::Claimed, claimed.is(Values::YES));
        let factories: [&dyn LayerFactory; 2] =
            [&tenure_layers::smr_state::Factory, &tenure_layers::validity::Factory];
        let layers = factories.map(|factory| factory.create(&mut setup).unwrap());
        let [cells, view] = [Scope::Cell, Scope::View].map(|scope| Algebra::new(&layout, scope));
        Self { scheme, cells, claimed, freeable: layout.fact(Fact::Freeable), view, layers }
    }

    /// The view of a thread that has made no call.
    pub fn start(&self) -> State {
        let mut state = State::new(1, 3);
        state.label = self.view.initial();
        state
    }

    /// The feasible outcomes of an event, or its first alarm.
    pub fn tell(&self, states: &[State], event: Event) -> Result<Vec<State>, Stop> {
        let (mut context, mut results) = (Context::default(), Vec::new());
        for from in states {
            loop {
                let mut state = from.clone();
                let mut layers = self.layers.iter();
                match layers.try_for_each(|layer| layer.transfer(&event, &mut state, &mut context))
                {
                    Ok(()) => results.push(state),
                    Err(Stop::Infeasible) => {}
                    Err(alarm) => return Err(alarm),
                }
                if !context.advance() {
                    break;
                }
            }
        }
        Ok(results)
    }

    /// Ends a step, and begins the next from the labels that a stored view would have.
    pub fn settle(&self, states: &[State], actor: Actor) -> Vec<State> {
        let mut states = self.tell(states, Event::Settle(actor, Pc::new(0), false)).unwrap();
        for state in &mut states {
            for cell in state.cells_mut().iter_mut().filter(|cell| cell.is_address()) {
                cell.label = self.cells.of_address(cell.label);
            }
            state.begin_step();
        }
        states
    }

    /// What the effect of a retire expects of its node, and what it writes.
    pub fn retire_effect(&self) -> [Label; 2] {
        let (mut state, node) = (self.start(), CellId::new(0));
        state.push(Cell::node(self.cells.initial(), Pointer::NULL)).unwrap();
        let retire = CallId::new(self.scheme.calls().iter().position(|call| call.retires).unwrap());
        let arguments = [node.into(), Pointer::NULL, Pointer::NULL, Pointer::NULL];
        let allocated = self.tell(&[state], Event::Allocate(node, StructId::new(0))).unwrap();
        let Cell { before, label, .. } =
            self.tell(&allocated, Event::Enter(retire, arguments)).unwrap()[0][node];
        [self.cells.public_part(before), self.cells.writes(before, label)]
    }
}

impl Segments for Stack {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.layers[0].join(joined, left, right)
    }

    fn concatenate(&self, joined: Label, _: Label, _: Label) -> Label {
        joined
    }

    fn split(&self, _: &mut [Label; 3]) {}
}
