//! A verifier for lock-free data structures that manage their own memory.
//!
//! This is the library behind the command line. [`Domains`] holds the bundled shapes and layers, and
//! those of any plugins. It runs a [`Request`], and gives the [`Report`] that the command would print.
//!
//! ```
//! use tenure::{Domains, Request, Route, Source, Verdict};
//!
//! let mut request = Request::new(Route::Verify, Source::new("treiber", tenure::example("treiber")?));
//! request.scheme = Some("hp".into());
//! let report = Domains::bundled().run(&request)?;
//! assert_eq!(report.verdict(), Verdict::Verified);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod choice;
mod conformance;
mod definitions;
mod domains;
mod driver;
mod entry;
mod examples;
mod failure;
mod input;
#[doc(hidden)]
pub mod machine;
mod model;
mod names;
mod plugins;
mod problem;
mod report;
mod request;
mod typed;

pub use choice::{Choice, ChoiceError, Ownership};
pub use conformance::{Conformance, Effort, Finding, Proofs};
pub use domains::Domains;
pub use entry::Offer;
pub use examples::{example, examples};
pub use failure::Failure;
pub use input::Source;
pub use names::UnknownName;
pub use problem::{Error, Problem};
pub use report::Report;
pub use request::{Progress, Request, Route};
pub use tenure_ir::Races;

pub use tenure_abi::PluginPanic;
pub use tenure_conformance::{Law, Record};
pub use tenure_proof as proof;
pub use tenure_results::{Part, Property, Verdict, Warning};
pub use tenure_search as search;

// The binary and the benchmarks need these. They may change in any release.
#[doc(hidden)]
pub use {
    input::{LoadedScheme, as_model_error},
    model::{bundled_scheme, compile, compile_annotated, compile_implementation},
    plugins::is_part_name,
    typed::search_annotations,
};
