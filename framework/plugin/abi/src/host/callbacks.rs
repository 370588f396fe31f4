//! What a library's shape may call in the host, with each panic kept on this side.

use super::results::Results;
use crate::wire::{
    Handle, Host, HostTable, HostTableRef, Lent, Plain, Reply, Settled, Transfer, send,
};
use abi_stable::prefix_type::WithMetadata;
use abi_stable::std_types::RSlice;
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use tenure_domain::{Label, Segments};

/// The closure that takes a step's transitions. Its handle points to a reference to it.
pub(super) type EachTransition<'a> = &'a mut dyn FnMut(&[u64]);

static TABLE: WithMetadata<HostTable> = WithMetadata::new(HostTable {
    join,
    concatenate,
    split,
    each,
    proceed,
    as_seen_by_others,
    settle,
    each_transition,
});

struct Frame<'a> {
    layers: &'a dyn Segments,
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

/// Lends `layers` to a call. A panic in a callback goes on afterwards, whatever the call returns.
#[inline]
pub(super) fn lend<T>(layers: &dyn Segments, call: impl FnOnce(&Host) -> T) -> T {
    let frame = Frame { layers, panic: Cell::new(None) };
    let handle = Handle((&raw const frame).cast());
    let reply = call(&Host { handle, table: HostTableRef(TABLE.static_as_prefix()) });
    match frame.panic.into_inner() {
        Some(payload) => resume_unwind(payload),
        None => reply,
    }
}

/// # Safety
/// `frame` is the handle of a [`lend`] that is still running on this thread.
#[inline]
unsafe fn guard<T>(frame: Handle, body: impl FnOnce(&dyn Segments) -> T) -> Reply<T> {
    // SAFETY: the caller's promise.
    let frame = unsafe { &*frame.0.cast::<Frame<'_>>() };
    let result = catch_unwind(AssertUnwindSafe(|| body(frame.layers)));
    result.map_err(|payload| frame.panic.set(Some(payload))).ok().into()
}

// SAFETY, for each entry: a library passes back the handles of its running call.

unsafe extern "C" fn join(
    frame: Handle,
    joined: Plain<Label>,
    left: Plain<Label>,
    right: Plain<Label>,
) -> Reply<Plain<Label>> {
    unsafe { guard(frame, |layers| Plain(layers.join(joined.0, left.0, right.0))) }
}

unsafe extern "C" fn concatenate(
    frame: Handle,
    joined: Plain<Label>,
    left: Plain<Label>,
    right: Plain<Label>,
) -> Reply<Plain<Label>> {
    unsafe { guard(frame, |layers| Plain(layers.concatenate(joined.0, left.0, right.0))) }
}

unsafe extern "C" fn split(frame: Handle, parts: Plain<&mut [Label; 3]>) -> Reply<()> {
    unsafe { guard(frame, |layers| layers.split(parts.0)) }
}

unsafe extern "C" fn each(
    frame: Handle,
    results: Handle,
    state: Plain<Lent<'_>>,
) -> Reply<Transfer<()>> {
    unsafe { guard(frame, |_| send((*results.0.cast_mut().cast::<Results<'_>>()).take(state.0))) }
}

unsafe extern "C" fn proceed(frame: Handle) -> Reply<Transfer<()>> {
    unsafe { guard(frame, |layers| send(layers.proceed())) }
}

unsafe extern "C" fn as_seen_by_others(frame: Handle, label: Plain<Label>) -> Reply<Plain<Label>> {
    unsafe { guard(frame, |layers| Plain(layers.as_seen_by_others(label.0))) }
}

unsafe extern "C" fn settle(
    frame: Handle,
    view: Plain<Label>,
    cell: Plain<&tenure_domain::Cell>,
) -> Reply<Settled> {
    let settle = |layers: &dyn Segments| {
        layers.settle(view.0, *cell.0).map(|label| label.map(Plain).into()).map_err(Plain).into()
    };
    unsafe { guard(frame, settle) }
}

unsafe extern "C" fn each_transition(
    frame: Handle,
    closure: Handle,
    words: RSlice<'_, u64>,
) -> Reply<()> {
    unsafe { guard(frame, |_| (*closure.0.cast_mut().cast::<EachTransition<'_>>())(words.into())) }
}
