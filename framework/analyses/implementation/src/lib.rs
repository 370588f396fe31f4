//! Checks that an implementation of a reclamation scheme obeys the scheme's automata.
//!
//! That is Definition 5.8 of Sebastian Wolff's thesis (2021): under the *most general client*,
//! whose threads join, make any calls with any addresses, and part, every history is allowed.
//! [`prove`] shows it for any number of threads, and [`search`] looks for a run that refutes it.
//! The two share the IR and the automata, and nothing else.

mod proof;
mod search;

pub use proof::prove;
pub use search::{ADDRESSES, search};
pub use tenure_engine::Options as ProofOptions;
