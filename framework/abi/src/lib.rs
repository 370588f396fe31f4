//! The boundary between Tenure and its plugin libraries.
