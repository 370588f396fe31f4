//! Where each part of an analysis is from, so that a plugin's can never pass for a bundled one.

use crate::Report;
use serde::Serialize;
use std::collections::BTreeMap;

/// A shape, a layer, a scheme or a data type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Part {
    /// Its name.
    pub name: String,
    /// The file of the plugin that it came from, unless it is bundled.
    pub library: Option<String>,
    /// That plugin.
    pub plugin: Option<Origin>,
    /// The value of each of its options, defaults included.
    pub options: BTreeMap<String, String>,
}

/// The identity of a plugin.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Origin {
    /// The name of its crate.
    pub name: String,
    /// The version of its crate.
    pub version: String,
    /// The hash of its file, unless it is linked into the program.
    pub sha256: Option<String>,
}

/// The scheme and the data type, where a plugin has defined them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions {
    /// The reclamation scheme.
    pub scheme: Option<Part>,
    /// The data type.
    pub specification: Option<Part>,
}

impl Part {
    /// A sentence on where it is from, unless it is bundled.
    pub(crate) fn provenance(&self) -> Option<String> {
        let (library, Origin { name, version, sha256 }) =
            (self.library.as_ref()?, self.plugin.as_ref()?);
        let hash = sha256.as_ref().map(|hash| format!(", sha256 {hash:.12}")).unwrap_or_default();
        let options = self.options.iter().map(|(option, value)| format!(", {option}={value}"));
        Some(format!(
            "{} is from {library} ({name} {version}{hash}){}",
            self.name,
            options.collect::<String>()
        ))
    }
}

impl Report<'_> {
    /// Every part of the analysis that came from a plugin.
    pub(crate) fn loaded_parts(&self) -> Vec<&Part> {
        let stack =
            self.stack.iter().flat_map(|stack| std::iter::once(&stack.shape).chain(&stack.layers));
        let Definitions { scheme, specification } = &self.definitions;
        stack.chain(scheme).chain(specification).filter(|part| part.plugin.is_some()).collect()
    }
}
