//! What a worker notices on the side.

use crate::Pairs;
use crate::census::Writes;
use crate::packing::Control;
use crate::retention::Needs;
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Duration;
use tenure_domain::{RemarkId, State};
use tenure_ir::{LocalId, Pc};

/// Why an access is safe in some view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reason {
    pub(crate) at: Pc,
    pub(crate) pointer: LocalId,
    pub(crate) remark: RemarkId,
    pub(crate) line: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Notes {
    pub(crate) remarks: FxHashSet<(RemarkId, Pc)>,
    /// Each call of the scheme that has run, with the remarks of that one run.
    pub(crate) calls: FxHashSet<(Pc, Vec<RemarkId>)>,
    pub(crate) writes: FxHashSet<Writes>,
    pub(crate) reasons: FxHashSet<Reason>,
    /// By the key of an effect, the last write and the end of a step that has it, if that is asked for.
    pub(crate) samples: FxHashMap<Vec<u64>, (Pc, State)>,
    pub(crate) returns: FxHashSet<Pc>,
    /// The instructions that may have met a forgotten link.
    pub(crate) vague: Needs,
    /// The time spent on the views at each point, if the stack is timed.
    pub(crate) times: FxHashMap<Control, Duration>,
    pub(crate) interferences: u64,
    pub(crate) pruned: u64,
    /// Whether the present step has met an ABA.
    pub(crate) met_aba: bool,
    /// The keys of the views whose steps have.
    pub(crate) aba_prone: FxHashSet<Vec<u64>>,
}

impl Notes {
    pub(crate) fn pairs(all: &[Self]) -> Pairs {
        Pairs {
            interferences: all.iter().map(|notes| notes.interferences).sum(),
            pruned: all.iter().map(|notes| notes.pruned).sum(),
            aba_prone_views: all
                .iter()
                .flat_map(|notes| &notes.aba_prone)
                .collect::<FxHashSet<&Vec<u64>>>()
                .len(),
        }
    }
}
