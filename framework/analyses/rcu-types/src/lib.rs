//! Types for read-copy-update (Kuru and Gordon, *Safe Deferred Memory Reclamation with Types*, 2019).
//!
//! The shared nodes form trees that one writer at a time changes, a node at a time. A reader only
//! ever holds nodes that were in a tree during its present read section. So a node may be freed once
//! a grace period that began after it was unlinked has ended. [`check`] infers types that show all
//! this one thread at a time. It proves memory safety, and nothing about results.
//!
//! It knows no particular scheme, and no name of a call, variable or field.

mod calls;
mod environment;
mod fault;
mod inference;
mod initial;
mod lines;
mod links;
mod map;
mod numbers;
mod paths;
mod reindex;
mod route;
mod rules;
mod sections;
mod structure;

pub use calls::UnfitScheme;
pub use route::{Options, check};
pub use tenure_results::types::rcu::*;
