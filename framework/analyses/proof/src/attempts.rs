//! The search for a configuration that proves the program: guesses and refinements.
//!
//! Every attempt is sound on its own. The first attempt at each guess forgets the links of unlinked
//! nodes. If it fails after reading such a link, the next keeps the links that those instructions
//! need.

use crate::census;
use crate::explain::explain;
use crate::inspect;
use crate::judgements;
use crate::notes::Notes;
use crate::plan::Plan;
use crate::profile;
use crate::retention::{Needs, refine};
use crate::semantics::Semantics;
use crate::simplify::{Simplified, simplify};
use crate::stack::{Stack, combinations};
use crate::{
    Census, Interference, Options, Outcome, Proof, Recipe, Reductions, Remark, Statistics, Verdict,
    ViewThreads,
};
use std::collections::BTreeSet;
use tenure_domain::Stop;
use tenure_engine::{End, solve};
use tenure_ir::{Pc, Program};
use tenure_smr::Scheme;

/// An attempt that raised an alarm.
struct Failure {
    guess: usize,
    /// The instructions whose links to keep next time, if that could help.
    refinement: Option<Needs>,
    blames_guess: bool,
    outcome: Outcome,
}

struct Prover<'a> {
    given: &'a Program,
    /// What the plan is for.
    simplified: &'a Simplified,
    plan: &'a Plan<'a>,
    recipe: &'a Recipe<'a>,
    options: &'a Options<'a>,
    /// The number of combinations of guesses, known after the first attempt.
    guesses: usize,
    /// The same for the layers alone.
    layer_guesses: usize,
    attempts: usize,
}

/// Ends the search for a configuration.
type Final = Box<Outcome>;

/// Tries to prove `program` for any number of threads.
pub fn prove(
    program: &Program,
    scheme: &Scheme,
    recipe: &Recipe<'_>,
    options: &Options<'_>,
) -> Outcome {
    let simplified = simplify(program, scheme, recipe, options.reductions);
    let outcome = prove_as(program, &simplified, scheme, recipe, options);
    if simplified.changes.is_empty()
        || !matches!(outcome.verdict, Verdict::Alarm(_) | Verdict::Unsupported(_))
    {
        return outcome;
    }
    // The simpler program may fail where the model does not, as when a dropped link hides a leak.
    let reductions = Reductions { simplify: false, ..options.reductions };
    let written = simplify(program, scheme, recipe, reductions);
    let second = prove_as(program, &written, scheme, recipe, options);
    let attempts = outcome.attempts + second.attempts;
    match (&outcome.verdict, &second.verdict) {
        (_, Verdict::Proved(_)) | (Verdict::Unsupported(_), Verdict::Alarm(_)) => {
            Outcome { attempts, ..second }
        }
        _ => Outcome { attempts, ..outcome },
    }
}

fn prove_as(
    given: &Program,
    simplified: &Simplified,
    scheme: &Scheme,
    recipe: &Recipe<'_>,
    options: &Options<'_>,
) -> Outcome {
    let plan = match Plan::new(simplified, scheme) {
        Ok(plan) => plan,
        Err(reason) => return *unsupported(reason),
    };
    let plan = &plan;
    let mut prover = Prover {
        given,
        simplified,
        plan,
        recipe,
        options,
        guesses: 1,
        layer_guesses: 1,
        attempts: 0,
    };
    let outcome = prover.search().map_or_else(|end| *end, |failure| failure.outcome);
    Outcome { attempts: prover.attempts, ..outcome }
}

fn unsupported(reason: impl Into<Verdict>) -> Final {
    let outcome = Outcome::new(reason.into(), Statistics::default(), Census::default());
    Box::new(Outcome { attempts: 0, ..outcome })
}

