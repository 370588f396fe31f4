//! The races layers as a plugin library.

use tenure_races::Factory;

tenure_abi::export!(layers: [Factory::PRF, Factory::SPRF, Factory::ORDINARY, Factory::STRONG, Factory::MODERATE]);
