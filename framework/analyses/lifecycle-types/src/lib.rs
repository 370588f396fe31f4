//! Pointer life cycle types: the second route to a proof (Wolff's thesis, Chapter 8).
//!
//! Take a run in which addresses are freed and reused, and let each pointer remember the allocation
//! that it came from. The run is also one under garbage collection as long as no pointer to a freed
//! allocation is dereferenced, and no two pointers to different allocations compare equal. Types
//! rule out both, one thread at a time, with the help of annotations on which nodes are retired.
//! [`check`] infers the types and the annotations, and has the engine prove the annotations and the
//! data type under garbage collection.
//!
//! It knows no particular scheme, shape or layer.

mod collected;
mod discharge;
mod edit;
mod environment;
mod explain;
mod guarantees;
mod guesses;
mod inference;
mod listing;
mod locations;
mod movers;
mod route;
mod rules;
mod witness;

pub use route::{Options, Recipes, check, infer};
pub use tenure_results::types::lifecycle::*;
pub use witness::Witness;
