//! The shape of node states as a plugin library.

tenure_abi::export!(shapes: [tenure_states::Factory]);
