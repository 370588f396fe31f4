//! The reachability shape: singly linked heaps as cut points and gaps.
//!
//! A stored view names only its *cut points*: nodes that a variable points to, nodes where two paths
//! meet, and nodes that a layer pins. Between a cut point and the next lies a *gap*, a summary of
//! the nodes in between. Each summary has one predecessor, so the roots that reach it reach all of
//! its nodes.

mod compact;
mod effect;
mod footprint;
mod graph;
mod interfere;
mod view;
mod words;

use tenure_domain::ir::FieldId;
use tenure_domain::{
    Algebra, CellId, Context, Fact, Label, Packed, Pointer, Retention, Scope, Segments, Setup,
    Shape, ShapeFactory, State, Stop, Test, Unsupported, Words,
};

/// Creates the reachability shape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl ShapeFactory for Factory {
    fn name(&self) -> &str {
        "reachability"
    }

    fn description(&self) -> &str {
        "singly linked heaps, as cut points and the gaps between them"
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        setup.support_pointer_fields(1);
        Ok(Box::new(Reachability {
            labels: Algebra::new(setup.layout(), Scope::Cell),
            owned: setup.fact(Fact::Owned),
            claimed: setup.fact(Fact::Claimed),
            watched: setup.fact(Fact::Watched),
            unknown_link: setup.limit("a link is read that the abstraction does not know"),
            publishes_dangling: setup
                .limit("a pointer that may dangle is linked into the shared structure"),
            publishes_chain: setup.limit("a chain of nodes that were unlinked is linked in again"),
            writes_summary: setup.limit("a layer writes a public property of a summary"),
        }))
    }
}

struct Reachability {
    labels: Algebra,
    owned: Test,
    claimed: Test,
    watched: Test,
    unknown_link: Stop,
    publishes_dangling: Stop,
    publishes_chain: Stop,
    writes_summary: Stop,
}

impl Shape for Reachability {
    fn load(
        &self,
        state: &mut State,
        node: CellId,
        _: FieldId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        self.successor_of(state, node, layers, context)
    }

    fn store(&self, state: &mut State, node: CellId, _: FieldId, value: Pointer) {
        state[node].link = value;
    }

    fn materialize(
        &self,
        state: &mut State,
        summary: CellId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<CellId, Stop> {
        let label = self.labels.pick_case(state[summary].label, context);
        self.carve(state, summary, label, graph::Position::Anywhere, layers)
    }

    fn redirect(&self, state: &mut State, from: CellId, to: CellId) {
        for id in state.ids() {
            let cell = state[id];
            // The `before` label: a node stays unknown to others until the step ends.
            if cell.is_node()
                && self.owned.must(cell.before)
                && graph::skip_void(state, cell.link) == from.into()
            {
                state[id].link = to.into();
            }
        }
    }

    fn survey(&self, state: &mut State) {
        graph::survey_reach(state);
        graph::survey_exposure(state, self.owned);
    }

    fn compact(&self, state: &mut State, layers: &dyn Segments) -> Result<(), Stop> {
        self.compact_step(state, layers);
        Ok(())
    }

    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        self.forget_links(state, retention);
        self.fold(state, layers, out);
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        _: &dyn Segments,
        _: &mut Context,
    ) -> Result<(), Stop> {
        view::unpack(view, state)
    }

    fn pack_effect(
        &self,
        state: &State,
        layers: &dyn Segments,
        out: &mut Words,
    ) -> Result<bool, Stop> {
        let footprint = self.footprint(state)?;
        // Each old node may get a summary for its path.
        if 2 * footprint.old.len() + footprint.new.len() > State::CAPACITY {
            return Err(Stop::TooManyCells);
        }
        self.pack_footprint(state, &footprint, layers, out);
        Ok(footprint.writes)
    }

    fn unpack_effect(&self, effect: Packed<'_>, footprint: &mut State) {
        effect::unpack(effect, footprint);
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        let mut grew = false;
        for (word, &other) in into.iter_mut().zip(other).filter(|(word, other)| **word != **other) {
            let label = self.labels.join(Label::from_bits(*word), Label::from_bits(other), layers);
            let joined = words::with_byte(label, words::byte(*word | other));
            grew |= joined != *word;
            *word = joined;
        }
        grew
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
        interfere::Matcher::new(self, view, footprint, always, layers, result, each).run()
    }
}
