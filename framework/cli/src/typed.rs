//! The route by types, with the stacks that it needs.

use crate::{Choice, Domains};
use tenure_domain::LayerFactory;
use tenure_ir::{AnnotatedProgram, Program, ViolationKind};
use tenure_layers::{annotations, linearizability, smr_state};
use tenure_lifecycle_types::{Options, Recipes, Witness};
use tenure_proof::Recipe;
use tenure_results::{Analysis, Composition};
use tenure_search::{Effect, Violation};
use tenure_smr::Scheme;

impl Domains {
    /// Proves a program from [`compile_annotated`](crate::compile_annotated) by types.
    #[doc(hidden)]
    pub fn check_types(
        &self,
        program: &AnnotatedProgram,
        scheme: &Scheme,
        options: &Options<'_>,
    ) -> Analysis {
        let (recipes, _) = self.recipes_for_types(&program.without_extras());
        tenure_lifecycle_types::check(program, scheme, &recipes, options)
    }

    /// The stacks of the proofs under garbage collection, and the description of the last.
    pub(crate) fn recipes_for_types(&self, program: &Program) -> (Recipes<'_>, Composition) {
        let gc = Scheme::named("gc").expect("it is bundled");
        let choice = Choice {
            with: vec![annotations::Factory.name().to_owned()],
            without: vec![smr_state::Factory.name().to_owned()],
            ..Choice::default()
        };
        let (data_type, stack) =
            self.recipe(program, &gc, &choice).expect("the layers are bundled");
        // Sortedness stays: it knows that a search ends at the sentinel.
        let mut annotations: Recipe<'_> = data_type.clone();
        annotations.layers.retain(|layer| layer.name() != linearizability::Factory.name());
        (Recipes { annotations, data_type }, Composition { without: Vec::new(), ..stack })
    }
}

/// Has `search` look for a failing run of a program from
/// [`compile_annotated`](crate::compile_annotated), where a false annotation is a failed assertion.
pub fn search_annotations(
    program: &AnnotatedProgram,
    scheme: &Scheme,
    search: impl FnOnce(&Program) -> tenure_search::Outcome,
) -> tenure_search::Outcome {
    let witness = Witness::new(program, scheme);
    let mut outcome = search(witness.program());
    if let Some(violation) = &mut outcome.violation {
        let complaint = witness.complaint(violation.span);
        if let Some(complaint) = complaint.filter(|_| violation.kind == ViolationKind::Assertion) {
            violation.message = complaint;
        }
        hide_variable(violation);
    }
    outcome
}

/// Leaves a run with the model's own variables alone.
fn hide_variable(violation: &mut Violation) {
    for step in &mut violation.trace {
        step.effects.retain(|effect| {
            !matches!(effect, Effect::Read { place, .. } | Effect::Write { place, .. } if place == Witness::VARIABLE)
        });
    }
    let mut steps = violation.trace.iter();
    violation.heaps.retain_mut(|heap| {
        heap.variables.retain(|variable| variable.name != Witness::VARIABLE);
        steps.next().is_some_and(|step| !step.effects.is_empty())
    });
    violation.trace.retain(|step| !step.effects.is_empty());
}
