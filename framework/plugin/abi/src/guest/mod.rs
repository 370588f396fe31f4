//! The plugin's side: wraps its factories in the tables of [`wire`](crate::wire).

mod decode;
mod factory;
mod layer;
mod shape;

use crate::wire::{Catalog, Factory, Handle, Module, ModuleRef, Reply};
use crate::{Plugin, fingerprint};
use abi_stable::library::{CheckTypeLayout, LibHeader, RootModuleResult};
use abi_stable::prefix_type::{PrefixRefTrait, PrefixTypeTrait};
use abi_stable::std_types::{RNone, ROk, RSome, RString};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Names a library's factories in a type, since an `extern "C"` function has no environment.
pub trait Source {
    /// Makes them.
    fn plugin() -> Plugin;
}

/// The value of the symbol `TENURE_PLUGIN`.
#[repr(transparent)]
pub struct Header(LibHeader);

impl Header {
    /// The header of a library that exports the factories of `S`.
    pub const fn of<S: Source>() -> Self {
        // SAFETY: the constructor returns a `ModuleRef`.
        Self(unsafe { LibHeader::from_constructor::<ModuleRef>(start::<S>, CheckTypeLayout::Yes) })
    }
}

extern "C" fn start<S: Source>() -> RootModuleResult {
    // A library has a standard library of its own, whose hook would print past the host.
    std::panic::set_hook(Box::new(|panic| {
        PLACE.set(panic.location().map(ToString::to_string));
    }));
    // SAFETY: the host casts it back to the type that the header names.
    ROk(unsafe { module::<S>().leak_into_prefix().to_prefix_ref().cast() })
}

/// This runs none of the plugin author's code, so it needs no guard.
pub(crate) fn module<S: Source>() -> Module {
    Module {
        type_fingerprint: (&*fingerprint::types().leak()).into(),
        event_fingerprint: (&*fingerprint::events().leak()).into(),
        shape: shape::TABLE.leak_into_prefix(),
        layer: layer::TABLE.leak_into_prefix(),
        catalog: catalog::<S>,
        panic_message,
        is_default: factory::is_default,
        create_shape: factory::create_shape,
        create_scheme: factory::create_scheme,
        create_specification: factory::create_specification,
        create_layer: factory::create_layer,
        announce: factory::announce,
    }
}

extern "C" fn catalog<S: Source>() -> Reply<Catalog> {
    macro_rules! list {
        ($factories:expr) => {
            $factories
                .into_iter()
                .map(|factory| Factory {
                    name: factory.name().into(),
                    description: factory.description().into(),
                    options: crate::json(&factory.options()).into(),
                    handle: into_handle(factory),
                })
                .collect()
        };
    }
    guard(|| {
        let plugin = S::plugin();
        Catalog {
            name: plugin.name.into(),
            version: plugin.version.into(),
            shapes: list!(plugin.shapes),
            layers: list!(plugin.layers),
            schemes: list!(plugin.schemes),
            specifications: list!(plugin.specifications),
        }
    })
}

/// The second box makes the pointer thin.
fn into_handle<T: ?Sized>(object: Box<T>) -> Handle {
    Handle(Box::into_raw(Box::new(object)).cast_const().cast())
}

/// Runs `method` on the object behind a handle.
///
/// # Safety
/// `handle` came from [`into_handle`] for this `T`, and has not been destroyed.
#[inline]
unsafe fn with<T: ?Sized, R>(handle: Handle, method: impl FnOnce(&T) -> R) -> Reply<R> {
    // SAFETY: the caller's promise.
    guard(|| method(unsafe { &*handle.0.cast::<Box<T>>() }))
}

/// # Safety
/// As for [`with`], and the handle is not used again.
unsafe extern "C" fn destroy<T: ?Sized>(handle: Handle) -> Reply<()> {
    // SAFETY: the caller's promise.
    guard(|| drop(unsafe { Box::from_raw(handle.0.cast_mut().cast::<Box<T>>()) }))
}

thread_local! {
    /// Where the last panic happened, and what it said.
    static PLACE: Cell<Option<String>> = const { Cell::new(None) };
    static MESSAGE: Cell<String> = const { Cell::new(String::new()) };
}

/// Keeps a panic inside the library. The host abandons the proof, so no broken state is relied on.
#[inline]
fn guard<R>(body: impl FnOnce() -> R) -> Reply<R> {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(value) => RSome(value),
        Err(payload) => {
            record(payload);
            RNone
        }
    }
}

#[cold]
fn record(payload: Box<dyn Any + Send>) {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    MESSAGE.set(PLACE.take().map_or_else(|| text.to_owned(), |place| format!("{text} ({place})")));
    // Its destructor could panic, outside the guard.
    std::mem::forget(payload);
}

extern "C" fn panic_message() -> RString {
    MESSAGE.take().into()
}

/// Defines a table, and an entry for each method that runs its body on the object behind a handle.
macro_rules! table {
    ($table:ident for $object:ty;
     $(fn $name:ident($this:ident $(, $argument:ident: $type:ty)* $(,)?) -> $result:ty $body:block)*
    ) => {
        pub(super) const TABLE: $table = $table { destroy: super::destroy::<$object>, $($name),* };

        $(unsafe extern "C" fn $name(
            handle: $crate::wire::Handle
            $(, $argument: $type)*
        ) -> $crate::wire::Reply<$result> {
            let method = |$this: &$object| $body;
            // SAFETY: the host passes a live handle that was created for this table.
            unsafe { super::with::<$object, _>(handle, method) }
        })*
    };
}
use table;
