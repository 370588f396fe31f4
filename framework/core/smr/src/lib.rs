//! Safe memory reclamation (SMR) schemes as automata.
//!
//! An SMR automaton watches the calls, returns and frees of a run on behalf of one thread `T` and
//! one address `A`. A history is allowed if it is allowed for every choice of the two. A
//! [`Scheme`] is the product of a file's automata with the *base automaton*, which lets an address
//! be freed only once after each retire. Section and definition numbers are those of Sebastian
//! Wolff's thesis, *Verifying Non-blocking Data Structures with Manual Memory Management* (2021).
//!
//! ```
//! use tenure_ir::CallId;
//! use tenure_smr::{Caller, Event, Matches, Scheme};
//!
//! let ebr = Scheme::named("ebr").unwrap();
//! let call = |name| CallId::new(ebr.calls().iter().position(|call| call.name == name).unwrap());
//! let history = [
//!     Event::Exit { call: call("leaveQ"), caller: Caller::Tracked },
//!     Event::Enter { call: call("retire"), caller: Caller::Other, matches: Matches::NONE.with(0) },
//! ];
//! let location = history.into_iter().try_fold(ebr.initial(), |at, e| ebr.step(at, e)).unwrap();
//! assert!(ebr.is_retired(location));
//! assert_eq!(ebr.step(location, Event::Free { tracked: true }), None);
//! ```

mod automaton;
mod bundled;
mod definition;
mod elision;
mod error;
mod event;
pub mod limits;
mod pattern;
mod product;
mod read;
mod scheme;
mod show;
mod simulation;
mod source;
mod table;
mod waits;
mod warnings;

pub use elision::{ElisionCondition, ElisionFailure};
pub use error::{Error, Warning};
pub use event::{Call, Caller, Event, Matches};
pub use scheme::Scheme;
pub use show::{Graph, Vertex};
pub use simulation::Simulation;
pub use table::Location;
pub use waits::{GracePeriods, GraceRole, Phase, WaitEvent, Waits};
