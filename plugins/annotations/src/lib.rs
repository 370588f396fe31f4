//! The annotations layer as a plugin library.

tenure_abi::export!(layers: [tenure_annotations::Factory]);
