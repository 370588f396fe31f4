//! Tenure's models, mutation test and benchmarks.

pub mod mutation;
pub mod rcu_types;
mod rows;
pub mod typed;

pub use rows::{Case, Expected, Row, path, rows};
