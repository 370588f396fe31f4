//! Reads off a scheme which of its calls open and close read sections, and wait.

use tenure_smr::{GracePeriods, Scheme};

/// Why the types say nothing under a scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnfitScheme {
    /// No call waits.
    #[error("none of its calls waits for a grace period")]
    NoWaits,
    /// The waits are something else than read sections and grace periods.
    #[error("its waits are not those of read sections and grace periods")]
    OtherWaits,
    /// Pointers to one node may differ in their tags, and the types take them to be equal.
    #[error("its pointers carry tags")]
    Tagged,
}

/// The automata over addresses are left out. They can only defer a free or block a return, and the
/// rules take each retire for a free.
pub(crate) fn grace_periods(scheme: &Scheme) -> Result<GracePeriods, UnfitScheme> {
    let waits = scheme.waits().ok_or(UnfitScheme::NoWaits)?;
    let periods = waits.grace_periods().ok_or(UnfitScheme::OtherWaits)?;
    if scheme.is_tagged() { Err(UnfitScheme::Tagged) } else { Ok(periods) }
}
