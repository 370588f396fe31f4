//! A verifier for lock-free data structures that manage their own memory.
//!
//! This is the library behind the command line. [`Domains`] holds the bundled shapes and layers, and
//! those of any plugins. It reads a model, composes a stack from a [`Choice`], and runs the proof.
//!
//! ```
//! use tenure::proof::{Options, Verdict};
//! use tenure::{Choice, Domains};
//!
//! let domains = Domains::bundled();
//! let problem = domains.problem(tenure::example("treiber").unwrap(), Some("hp"))?;
//! let outcome = domains.prove(&problem, &Choice::default(), Options::default())?;
//! assert!(matches!(outcome.verdict, Verdict::Proved(_)));
//! # Ok::<(), tenure::Error>(())
//! ```

mod choice;
mod conformance;
mod definitions;
mod domains;
mod entry;
mod examples;
mod model;
mod names;
mod plugins;
mod problem;
mod typed;

pub use choice::{Choice, ChoiceError, Ownership};
pub use conformance::{Conformance, Effort, Finding, Proofs};
pub use domains::Domains;
pub use entry::Offer;
pub use examples::{example, examples};
pub use names::UnknownName;
pub use problem::{Error, Problem};

pub use tenure_abi::PluginPanic;
pub use tenure_conformance::{Law, Record};
pub use tenure_proof as proof;
pub use tenure_render::Part;
pub use tenure_search as search;

// The binary and the benchmarks need these. They may change in any release.
#[doc(hidden)]
pub use {
    model::{bundled_scheme, compile, compile_annotated, compile_implementation},
    plugins::is_part_name,
    typed::search_annotations,
};
