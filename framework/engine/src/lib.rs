//! A fixpoint engine over thread-modular views.
