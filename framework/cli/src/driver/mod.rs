//! The one driver: proves, proves less if that fails, and searches.
//!
//! The search does not depend on how the proof has ended, nor on when it was started. So the
//! verdict and the run are the same for any number of workers, as long as no budget runs out.

mod budget;
mod conclusion;
mod job;
mod pauses;
mod warnings;

use crate::{Domains, Failure, Report, Request, Route};
use budget::{Budget, Exhaustion};
use job::Job;
use pauses::Pauses;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use tenure_results::{Analysis, End, Proof, Property};

/// Some properties. A proof always includes safety.
type Goal = BTreeSet<Property>;

/// The result of a proof or a search, and what it cost.
struct Phase<T> {
    result: T,
    time: Duration,
    exhaustion: Option<Exhaustion>,
}

/// All that was found out.
#[derive(Default)]
struct Findings {
    proof: Option<Phase<Analysis>>,
    /// If that has failed: a proof of fewer properties.
    partial: Option<(Goal, Proof)>,
    search: Option<Phase<tenure_search::Outcome>>,
}

impl Domains {
    /// Does what a command does, and returns its report.
    ///
    /// # Errors
    /// If the input has a mistake, the options do not go together, or a run does not replay.
    ///
    /// # Panics
    /// With a [`PluginPanic`](crate::PluginPanic), if a plugin does.
    pub fn run(&self, request: &Request<'_>) -> Result<Report, Failure> {
        let start = Instant::now();
        let job = Job::new(self, request)?;
        let budget = Budget::new(request, start);
        let findings = match request.route {
            Route::Search(_) => {
                Findings { search: Some(job.search(budget)), ..Findings::default() }
            }
            _ => prove_and_search(&job, &budget)?,
        };
        conclusion::report(&job, findings, start).map(Report)
    }

    /// Runs the proof of `verify` alone, with one worker, so that the step that stands for an effect
    /// is the same each time.
    #[doc(hidden)]
    pub fn inspect(
        &self,
        request: &Request<'_>,
        query: Option<tenure_proof::Query>,
    ) -> Result<tenure_proof::Outcome, Failure> {
        let (job, budget) = (Job::new(self, request)?, Budget::new(request, Instant::now()));
        let keep_going = |counts: &_| budget.allows_proof(counts);
        let mut options = job.proof_options(&keep_going);
        (options.inspect, options.jobs) = (query, 1);
        Ok(job.verify(&job.program, &job.goal, options)?.0)
    }

    /// Fails as [`Self::run`] would if the input has a mistake.
    #[doc(hidden)]
    pub fn check_input(&self, request: &Request<'_>) -> Result<(), Failure> {
        Job::new(self, request).map(drop)
    }
}

fn prove_and_search(job: &Job<'_>, budget: &Budget<'_>) -> Result<Findings, Failure> {
    let pauses = Pauses::new(job);
    let proof = pauses.prove(&job.program, &job.goal, budget.clone(), &|_| true)?;
    if let End::Refused(reason) = &proof.result.end {
        return Err(Failure::option(reason, None));
    }
    let mut findings = Findings::default();
    if !proof.result.is_proved() && proof.exhaustion.is_none_or(Exhaustion::leaves_time) {
        let rest = budget.after_proof();
        findings.partial = prove_less(job, &proof.result.end, &pauses, &rest)?;
        findings.search = job.request.search.then(|| job.search(rest));
    }
    findings.proof = Some(proof);
    findings.search = pauses.better_of(findings.search);
    Ok(findings)
}

/// The property that the end of a proof casts doubt on, if it names one.
fn blamed(end: &End) -> Option<Property> {
    match end {
        End::Alarm(alarm) => alarm.kind.map(Property::from),
        End::IllTyped | End::Undischarged => Some(Property::Safety),
        _ => None,
    }
}

/// Tries the goal without one property at a time, and then safety alone, in half the time that is
/// left. It skips what an alarm or a run has already spoken against.
fn prove_less(
    job: &Job<'_>,
    end: &End,
    pauses: &Pauses<'_>,
    rest: &Budget<'_>,
) -> Result<Option<(Goal, Proof)>, Failure> {
    let budget = rest.half();
    let mut doubted: Goal = blamed(end).into_iter().collect();
    for (goal, program) in job.lesser_goals() {
        if !goal.is_disjoint(&doubted) || pauses.refuted().is_some_and(|it| goal.contains(&it)) {
            continue;
        }
        let is_moot = |refuted: Property| goal.contains(&refuted);
        match pauses.prove(&program, &goal, budget.clone(), &is_moot)?.result.end {
            End::Proved(proof) => return Ok(Some((goal, proof))),
            // Safety may yet follow from the order of the keys.
            end => doubted.extend(blamed(&end).filter(|&it| it != Property::Safety)),
        }
    }
    Ok(None)
}
