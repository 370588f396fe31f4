//! The layer of sorted list segments.
