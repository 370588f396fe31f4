//! A [`Shape`] as a table, and the host's callbacks as [`Segments`].

use crate::wire::{Handle, Host, Plain, Reply, ShapeTable, Slices, Transfer, receive, send};
use abi_stable::std_types::{RSlice, RSliceMut};
use tenure_domain::ir::FieldId;
use tenure_domain::{
    Cell, CellId, Context, Event, Label, Pointer, Retention, Segments, Shape, State, Stop, Words,
};

type Object = dyn Shape;

super::table! {
    ShapeTable for Object;

    fn load(
        shape, state: Plain<&mut State>, node: Plain<CellId>, field: Plain<FieldId>, host: &Host,
        context: Plain<&mut Context>,
    ) -> Transfer<Pointer> {
        send(shape.load(state.0, node.0, field.0, &Caller(host), context.0))
    }

    fn store(
        shape, state: Plain<&mut State>, node: Plain<CellId>, field: Plain<FieldId>,
        value: Plain<Pointer>,
    ) -> () {
        shape.store(state.0, node.0, field.0, value.0)
    }

    fn materialize(
        shape, state: Plain<&mut State>, summary: Plain<CellId>, host: &Host,
        context: Plain<&mut Context>,
    ) -> Transfer<CellId> {
        send(shape.materialize(state.0, summary.0, &Caller(host), context.0))
    }

    fn redirect(shape, state: Plain<&mut State>, from: Plain<CellId>, to: Plain<CellId>) -> () {
        shape.redirect(state.0, from.0, to.0)
    }

    fn survey(shape, state: Plain<&mut State>) -> () {
        shape.survey(state.0)
    }

    fn compact(shape, state: Plain<&mut State>, host: &Host) -> Transfer<()> {
        send(shape.compact(state.0, &Caller(host)))
    }

    fn pack_view(
        shape, state: Plain<&mut State>, retention: Plain<Retention>, host: &Host,
        out: Plain<&mut Words>,
    ) -> () {
        shape.pack_view(state.0, retention.0, &Caller(host), out.0)
    }

    fn unpack_view(
        shape, view: Slices<'_>, state: Plain<&mut State>, host: &Host,
        context: Plain<&mut Context>,
    ) -> Transfer<()> {
        send(shape.unpack_view(view.into(), state.0, &Caller(host), context.0))
    }

    fn pack_effect(
        shape, state: Plain<&State>, host: &Host, out: Plain<&mut Words>,
    ) -> Transfer<bool> {
        send(shape.pack_effect(state.0, &Caller(host), out.0))
    }

    fn unpack_effect(shape, effect: Slices<'_>, footprint: Plain<&mut State>) -> () {
        shape.unpack_effect(effect.into(), footprint.0)
    }

    fn join(shape, into: RSliceMut<'_, u64>, other: RSlice<'_, u64>, host: &Host) -> bool {
        shape.join(into.into(), other.into(), &Caller(host))
    }

    fn interfere(
        shape, view: Plain<&mut State>, footprint: Plain<&State>, always: bool, host: &Host,
        result: Plain<&mut State>, each: Handle,
    ) -> Transfer<()> {
        let caller = Caller(host);
        let each = &mut |state: &mut State| caller.each(each, state);
        send(shape.interfere(view.0, footprint.0, always, &caller, result.0, each))
    }

    fn successor(shape, state: Plain<&State>, cell: Plain<CellId>) -> Plain<Pointer> {
        Plain(shape.successor(state.0, cell.0))
    }

    fn write(
        shape, state: Plain<&mut State>, node: Plain<CellId>, field: Plain<FieldId>,
        value: Plain<Pointer>, host: &Host, context: Plain<&mut Context>,
    ) -> Transfer<()> {
        send(shape.write(state.0, (node.0, field.0), value.0, &Caller(host), context.0))
    }

    fn transfer(
        shape, event: Plain<&Event>, state: Plain<&mut State>, host: &Host,
        context: Plain<&mut Context>,
    ) -> Transfer<()> {
        send(shape.transfer(event.0, state.0, &Caller(host), context.0))
    }

    fn transitions(shape, state: Plain<&mut State>, host: &Host, each: Handle) -> Transfer<()> {
        let caller = Caller(host);
        send(shape.transitions(state.0, &caller, &mut |words| caller.each_transition(each, words)))
    }

    fn learn(shape, transition: RSlice<'_, u64>, view: Plain<Label>) -> () {
        shape.learn(transition.into(), view.0)
    }

    fn close(
        shape, state: Plain<&mut State>, host: &Host, context: Plain<&mut Context>,
    ) -> Transfer<()> {
        send(shape.close(state.0, &Caller(host), context.0))
    }

    fn link(
        shape, state: Plain<&State>, cell: Plain<CellId>, field: Plain<FieldId>,
    ) -> Plain<Pointer> {
        Plain(shape.link(state.0, cell.0, field.0))
    }
}

const COMPLETE: &str = "a host refuses a library that has more entries";

/// The host of the running call.
struct Caller<'a>(&'a Host);

/// If the host has panicked, unwinds to this library's guard. The host then resumes its own panic.
#[inline]
fn answer<T>(reply: Reply<T>) -> T {
    reply.into_option().unwrap_or_else(|| std::panic::resume_unwind(Box::new(())))
}

impl Caller<'_> {
    #[inline]
    fn each(&self, closure: Handle, state: &mut State) -> Result<(), Stop> {
        // SAFETY: both handles are those of the running call.
        receive(answer(unsafe { self.0.table.each()(self.0.handle, closure, Plain(state.into())) }))
    }

    fn each_transition(&self, closure: Handle, words: &[u64]) {
        let each = self.0.table.each_transition().expect(COMPLETE);
        // SAFETY: both handles are those of the running call.
        answer(unsafe { each(self.0.handle, closure, words.into()) });
    }
}

// SAFETY, for each method: the handle is that of the running call, and came with this table.
impl Segments for Caller<'_> {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        let join = self.0.table.join();
        answer(unsafe { join(self.0.handle, Plain(joined), Plain(left), Plain(right)) }).0
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        let concatenate = self.0.table.concatenate();
        answer(unsafe { concatenate(self.0.handle, Plain(joined), Plain(left), Plain(right)) }).0
    }

    fn split(&self, parts: &mut [Label; 3]) {
        answer(unsafe { self.0.table.split()(self.0.handle, Plain(parts)) });
    }

    fn proceed(&self) -> Result<(), Stop> {
        let proceed = self.0.table.proceed().expect(COMPLETE);
        receive(answer(unsafe { proceed(self.0.handle) }))
    }

    fn as_seen_by_others(&self, label: Label) -> Label {
        let as_seen_by_others = self.0.table.as_seen_by_others().expect(COMPLETE);
        answer(unsafe { as_seen_by_others(self.0.handle, Plain(label)) }).0
    }

    fn settle(&self, view: Label, cell: Cell) -> Result<Option<Label>, Stop> {
        let settle = self.0.table.settle().expect(COMPLETE);
        let settled = answer(unsafe { settle(self.0.handle, Plain(view), Plain(&cell)) });
        let label = settled.into_result().map_err(|stop| stop.0)?;
        Ok(label.into_option().map(|label| label.0))
    }
}
