//! A verifier for lock-free data structures that manage their own memory.
//!
//! This is the part of the command line that other programs need to run a proof as it does.
//!
//! ```
//! use tenure_proof::{Options, Verdict, prove};
//!
//! let model = tenure_lang::parse(r#"#adt "none"
//!     struct Node { Node* next; }
//!     void init() {}
//!     void churn() { Node* node = malloc; retire(node); }"#)?;
//! let scheme = tenure_smr::Scheme::named("hp").unwrap();
//! let program = tenure::compile(&model, &scheme)?;
//! let domains = tenure::Domains::bundled();
//! let recipe = domains.default_recipe(&program, &scheme);
//! let outcome = prove(&program, &scheme, &recipe, &Options::default());
//! assert!(matches!(outcome.verdict, Verdict::Proved(_)));
//! # Ok::<(), tenure_lang::Error>(())
//! ```

mod choice;
mod domains;
mod model;
mod names;
mod typed;

pub use choice::{Choice, ChoiceError, Ownership};
pub use domains::{Domains, Entry};
pub use model::{bundled_scheme, compile, compile_annotated, compile_implementation};
pub use names::UnknownName;
pub use typed::search_annotations;
