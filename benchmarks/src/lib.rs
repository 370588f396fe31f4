//! Tenure's models, mutation test and benchmarks.
