//! The bounded search for a concrete run that fails.
//!
//! [`search`] explores every run within given [`Bounds`], and [`search_growing`] follows a default
//! schedule. Both judge histories against the sequential specification directly, and share nothing
//! with the proof but the IR and the automata. A failing run is shortened, and then replayed by a
//! second, plain interpreter, which writes the trace of the [`Violation`].

mod analysis;
mod automaton;
#[doc(hidden)]
pub mod explore;
mod history;
mod machine;
mod outcome;
mod replay;
mod schedule;
mod script;
mod value;

pub use outcome::{Options, Outcome, Progress, Stop};
pub use tenure_results::{Actor, Bounds, Effect, TraceStep, Violation};

use analysis::Analysis;
use schedule::Stage;
use tenure_ir::Program;
use tenure_smr::Scheme;

/// Explores every run within `bounds`, those with fewer operations and threads first.
///
/// `program` must have been lowered for `scheme`. If the outcome has neither a violation nor a stop
/// reason, no run within the bounds fails.
pub fn search(program: &Program, scheme: &Scheme, bounds: Bounds, options: &Options) -> Outcome {
    let operations = if bounds.threads == 0 { 0 } else { bounds.operations };
    let capped = Bounds {
        threads: bounds.threads.min(Bounds::MAX.threads),
        operations: operations.min(Bounds::MAX.operations),
    };
    let analysis = Analysis::new(program, scheme, options);
    let mut outcome = schedule::run(&analysis, &[Stage::Cover(capped)], options);
    if outcome.violation.is_none() && outcome.stopped.is_none() {
        if capped.covers(Bounds { operations, ..bounds }) {
            outcome.exhausted = vec![bounds];
        } else {
            outcome.stopped = Some(Stop::Capped);
        }
    }
    outcome
}

/// Explores growing bounds, up to 3 threads with 5 operations and 2 threads with 7. On the way it
/// samples larger runs that have few preemptions.
///
/// `program` must have been lowered for `scheme`.
pub fn search_growing(program: &Program, scheme: &Scheme, options: &Options) -> Outcome {
    let bounds = |threads, operations| Bounds { threads, operations };
    let stages = [
        Stage::Cover(bounds(2, 3)),
        Stage::Cover(bounds(3, 3)),
        Stage::Cover(bounds(2, 5)),
        Stage::Scout(bounds(3, 5)),
        Stage::Scout(bounds(2, 8)),
        Stage::Cover(bounds(3, 4)),
        Stage::Scout(bounds(4, 6)),
        Stage::Cover(bounds(2, 7)),
        Stage::Cover(bounds(3, 5)),
    ];
    schedule::run(&Analysis::new(program, scheme, options), &stages, options)
}
