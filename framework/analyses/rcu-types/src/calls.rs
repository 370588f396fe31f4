//! Reads off a scheme which of its calls open and close read sections, wait and free.

use std::fmt;
use tenure_ir::CallId;
use tenure_smr::{GracePeriods, GraceRole, Phase, Scheme};

/// Why the types say nothing under a scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnfitScheme {
    /// No call waits.
    NoWaits,
    /// The waits are something else than read sections and grace periods.
    OtherWaits,
    /// Pointers to one node may differ in their tags, and the types take them to be equal.
    Tagged,
}

impl fmt::Display for UnfitScheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoWaits => "none of its calls waits for a grace period",
            Self::OtherWaits => "its waits are not those of read sections and grace periods",
            Self::Tagged => "its pointers carry tags",
        })
    }
}

impl std::error::Error for UnfitScheme {}

/// The automata over addresses are left out. They can only defer a free or block a return, and the
/// rules take each retire for a free.
pub(crate) struct Calls<'a> {
    scheme: &'a Scheme,
    periods: GracePeriods,
}

impl<'a> Calls<'a> {
    pub fn new(scheme: &'a Scheme) -> Result<Self, UnfitScheme> {
        let waits = scheme.waits().ok_or(UnfitScheme::NoWaits)?;
        let periods = waits.grace_periods().ok_or(UnfitScheme::OtherWaits)?;
        if scheme.is_tagged() { Err(UnfitScheme::Tagged) } else { Ok(Self { scheme, periods }) }
    }

    pub fn frees(&self, call: CallId) -> bool {
        self.scheme.calls()[call.index()].retires
    }

    pub fn role(&self, call: CallId, phase: Phase) -> Option<GraceRole> {
        self.periods.role(call, phase)
    }
}
