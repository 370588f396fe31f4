//! The boundary between Tenure and its plugin libraries.
//!
//! A plugin implements the plain traits of `tenure-domain` and names its factories in [`export!`],
//! both through `tenure-sdk`.
//! [`Plugin::load`] gives them back behind the same traits. Neither side sees `abi_stable`.
//!
//! | What | How it crosses | What guards it |
//! |---|---|---|
//! | Calls | Tables of `extern "C"` functions, which may grow | [`ABI_VERSION`], and `abi_stable`'s layout check |
//! | States, events, labels | By reference or by value, as they are | A fingerprint of their layout |
//! | Program, scheme, layout | As JSON, at creation | The plugin must write back what it has read |
//! | Panics | Never: each side catches its own | The host then panics with a [`PluginPanic`] |

#![allow(
    improper_ctypes_definitions,
    reason = "the lint objects to `non_exhaustive` enums, whose variants the fingerprint checks"
)]

// Only these modules call through the tables.
#[allow(unsafe_code)]
mod guest;
#[allow(unsafe_code)]
mod host;

#[allow(unsafe_code, reason = "it reads the tags of enums")]
mod fingerprint;
mod plugin;
#[cfg(test)]
mod tests;
#[allow(unsafe_code, reason = "`StableAbi` is an unsafe trait, which is derived here")]
mod wire;

pub use host::{LoadError, PluginPanic};
pub use plugin::Plugin;

/// The version of the boundary. A host loads the libraries of this version and of the earlier ones.
///
/// It stays when an event, an entry at the end of a table, or a field at the end of a state is added.
pub const ABI_VERSION: u32 = 2;

/// What [`export!`] expands to.
#[doc(hidden)]
pub mod __private {
    pub use crate::guest::{Header, Source};
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("what crosses as JSON is plain data")
}
