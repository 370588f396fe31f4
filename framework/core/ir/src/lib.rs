//! The intermediate representation that Tenure's proof and search share.
//!
//! A [`Program`] is one control-flow graph of [`Instr`]s. Other threads run only while a thread
//! stands at an [`Instr::Yield`] or between two operations, so a *step* is a path from one such
//! point to the next. A step that blocks, or never ends, has not happened.

mod annotation;
mod extended;
mod ids;
mod instr;
mod liveness;
mod program;
mod specification;
mod violation;

pub use annotation::{AnnotatedProgram, Annotation, Invariant, Judgement};
pub use extended::{Extended, Extension, Instruction};
pub use ids::{CallId, FieldId, GlobalId, LocalId, OperationId, Pc, StructId};
pub use instr::{Arithmetic, Command, Comparison, Condition, Constant, Instr, Operand, Place};
pub use liveness::Liveness;
pub use program::{
    Adt, Field, Node, Operation, Procedure, Program, Role, Span, Tags, Type, Variable,
};
pub use specification::{ContainerCall, Datum, Observer, Specification};
pub use violation::{Races, ViolationKind};
