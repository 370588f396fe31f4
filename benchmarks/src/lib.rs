//! Tenure's models, mutation test and benchmarks.

pub mod mutation;
mod rows;
pub mod typed;

pub use rows::{Case, Expected, Row, path, rows};
