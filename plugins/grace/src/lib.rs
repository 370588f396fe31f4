//! The grace layer as a plugin library.

tenure_abi::export!(layers: [tenure_grace::Factory]);
