//! The linearizability layer as a plugin library.

tenure_abi::export!(layers: [tenure_linearizability::Factory]);
