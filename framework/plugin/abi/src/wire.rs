//! The types that both sides of the boundary agree on.
//!
//! Each table mirrors a trait of `tenure-domain`. To add a method, append it to its table and leave
//! `last_prefix_field` where it is: its accessor then returns `None` for an older library.

#![allow(clippy::type_complexity, reason = "the layout check must see each signature in place")]

use abi_stable::StableAbi;
use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RResult, RSlice, RSliceMut, RStr, RString, RVec};
use std::marker::PhantomData;
use std::ptr::NonNull;
use tenure_domain::ir::FieldId;
use tenure_domain::{
    Cell, CellId, Context, Event, Label, Packed, Pointer, Retention, Scope, State, Stop, Words,
};

/// Plain data of `tenure-domain`, or a reference to it. The fingerprint checks what is inside.
#[derive(StableAbi)]
#[repr(transparent)]
#[sabi(unsafe_unconstrained(T))]
pub struct Plain<T>(#[sabi(unsafe_opaque_field)] pub T);

/// The result of a call, or `RNone` if the callee panicked.
pub type Reply<T> = ROption<T>;

/// The result of a transfer.
pub type Transfer<T> = RResult<Plain<T>, Plain<Stop>>;

/// The result of settling a node. Rust's own `Option` has no stable layout.
pub type Settled = RResult<ROption<Plain<Label>>, Plain<Stop>>;

#[inline]
pub fn send<T>(result: Result<T, Stop>) -> Transfer<T> {
    result.map(Plain).map_err(Plain).into()
}

#[inline]
pub fn receive<T>(transfer: Transfer<T>) -> Result<T, Stop> {
    transfer.into_result().map(|value| value.0).map_err(|stop| stop.0)
}

/// An object of the other side. Only the side that made it knows its type.
#[derive(Clone, Copy, StableAbi)]
#[repr(transparent)]
pub struct Handle(pub *const ());

/// A state that a library lends to the host. If an older library has allocated it, it ends before
/// the host's own states do, so it is no reference.
#[repr(transparent)]
pub struct Lent<'a>(pub NonNull<State>, PhantomData<&'a mut State>);

impl<'a> From<&'a mut State> for Lent<'a> {
    #[inline]
    fn from(state: &'a mut State) -> Self {
        Self(state.into(), PhantomData)
    }
}

/// A [`Packed`].
#[derive(StableAbi)]
#[repr(C)]
pub struct Slices<'a> {
    key: RSlice<'a, u64>,
    value: RSlice<'a, u64>,
}

impl<'a> From<Packed<'a>> for Slices<'a> {
    #[inline]
    fn from(packed: Packed<'a>) -> Self {
        Self { key: packed.key.into(), value: packed.value.into() }
    }
}

impl<'a> From<Slices<'a>> for Packed<'a> {
    #[inline]
    fn from(slices: Slices<'a>) -> Self {
        Self { key: slices.key.into(), value: slices.value.into() }
    }
}

/// A factory, which is never freed.
#[derive(StableAbi)]
#[repr(C)]
pub struct Factory {
    pub handle: Handle,
    pub name: RString,
    pub description: RString,
    /// Its list of [`OptionInfo`](tenure_domain::OptionInfo), as JSON.
    pub options: RString,
}

/// What a library exports. Another kind of factory would get an entry of its own in [`Module`].
#[derive(StableAbi)]
#[repr(C)]
pub struct Catalog {
    pub name: RString,
    pub version: RString,
    pub shapes: RVec<Factory>,
    pub layers: RVec<Factory>,
    pub schemes: RVec<Factory>,
    pub specifications: RVec<Factory>,
}

/// A [`Setup`](tenure_domain::Setup), each part as JSON.
#[derive(StableAbi)]
#[repr(C)]
pub struct Request<'a> {
    pub program: RStr<'a>,
    pub scheme: RStr<'a>,
    pub layout: RStr<'a>,
    pub options: RStr<'a>,
}

