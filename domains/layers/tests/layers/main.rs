//! Each layer on its own, without a proof around it.

mod locks;
mod ownership;
mod smr_state;
mod sortedness;
mod validity;
mod values;
