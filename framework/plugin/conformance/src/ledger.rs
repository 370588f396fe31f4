//! The laws, and how often each has been tested and broken.

use crate::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

macro_rules! laws {
    ($($law:ident $name:literal $statement:literal,)*) => {
        /// Something that a part of a plugin must do.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Law {
            $(#[doc = $statement] $law,)*
        }

        impl Law {
            /// Its name in a report.
            pub fn name(self) -> &'static str {
                match self { $(Self::$law => $name,)* }
            }

            /// What it asks, as a sentence.
            pub fn statement(self) -> &'static str {
                match self { $(Self::$law => $statement,)* }
            }
        }
    };
}

laws! {
    Definition "definition" "The definition is accepted without a warning for each option, and is the same each time.",
    Release "release" "Every protection can end, so that a retired node can be freed at last.",
    Totality "totality" "After each legal history, a take has some legal result.",
    Strictness "strictness" "Some history is illegal although it takes only values that were put.",
    Determinism "determinism" "A transfer gives the same results for the same state and choices.",
    Frame "frame" "A layer writes only its own properties. A transfer may also narrow those of earlier layers.",
    Monotonicity "monotonicity" "What a method gives for a label covers what it gives for each case of that label.",
    Lattice "lattice" "A join is idempotent, commutative and associative, keeps both sides, and says truly whether it grew.",
    ThirdThread "third-thread" "Any number of other threads can look on, so some value that they see must look the same between two of them.",
    Segments "segments" "`concatenate` only adds values, and `split` only removes them.",
    Canonical "canonical-form" "A packed view does not depend on how the cells are numbered.",
    RoundTrip "round-trip" "Some state of a packed view has the variables, labels and reachability of the state that was packed.",
    Restoration "restoration" "`interfere` leaves the view as it was.",
    Composition "composition" "The part runs together with the bundled shapes and layers.",
    Soundness "soundness" "No model is proved that has a failing run.",
}

/// What is known about one law.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Record {
    /// How often it was tested.
    pub tests: usize,
    /// The shortest account of a test that failed.
    pub witness: Option<String>,
}

/// The records of one part. Its clones share them.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<Mutex<Entries>>);

#[derive(Debug, Default)]
struct Entries {
    variant: String,
    place: String,
    records: BTreeMap<Law, Record>,
}

impl Ledger {
    /// Sets the first line of the witnesses that follow, such as the model that is being proved.
    pub fn enter(&self, place: String) {
        lock(&self.0).place = place;
    }

    /// Sets the line after that, such as the options that differ from the usual ones.
    pub fn vary(&self, variant: String) {
        lock(&self.0).variant = variant;
    }

    /// Records one test of a law.
    pub fn test(&self, law: Law, holds: bool, witness: impl FnOnce() -> String) {
        let witness = (!holds).then(witness);
        let mut entries = lock(&self.0);
        let witness = witness.map(|witness| {
            let lines = [&entries.place, &entries.variant, &witness].map(String::as_str);
            lines.into_iter().filter(|it| !it.is_empty()).collect::<Vec<&str>>().join("\n")
        });
        let record = entries.records.entry(law).or_default();
        record.tests += 1;
        record.witness = record.witness.take().into_iter().chain(witness).min_by_key(String::len);
    }

    /// The laws that were tested.
    pub fn records(&self) -> Vec<(Law, Record)> {
        lock(&self.0).records.clone().into_iter().collect()
    }
}
