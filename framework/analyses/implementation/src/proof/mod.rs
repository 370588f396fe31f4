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
use tenure_engine::{self as engine, Options, Statistics, solve};
use tenure_ir::CallId;
use tenure_lang::Implementation;
use tenure_results::{Analysis, Census, End, Proof, Stats, Warning};
use tenure_smr::Scheme;
use watch::Watch;

/// Tries to prove that `implementation`, which was lowered for `scheme`, obeys it.
pub fn prove(implementation: &Implementation, scheme: &Scheme, options: Options<'_>) -> Analysis {
    let mut tally = Tally::default();
    let flow = Flow::of(&implementation.program);
    let mut attempt = |blurred: FxHashSet<Holder>| {
        tally.seen = Sightings::default();
        match Plan::new(implementation, &flow, blurred) {
            Err(reason) => End::Unsupported(reason),
            Ok(plan) => Watch::all(scheme)
                .find_map(|watch| tally.run(&Stepper { plan: &plan, scheme, watch }, options))
                .unwrap_or_else(|| End::Proved(proof(&plan, scheme, &tally.seen))),
        }
    };
    // Most counters only say when to reclaim, so the first attempt does without their values.
    let counters = flow.counters();
    let end = match attempt(counters.clone()) {
        End::Alarm(_) if !counters.is_empty() => attempt(FxHashSet::default()),
        end => end,
    };
    let stats = Stats { attempts: tally.runs, ..tally.statistics.into() };
    let census = Some(Census::new(tally.lines, Vec::new()));
    let mut analysis = Analysis { stats, census, ..end.into() };
    // Under a scheme that allows no free, that there is none is the whole point.
    if analysis.is_proved() && !tally.seen.freed && scheme.reclaims() {
        let message = "no address can ever be freed, so what is proved about frees is empty";
        analysis.warnings.push(Warning::new("never-frees", message.to_owned(), None));
    }
    analysis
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
    /// How the proof ends, unless the run reaches a fixpoint.
    fn run(&mut self, stepper: &Stepper<'_>, options: Options<'_>) -> Option<End> {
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
            engine::End::Fixpoint => None,
            engine::End::Interrupted => Some(End::Interrupted),
            engine::End::Alarm(trouble, cause) => {
                Some(End::Alarm(stepper.alarm(*trouble, cause, &solution)))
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
