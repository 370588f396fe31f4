//! The whole route: transform, guess, discharge, type, and prove the data type.

use crate::discharge::{Derivation, Discharge, End};
use crate::explain::{self, Explainer};
use crate::guesses::Guessed;
use crate::inference::{Checker, Premises};
use crate::movers::merge_steps;
use crate::{Obstacle, Outcome, Typing};
use std::time::Instant;
use tenure_ir::{AnnotatedProgram, Liveness};
use tenure_proof::{Recipe, Verdict};
use tenure_smr::Scheme;

/// No view has room for more live pointers, and an environment relates each two of them.
const MOST_POINTERS: usize = 48;

/// How to run the route.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Guess annotations and transform the program. Without it, the model is typed as it stands.
    pub infer: bool,
    /// Write out the program that was typed.
    pub listing: bool,
    /// For each proof under garbage collection. Its budget also holds between them.
    pub proof: tenure_proof::Options<'a>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { infer: true, listing: false, proof: tenure_proof::Options::default() }
    }
}

/// The stacks for the proofs under garbage collection. Both need a layer that judges
/// [annotations](tenure_ir::Judgement).
#[derive(Clone)]
pub struct Recipes<'a> {
    /// For the program without its data type.
    pub annotations: Recipe<'a>,
    /// For the program with it.
    pub data_type: Recipe<'a>,
}

/// Tries to prove `program`, which was lowered for `scheme` with its annotations.
pub fn check(
    program: &AnnotatedProgram,
    scheme: &Scheme,
    recipes: &Recipes<'_>,
    options: &Options<'_>,
) -> Outcome {
    let obstacle = objection(scheme).map(Obstacle::Scheme).or_else(|| crowd(program));
    let mut outcome = Outcome { obstacle, ..Outcome::default() };
    if outcome.obstacle.is_some() {
        return outcome;
    }
    let start = Instant::now();
    let (guessed, moved) = if options.infer {
        let (merged, moved) = merge_steps(program, scheme);
        (Guessed::as_written(merged).with_guesses(scheme), moved)
    } else {
        (Guessed::as_written(program.clone()), Vec::new())
    };
    let mut discharge = Discharge::new(&guessed, scheme, recipes, options);
    let derivation = match discharge.run() {
        End::Discharged(derivation) => Some(derivation),
        End::Refuted(pc, derivation) => {
            let annotation =
                explain::annotation(&guessed, scheme, pc).expect("it is an annotation");
            outcome.obstacle = Some(Obstacle::Undischarged(annotation));
            derivation
        }
        End::Failed => None,
    };
    outcome.times.annotations = start.elapsed();

    if let Some(mut derivation) = derivation {
        // The types that count are inferred from nothing but the premises that were discharged.
        let start = Instant::now();
        let mut checker = Checker::new(&guessed.program, scheme);
        for (procedure, solution) in &mut derivation.solutions {
            *solution = checker.solve(procedure, &derivation.premises);
        }
        outcome.times.inference = start.elapsed();

        outcome.typing =
            Explainer::new(checker, &guessed, &derivation).typing(moved, options.listing);
        if !derivation.is_well_typed() {
            outcome.obstacle.get_or_insert(Obstacle::IllTyped);
        } else if outcome.obstacle.is_none() {
            let start = Instant::now();
            discharge.prove_data_type(&derivation.rereads);
            outcome.times.linearizability = start.elapsed();
            if let Some(Verdict::Proved(proof)) = discharge.last.as_mut().map(|it| &mut it.verdict)
            {
                proof.claims.push(
                    "every annotation holds, the types hold and the scheme supports elision, so the \
                     proof under garbage collection covers all frees and all reuse"
                        .into(),
                );
            }
        }
    }
    Outcome { proof: discharge.last, proofs: discharge.proofs, ..outcome }
}

/// Type inference alone. It takes the annotations of `program` on trust, and so proves nothing.
pub fn infer(program: &AnnotatedProgram, scheme: &Scheme) -> Typing {
    let guessed = Guessed::as_written(program.clone());
    let mut checker = Checker::new(program, scheme);
    let premises = Premises { constants: checker.unchanging(), ..Premises::default() };
    let solve = |procedure| (procedure, checker.solve(procedure, &premises));
    let procedures = Checker::new(program, scheme).procedures();
    let solutions = procedures.into_iter().map(solve).collect();
    let derivation = Derivation { premises, solutions, rereads: Vec::new() };
    Explainer::new(checker, &guessed, &derivation).typing(Vec::new(), false)
}

/// Why a proof under garbage collection would not carry over to a scheme (Theorem 8.7).
fn objection(scheme: &Scheme) -> Option<String> {
    if scheme.is_tagged() {
        return Some("its pointers carry tags, so equal pointers can compare as different".into());
    }
    let failure = scheme.elision_support().err()?;
    Some(format!("it is not known to support elision: {failure}"))
}

fn crowd(program: &AnnotatedProgram) -> Option<Obstacle> {
    let liveness = Liveness::of(program);
    program.procedures().find_map(|procedure| {
        let pointers =
            |pc| liveness.at(pc).filter(|it| procedure.locals[it.index()].ty.is_pointer());
        let pc = procedure.pcs().find(|&pc| pointers(pc).count() > MOST_POINTERS)?;
        Some(Obstacle::Size(format!(
            "line {} has over {MOST_POINTERS} pointers in use at once",
            program[pc].span.line
        )))
    })
}
