//! What layers are told about a step.

use crate::{CellId, Pointer, PointerSlot, ScalarSlot};
use serde::{Deserialize, Serialize};
use tenure_ir::{
    Arithmetic, CallId, Comparison, Constant, FieldId, GlobalId, OperationId, Pc, StructId,
};

/// The most arguments that a call of the scheme can have.
pub const MAX_ARGUMENTS: usize = 4;

/// A Boolean or a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u8)]
pub enum Scalar {
    /// There is no operand.
    Absent,
    /// A local.
    Slot(ScalarSlot),
    /// A literal.
    Constant(Constant),
}

/// A place in shared memory that holds a Boolean, a number or a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u8)]
pub enum Location {
    /// A shared variable.
    Global(GlobalId),
    /// A field of a node.
    Field(CellId, FieldId),
}

/// A place in shared memory that holds a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u8)]
pub enum Holder {
    /// The value is from no such place.
    Nothing,
    /// A root.
    Root(PointerSlot),
    /// The link of the cell that this local pointed to.
    Link(PointerSlot),
}

/// Where an arbitrary scalar comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Origin {
    /// An unset Boolean, or one that a client passes.
    Bool,
    /// An unset number.
    Number,
    /// A number that a client passes.
    Argument,
}

/// Who took a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Actor {
    /// The thread of this view.
    This,
    /// Another thread, or the reclamation scheme.
    Other,
}

macro_rules! events {
    ($($(#[$doc:meta])* $name:ident $(($($field:ty),*))?,)*) => {
        /// Something that happens to a view. Each layer hears of it in the order of the stack.
        ///
        /// A step of the view's own thread is some commands, `Commit`, perhaps `Return`, and
        /// `Settle`. A step of another thread arrives as its writes, already made, and `Settle`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(C, u8)]
        #[non_exhaustive]
        pub enum Event {
            $($(#[$doc])* $name $(($($field),*))?,)*
        }

        /// An [`Event`] without its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum EventKind {
            $($(#[$doc])* $name,)*
        }

        impl EventKind {
            /// Every kind, in the order of its discriminant.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }

        impl Event {
            /// Its kind.
            #[inline]
            pub fn kind(&self) -> EventKind {
                match self {
                    $(Self::$name { .. } => EventKind::$name,)*
                }
            }
        }
    };
}

events! {
    /// An operation is called. The scalar is its first parameter, which has its value.
    Invoke(OperationId, Scalar),
    /// A local gets an arbitrary value.
    Havoc(ScalarSlot, Origin),
    /// A local is assigned.
    Assign(ScalarSlot, Scalar),
    /// A local gets the result of arithmetic.
    Compute(ScalarSlot, Scalar, Arithmetic, Scalar),
    /// The step goes on only where this holds. The flag says that the operands are Booleans.
    Assume(Scalar, Comparison, Scalar, bool),
    /// A scalar is read from shared memory.
    Load(ScalarSlot, Location),
    /// A scalar is written to shared memory.
    Store(Location, Scalar),
    /// A node was allocated. Its properties have their initial values.
    Allocate(CellId, StructId),
    /// The cell is about to be dereferenced or retired.
    Access(CellId),
    /// A comparison has shown that the second cell, an address, is the first. The thread's own
    /// pointers to the second now point to the first.
    Identify(CellId, CellId),
    /// The scheme is called. Unused arguments are `NULL`.
    Enter(CallId, [Pointer; MAX_ARGUMENTS]),
    /// The scheme returns.
    Exit(CallId),
    /// A lock is taken.
    Lock(Location),
    /// A lock is released.
    Unlock(Location),
    /// The model marks its linearization point, with the result.
    Linearize(Scalar),
    /// The commands of an operation's step are done and the heap is surveyed. What layers write up
    /// to here is part of the step's effect.
    Commit(OperationId),
    /// The operation returns.
    Return(Scalar),
    /// The environment acts on a node for which [`Fact::Volatile`](crate::Fact) may hold.
    Environment(CellId),
    /// A step is over, the heap is surveyed and dead locals are cleared. Layers draw conclusions
    /// for this view alone. The thread now stands at this point, unless the flag says it is idle.
    Settle(Actor, Pc, bool),
    /// The cell is about to be read, under a scheme that keeps freed nodes readable. It takes the
    /// place of `Access`.
    Peek(CellId),
    /// A local has got an arbitrary value, by a read from a node that may be freed.
    Garbage(ScalarSlot),
    /// A pointer local has got a value, from this place. Its label is that of the local that it
    /// was copied from, or blank.
    Define(PointerSlot, Holder),
    /// Two pointers are about to be compared here. One that was read from a node that may be freed is
    /// [`Pointer::ANYTHING`].
    Compare(Pc, Pointer, Pointer),
    /// The step goes on only where the tags of two locals are equal, or where they differ.
    AssumeTags(PointerSlot, PointerSlot, bool),
    /// A store increments the tag of this place.
    IncrementTag(Holder),
    /// `Identify` has moved more pointers to this cell than the one that was compared.
    Revalidate(CellId),
    /// Shared memory is about to be read at this point.
    Read(Pc),
    /// No variable leads to the cell any more, so the view is about to forget it. It is told only
    /// where [`Fact::Watched`](crate::Fact) may hold. A layer can raise an alarm here, and no more.
    Lose(CellId),
    /// `init` has ended, and the labels are those of another thread. The heap is shared from here on.
    Spawn,
    /// A pointer field of a node has been read, and has given this value.
    LoadLink(CellId, FieldId, Pointer),
    /// This value has been written to a pointer field of a node.
    StoreLink(CellId, FieldId, Pointer),
}
