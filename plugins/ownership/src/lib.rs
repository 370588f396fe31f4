//! The ownership layer as a plugin library.

tenure_abi::export!(layers: [tenure_ownership::Factory]);
