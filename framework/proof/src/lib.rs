//! Runs a stack of one shape and any layers to a proof.
