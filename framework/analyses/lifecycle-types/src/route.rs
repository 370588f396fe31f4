//! The whole route: transform, guess, discharge, type, and prove the data type.

use crate::discharge::{Derivation, Discharge, End};
use crate::explain::{self, Explainer};
use crate::guesses::Guessed;
use crate::inference::{Checker, Premises};
use crate::movers::merge_steps;
use crate::{Stats, Typing};
use std::time::Instant;
use tenure_ir::{AnnotatedProgram, Liveness};
use tenure_proof::{Recipe, Verdict};
use tenure_results::types::Types;
use tenure_results::{self as results, Analysis, seconds};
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
) -> Analysis {
    let finish = |analysis: Analysis, typing: Typing| Analysis {
        types: Some(Types::Lifecycle(Box::new(typing))),
        ..analysis
    };
    let uncovered = objection(scheme)
        .map(|why| format!("the type system does not cover `{}`: {why}", scheme.name()));
    if let Some(reason) = uncovered.or_else(|| crowd(program)) {
        return finish(results::End::Unsupported(reason).into(), Typing::default());
    }
    let (mut typing, mut stats) = (Typing::default(), Stats::default());
    let (mut undischarged, mut obstacle) = (None, None);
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
            undischarged = explain::annotation(&guessed, scheme, pc);
            obstacle = Some(results::End::Undischarged);
            derivation
        }
        End::Failed => None,
    };
    stats.annotations_seconds = seconds(start.elapsed());

    if let Some(mut derivation) = derivation {
        // The types that count are inferred from nothing but the premises that were discharged.
        let start = Instant::now();
        let mut checker = Checker::new(&guessed.program, scheme);
        for (procedure, solution) in &mut derivation.solutions {
            *solution = checker.solve(procedure, &derivation.premises);
        }
        stats.inference_seconds = seconds(start.elapsed());

        typing = Explainer::new(checker, &guessed, &derivation).typing(moved, options.listing);
        if !derivation.is_well_typed() {
            obstacle.get_or_insert(results::End::IllTyped);
        } else if obstacle.is_none() {
            let start = Instant::now();
            discharge.prove_data_type(&derivation.rereads);
            stats.linearizability_seconds = seconds(start.elapsed());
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
    stats.proofs = discharge.proofs;
    // Only an ill-typed program can end without a proof under garbage collection.
    let last: Analysis = discharge.last.map_or(results::End::IllTyped.into(), Into::into);
    let end = obstacle.unwrap_or(last.end);
    finish(Analysis { end, ..last }, Typing { undischarged, stats, ..typing })
}

/// Type inference alone. It takes the annotations of `program` on trust, and so proves nothing.
pub fn infer(program: &AnnotatedProgram, scheme: &Scheme) -> Typing {
    let guessed = Guessed::as_written(program.clone());
    let mut checker = Checker::new(program, scheme);
    let premises = Premises { constants: checker.unchanging(), ..Premises::default() };
    let procedures = checker.procedures();
    let solve = |procedure| (procedure, checker.solve(procedure, &premises));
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

fn crowd(program: &AnnotatedProgram) -> Option<String> {
    let liveness = Liveness::of(program);
    program.procedures().find_map(|procedure| {
        let pointers =
            |pc| liveness.at(pc).filter(|it| procedure.locals[it.index()].ty.is_pointer());
        let pc = procedure.pcs().find(|&pc| pointers(pc).count() > MOST_POINTERS)?;
        Some(format!(
            "the model is too large for the type system: line {} has over {MOST_POINTERS} pointers in use at once",
            program[pc].span.line
        ))
    })
}