/// A new shape or layer, and the layout with its declarations as JSON.
#[derive(StableAbi)]
#[repr(C)]
pub struct Created {
    pub handle: Handle,
    pub layout: RString,
}

/// The error is the text of an [`Unsupported`](tenure_domain::Unsupported).
pub type Creation = RResult<Created, RString>;

/// A scheme as TOML or a specification as JSON, for options as JSON. The error is as above.
pub type Definition = RResult<RString, RString>;

/// The layout with what a shape has announced, as JSON. The error is as above.
pub type Announcement = RResult<RString, RString>;

/// The root of a library.
#[derive(StableAbi)]
#[repr(C)]
#[sabi(kind(Prefix(prefix_ref = ModuleRef)))]
pub struct Module {
    pub type_fingerprint: RStr<'static>,
    pub event_fingerprint: RStr<'static>,
    pub shape: ShapeTableRef,
    pub layer: LayerTableRef,
    pub catalog: extern "C" fn() -> Reply<Catalog>,
    /// What the last panic on this thread said.
    pub panic_message: extern "C" fn() -> RString,
    pub is_default: unsafe extern "C" fn(Handle, RStr<'_>, RStr<'_>) -> Reply<bool>,
    pub create_shape: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Creation>,
    pub create_scheme: unsafe extern "C" fn(Handle, RStr<'_>) -> Reply<Definition>,
    pub create_specification: unsafe extern "C" fn(Handle, RStr<'_>) -> Reply<Definition>,
    #[sabi(last_prefix_field)]
    pub create_layer: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Creation>,
    // ABI 1 ends here.
    pub announce: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Announcement>,
}

impl RootModule for ModuleRef {
    abi_stable::declare_root_module_statics! {ModuleRef}
    const BASE_NAME: &'static str = "tenure_plugin";
    const NAME: &'static str = "tenure_plugin";
    const VERSION_STRINGS: VersionStrings = abi_stable::package_version_strings!();
}

/// [`Layer`](tenure_domain::Layer). Each handle is one that `create_layer` returned.
#[derive(StableAbi)]
#[repr(C)]
#[sabi(kind(Prefix(prefix_ref = LayerTableRef)))]
pub struct LayerTable {
    pub destroy: unsafe extern "C" fn(Handle) -> Reply<()>,
    pub transfer: unsafe extern "C" fn(
        Handle,
        Plain<&Event>,
        Plain<&mut State>,
        Plain<&mut Context>,
    ) -> Reply<Transfer<()>>,
    pub as_seen_by_others:
        unsafe extern "C" fn(Handle, Plain<Scope>, Plain<Label>) -> Reply<Plain<Label>>,
    pub join: unsafe extern "C" fn(
        Handle,
        Plain<Label>,
        Plain<Label>,
        Plain<Label>,
    ) -> Reply<Plain<Label>>,
    pub concatenate: unsafe extern "C" fn(
        Handle,
        Plain<Label>,
        Plain<Label>,
        Plain<Label>,
    ) -> Reply<Plain<Label>>,
    #[sabi(last_prefix_field)]
    pub split: unsafe extern "C" fn(Handle, Plain<&mut [Label; 3]>) -> Reply<()>,
}

/// [`Shape`](tenure_domain::Shape). Each handle is one that `create_shape` returned.
#[derive(StableAbi)]
#[repr(C)]
#[sabi(kind(Prefix(prefix_ref = ShapeTableRef)))]
pub struct ShapeTable {
    pub destroy: unsafe extern "C" fn(Handle) -> Reply<()>,
    pub load: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<CellId>,
        Plain<FieldId>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<Pointer>>,
    pub store: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<CellId>,
        Plain<FieldId>,
        Plain<Pointer>,
    ) -> Reply<()>,
    pub materialize: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<CellId>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<CellId>>,
    pub redirect:
        unsafe extern "C" fn(Handle, Plain<&mut State>, Plain<CellId>, Plain<CellId>) -> Reply<()>,
    pub survey: unsafe extern "C" fn(Handle, Plain<&mut State>) -> Reply<()>,
    pub compact: unsafe extern "C" fn(Handle, Plain<&mut State>, &Host) -> Reply<Transfer<()>>,
    pub pack_view: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<Retention>,
        &Host,
        Plain<&mut Words>,
    ) -> Reply<()>,
    pub unpack_view: unsafe extern "C" fn(
        Handle,
        Slices<'_>,
        Plain<&mut State>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<()>>,
    pub pack_effect: unsafe extern "C" fn(
        Handle,
        Plain<&State>,
        &Host,
        Plain<&mut Words>,
    ) -> Reply<Transfer<bool>>,
    pub unpack_effect: unsafe extern "C" fn(Handle, Slices<'_>, Plain<&mut State>) -> Reply<()>,
    pub join:
        unsafe extern "C" fn(Handle, RSliceMut<'_, u64>, RSlice<'_, u64>, &Host) -> Reply<bool>,
    /// The second handle is for [`HostTable::each`].
    pub interfere: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<&State>,
        bool,
        &Host,
        Plain<&mut State>,
        Handle,
    ) -> Reply<Transfer<()>>,
    #[sabi(last_prefix_field)]
    pub successor:
        unsafe extern "C" fn(Handle, Plain<&State>, Plain<CellId>) -> Reply<Plain<Pointer>>,
    // ABI 1 ends here.
    pub write: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        Plain<CellId>,
        Plain<FieldId>,
        Plain<Pointer>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<()>>,
    pub transfer: unsafe extern "C" fn(
        Handle,
        Plain<&Event>,
        Plain<&mut State>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<()>>,
    /// The second handle is for [`HostTable::each_transition`].
    pub transitions:
        unsafe extern "C" fn(Handle, Plain<&mut State>, &Host, Handle) -> Reply<Transfer<()>>,
    pub learn: unsafe extern "C" fn(Handle, RSlice<'_, u64>, Plain<Label>) -> Reply<()>,
    pub close: unsafe extern "C" fn(
        Handle,
        Plain<&mut State>,
        &Host,
        Plain<&mut Context>,
    ) -> Reply<Transfer<()>>,
    pub link: unsafe extern "C" fn(
        Handle,
        Plain<&State>,
        Plain<CellId>,
        Plain<FieldId>,
    ) -> Reply<Plain<Pointer>>,
}

/// The way back into the host, for the call that it is lent to. By value it would often go on the
/// stack, which measurably slows the short calls.
#[derive(StableAbi)]
#[repr(C)]
pub struct Host {
    pub handle: Handle,
    pub table: HostTableRef,
}

/// [`Segments`](tenure_domain::Segments), and the closures that a shape's methods take.
#[derive(StableAbi)]
#[repr(C)]
#[sabi(kind(Prefix(prefix_ref = HostTableRef)))]
pub struct HostTable {
    pub join: unsafe extern "C" fn(
        Handle,
        Plain<Label>,
        Plain<Label>,
        Plain<Label>,
    ) -> Reply<Plain<Label>>,
    pub concatenate: unsafe extern "C" fn(
        Handle,
        Plain<Label>,
        Plain<Label>,
        Plain<Label>,
    ) -> Reply<Plain<Label>>,
    pub split: unsafe extern "C" fn(Handle, Plain<&mut [Label; 3]>) -> Reply<()>,
    #[sabi(last_prefix_field)]
    pub each: unsafe extern "C" fn(Handle, Handle, Plain<Lent<'_>>) -> Reply<Transfer<()>>,
    // ABI 1 ends here.
    pub proceed: unsafe extern "C" fn(Handle) -> Reply<Transfer<()>>,
    pub as_seen_by_others: unsafe extern "C" fn(Handle, Plain<Label>) -> Reply<Plain<Label>>,
    pub settle: unsafe extern "C" fn(Handle, Plain<Label>, Plain<&Cell>) -> Reply<Settled>,
    pub each_transition: unsafe extern "C" fn(Handle, Handle, RSlice<'_, u64>) -> Reply<()>,
}
