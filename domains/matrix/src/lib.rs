//! The matrix shape of Abdulla, Haziza, Holík, Jonsson and Rezine (2013), which the papers use.
//!
//! A stored view keeps, for each pair of *names*, the relations that may hold between them: equal,
//! next, reaches, or unrelated. The names are the pointer variables, the pointer constants, and the
//! nodes that a layer pins or at which two paths meet. Views that differ only in their matrices are
//! joined pair by pair, which forgets how the relations of different pairs go together.
//!
//! To take a step, a view is split into the heaps that its matrix allows. Those are heaps of the
//! reachability shape, whose transformers and footprints serve here too.

mod paths;
mod relation;
mod rows;
mod split;
mod stored;

use stored::Stored;
use tenure_domain::ir::FieldId;
use tenure_domain::{
    Algebra, CellId, Context, Packed, Pointer, PointerSlot, Retention, Scope, Segments, Setup,
    Shape, ShapeFactory, State, Stop, Unsupported, Words,
};

/// The first word of the value of an effect. That of a view is its number of names.
const EFFECT: u64 = 0;

/// Creates the matrix shape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl ShapeFactory for Factory {
    fn name(&self) -> &str {
        "matrix"
    }

    fn description(&self) -> &str {
        "singly linked heaps, as a joined matrix of relations between variables"
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        Ok(Box::new(Matrix {
            heaps: tenure_reachability::Factory.create(setup)?,
            labels: Algebra::new(setup.layout(), Scope::Cell),
            too_many_names: setup.limit("the matrix has too many variables and pinned nodes"),
        }))
    }
}

struct Matrix {
    heaps: Box<dyn Shape>,
    labels: Algebra,
    too_many_names: Stop,
}

/// Also keeps the links of unlinked nodes that lead to a variable's node. A relation that one heap
/// forgets is lost in all that are joined with it. Other links would need more names.
fn widen(retention: Retention, state: &State) -> Retention {
    let behind = |slot: PointerSlot| {
        let cells = std::iter::successors(state[slot].cell(), |&cell| state[cell].link.cell());
        cells.skip(1).take(state.cells().len()).filter(|&cell| !state[cell].is_void())
    };
    let is_held = |cell: CellId| state.pointers().contains(&cell.into());
    let rejoins_at_variable = |&slot: &PointerSlot| {
        behind(slot).find(|&cell| !state[cell].reach.is_empty()).is_some_and(is_held)
    };
    let precedes_variable = |&slot: &PointerSlot| behind(slot).next().is_some_and(is_held);
    Retention {
        all: state.local_slots().filter(rejoins_at_variable).chain(retention.all.iter()).collect(),
        first: state
            .local_slots()
            .filter(precedes_variable)
            .chain(retention.first.iter())
            .collect(),
        ..retention
    }
}

impl Shape for Matrix {
    tenure_domain::forward_shape_methods! { heaps:
        load(state: &mut State, node: CellId, field: FieldId, layers: &dyn Segments, context: &mut Context) -> Result<Pointer, Stop>;
        store(state: &mut State, node: CellId, field: FieldId, value: Pointer) -> ();
        materialize(state: &mut State, summary: CellId, layers: &dyn Segments, context: &mut Context) -> Result<CellId, Stop>;
        redirect(state: &mut State, from: CellId, to: CellId) -> ();
        survey(state: &mut State) -> ();
        compact(state: &mut State, layers: &dyn Segments) -> Result<(), Stop>;
    }

    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        let mut folded = Words::default();
        self.heaps.pack_view(state, widen(retention, state), layers, &mut folded);
        let fits =
            self.heaps.unpack_view(folded.packed(), state, layers, &mut Context::default()).is_ok();
        if !(fits && stored::pack(state, &self.labels, out)) {
            // An empty key stands for every heap, and raises the alarm when it is unpacked.
            out.push_value(EFFECT);
        }
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let stored = Stored::new(view).ok_or(self.too_many_names)?;
        split::choose_heap(&stored, &self.labels, layers, state, context)
    }

    fn pack_effect(
        &self,
        state: &State,
        layers: &dyn Segments,
        out: &mut Words,
    ) -> Result<bool, Stop> {
        out.push_value(EFFECT);
        self.heaps.pack_effect(state, layers, out)
    }

    fn unpack_effect(&self, effect: Packed<'_>, footprint: &mut State) {
        self.heaps.unpack_effect(Packed { value: &effect.value[1..], ..effect }, footprint);
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        if other[0] == EFFECT {
            self.heaps.join(&mut into[1..], &other[1..], layers)
        } else {
            stored::join(into, other, &self.labels, layers)
        }
    }

    fn interfere(
        &self,
        view: &mut State,
        footprint: &State,
        always: bool,
        layers: &dyn Segments,
        result: &mut State,
        each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.heaps.interfere(view, footprint, always, layers, result, each)
    }
}
