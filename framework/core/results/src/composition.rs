//! What an analysis is made of. Each part says where it is from, so that a plugin's can
//! never pass for a bundled one.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The parts of a proof's stack.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Composition {
    /// Its shape.
    pub shape: Part,
    /// Its layers, in order.
    pub layers: Vec<Part>,
    /// How it is run.
    pub strategy: Strategy,
    /// The layers of the default stack that the user has left out.
    pub without: Vec<String>,
}

/// A shape, a layer, a scheme or a data type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// The name of its crate.
    pub name: String,
    /// The version of its crate.
    pub version: String,
    /// The hash of its file, unless it is linked into the program.
    pub sha256: Option<String>,
}

/// The choices that are not a matter of the shape or the layers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Strategy {
    /// How one thread's steps reach the views of others.
    pub interference: Interference,
    /// How many threads a view describes.
    pub view_threads: ViewThreads,
    /// Which freed addresses the proof lets `malloc` return.
    pub reuse: Reuse,
}

/// How one thread's steps reach the views of others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Interference {
    /// Steps with the same footprint are joined into one effect.
    #[default]
    Effects,
    /// Each view is combined with the whole shared heap of each other view that can step.
    Pairwise,
}

/// How many threads a view describes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ViewThreads {
    /// One.
    #[default]
    One,
    /// Two, which tells their nodes apart without ownership.
    Two,
}

/// Which freed addresses the proof lets `malloc` return.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reuse {
    /// Any.
    #[default]
    All,
    /// One, under the side conditions of Wolff's Theorem 7.21.
    One,
}
