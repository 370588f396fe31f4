//! A library's factories behind the traits of `tenure-domain`.

use super::layer::LoadedLayer;
use super::shape::LoadedShape;
use super::{Callee, Object};
use crate::wire::{Creation, Definition, Factory, Handle, Reply, Request};
use crate::{LoadError, json};
use abi_stable::std_types::RStr;
use tenure_domain::ir::{Program, Specification};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Layer, LayerFactory, OptionInfo, Options, SchemeFactory, Setup, Shape, ShapeFactory,
    SpecificationFactory, Unsupported,
};

/// It is handed out only as the trait of the catalog's list that it came from.
pub(super) struct LoadedFactory {
    object: Object,
    name: String,
    description: String,
    options: Vec<OptionInfo>,
}

/// The methods that all four traits have.
macro_rules! catalog_entry {
    () => {
        fn name(&self) -> &str {
            &self.name
        }

        fn description(&self) -> &str {
            &self.description
        }

        fn options(&self) -> Vec<OptionInfo> {
            self.options.clone()
        }
    };
}

impl LoadedFactory {
    pub(super) fn new(library: &Callee, factory: Factory) -> Result<Self, LoadError> {
        let callee = Callee { part: Some(factory.name.as_str().into()), ..library.clone() };
        Ok(Self {
            options: serde_json::from_str(&factory.options)
                .map_err(|_| LoadError::Layout("its options".to_owned()))?,
            object: Object { handle: factory.handle, callee },
            name: factory.name.into(),
            description: factory.description.into(),
        })
    }

    fn define(
        &self,
        options: &Options,
        create: unsafe extern "C" fn(Handle, RStr<'_>) -> Reply<Definition>,
    ) -> Result<String, Unsupported> {
        // SAFETY: `create` is the entry for this kind of factory.
        let reply = unsafe { create(self.object.handle, json(options).as_str().into()) };
        let text = self.object.callee.answer(reply).into_result();
        text.map(Into::into).map_err(|reason| Unsupported(reason.into()))
    }

    fn create_with<T>(
        &self,
        setup: &mut Setup<'_>,
        create: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Creation>,
        adapt: fn(Object) -> T,
    ) -> Result<Box<T>, Unsupported> {
        let Object { handle, callee } = &self.object;
        let parts = [
            json(setup.program()),
            json(setup.scheme()),
            json(setup.layout()),
            json(setup.options()),
        ];
        let [program, scheme, layout, options] = parts.each_ref().map(|part| part.as_str().into());
        // SAFETY: `create` is the entry for this kind of factory.
        let reply = unsafe { create(*handle, Request { program, scheme, layout, options }) };
        let created =
            callee.answer(reply).into_result().map_err(|reason| Unsupported(reason.into()))?;
        let object = adapt(Object { handle: created.handle, callee: callee.clone() });
        setup.replace_layout(serde_json::from_str(&created.layout).map_err(|error| {
            Unsupported(format!("`{}` declares what Tenure does not know: {error}", self.name))
        })?);
        Ok(Box::new(object))
    }
}

impl ShapeFactory for LoadedFactory {
    catalog_entry!();

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        Ok(self.create_with(setup, self.object.callee.module.create_shape(), LoadedShape::new)?)
    }
}

impl LayerFactory for LoadedFactory {
    catalog_entry!();

    fn is_default(&self, program: &Program, scheme: &Scheme) -> bool {
        let (program, scheme) = (json(program), json(scheme));
        let Object { handle, callee } = &self.object;
        // SAFETY: the handle is that of a layer's factory.
        callee.answer(unsafe {
            callee.module.is_default()(*handle, program.as_str().into(), scheme.as_str().into())
        })
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        Ok(self.create_with(setup, self.object.callee.module.create_layer(), LoadedLayer::new)?)
    }
}

impl SchemeFactory for LoadedFactory {
    catalog_entry!();

    fn create(&self, options: &Options) -> Result<String, Unsupported> {
        self.define(options, self.object.callee.module.create_scheme())
    }
}

impl SpecificationFactory for LoadedFactory {
    catalog_entry!();

    fn create(&self, options: &Options) -> Result<Specification, Unsupported> {
        let text = self.define(options, self.object.callee.module.create_specification())?;
        serde_json::from_str(&text)
            .map_err(|error| Unsupported(format!("Tenure cannot read it: {error}")))
    }
}
