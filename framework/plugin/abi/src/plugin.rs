//! What a plugin offers, and the macros that collect and export it.

use tenure_domain::{LayerFactory, SchemeFactory, ShapeFactory, SpecificationFactory};

/// The factories of a plugin, from [`plugin!`](crate::plugin!) or from a library.
#[non_exhaustive]
pub struct Plugin {
    /// The name of its crate.
    pub name: String,
    /// The version of its crate.
    pub version: String,
    /// Its shapes.
    pub shapes: Vec<Box<dyn ShapeFactory>>,
    /// Its layers, in the order that they have in a stack.
    pub layers: Vec<Box<dyn LayerFactory>>,
    /// Its reclamation schemes.
    pub schemes: Vec<Box<dyn SchemeFactory>>,
    /// Its data types.
    pub specifications: Vec<Box<dyn SpecificationFactory>>,
}

impl Plugin {
    /// A plugin that offers nothing yet.
    pub fn new(name: &str, version: &str) -> Self {
        Self {
            name: name.to_owned(),
            version: version.to_owned(),
            shapes: Vec::new(),
            layers: Vec::new(),
            schemes: Vec::new(),
            specifications: Vec::new(),
        }
    }
}

/// A [`Plugin`] with these factories, for a program that links them. It takes the same lists as
/// [`export!`](crate::export).
#[macro_export]
macro_rules! plugin {
    ($($kind:ident: [$($factory:expr),* $(,)?]),+ $(,)?) => {{
        let mut plugin = $crate::Plugin::new(::std::env!("CARGO_PKG_NAME"), ::std::env!("CARGO_PKG_VERSION"));
        $($(plugin.$kind.push(::std::boxed::Box::new($factory));)*)+
        plugin
    }};
}

/// Makes a `cdylib` crate a plugin that offers these factories. Use it once in a library.
///
/// It takes any of the lists `shapes`, `layers`, `schemes` and `specifications`, as in
/// `export!(layers: [First, Second], schemes: [Third]);`. The plugin has the name and the version of
/// the crate.
#[macro_export]
macro_rules! export {
    ($($lists:tt)+) => {
        #[cfg(panic = "abort")]
        compile_error!("a plugin must be built with `panic = \"unwind\"`, so that it can report a panic");

        const _: () = {
            struct __Source;

            impl $crate::__private::Source for __Source {
                fn plugin() -> $crate::Plugin {
                    $crate::plugin!($($lists)+)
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
