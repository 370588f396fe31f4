//! The validity layer as a plugin library.
