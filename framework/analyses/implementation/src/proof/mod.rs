//! The proof for any number of threads: a domain for the engine, run once for each automaton.
//!
//! A history is forbidden only if it is for some thread `T` and some address `A`. So a view tells
//! only `A` from other addresses, and keeps only the record of `T` besides the thread's own.

mod commands;
mod custody;
mod domain;
mod explain;
mod flow;
mod interference;
mod plan;
mod step;
mod value;
mod view;
mod watch;

use flow::{Flow, Holder};
use plan::{Plan, Purpose};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use step::{Sightings, Stepper};
use tenure_engine::{End, Options, Statistics, solve};
use tenure_ir::CallId;
use tenure_lang::Implementation;
use tenure_proof::{Census, LineViews, Proof, Verdict};
use tenure_smr::Scheme;
use watch::Watch;

/// The result of [`prove`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended, with the counts of all runs of the engine added up.
    pub proof: tenure_proof::Outcome,
    /// Whether it is proved that no address is ever freed.
    pub frees_nothing: bool,
}

/// Tries to prove that `implementation`, which was lowered for `scheme`, obeys it.
pub fn prove(implementation: &Implementation, scheme: &Scheme, options: Options<'_>) -> Outcome {
    let mut tally = Tally::default();
    let flow = Flow::of(&implementation.program);
    let mut attempt = |blurred: FxHashSet<Holder>| {
        tally.seen = Sightings::default();
        match Plan::new(implementation, &flow, blurred) {
            Err(reason) => Verdict::Unsupported(reason),
            Ok(plan) => Watch::all(scheme)
                .find_map(|watch| tally.run(&Stepper { plan: &plan, scheme, watch }, options))
                .unwrap_or_else(|| Verdict::Proved(proof(&plan, scheme, &tally.seen))),
        }
    };
    // Most counters only say when to reclaim, so the first attempt does without their values.
    let counters = flow.counters();
    let verdict = match attempt(counters.clone()) {
        Verdict::Alarm(_) if !counters.is_empty() => attempt(FxHashSet::default()),
        verdict => verdict,
    };
    let frees_nothing = matches!(verdict, Verdict::Proved(_)) && !tally.seen.freed;
    let mut census = Census::default();
    census.views.extend(tally.lines.into_iter().map(|(line, views)| {
        let mut entry = LineViews::default();
        (entry.line, entry.views) = (line, views);
        entry
    }));
    let mut proof = tenure_proof::Outcome::new(verdict, tally.statistics, census);
    proof.attempts = tally.runs;
    Outcome { proof, frees_nothing }
}

/// What the runs of the engine have found so far.
#[derive(Default)]
struct Tally {
    runs: usize,
    statistics: Statistics,
    seen: Sightings,
    lines: BTreeMap<Option<u32>, usize>,
}

impl Tally {
    /// The verdict, unless the run reaches a fixpoint.
    fn run(&mut self, stepper: &Stepper<'_>, options: Options<'_>) -> Option<Verdict> {
        let (end, solution, scratches) = solve(stepper, options);
        let (sum, counts) = (&mut self.statistics, solution.statistics());
        sum.views += counts.views;
        sum.effects += counts.effects;
        sum.queued += counts.queued;
        sum.visits += counts.visits;
        sum.steps += counts.steps;
        sum.interferences += counts.interferences;
        sum.bytes = sum.bytes.max(counts.bytes);
        self.runs += 1;
        stepper.count(&solution, &mut self.lines);
        for scratch in scratches {
            self.seen.returned.extend(scratch.seen.returned);
            self.seen.freed |= scratch.seen.freed;
        }
        match end {
            End::Fixpoint => None,
            End::Interrupted => Some(Verdict::Interrupted),
            End::Alarm(trouble, cause) => {
                Some(Verdict::Alarm(stepper.alarm(*trouble, cause, &solution)))
            }
        }
    }
}

fn proof(plan: &Plan<'_>, scheme: &Scheme, seen: &Sightings) -> Proof {
    let mut proof = Proof::default();
    let name = scheme.name();
    proof.claims = vec![
        format!("every free is of a retired address, and is one that {name} allows"),
        format!("no call returns while {name} would have it wait"),
        "no NULL is dereferenced, and no assertion fails".to_owned(),
    ];
    // If no thread gets as far as a call, that is the one thing to say.
    let is_stuck = |it: &Purpose| plan.procedure(*it).is_some() && !seen.returned.contains(it);
    let stuck: Vec<Purpose> = match [Purpose::Init, Purpose::Join].into_iter().find(is_stuck) {
        Some(first) => vec![first],
        None => {
            let calls = (0..scheme.calls().len()).map(|call| Purpose::Call(CallId::new(call)));
            calls.chain([Purpose::Part]).filter(is_stuck).collect()
        }
    };
    let procedures = stuck.into_iter().filter_map(|purpose| plan.procedure(purpose));
    proof.never_return = procedures.map(|procedure| procedure.name.clone()).collect();
    proof
}
