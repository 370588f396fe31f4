//! A reclamation scheme for Tenure. As it stands, each thread can pin one node.

use tenure_sdk::prelude::*;

tenure_sdk::export!(schemes: [Factory]);

struct Factory;

impl SchemeFactory for Factory {
    fn name(&self) -> &str {
        "{{name}}"
    }

    fn description(&self) -> &str {
        "a node is not freed while a thread has had it pinned since before its retire"
    }

    fn create(&self, _: &Options) -> Result<String, Unsupported> {
        SchemeBuilder::new(self.name()).call("pin", 1).call("unpin", 0).build(Pin::Idle)
    }
}

/// How one thread stands to one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Pin {
    Idle,
    /// The call has not returned, so a reclaimer may not have seen it.
    Pinning,
    Pinned,
    /// It was pinned when it was retired.
    Guarded,
}

impl Protection for Pin {
    fn enter(&self, call: &str, is_address: &[bool]) -> Self {
        match (call, is_address, self) {
            ("pin", [true], Self::Idle) => Self::Pinning,
            ("pin", [true], _) => *self,
            _ => Self::Idle,
        }
    }

    fn exit(&self, call: &str) -> Self {
        if (call, *self) == ("pin", Self::Pinning) { Self::Pinned } else { *self }
    }

    fn retire(&self) -> Self {
        if *self == Self::Pinned { Self::Guarded } else { *self }
    }

    fn allows_free(&self) -> bool {
        *self != Self::Guarded
    }
}
