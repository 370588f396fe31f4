//! The layer of valid and dangling pointers.
