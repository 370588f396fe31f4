//! Tests of the language through its public interface.

mod corpus;
mod errors;
mod fuzz;
mod input;
mod invariants;
mod limits;
mod machine;
mod meaning;
mod mutation;
mod steps;
mod support;
mod warnings;
