//! Typed indices into the tables of a program.

use serde::{Deserialize, Serialize};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[repr(transparent)]
        pub struct $name(u32);

        impl $name {
            /// The identifier of the table entry at `index`.
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in its table.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A control point: an index into [`Program::nodes`](crate::Program::nodes).
    Pc
}
id! {
    /// An index into [`Procedure::locals`](crate::Procedure::locals).
    LocalId
}
id! {
    /// An index into [`Program::globals`](crate::Program::globals).
    GlobalId
}
id! {
    /// An index into [`Program::fields`](crate::Program::fields).
    FieldId
}
id! {
    /// An index into [`Program::structs`](crate::Program::structs).
    StructId
}
id! {
    /// An index into [`Program::operations`](crate::Program::operations).
    OperationId
}
id! {
    /// An index into the calls of the reclamation scheme that the program was lowered for.
    CallId
}
