//! A shape for Tenure. As it stands, it is the reachability shape, except that it never forgets the
//! links of unlinked nodes. Replace one method at a time, or start from a copy of
//! `sdk/tenure-reachability/src`.

use tenure_sdk::prelude::*;

tenure_sdk::export!(shapes: [Factory]);

/// Set it with `--option {{name}}.keep-links=false`.
const KEEP_LINKS: Opt<bool> = Opt::flag("keep-links", "keep the links of unlinked nodes", true);

struct Factory;

impl ShapeFactory for Factory {
    fn name(&self) -> &str {
        "{{name}}"
    }

    fn description(&self) -> &str {
        "singly linked heaps, with every chain that a variable leads to"
    }

    fn options(&self) -> Vec<OptionInfo> {
        vec![KEEP_LINKS.info()]
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        let keeps_links = setup.options().get(&KEEP_LINKS);
        Ok(Box::new(Heaps { base: Reachability.create(setup)?, keeps_links }))
    }
}

struct Heaps {
    base: Box<dyn Shape>,
    keeps_links: bool,
}

impl Shape for Heaps {
    /// Reads a link, and takes a node out of a summary if it must.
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

    /// The abstraction itself. Views with the same key are joined.
    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        let all = if self.keeps_links { PointerSlots::ALL } else { retention.all };
        let retention = Retention { all, ..retention };
        self.base.pack_view(state, retention, layers, out);
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.base.unpack_view(view, state, layers, context)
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
        self.base.join(into, other, layers)
    }

    /// Applies what another thread has written, wherever it fits.
    fn interfere(
        &self,
        view: &mut State,
        footprint: &State,
        always: bool,
        layers: &dyn Segments,
        result: &mut State,
        each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.base.interfere(view, footprint, always, layers, result, each)
    }

    fn successor(&self, state: &State, cell: CellId) -> Pointer {
        self.base.successor(state, cell)
    }
}
