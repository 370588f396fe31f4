//! The bundled layers, one module each.
//!
//! They use `tenure-domain` alone, and never name each other, so each could have been a plugin.

pub mod annotations;
pub mod grace;
pub mod leaks;
pub mod linearizability;
pub mod locks;
pub mod ownership;
pub mod races;
pub mod smr_state;
pub mod sortedness;
pub mod tags;
pub mod validity;
pub mod values;

use tenure_domain::LayerFactory;

/// All of them in the order of the stack: a layer comes after those whose facts it asks for.
pub fn all() -> Vec<Box<dyn LayerFactory>> {
    let mut layers: Vec<Box<dyn LayerFactory>> = vec![
        Box::new(values::Factory),
        Box::new(locks::Factory),
        Box::new(ownership::Factory),
        Box::new(ownership::TraditionalFactory),
        Box::new(grace::Factory),
        Box::new(smr_state::Factory),
        Box::new(leaks::Factory),
        Box::new(annotations::Factory),
    ];
    for factory in races::Factory::ALL {
        layers.push(Box::new(factory));
    }
    layers.push(Box::new(validity::Factory));
    layers.push(Box::new(tags::Factory));
    layers.push(Box::new(sortedness::Factory));
    layers.push(Box::new(linearizability::Factory));
    layers
}
