//! A fixpoint engine over thread-modular views, with interference by effects.
//!
//! The engine cannot look into a view or an effect. Each is a key and a value, both words; those
//! with one key are joined by the [`Domain`]. It computes sets of views and effects such that
//!
//! 1. the initial views are covered;
//! 2. each step of a view's own thread leads to a covered view and has a covered effect;
//! 3. each effect, applied to each view, leads to covered views.
//!
//! The result does not depend on the number of threads that compute it.

mod domain;
mod meter;
mod sink;
mod solver;
mod table;

pub use domain::{Domain, Packed};
pub use meter::Meter;
pub use sink::Sink;
pub use solver::{Cause, End, Options, Solution, Statistics, solve};
pub use table::{EffectId, ViewId};
