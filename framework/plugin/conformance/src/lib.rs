//! The laws that the parts of a Tenure plugin must obey.
//!
//! A [`Watched`] shape or layer takes the place of the real one in a proof. It tests a sample of the
//! calls that it gets, so every witness is a state that a real model has led to. The results gather
//! in a [`Ledger`]. The crate `tenure` chooses the models, and compares proofs with concrete runs.

mod definitions;
mod labels;
mod layer;
mod ledger;
mod shape;
mod transfer;

pub use definitions::{check_scheme, check_specification};
pub use ledger::{Law, Ledger, Record};

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tenure_domain::Options;

/// A factory whose shapes or layers are tested while they work.
pub struct Watched<'a, F: ?Sized> {
    /// The real factory.
    pub factory: &'a F,
    /// Its options.
    pub options: &'a Options,
    /// Where the results go.
    pub ledger: &'a Ledger,
}

/// Small models that fail only by interference, by depth or by a choice, each with its name. Each
/// fails within three threads and four calls under garbage collection.
pub const LITMUS: [(&str, &str); 8] = [
    ("deep-list", include_str!("../litmus/deep-list.cola")),
    ("field-changes", include_str!("../litmus/field-changes.cola")),
    ("flag-released", include_str!("../litmus/flag-released.cola")),
    ("flag-test-then-set", include_str!("../litmus/flag-test-then-set.cola")),
    ("link-changes", include_str!("../litmus/link-changes.cola")),
    ("lock-dropped", include_str!("../litmus/lock-dropped.cola")),
    ("mixed-list", include_str!("../litmus/mixed-list.cola")),
    ("root-changes", include_str!("../litmus/root-changes.cola")),
];

/// No budget is looked at within a test, so one that meets more choices is given up and not counted.
const MOST_CASES: usize = 2_000;

/// Chooses the calls to test: all at first, and then ever fewer.
#[derive(Default)]
struct Sampler(AtomicUsize);

impl Sampler {
    fn is_due(&self) -> bool {
        let count = self.0.fetch_add(1, Ordering::Relaxed);
        // The stride is odd, so that it does not keep step with a choice between two cases.
        count.is_multiple_of((count / 32).next_power_of_two() | 1)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
