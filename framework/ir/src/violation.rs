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
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UseAfterFree => "use-after-free",
            Self::NullDereference => "null-dereference",
            Self::Uninitialized => "uninitialized",
            Self::DoubleRetire => "double-retire",
            Self::NotLinearizable => "not-linearizable",
            Self::Assertion => "assertion",
        })
    }
}
