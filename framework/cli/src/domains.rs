//! The shapes and layers that are on hand, and the choice of a stack from them.

use crate::entry::{Entry, entry};
use crate::{Choice, ChoiceError, UnknownName};
use tenure_domain::{LayerFactory, SchemeFactory, ShapeFactory, SpecificationFactory};
use tenure_ir::Program;
use tenure_proof::{Alarm, Options, Outcome, Recipe, Verdict};
use tenure_results::{Composition, Part};
use tenure_smr::Scheme;

/// The shapes and layers that a proof can be built from, and the schemes and data types of plugins.
pub struct Domains {
    /// The first is the default.
    pub(crate) shapes: Vec<Entry<dyn ShapeFactory>>,
    /// In the order of the stack: a layer comes after those whose facts it asks for.
    pub(crate) layers: Vec<Entry<dyn LayerFactory>>,
    pub(crate) schemes: Vec<Entry<dyn SchemeFactory>>,
    pub(crate) specifications: Vec<Entry<dyn SpecificationFactory>>,
}

fn has_several_links(program: &Program) -> bool {
    let links = |owner: usize| {
        program.fields.iter().filter(move |it| it.owner.index() == owner && it.ty.is_pointer())
    };
    (0..program.structs.len()).any(|owner| links(owner).count() > 1)
}

fn shape(factory: Box<dyn ShapeFactory>) -> Entry<dyn ShapeFactory> {
    entry(factory, &Part::default())
}

impl Domains {
    /// Those that are linked into Tenure.
    pub fn bundled() -> Self {
        Self {
            shapes: vec![
                shape(Box::new(tenure_reachability::Factory)),
                shape(Box::new(tenure_matrix::Factory)),
                shape(Box::new(tenure_states::Factory)),
            ],
            layers: tenure_layers::all()
                .into_iter()
                .map(|factory| entry(factory, &Part::default()))
                .collect(),
            schemes: Vec::new(),
            specifications: Vec::new(),
        }
    }

    /// The shapes to try. Without `--shape`, that is the likelier one and then the other.
    pub(crate) fn shapes_for(&self, program: &Program, choice: &Choice) -> Vec<String> {
        let [lists, states] =
            [tenure_reachability::Factory.name(), tenure_states::Factory.name()].map(str::to_owned);
        match &choice.shape {
            Some(shape) => vec![shape.clone()],
            None if has_several_links(program) => vec![states, lists],
            // Who varies the stack wants to know what that stack can do.
            None if choice.varies_stack() => vec![lists],
            None => vec![lists, states],
        }
    }

    /// Proves with each shape in turn, without the layers named in `spared`. Without a proof, the
    /// outcome is that of the first shape that could handle the program.
    pub(crate) fn prove_with_shapes(
        &self,
        (program, scheme): (&Program, &Scheme),
        choice: &Choice,
        spared: &[&str],
        mut options: Options<'_>,
    ) -> Result<(Outcome, Composition), ChoiceError> {
        options.strategy = choice.strategy;
        let mut failures: Vec<(Outcome, Composition)> = Vec::new();
        let recipe = |choice: &Choice| {
            let (mut recipe, stack) = self.recipe(program, scheme, choice)?;
            recipe.layers.retain(|layer| !spared.contains(&layer.name()));
            Ok::<_, ChoiceError>((recipe, stack))
        };
        // The links that count are those that the proof is left with.
        let simplified =
            tenure_proof::simplify(program, scheme, &recipe(choice)?.0, options.reductions);
        for shape in self.shapes_for(&simplified.program, choice) {
            let (recipe, stack) = recipe(&Choice { shape: Some(shape), ..choice.clone() })?;
            let outcome = tenure_proof::prove(program, scheme, &recipe, &options);
            match outcome.verdict {
                Verdict::Alarm(_) | Verdict::Unsupported(_) => failures.push((outcome, stack)),
                Verdict::Interrupted
                    if failures.iter().any(|(it, _)| matches!(it.verdict, Verdict::Alarm(_))) =>
                {
                    break;
                }
                _ => return Ok((outcome, stack)),
            }
        }
        let handled = failures.iter().position(|(it, _)| matches!(it.verdict, Verdict::Alarm(_)));
        let mut reported = failures.remove(handled.unwrap_or(0));
        if let (
            Verdict::Unsupported(first),
            [(Outcome { verdict: Verdict::Unsupported(second), .. }, _)],
        ) = (&mut reported.0.verdict, &failures[..])
            && first != second
        {
            *first += &format!(", and {second}");
        }
        if let Verdict::Unsupported(reason) | Verdict::Alarm(Alarm { message: reason, .. }) =
            &mut reported.0.verdict
            && has_several_links(&simplified.program)
        {
            simplified.obstacles.iter().for_each(|obstacle| *reason += &format!(" ({obstacle})"));
        }
        Ok(reported)
    }

    /// The stack that `program` gets by default.
    #[doc(hidden)]
    pub fn default_recipe(&self, program: &Program, scheme: &Scheme) -> Recipe<'_> {
        self.recipe(program, scheme, &Choice::default())
            .expect("the default choice names nothing")
            .0
    }

    /// The stack for `program` under `choice`, and its description for a report.
    #[doc(hidden)]
    pub fn recipe(
        &self,
        program: &Program,
        scheme: &Scheme,
        choice: &Choice,
    ) -> Result<(Recipe<'_>, Composition), ChoiceError> {
        let shape = match &choice.shape {
            Some(name) => find(&self.shapes, "shape", name)?,
            None => &self.shapes[0],
        };
        for name in choice.with.iter().chain(&choice.without) {
            find(&self.layers, "layer", name)?;
        }
        let (added, replaced) = choice.implied_layers(scheme)?;
        let (dropped, layers): (Vec<_>, Vec<_>) = self
            .layers
            .iter()
            .filter(|layer| {
                let name = &layer.part.name;
                added.contains(name)
                    || replaced != Some(name) && layer.factory.is_default(program, scheme)
            })
            .partition(|layer| choice.without.contains(&layer.part.name));
        let recipe = Recipe {
            shape,
            layers: layers.iter().map(|&layer| layer as &dyn LayerFactory).collect(),
        };
        let stack = Composition {
            shape: shape.part.clone(),
            layers: layers.iter().map(|layer| layer.part.clone()).collect(),
            strategy: choice.strategy,
            without: dropped.iter().map(|layer| layer.part.name.clone()).collect(),
        };
        Ok((recipe, stack))
    }
}

fn find<'a, F: ?Sized>(
    entries: &'a [Entry<F>],
    what: &'static str,
    name: &str,
) -> Result<&'a Entry<F>, UnknownName> {
    entries.iter().find(|entry| entry.part.name == name).ok_or_else(|| {
        UnknownName::new(what, name, entries.iter().map(|entry| entry.part.name.clone()).collect())
    })
}
