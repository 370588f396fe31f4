//! What is legal in a model, but makes its verdict say less than it seems to.

mod knowledge;
mod locks;
mod usage;
mod versions;

use crate::Dialect;
use tenure_ir::{FieldId, GlobalId, Place, Program};
use tenure_results::Warning;
pub(crate) use usage::{Callee, Usage, of_source};

/// The warnings about the code of a model. An implementation of a scheme gets none of them: it may
/// hold a lock from one call to the next, and its pointers have no tags.
pub(crate) fn of_program(program: &Program, dialect: &Dialect) -> Vec<Warning> {
    let mut warnings = locks::held_at_returns(program);
    if dialect.tagged {
        warnings.extend(versions::own_version(program, &dialect.scheme));
    }
    warnings
}

/// A shared variable, or one field of all nodes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shared {
    Global(GlobalId),
    Field(FieldId),
}

impl Shared {
    fn of(place: Place) -> Self {
        match place {
            Place::Global(global) => Self::Global(global),
            Place::Field(_, field) => Self::Field(field),
        }
    }

    fn describe(self, program: &Program) -> String {
        match self {
            Self::Global(global) => format!("`{}`", program.globals[global.index()].name),
            Self::Field(field) => format!("a node's `{}`", program.fields[field.index()].name),
        }
    }
}
