//! Tenure's model language, from text to the intermediate representation.
