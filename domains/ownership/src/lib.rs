//! The layer of weak ownership and claims.
