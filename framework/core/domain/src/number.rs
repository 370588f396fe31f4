//! The classes into which the proof divides numbers.

use crate::Values;
use tenure_ir::Adt;

/// A class of numbers, and a value of each scalar or property that holds a number.
///
/// The three classes of arguments mean what the model's [`Tracking`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Number {
    /// Anything: an unset or computed number.
    Arbitrary,
    /// `EMPTY`.
    Empty,
    /// `MIN_VAL`.
    Min,
    /// An argument below the tracked key, or any argument that is not a tracked value.
    Low,
    /// The tracked key, or the first tracked value.
    Middle,
    /// An argument above the tracked key, or the second tracked value.
    High,
    /// `MAX_VAL`.
    Max,
}

impl Number {
    /// The number of these classes. Higher values stand for the program's literals.
    pub const COUNT: usize = 7;
    /// The classes of arguments.
    pub const ARGUMENTS: Values =
        Self::Low.only().union(Self::Middle.only()).union(Self::High.only());

    /// Exactly this class.
    pub const fn only(self) -> Values {
        Values::only(self as usize)
    }
}

/// Which arguments the proof tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracking {
    /// None: every argument is [`Number::Low`].
    Nothing,
    /// The arguments of two arbitrary calls. Classes say nothing about equality or order.
    TwoValues,
    /// One arbitrary key, and the keys below and above it.
    OneKey,
    /// One arbitrary number as [`Number::Middle`], its successor as [`Number::High`], and all other
    /// integers as [`Number::Low`].
    Successor,
}

impl Tracking {
    /// What the specification of `adt` needs.
    pub fn of(adt: Adt) -> Self {
        match adt {
            Adt::Stack | Adt::Queue | Adt::Plugin => Self::TwoValues,
            Adt::Set => Self::OneKey,
            Adt::Counter => Self::Successor,
            Adt::None => Self::Nothing,
        }
    }
}
