//! A verifier for lock-free data structures that manage their own memory.
