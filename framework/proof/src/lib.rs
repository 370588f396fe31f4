//! Runs a stack of one shape and any layers to a proof.
//!
//! The stack is a domain for the engine: this crate interprets the program's control flow and
//! pointer variables, hands links to the shape and everything else to the layers. It knows no
//! particular shape, layer or scheme.

mod attempts;
mod commands;
mod constants;
mod explain;
mod movers;
mod outcome;
mod plan;
mod profile;
mod semantics;
mod slots;
mod specialize;
mod stack;
mod step;

pub use attempts::{Options, Reductions, prove};
pub use outcome::{Alarm, AlarmStep, Outcome, Proof, Remark, Verdict};
pub use profile::{LineProfile, PartProfile, Profile};
pub use stack::Recipe;
pub use tenure_engine::Statistics;
