//! The layer of locks and their holders.
