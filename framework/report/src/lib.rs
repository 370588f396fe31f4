//! Tenure's outcomes as text, JSON and SARIF.
