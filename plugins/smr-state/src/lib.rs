//! The smr-state layer as a plugin library.

tenure_abi::export!(layers: [tenure_smr_state::Factory]);
