//! The matrix shape as a plugin library.

tenure_abi::export!(shapes: [tenure_matrix::Factory]);
