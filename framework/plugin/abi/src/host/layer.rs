//! A library's layer as a [`Layer`].

use super::{Object, call};
use crate::wire::{LayerTableRef, Plain, Reply, receive};
use tenure_domain::{Context, Event, Label, Layer, Scope, State, Stop};

pub(super) struct LoadedLayer {
    table: LayerTableRef,
    object: Object,
}

impl LoadedLayer {
    pub(super) fn new(object: Object) -> Self {
        Self { table: object.callee.module.layer(), object }
    }

    #[inline]
    fn answer<T>(&self, reply: Reply<T>) -> T {
        self.object.callee.answer(reply)
    }
}

impl Drop for LoadedLayer {
    fn drop(&mut self) {
        self.object.callee.answer_unless_unwinding(call!(self.destroy()));
    }
}

impl Layer for LoadedLayer {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        receive(self.answer(call!(self.transfer(Plain(event), Plain(state), Plain(context)))))
    }

    fn as_seen_by_others(&self, scope: Scope, label: Label) -> Label {
        self.answer(call!(self.as_seen_by_others(Plain(scope), Plain(label)))).0
    }

    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.answer(call!(self.join(Plain(joined), Plain(left), Plain(right)))).0
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.answer(call!(self.concatenate(Plain(joined), Plain(left), Plain(right)))).0
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.answer(call!(self.split(Plain(parts))));
    }
}
