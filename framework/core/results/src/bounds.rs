//! The size of the runs that a search covers.

use crate::counted;
use serde::{Deserialize, Serialize};
use std::fmt;

/// How large the runs of a search may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bounds {
    /// The threads that call operations. `init` is not counted.
    pub threads: usize,
    /// The calls of all threads together.
    pub operations: usize,
}

impl Bounds {
    /// The largest bounds. A search that is asked for more covers these and says so.
    pub const MAX: Self = Self { threads: 8, operations: 50 };

    /// Whether every run within `other` is also within these bounds.
    pub fn covers(self, other: Self) -> bool {
        self.operations >= other.operations && self.threads >= other.threads.min(other.operations)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = counted(self.threads, "thread");
        write!(f, "{threads} and {}", counted(self.operations, "operation"))
    }
}
