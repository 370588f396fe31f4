//! The leaks layer as a plugin library.

tenure_abi::export!(layers: [tenure_leaks::Factory]);
