//! Tests of the proof and the search for implementations, through their public interface.

mod bundled;
mod errors;
mod mutation;
mod own;
mod support;
mod techniques;
