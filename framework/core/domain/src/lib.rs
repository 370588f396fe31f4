//! The interface that Tenure's shapes and layers implement.
//!
//! A view is worked on as a [`State`]: pointer variables, scalars, and [`Cell`]s that each stand
//! for some nodes of the heap. One [`Shape`] decides how the cells are linked. Any number of
//! [`Layer`]s put finite [`Label`]s on the cells and on the view, and update them on [`Event`]s.
//! The shape does not know what a label means, and a layer never sees a link.
//!
//! The bundled domains use this crate alone, so a plugin can do whatever they do. What only the
//! proof needs is hidden from the documentation, and may change in any release.

mod algebra;
mod cell;
mod context;
mod definitions;
mod event;
mod label;
mod layer;
mod layout;
mod number;
mod options;
mod plain;
mod query;
mod setup;
mod shape;
mod state;

pub use algebra::{Algebra, Segments};
pub use cell::{Cell, CellId, Lengths, Pointer, Roots};
pub use context::{AlarmId, Context, RemarkId, Stop};
pub use definitions::{SchemeFactory, SpecificationFactory};
pub use event::{Actor, Event, EventKind, Holder, Location, MAX_ARGUMENTS, Origin, Scalar};
pub use label::{Label, Property, Test, Values};
pub use layer::{Layer, LayerFactory, Observes};
#[doc(hidden)]
pub use layout::{Alarm, Hooks};
pub use layout::{Capability, Declaration, Fact, Layout, PropertyInfo, Scope};
pub use number::{Number, Tracking};
pub use options::{Opt, OptionInfo, Options};
pub use query::Query;
pub use setup::{Setup, Unsupported};
pub use shape::{Packed, Retention, Shape, ShapeFactory, Words};
pub use state::{PointerSlot, PointerSlots, ScalarSlot, State, Variable};

pub use tenure_ir as ir;
pub use tenure_smr as smr;
