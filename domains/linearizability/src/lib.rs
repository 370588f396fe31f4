//! The layer of linearization points and observers.
