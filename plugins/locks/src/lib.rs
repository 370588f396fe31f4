//! The locks layer as a plugin library.

tenure_abi::export!(layers: [tenure_locks::Factory]);
