//! A factory with its origin and its options.

use tenure_domain::{
    Layer, LayerFactory, Observes, OptionInfo, Options, SchemeFactory, Setup, Shape, ShapeFactory,
    SpecificationFactory, Unsupported,
};
use tenure_ir::Program;
use tenure_results::Part;
use tenure_smr::Scheme;

/// A factory, and where it is from.
pub(crate) struct Entry<F: ?Sized> {
    /// Its name, its plugin unless it is bundled, and the values of its options.
    pub(crate) part: Part,
    pub(crate) factory: Box<F>,
    pub(crate) options: Options,
    pub(crate) offer: Offer,
}

/// What a factory says about itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer {
    /// `shape`, `layer`, `scheme` or `specification`.
    pub kind: &'static str,
    /// One line on what it does.
    pub description: String,
    /// Its options.
    pub options: Vec<OptionInfo>,
}

/// What the four kinds of factory have in common.
pub(crate) trait Factory {
    fn offer(&self) -> (&str, Offer);
}

macro_rules! factories {
    ($($factory:ident $kind:literal),*) => {$(
        impl Factory for dyn $factory {
            fn offer(&self) -> (&str, Offer) {
                let description = self.description().to_owned();
                (self.name(), Offer { kind: $kind, description, options: self.options() })
            }
        }
    )*};
}
factories!(ShapeFactory "shape", LayerFactory "layer", SchemeFactory "scheme", SpecificationFactory "specification");

/// `origin` has the fields that all parts of one plugin share.
pub(crate) fn entry<F: Factory + ?Sized>(factory: Box<F>, origin: &Part) -> Entry<F> {
    let (name, offer) = factory.offer();
    let options = offer.options.iter().map(|it| (it.name.clone(), it.default.clone())).collect();
    let part = Part { name: name.to_owned(), options, ..origin.clone() };
    Entry { part, factory, options: Options::default(), offer }
}

impl<F: ?Sized> Entry<F> {
    pub(crate) fn settings(&mut self) -> (&mut Part, &Offer, &mut Options) {
        (&mut self.part, &self.offer, &mut self.options)
    }
}

impl ShapeFactory for Entry<dyn ShapeFactory> {
    fn name(&self) -> &str {
        &self.part.name
    }

    fn description(&self) -> &str {
        &self.offer.description
    }

    fn announce(&self, setup: &mut Setup<'_>) -> Result<(), Unsupported> {
        setup.set_options(self.options.clone());
        self.factory.announce(setup)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        setup.set_options(self.options.clone());
        self.factory.create(setup)
    }
}

impl LayerFactory for Entry<dyn LayerFactory> {
    fn name(&self) -> &str {
        &self.part.name
    }

    fn description(&self) -> &str {
        &self.offer.description
    }

    fn observes(&self) -> Observes {
        self.factory.observes()
    }

    fn is_default(&self, program: &Program, scheme: &Scheme) -> bool {
        self.factory.is_default(program, scheme)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        setup.set_options(self.options.clone());
        self.factory.create(setup)
    }
}
