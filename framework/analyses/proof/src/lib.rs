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
mod inspect;
mod judgements;
mod movers;
mod notes;
mod options;
mod outcome;
mod partner;
mod plan;
mod profile;
mod retention;
mod semantics;
mod slots;
mod specialize;
mod stack;
mod step;
mod views;

pub use attempts::prove;
pub use census::{Census, LineEffect, LineViews};
pub use inspect::{Exhibit, Query, ShownHeap};
pub use movers::{Mover, of_calls as movers_of_calls};
pub use options::{Interference, Options, Reductions, Reuse, Strategy, ViewThreads};
pub use outcome::{Alarm, AlarmStep, Outcome, Pairs, Proof, Remark, Verdict};
pub use profile::{LineProfile, PartProfile, Profile};
pub use stack::{EMPTY_LABEL, Recipe};
pub use tenure_engine::Statistics;
