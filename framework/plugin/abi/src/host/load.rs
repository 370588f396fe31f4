//! Opens a library, and checks that it speaks this boundary before any of its tables is called.

use super::Callee;
use super::factory::LoadedFactory;
use crate::wire::ModuleRef;
use crate::{ABI_VERSION, Plugin, fingerprint};
use abi_stable::StableAbi;
use abi_stable::abi_stability::check_layout_compatibility;
use abi_stable::library::AbiHeaderRef;
use abi_stable::type_layout::TypeLayout;
use libloading::Library;
use std::error::Error as _;
use std::path::Path;
use std::sync::LazyLock;

const REBUILD: &str = "rebuild it against this version of Tenure";

/// Why a library was refused. The message is one line, and leaves the path to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// It is missing, or cannot be reached.
    #[error("cannot open the plugin: {0}")]
    Unreadable(#[from] std::io::Error),
    /// The system's loader refused it, for this reason.
    #[error("this is not a library that can be loaded: {0}")]
    NotALibrary(String),
    /// It lacks the symbols of [`export!`](crate::export).
    #[error("this library is not a Tenure plugin: it does not use `tenure_sdk::export!`")]
    NotAPlugin,
    /// It has this [`ABI_VERSION`], which the host does not know.
    #[error("the plugin has ABI version {0}, and Tenure has {ABI_VERSION}: {REBUILD}")]
    Version(u32),
    /// It lays this out in another way.
    #[error("the plugin and Tenure differ in the layout of {0}: {REBUILD}")]
    Layout(String),
}

impl Plugin {
    /// Loads the library at `path`. That runs its code, which must be trusted like Tenure's own.
    /// It stays in memory until the process ends.
    ///
    /// # Panics
    /// With a [`PluginPanic`](crate::PluginPanic), if the plugin does. So does each method of its
    /// factories, and of what they create.
    pub fn load(path: &Path) -> Result<Self, LoadError> {
        Self::from_module(path, root_module(open(path)?)?)
    }

    pub(crate) fn from_module(path: &Path, module: ModuleRef) -> Result<Self, LoadError> {
        let state_size = check_fingerprints(module)?;
        let callee = Callee { module, state_size, library: path.into(), part: None };
        let catalog = callee.answer(module.catalog()());
        let mut plugin = Self::new(&catalog.name, &catalog.version);
        macro_rules! adapt {
            ($($kind:ident),*) => {$(
                for factory in catalog.$kind {
                    plugin.$kind.push(Box::new(LoadedFactory::new(&callee, factory)?));
                }
            )*};
        }
        adapt!(shapes, layers, schemes, specifications);
        Ok(plugin)
    }
}

fn open(path: &Path) -> Result<&'static Library, LoadError> {
    // The system's loader would look for a bare name on its search path, and would wait on a pipe.
    let path = path.canonicalize()?;
    if !path.is_file() {
        return Err(LoadError::NotALibrary("it is not a regular file".to_owned()));
    }
    // SAFETY: its initializers run. The user has asked for this library's code to be run.
    let library = unsafe { Library::new(&path) }.map_err(|error| {
        let reason = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        let prefix = format!("{}: ", path.display());
        LoadError::NotALibrary(reason.strip_prefix(&prefix).unwrap_or(&reason).to_owned())
    })?;
    // Tables, strings and thread-local destructors point into it, so it is never unloaded.
    Ok(Box::leak(Box::new(library)))
}

/// `RootModule::load_from_file` is no use here: it answers every path with the first library.
fn root_module(library: &'static Library) -> Result<ModuleRef, LoadError> {
    // SAFETY: in every version of the boundary, this symbol is a static `u32`.
    let version = unsafe { library.get::<*const u32>("TENURE_ABI_VERSION").map(|symbol| **symbol) };
    match version.map_err(|_| LoadError::NotAPlugin)? {
        1..=ABI_VERSION => {}
        other => return Err(LoadError::Version(other)),
    }
    // SAFETY: in these versions, the symbol is a `LibHeader`, which begins with an `AbiHeader`.
    let header = unsafe { library.get::<AbiHeaderRef>("TENURE_PLUGIN") };
    let header = *header.map_err(|_| LoadError::NotAPlugin)?;
    let mismatch = || LoadError::Layout("the library header".to_owned());
    let header = header.upgrade().map_err(|_| mismatch())?;
    check_tables(header.layout().ok_or_else(mismatch)?, ModuleRef::LAYOUT)?;
    // SAFETY: the layout has just been checked.
    unsafe { header.unchecked_layout() }.map_err(|_| mismatch())
}

/// The host must have all that the plugin was built against, and may have more. `abi_stable`'s own
/// loader asks the reverse, which would refuse each older plugin once a table has grown.
pub(crate) fn check_tables(
    plugin: &'static TypeLayout,
    host: &'static TypeLayout,
) -> Result<(), LoadError> {
    let result = check_layout_compatibility(plugin, host).into_result();
    result.map_err(|_| LoadError::Layout("the function tables".to_owned()))
}

/// Gives the bytes of the library's states.
fn check_fingerprints(module: ModuleRef) -> Result<usize, LoadError> {
    static TYPES: LazyLock<String> = LazyLock::new(fingerprint::types);
    static EVENTS: LazyLock<String> = LazyLock::new(fingerprint::events);
    let (types, events) = (module.type_fingerprint().as_str(), module.event_fingerprint().as_str());
    let (types, events) = match fingerprint::is_in_first_wording(types, events) {
        true => fingerprint::halves(fingerprint::ABI_1),
        false => (types, events),
    };
    let mismatch = |name| LoadError::Layout(format!("`{name}`"));
    match fingerprint::first_conflict(&TYPES, types)
        .or(fingerprint::first_conflict(&EVENTS, events))
    {
        Some(name) => Err(mismatch(name)),
        None => fingerprint::state_size(types).ok_or_else(|| mismatch("State")),
    }
}
