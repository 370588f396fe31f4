//! The bundled layers as a plugin library.

use tenure_layers::*;

tenure_abi::export!(layers: [
    values::Factory,
    locks::Factory,
    ownership::Factory,
    ownership::TraditionalFactory,
    grace::Factory,
    smr_state::Factory,
    leaks::Factory,
    annotations::Factory,
    races::Factory::PRF,
    races::Factory::SPRF,
    races::Factory::ORDINARY,
    races::Factory::STRONG,
    races::Factory::MODERATE,
    validity::Factory,
    tags::Factory,
    sortedness::Factory,
    linearizability::Factory,
]);
