//! Safe memory reclamation schemes as automata.
