//! Tenure's bounded concrete search for failing runs.
