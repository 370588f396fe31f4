//! The reachability shape with one fault each.

use super::breaks;
use tenure::Law;
use tenure_sdk::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    JoinForgets,
    KeepsNumbers,
    LosesLocals,
    IgnoresOthers,
    MarksTheView,
}

struct Wrong {
    fault: Fault,
    base: Box<dyn Shape>,
}

impl ShapeFactory for Fault {
    fn name(&self) -> &str {
        "wrong"
    }

    fn description(&self) -> &str {
        ""
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        if setup.program().adt != ir::Adt::None {
            return Err(Unsupported("only the smallest models are needed".to_owned()));
        }
        Ok(Box::new(Wrong { fault: *self, base: Reachability.create(setup)? }))
    }
}

impl Shape for Wrong {
    fn load(
        &self,
        state: &mut State,
        node: CellId,
        field: FieldId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        self.base.load(state, node, field, layers, context)
    }

    fn store(&self, state: &mut State, node: CellId, field: FieldId, value: Pointer) {
        self.base.store(state, node, field, value);
    }

    fn materialize(
        &self,
        state: &mut State,
        summary: CellId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<CellId, Stop> {
        self.base.materialize(state, summary, layers, context)
    }

    fn redirect(&self, state: &mut State, from: CellId, to: CellId) {
        self.base.redirect(state, from, to);
    }

    fn survey(&self, state: &mut State) {
        self.base.survey(state);
    }

    fn compact(&self, state: &mut State, layers: &dyn Segments) -> Result<(), Stop> {
        self.base.compact(state, layers)
    }

    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        let first = state.pointers().first().and_then(|pointer| pointer.cell());
        if self.fault == Fault::LosesLocals {
            state.locals_mut().fill(Pointer::NULL);
        }
        self.base.pack_view(state, retention, layers, out);
        out.push_key(u64::from(self.fault == Fault::KeepsNumbers && first == Some(CellId::new(0))));
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.base.unpack_view(
            Packed { key: &view.key[..view.key.len() - 1], ..view },
            state,
            layers,
            context,
        )
    }

    fn pack_effect(
        &self,
        state: &State,
        layers: &dyn Segments,
        out: &mut Words,
    ) -> Result<bool, Stop> {
        self.base.pack_effect(state, layers, out)
    }

    fn unpack_effect(&self, effect: Packed<'_>, footprint: &mut State) {
        self.base.unpack_effect(effect, footprint);
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        self.fault != Fault::JoinForgets && self.base.join(into, other, layers)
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
        if self.fault != Fault::IgnoresOthers {
            self.base.interfere(view, footprint, always, layers, result, each)?;
        }
        if self.fault == Fault::MarksTheView {
            view.cells_mut().iter_mut().for_each(|cell| cell.set_pinned(true));
        }
        Ok(())
    }

    fn successor(&self, state: &State, cell: CellId) -> Pointer {
        self.base.successor(state, cell)
    }
}

#[test]
fn each_fault_breaks_its_law() {
    for (fault, law, witness) in [
        (Fault::JoinForgets, Law::Lattice, "join(a, b)"),
        (Fault::KeepsNumbers, Law::Canonical, "is not packed like"),
        (Fault::LosesLocals, Law::RoundTrip, "is unpacked as"),
        (Fault::IgnoresOthers, Law::Soundness, "this run fails"),
        (Fault::MarksTheView, Law::Restoration, "afterwards"),
    ] {
        breaks(plugin!(shapes: [fault]), law, witness);
    }
}
