//! The ways in which a run can fail.

use serde::{Deserialize, Serialize};
use std::fmt;

/// What a failing run does wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ViolationKind {
    /// A freed node is read, written, locked or retired.
    UseAfterFree,
    /// `NULL` is dereferenced or retired.
    NullDereference,
    /// An unset pointer is dereferenced, compared, stored to shared memory or passed to the scheme.
    Uninitialized,
    /// A node is retired again before it was freed.
    DoubleRetire,
    /// No sequential order explains the results of the operations.
    NotLinearizable,
    /// An `assert` fails, or a thread releases a lock that it does not hold.
    Assertion,
    /// An invalid pointer is used in a way that the chosen [`Races`] forbid.
    PointerRace,
    /// A node that is neither retired nor freed loses its last reference.
    Leak,
    /// An implementation frees an address that its scheme does not let it free.
    ForbiddenFree,
    /// A call of an implementation returns when its scheme would have it wait.
    ForbiddenReturn,
}

/// The uses of invalid pointers that count as violations. A pointer is invalid from the moment that
/// its node is freed, even if the address is reused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Races {
    /// None.
    #[default]
    Off,
    /// Accesses, frees and comparisons (Haziza et al., Definition 2).
    Prf,
    /// Writes and frees, and any use of what was read through one (their Definition 6).
    Sprf,
    /// Accesses and racy calls (Wolff, Definition 7.13).
    Ordinary,
    /// Those and comparisons (his Definition 8.4).
    Strong,
    /// Those and comparisons with anything but a constant (his Definition A.7).
    Moderate,
}

/// The name that it has in JSON.
impl fmt::Display for Races {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The name that it has in JSON.
impl fmt::Display for ViolationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
