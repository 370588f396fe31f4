//! The sortedness layer as a plugin library.

tenure_abi::export!(layers: [tenure_sortedness::Factory]);
