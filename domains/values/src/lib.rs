//! The layer of Booleans and numbers.
