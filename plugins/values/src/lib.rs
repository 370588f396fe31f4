//! The values layer as a plugin library.

tenure_abi::export!(layers: [tenure_values::Factory]);
