//! The validity layer as a plugin library.

tenure_abi::export!(layers: [tenure_validity::Factory]);