impl Prover<'_> {
    /// Returns the most telling failure, unless an attempt ends the search.
    fn search(&mut self) -> Result<Failure, Final> {
        let mut failures: Vec<Failure> = Vec::new();
        let mut precise = Needs::default();
        let mut guess = 0;
        while guess < self.guesses {
            let mut failure = self.attempt(guess, &precise)?;
            // No other guess of a layer avoids this alarm, so all of them need its refinement.
            while !failure.blames_guess
                && let Some(refinement) = failure.refinement.take()
            {
                precise = refinement;
                failure = self.attempt(guess, &precise)?;
            }
            if !failure.blames_guess && self.guesses == self.layer_guesses {
                return Ok(failure);
            }
            let stride = if failure.blames_guess { 1 } else { self.layer_guesses };
            guess = (guess + 1).next_multiple_of(stride);
            failures.push(failure);
        }
        failures.sort_by_key(|failure| std::cmp::Reverse(failure.outcome.statistics.views));
        for failure in &mut failures {
            while let Some(refinement) = failure.refinement.take() {
                *failure = self.attempt(failure.guess, &refinement)?;
            }
        }
        let furthest = failures.into_iter().min_by_key(|failure| {
            // Any alarm may be due to a wrong guess of the shape.
            let is_doubtful = failure.blames_guess && self.guesses == self.layer_guesses;
            (is_doubtful, std::cmp::Reverse(failure.outcome.statistics.views))
        });
        Ok(furthest.expect("there is at least one guess"))
    }

    fn attempt(&mut self, guess: usize, precise: &Needs) -> Result<Failure, Final> {
        let Options {
            jobs, strategy, mut reductions, recheck, profile, inspect, keep_going, ..
        } = *self.options;
        // The classical step runs one statement, and the steps on owned nodes are what it prunes.
        reductions.movers &= strategy.interference == Interference::Effects;
        // All the views that a thread is in must agree on where its steps end.
        reductions.movers &= strategy.view_threads == ViewThreads::One;
        let stack = Stack::new(self.plan, self.recipe, guess, self.options).map_err(unsupported)?;
        reductions.movers &= !stack.layout.forbids_movers;
        reductions.forget_links &= !stack.closes;
        // Such a shape keeps one table for all views, for which workers would only queue.
        let jobs = if stack.closes { 1 } else { jobs };
        (self.guesses, self.layer_guesses) = (combinations(&stack.layout), stack.layer_guesses);
        self.attempts += 1;
        let retention = self.plan.retention(reductions.forget_links.then_some(precise));
        let semantics = Semantics::new(self.plan, stack, retention, self.options, reductions)
            .map_err(unsupported)?;
        let (end, solution, scratches) =
            solve(&semantics, tenure_engine::Options { jobs, keep_going });
        let notes: Vec<Notes> = scratches.into_iter().map(|scratch| scratch.notes).collect();
        let census = census::collect(&semantics, &solution, &notes);
        let mut outcome = Outcome {
            pairs: Notes::pairs(&notes),
            profile: profile.then(|| profile::collect(&semantics, &solution, &notes)),
            exhibits: inspect
                .map_or(Vec::new(), |query| inspect::collect(query, &semantics, &solution, &notes)),
            ..Outcome::new(Verdict::Interrupted, solution.statistics(), census)
        };
        let layout = &semantics.stack.layout;
        let Simplified { origins, changes, .. } = self.simplified;
        match end {
            End::Interrupted => Err(Box::new(outcome)),
            End::Fixpoint => {
                if recheck {
                    let open = solution.recheck(&semantics);
                    assert_eq!(open, Ok(()), "the views and effects are not closed");
                }
                let mut proof = proof(&semantics, &notes);
                proof.inferred.extend_from_slice(changes);
                outcome.verdict = Verdict::Proved(proof);
                // A call that has been dropped would pass for one that no run reaches.
                if changes.is_empty() {
                    outcome.judgements = judgements::collect(self.given, origins, layout, &notes);
                }
                Err(Box::new(outcome))
            }
            End::Alarm(raised, cause) => {
                let origin = raised.at.map(|pc| origins[pc.index()]);
                let mut alarm = explain(&semantics, &solution, &raised, cause);
                if let Some(failure) = origin.and_then(|origin| origin.failure) {
                    (alarm.kind, alarm.message) = (None, failure.to_owned());
                }
                outcome.verdict = Verdict::Alarm(alarm);
                outcome.alarm_at = origin.map(|origin| origin.pc);
                let refinement = refine(precise, notes.iter().map(|notes| &notes.vague))
                    .filter(|_| reductions.forget_links);
                let blames_guess =
                    matches!(raised.stop, Stop::Alarm(id) if layout.alarm(id).blames_guess);
                Ok(Failure { guess, refinement, blames_guess, outcome })
            }
        }
    }
}

fn proof(semantics: &Semantics<'_>, notes: &[Notes]) -> Proof {
    let (plan, layout) = (semantics.plan, &semantics.stack.layout);
    let placed = |found: &mut dyn Iterator<Item = (String, Pc)>| {
        let remarks = found.map(|(text, pc)| {
            Remark::new(text, plan.program[pc].span, plan.procedure(pc).name.clone())
        });
        Vec::from_iter(remarks.collect::<BTreeSet<Remark>>())
    };
    let remarks = notes.iter().flat_map(|notes| &notes.remarks);
    let mut remarks = remarks.map(|&(remark, pc)| (layout.remark(remark).to_owned(), pc));
    let mut reasons = notes.iter().flat_map(|notes| &notes.reasons).map(|reason| {
        let pointer = &plan.procedure(reason.at).locals[reason.pointer.index()].name;
        let text = layout.remark(reason.remark).replace("{line}", &reason.line.to_string());
        (text.replace("{pointer}", &format!("`{pointer}`")), reason.at)
    });
    let returns = |pc| notes.iter().any(|notes| notes.returns.contains(&pc));
    let never_return = plan.program.procedures().filter(|procedure| !procedure.pcs().any(returns));
    let mut proof = Proof::default();
    proof.claims.clone_from(&layout.conclusions);
    proof.inferred.clone_from(&layout.inferred);
    proof.remarks = placed(&mut remarks);
    proof.reasons = placed(&mut reasons);
    proof.never_return = never_return.map(|procedure| procedure.name.clone()).collect();
    proof
}
