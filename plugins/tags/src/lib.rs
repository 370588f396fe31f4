//! The tags layer as a plugin library.

tenure_abi::export!(layers: [tenure_tags::Factory]);
