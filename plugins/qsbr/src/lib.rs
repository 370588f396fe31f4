//! Quiescent-state-based reclamation.
//!
//! A thread that is online holds back every node that is retired, until it next announces that it
//! holds no pointer. Unlike under epochs, it stays online between operations.

use tenure_sdk::prelude::*;

tenure_sdk::export!(schemes: [Factory]);

struct Factory;

impl SchemeFactory for Factory {
    fn name(&self) -> &str {
        "qsbr"
    }

    fn description(&self) -> &str {
        "a node is not freed until each thread that was online at its retire calls quiescent or offline"
    }

    fn create(&self, _: &Options) -> Result<String, Unsupported> {
        let scheme = SchemeBuilder::new(self.name());
        scheme.call("online", 0).call("quiescent", 0).call("offline", 0).build(Thread::Offline)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Thread {
    Offline,
    Online,
    /// It is inside `quiescent`, and holds nothing back.
    Announcing,
    /// It was online when the address was retired.
    Guarding,
}

impl Protection for Thread {
    fn enter(&self, call: &str, _: &[bool]) -> Self {
        match (call, self) {
            ("offline", _) => Self::Offline,
            ("quiescent", Self::Online | Self::Guarding) => Self::Announcing,
            _ => *self,
        }
    }

    fn exit(&self, call: &str) -> Self {
        match (call, self) {
            ("online", Self::Offline) | ("quiescent", Self::Announcing) => Self::Online,
            _ => *self,
        }
    }

    fn retire(&self) -> Self {
        if *self == Self::Online { Self::Guarding } else { *self }
    }

    fn allows_free(&self) -> bool {
        *self != Self::Guarding
    }
}
