//! The shapes and layers that are on hand, and the choice of a stack from them.

use crate::entry::{Entry, entry};
use crate::{Choice, ChoiceError, UnknownName};
use tenure_domain::{LayerFactory, SchemeFactory, ShapeFactory, SpecificationFactory};
use tenure_ir::Program;
use tenure_proof::Recipe;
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
            ],
            layers: tenure_layers::all()
                .into_iter()
                .map(|factory| entry(factory, &Part::default()))
                .collect(),
            schemes: Vec::new(),
            specifications: Vec::new(),
        }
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
