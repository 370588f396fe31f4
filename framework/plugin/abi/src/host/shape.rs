//! A library's shape as a [`Shape`].

use super::callbacks::{EachTransition, lend};
use super::results::Results;
use super::{Object, call};
use crate::wire::{Handle, Host, Plain, Reply, ShapeTableRef, receive};
use tenure_domain::ir::FieldId;
use tenure_domain::{
    CellId, Context, Event, Label, Packed, Pointer, Retention, Segments, Shape, State, Stop, Words,
};

const HAS_NODE_STATES: &str = "a library that can announce node states has their entries";

pub(super) struct LoadedShape {
    table: ShapeTableRef,
    object: Object,
}

impl LoadedShape {
    pub(super) fn new(object: Object) -> Self {
        Self { table: object.callee.module.shape(), object }
    }

    #[inline]
    fn answer<T>(&self, reply: Reply<T>) -> T {
        self.object.callee.answer(reply)
    }

    #[inline]
    fn with<T>(&self, layers: &dyn Segments, call: impl FnOnce(&Host) -> Reply<T>) -> T {
        self.answer(lend(layers, call))
    }
}

impl Drop for LoadedShape {
    fn drop(&mut self) {
        self.object.callee.answer_unless_unwinding(call!(self.destroy()));
    }
}

impl Shape for LoadedShape {
    fn load(
        &self,
        state: &mut State,
        node: CellId,
        field: FieldId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        receive(self.with(layers, |host| {
            call!(self.load(Plain(state), Plain(node), Plain(field), host, Plain(context)))
        }))
    }

    fn store(&self, state: &mut State, node: CellId, field: FieldId, value: Pointer) {
        self.answer(call!(self.store(Plain(state), Plain(node), Plain(field), Plain(value))));
    }

    fn materialize(
        &self,
        state: &mut State,
        summary: CellId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<CellId, Stop> {
        receive(self.with(layers, |host| {
            call!(self.materialize(Plain(state), Plain(summary), host, Plain(context)))
        }))
    }

    fn redirect(&self, state: &mut State, from: CellId, to: CellId) {
        self.answer(call!(self.redirect(Plain(state), Plain(from), Plain(to))));
    }

    fn survey(&self, state: &mut State) {
        self.answer(call!(self.survey(Plain(state))));
    }

    fn compact(&self, state: &mut State, layers: &dyn Segments) -> Result<(), Stop> {
        receive(self.with(layers, |host| call!(self.compact(Plain(state), host))))
    }

    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        self.with(layers, |host| {
            call!(self.pack_view(Plain(state), Plain(retention), host, Plain(out)))
        });
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        receive(self.with(layers, |host| {
            call!(self.unpack_view(view.into(), Plain(state), host, Plain(context)))
        }))
    }

    fn pack_effect(
        &self,
        state: &State,
        layers: &dyn Segments,
        out: &mut Words,
    ) -> Result<bool, Stop> {
        receive(self.with(layers, |host| call!(self.pack_effect(Plain(state), host, Plain(out)))))
    }

    fn unpack_effect(&self, effect: Packed<'_>, footprint: &mut State) {
        self.answer(call!(self.unpack_effect(effect.into(), Plain(footprint))));
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        self.with(layers, |host| call!(self.join(into.into(), other.into(), host)))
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
        let state_size = self.object.callee.state_size;
        let mut results = Results { each, buffer: &raw const *result, state_size };
        let each = Handle((&raw mut results).cast_const().cast());
        receive(self.with(layers, |host| {
            call!(self.interfere(Plain(view), Plain(footprint), always, host, Plain(result), each))
        }))
    }

    fn successor(&self, state: &State, cell: CellId) -> Pointer {
        self.answer(call!(self.successor(Plain(state), Plain(cell)))).0
    }

    fn write(
        &self,
        state: &mut State,
        (node, field): (CellId, FieldId),
        value: Pointer,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let reply = lend(layers, |host| {
            call!(self.write?(
                Plain(state),
                Plain(node),
                Plain(field),
                Plain(value),
                host,
                Plain(context)
            ))
        });
        let Some(reply) = reply else {
            self.store(state, node, field, value);
            return Ok(());
        };
        receive(self.answer(reply))
    }

    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let reply = lend(layers, |host| {
            call!(self.transfer?(Plain(event), Plain(state), host, Plain(context)))
        });
        reply.map_or(Ok(()), |reply| receive(self.answer(reply)))
    }

    fn transitions(
        &self,
        state: &mut State,
        layers: &dyn Segments,
        mut each: EachTransition<'_>,
    ) -> Result<(), Stop> {
        let each = Handle((&raw mut each).cast_const().cast());
        receive(self.with(layers, |host| {
            call!(self.transitions?(Plain(state), host, each)).expect(HAS_NODE_STATES)
        }))
    }

    fn learn(&self, transition: &[u64], view: Label) {
        self.answer(call!(self.learn?(transition.into(), Plain(view))).expect(HAS_NODE_STATES));
    }

    fn close(
        &self,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        receive(self.with(layers, |host| {
            call!(self.close?(Plain(state), host, Plain(context))).expect(HAS_NODE_STATES)
        }))
    }

    fn link(&self, state: &State, cell: CellId, field: FieldId) -> Pointer {
        match call!(self.link?(Plain(state), Plain(cell), Plain(field))) {
            Some(reply) => self.answer(reply).0,
            None => self.successor(state, cell),
        }
    }
}
