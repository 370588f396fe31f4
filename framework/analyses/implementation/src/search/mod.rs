//! The bounded search for a concrete run of an implementation that its scheme forbids.

mod codec;
mod commands;
mod machine;
mod monitor;

use machine::Machine;
use tenure_lang::Implementation;
use tenure_search::explore::{
    Action, Budget, Cost, Coverage, Early, Explorer, explain_implementation,
};
use tenure_search::{Bounds, Options, Outcome, Stop};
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

/// Explores the runs of `implementation`, which was lowered for `scheme`, within growing bounds. A
/// failing run has as few calls as its stage allows and few preemptions, and has been replayed.
///
/// Of the options, only the budgets apply.
pub fn search(implementation: &Implementation, scheme: &Scheme, options: &Options) -> Outcome {
    let (mut budget, mut coverage) = (Budget::new(options), Coverage::default());
    for stage @ Stage { bounds, addresses, overlap, .. } in STAGES {
        budget.bounds = bounds;
        let machine = |cost| Machine::new(implementation, scheme, stage, cost);
        let mut explorer = Explorer::default();
        match explorer.cover(&mut machine(Cost::Calls), bounds.operations, &mut budget) {
            Ok(cut) => {
                let is_whole = addresses >= ADDRESSES && overlap == bounds.threads;
                coverage.add(is_whole.then_some(bounds), cut);
            }
            Err(early) => {
                let mut machine = machine(Cost::Preemptions { calls: explorer.layers });
                drop(explorer);
                let end = early.script().and_then(|script| {
                    let script = fewest_preemptions(&mut machine, &mut budget)?.unwrap_or(script);
                    explain_implementation(implementation, scheme, script, &mut budget)
                });
                return coverage.outcome(Some(end), &budget);
            }
        }
    }
    coverage.outcome(None, &budget)
}

/// The failing run that is easiest to follow, if it is found quickly and within the budget.
fn fewest_preemptions(
    machine: &mut Machine,
    budget: &mut Budget,
) -> Result<Option<Vec<Action>>, Stop> {
    match Explorer::sample(machine, budget) {
        Err(Early::Failing(script)) => Ok(Some(script)),
        Err(Early::Stopped(fault @ Stop::NoReplay(_))) => Err(fault),
        Ok(()) | Err(Early::Stopped(_)) => Ok(None),
    }
}
