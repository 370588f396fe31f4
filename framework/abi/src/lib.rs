//! The boundary between Tenure and its plugin libraries.
//!
//! A plugin implements the plain traits of `tenure-domain` and names its factories in [`export!`].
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

mod fingerprint;
#[cfg(test)]
mod tests;
#[allow(unsafe_code, reason = "`StableAbi` is an unsafe trait, which is derived here")]
mod wire;

pub use host::{LoadError, Plugin, PluginPanic};

/// The version of the boundary. A library loads only into a host of the same version.
///
/// It changes with the meaning or the signature of an existing method. It stays when an event, or
/// an entry at the end of a table, is added.
pub const ABI_VERSION: u32 = 1;

/// What [`export!`] expands to.
#[doc(hidden)]
pub mod __private {
    pub use crate::guest::{Exports, Header, Source};
}

/// Makes a `cdylib` crate a plugin that offers these factories. Use it once in a library.
///
/// ```
/// # use tenure_domain::{Layer, LayerFactory, Setup, Unsupported, ir::Program, smr::Scheme};
/// # struct Colors;
/// # impl LayerFactory for Colors {
/// #     fn name(&self) -> &str { "colors" }
/// #     fn description(&self) -> &str { "" }
/// #     fn is_default(&self, _: &Program, _: &Scheme) -> bool { false }
/// #     fn create(&self, _: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> { todo!() }
/// # }
/// tenure_abi::export!(shapes: [], layers: [Colors]);
/// # fn main() {}
/// ```
///
/// Either list may be left out.
#[macro_export]
macro_rules! export {
    (shapes: [$($shape:expr),* $(,)?] $(,)?) => {
        $crate::export!(shapes: [$($shape),*], layers: []);
    };
    (layers: [$($layer:expr),* $(,)?] $(,)?) => {
        $crate::export!(shapes: [], layers: [$($layer),*]);
    };
    (shapes: [$($shape:expr),* $(,)?], layers: [$($layer:expr),* $(,)?] $(,)?) => {
        #[cfg(panic = "abort")]
        compile_error!("a plugin must be built with `panic = \"unwind\"`, so that it can report a panic");

        const _: () = {
            struct __Source;

            impl $crate::__private::Source for __Source {
                fn exports() -> $crate::__private::Exports {
                    $crate::__private::Exports {
                        shapes: ::std::vec![$(::std::boxed::Box::new($shape)),*],
                        layers: ::std::vec![$(::std::boxed::Box::new($layer)),*],
                    }
                }
            }

            // SAFETY: a second use in one library fails to link, and the host keeps the symbols of
            // its libraries apart.
            #[unsafe(no_mangle)]
            static TENURE_ABI_VERSION: u32 = $crate::ABI_VERSION;
            #[unsafe(no_mangle)]
            static TENURE_PLUGIN: $crate::__private::Header =
                $crate::__private::Header::of::<__Source>();
        };
    };
}
