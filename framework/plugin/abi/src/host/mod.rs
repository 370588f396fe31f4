//! The host's side: a library's tables behind the traits of `tenure-domain`.

mod callbacks;
mod factory;
mod layer;
mod load;
mod results;
mod shape;

pub use load::LoadError;
#[cfg(test)]
pub(crate) use load::check_tables;

use crate::wire::{Handle, ModuleRef, Reply};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The payload with which the host panics after a plugin has. No result may be used after it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PluginPanic {
    /// The library, as it was given to [`Plugin::load`](crate::Plugin::load).
    pub library: PathBuf,
    /// The name of the part, unless the library was still being loaded.
    pub part: Option<String>,
    /// What the plugin's panic said.
    pub message: String,
}

impl fmt::Display for PluginPanic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the plugin {} panicked", self.library.display())?;
        if let Some(part) = &self.part {
            write!(f, " in `{part}`")?;
        }
        write!(f, ": {}", self.message)
    }
}

/// The library, and the part of it, that calls go to.
#[derive(Clone)]
struct Callee {
    module: ModuleRef,
    /// The bytes of a state as the library knows it.
    state_size: usize,
    library: Arc<Path>,
    part: Option<Arc<str>>,
}

impl Callee {
    #[inline]
    fn answer<T>(&self, reply: Reply<T>) -> T {
        reply.into_option().unwrap_or_else(|| self.fail())
    }

    #[cold]
    fn fail(&self) -> ! {
        std::panic::panic_any(PluginPanic {
            library: self.library.to_path_buf(),
            part: self.part.as_deref().map(str::to_owned),
            message: self.module.panic_message()().into(),
        })
    }

    /// For a destructor, where a second panic would abort the process.
    fn answer_unless_unwinding(&self, reply: Reply<()>) {
        if !std::thread::panicking() {
            self.answer(reply);
        }
    }
}

/// A factory, a shape or a layer in a library.
struct Object {
    handle: Handle,
    callee: Callee,
}

// SAFETY: the traits that such an object can have all require `Send + Sync`.
unsafe impl Send for Object {}
// SAFETY: as for `Send`.
unsafe impl Sync for Object {}

/// Calls an entry of an adapter's table on the adapter's object. The result is a [`Reply`].
/// With a `?` after an entry that an older library lacks, it is an `Option` of one.
macro_rules! call {
    ($adapter:ident.$entry:ident($($argument:expr),*)) => {
        // SAFETY: the object was created for this table, and lives until its adapter is dropped.
        unsafe { $adapter.table.$entry()($adapter.object.handle $(, $argument)*) }
    };
    ($adapter:ident.$entry:ident?($($argument:expr),*)) => {
        // SAFETY: as above.
        $adapter.table.$entry().map(|entry| unsafe { entry($adapter.object.handle $(, $argument)*) })
    };
}
use call;
