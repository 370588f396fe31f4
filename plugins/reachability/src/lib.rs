//! The reachability shape as a plugin library.

tenure_abi::export!(shapes: [tenure_reachability::Factory]);
