//! The shapes and layers that are on hand, and the choice of a stack from them.

use crate::{Choice, ChoiceError, UnknownName};
use tenure_abi::Plugin;
use tenure_domain::{LayerFactory, ShapeFactory};
use tenure_ir::Program;
use tenure_proof::Recipe;
use tenure_report::{Part, Stack};
use tenure_smr::Scheme;

/// The shapes and layers that a proof can be built from.
pub struct Domains {
    /// The first is the default.
    shapes: Vec<Entry<dyn ShapeFactory>>,
    /// In the order of the stack: a layer comes after those whose facts it asks for.
    layers: Vec<Entry<dyn LayerFactory>>,
}

/// A factory, and where it is from.
pub struct Entry<F: ?Sized> {
    /// Its name, and its library unless it is bundled.
    pub part: Part,
    /// The factory.
    pub factory: Box<F>,
}

fn shape(factory: Box<dyn ShapeFactory>, library: Option<&str>) -> Entry<dyn ShapeFactory> {
    Entry { part: Part { name: factory.name().into(), library: library.map(Into::into) }, factory }
}

fn layer(factory: Box<dyn LayerFactory>, library: Option<&str>) -> Entry<dyn LayerFactory> {
    Entry { part: Part { name: factory.name().into(), library: library.map(Into::into) }, factory }
}

impl Domains {
    /// Those that are linked into Tenure.
    pub fn bundled() -> Self {
        let mut layers: Vec<Box<dyn LayerFactory>> = vec![
            Box::new(tenure_values::Factory),
            Box::new(tenure_locks::Factory),
            Box::new(tenure_ownership::Factory),
            Box::new(tenure_ownership::TraditionalFactory),
            Box::new(tenure_grace::Factory),
            Box::new(tenure_smr_state::Factory),
            Box::new(tenure_leaks::Factory),
            Box::new(tenure_annotations::Factory),
        ];
        for factory in tenure_races::Factory::ALL {
            layers.push(Box::new(factory));
        }
        layers.push(Box::new(tenure_validity::Factory));
        layers.push(Box::new(tenure_tags::Factory));
        layers.push(Box::new(tenure_sortedness::Factory));
        layers.push(Box::new(tenure_linearizability::Factory));
        Self {
            shapes: vec![
                shape(Box::new(tenure_reachability::Factory), None),
                shape(Box::new(tenure_matrix::Factory), None),
            ],
            layers: layers.into_iter().map(|factory| layer(factory, None)).collect(),
        }
    }

    /// Adds what `library` offers. A part with the name of a bundled one takes its place, and the
    /// others go last.
    pub fn add(&mut self, library: &str, plugin: Plugin) -> Result<(), ChoiceError> {
        for factory in plugin.shapes {
            insert(&mut self.shapes, shape(factory, Some(library)))?;
        }
        for factory in plugin.layers {
            insert(&mut self.layers, layer(factory, Some(library)))?;
        }
        Ok(())
    }

    /// The shapes, the default one first.
    pub fn shapes(&self) -> &[Entry<dyn ShapeFactory>] {
        &self.shapes
    }

    /// The layers, in the order that they have in any stack.
    pub fn layers(&self) -> &[Entry<dyn LayerFactory>] {
        &self.layers
    }

    /// The stack that `program` gets by default.
    pub fn default_recipe(&self, program: &Program, scheme: &Scheme) -> Recipe<'_> {
        self.recipe(program, scheme, &Choice::default())
            .expect("the default choice names nothing")
            .0
    }

    /// The stack for `program` under `choice`, and its description for a report.
    pub fn recipe(
        &self,
        program: &Program,
        scheme: &Scheme,
        choice: &Choice,
    ) -> Result<(Recipe<'_>, Stack), ChoiceError> {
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
            shape: shape.factory.as_ref(),
            layers: layers.iter().map(|layer| layer.factory.as_ref()).collect(),
        };
        let stack = Stack {
            shape: shape.part.clone(),
            layers: layers.iter().map(|layer| layer.part.clone()).collect(),
            strategy: choice.strategy,
            without: dropped.iter().map(|layer| layer.part.name.clone()).collect(),
        };
        Ok((recipe, stack))
    }
}

fn insert<F: ?Sized>(entries: &mut Vec<Entry<F>>, new: Entry<F>) -> Result<(), ChoiceError> {
    match entries.iter_mut().find(|old| old.part.name == new.part.name) {
        Some(Entry { part: Part { name, library: Some(library) }, .. }) => {
            return Err(ChoiceError::Taken(name.clone(), library.clone()));
        }
        Some(bundled) => *bundled = new,
        None => entries.push(new),
    }
    Ok(())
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
