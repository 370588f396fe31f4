//! The bounded search for a concrete run of an implementation that its scheme forbids.

mod commands;
mod explorer;
mod history;
mod machine;
mod monitor;
mod narration;
mod replay;
mod store;

use explorer::{End, Explorer};
use machine::Machine;
use tenure_lang::Implementation;
use tenure_search::{Bounds, Outcome, Progress, Stop};
use tenure_smr::Scheme;

/// The addresses that the client uses, besides `NULL`, in the runs that a search reports as covered.
pub const ADDRESSES: usize = 2;

/// The runs that one exploration covers.
#[derive(Clone, Copy)]
struct Stage {
    /// `join` and `part` do not count as operations.
    bounds: Bounds,
    addresses: usize,
    /// Further addresses, which the client only retires, and always the first that it may.
    fillers: usize,
    /// The most threads that are inside a function at a time.
    overlap: usize,
}

const fn stage(threads: usize, operations: usize, addresses: usize, overlap: usize) -> Stage {
    Stage { bounds: Bounds { threads, operations }, addresses, fillers: 0, overlap }
}

/// For implementations that get on only by retires, each of which needs an address of its own.
const fn filled(threads: usize, operations: usize) -> Stage {
    Stage { fillers: operations - 1, ..stage(threads, operations, 1, threads) }
}

/// Few bugs need a second address or three overlapping calls, so the stages without go further.
const STAGES: [Stage; 11] = [
    stage(1, 6, 3, 1),
    stage(2, 4, 1, 2),
    stage(2, 3, 3, 2),
    stage(2, 9, 1, 2),
    stage(3, 3, 2, 2),
    filled(1, 9),
    filled(2, 5),
    stage(2, 16, 1, 2),
    stage(2, 6, 2, 2),
    stage(3, 3, 2, 3),
    stage(3, 10, 1, 3),
];

/// The budgets of a search.
#[derive(Clone, Copy)]
pub struct SearchOptions<'a> {
    /// The most states to visit, over all stages.
    pub max_states: Option<usize>,
    /// The most memory to keep states in.
    pub max_bytes: Option<usize>,
    /// Polled every few thousand states. The search stops when it returns `false`.
    pub keep_going: &'a dyn Fn(&Progress) -> bool,
}

/// Explores the runs of `implementation`, which was lowered for `scheme`, within growing bounds. A
/// failing run has as few calls as its stage allows, and has been replayed.
pub fn search(
    implementation: &Implementation,
    scheme: &Scheme,
    options: SearchOptions<'_>,
) -> Outcome {
    let mut outcome = Outcome { violation: None, exhausted: Vec::new(), stopped: None, states: 0 };
    for stage @ Stage { bounds, addresses, fillers, overlap } in STAGES {
        let machine = Machine::new(implementation, scheme, bounds.threads, addresses, fillers);
        let mut explorer = Explorer::new(&machine, stage, options, outcome.states);
        let end = explorer.explore();
        outcome.states = explorer.states();
        match end {
            End::Covered if addresses >= ADDRESSES && overlap == bounds.threads => {
                outcome.exhausted.retain(|&smaller| !bounds.covers(smaller));
                outcome.exhausted.push(bounds);
            }
            End::Covered => {}
            End::Incomplete(stop) => outcome.stopped = Some(stop),
            End::Stopped(stop) => return Outcome { stopped: Some(stop), ..outcome },
            End::Failed(script) => {
                return match replay::violation(&machine, script) {
                    Ok(violation) => {
                        Outcome { violation: Some(violation), stopped: None, ..outcome }
                    }
                    Err(why) => Outcome { stopped: Some(Stop::NoReplay(why.into())), ..outcome },
                };
            }
        }
    }
    outcome
}
