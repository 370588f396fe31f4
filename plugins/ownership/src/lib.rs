//! The ownership layers as a plugin library.

tenure_abi::export!(layers: [tenure_ownership::Factory, tenure_ownership::TraditionalFactory]);
