//! Runs a stack of one shape and any layers to a proof.
//!
//! The stack is a domain for the engine: this crate interprets the program's control flow and
//! pointer variables, hands links to the shape and everything else to the layers. It knows no
//! particular shape, layer or scheme.

mod aba;
mod attempts;
mod census;
mod commands;
mod conditions;
mod constants;
mod effects;
mod explain;
mod frames;
mod inspect;
mod judgements;
mod movers;
mod notes;
mod options;
mod outcome;
mod packing;
mod partner;
mod plan;
mod profile;
mod retention;
mod semantics;
mod simplify;
mod slots;
mod specialize;
mod stack;
mod step;
mod support;
mod transitions;
mod views;

pub use attempts::prove;
pub use inspect::{Exhibit, Query, ShownHeap};
pub use movers::{Mover, of_calls as movers_of_calls};
pub use options::{Options, Reductions};
pub use outcome::{Outcome, Pairs, Verdict};
#[doc(hidden)]
pub use simplify::{Simplified, simplify};
pub use stack::{EMPTY_LABEL, Recipe};
pub use tenure_engine::Statistics;
pub use tenure_results::{
    Alarm, AlarmStep, Census, Interference, LineEffect, LineProfile, LineViews, PartProfile,
    Profile, Proof, Remark, Reuse, Strategy, ViewThreads,
};
