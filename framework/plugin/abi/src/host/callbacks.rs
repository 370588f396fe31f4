//! What a library's shape may call in the host, with each panic kept on this side.

use crate::wire::{Handle, Host, HostTable, HostTableRef, Plain, Reply, Transfer, send};
use abi_stable::prefix_type::WithMetadata;
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use tenure_domain::{Label, Segments, State, Stop};

/// The closure of an interference. Its handle points to a reference to it.
pub(super) type Each<'a> = &'a mut dyn FnMut(&mut State) -> Result<(), Stop>;

static TABLE: WithMetadata<HostTable> =
    WithMetadata::new(HostTable { join, concatenate, split, each, proceed });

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
    closure: Handle,
    state: Plain<&mut State>,
) -> Reply<Transfer<()>> {
    unsafe { guard(frame, |_| send((*closure.0.cast_mut().cast::<Each<'_>>())(state.0))) }
}

unsafe extern "C" fn proceed(frame: Handle) -> Reply<Transfer<()>> {
    unsafe { guard(frame, |layers| send(layers.proceed())) }
}
