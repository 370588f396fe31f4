//! All that a plugin for Tenure needs. `tenure plugin new NAME --kind KIND` writes a crate to start from.
//!
//! | Kind | Implement | It decides |
//! |---|---|---|
//! | Layer | [`LayerFactory`] and [`Layer`] | Finite labels on nodes and views, and how events change them |
//! | Shape | [`ShapeFactory`] and [`Shape`] | Which heaps a view stands for |
//! | Scheme | [`SchemeFactory`], with a [`SchemeBuilder`] and a [`Protection`] | When a retired node may be freed |
//! | Specification | [`SpecificationFactory`] and [`Observer`] | Which histories of a container are legal |
//!
//! Each factory may declare typed options, as [`Opt`]s. [`export!`] makes the crate a library that
//! `tenure --plugin` loads.
//!
//! # A layer
//!
//! This one proves that no number or Boolean of a node is written while a root reaches the node.
//!
//! ```
//! use tenure_sdk::prelude::*;
//!
//! tenure_sdk::export!(layers: [Factory]);
//!
//! struct Factory;
//!
//! impl LayerFactory for Factory {
//!     fn name(&self) -> &str { "frozen" }
//!     fn description(&self) -> &str { "linked nodes keep their data" }
//!     fn is_default(&self, _: &Program, _: &Scheme) -> bool { false }
//!
//!     fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
//!         setup.subscribe(&[EventKind::Store]);
//!         setup.conclude("no step writes the data of a node that was linked when it began");
//!         Ok(Box::new(Frozen(setup.limit("the data of a linked node may be written"))))
//!     }
//! }
//!
//! struct Frozen(Stop);
//!
//! impl Layer for Frozen {
//!     fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
//!         match *event {
//!             Event::Store(Location::Field(node, _), _) if !state[node].reach_before.is_empty() => Err(self.0),
//!             _ => Ok(()),
//!         }
//!     }
//! }
//! # fn main() {}
//! ```
//!
//! # A specification
//!
//! The observer follows two values. Here any value may be taken, but none twice.
//!
//! ```
//! use tenure_sdk::ir::ContainerCall::{Put, Take};
//! use tenure_sdk::prelude::*;
//!
//! #[derive(Clone, Debug, PartialEq)]
//! struct Taken(bool);
//!
//! impl Observer for Taken {
//!     fn put(&self, _: Datum) -> Self { self.clone() }
//!     fn allows_empty(&self) -> bool { true }
//!
//!     fn take(&self, value: Datum) -> Result<Self, &'static str> {
//!         match value {
//!             Datum::A if self.0 => Err("a value is taken twice"),
//!             _ => Ok(Self(self.0 || value == Datum::A)),
//!         }
//!     }
//! }
//!
//! let pool = Specification::new("pool", ["release", "acquire"], Taken(false)).unwrap();
//! assert!(pool.admits(&[Put, Put, Take(1), Take(0)]));
//! assert!(!pool.admits(&[Put, Take(0), Take(0)]));
//! ```
//!
//! # A shape
//!
//! A shape may be written from nothing, or hand some of its methods to the one that
//! [`Reachability`] creates. The crate of `tenure plugin new --kind shape` does the latter.

mod scheme;

pub use scheme::{Protection, SchemeBuilder};
pub use tenure_abi::{Plugin, export, plugin};
pub use tenure_domain::ir::{Datum, Observer, Specification};
pub use tenure_domain::*;
pub use tenure_reachability::Factory as Reachability;

/// All of this crate, and the few types of [`ir`] and [`smr`] that its traits mention.
pub mod prelude {
    pub use crate::ir::{Constant, FieldId, Program, Type, ViolationKind};
    pub use crate::smr::Scheme;
    pub use crate::*;
}
