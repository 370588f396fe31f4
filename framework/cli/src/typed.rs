//! The route by types, with the stacks that it needs.

use crate::{Choice, Domains};
use tenure_domain::LayerFactory;
use tenure_ir::{AnnotatedProgram, Program, ViolationKind};
use tenure_lifecycle_types::{Options, Outcome, Recipes, Witness};
use tenure_proof::Recipe;
use tenure_render::Stack;
use tenure_search::{Effect, Violation};
use tenure_smr::Scheme;

impl Domains {
    /// Proves a program from [`compile_annotated`](crate::compile_annotated) by types. The stack is
    /// that of the proof under garbage collection.
    #[doc(hidden)]
    pub fn check_types(
        &self,
        program: &AnnotatedProgram,
        scheme: &Scheme,
        options: &Options<'_>,
    ) -> (Outcome, Stack) {
        let gc = Scheme::named("gc").expect("it is bundled");
        let choice = Choice {
            with: vec![tenure_layers::annotations::Factory.name().to_owned()],
            without: vec![tenure_layers::smr_state::Factory.name().to_owned()],
            ..Choice::default()
        };
        let (data_type, stack) =
            self.recipe(&program.without_extras(), &gc, &choice).expect("the layers are bundled");
        // Sortedness stays: it knows that a search ends at the sentinel.
        let mut annotations: Recipe<'_> = data_type.clone();
        annotations
            .layers
            .retain(|layer| layer.name() != tenure_layers::linearizability::Factory.name());
        let outcome = tenure_lifecycle_types::check(
            program,
            scheme,
            &Recipes { annotations, data_type },
            options,
        );
        (outcome, Stack { without: Vec::new(), ..stack })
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
