//! The interface that Tenure's shapes and layers implement.
