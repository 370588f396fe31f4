//! The layer of reclamation automaton locations.
