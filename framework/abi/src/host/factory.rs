//! A library's factories as [`ShapeFactory`] and [`LayerFactory`].

use super::layer::LoadedLayer;
use super::shape::LoadedShape;
use super::{Callee, Object};
use crate::wire::{Creation, Factory, Handle, Reply, Request};
use serde::Serialize;
use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{Layer, LayerFactory, Setup, Shape, ShapeFactory, Unsupported};

/// It is handed out only as the trait of the catalog's list that it came from.
pub(super) struct LoadedFactory {
    object: Object,
    name: String,
    description: String,
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("programs, schemes and layouts are plain data")
}

impl LoadedFactory {
    pub(super) fn new(library: &Callee, factory: Factory) -> Self {
        let callee = Callee { part: Some(factory.name.as_str().into()), ..library.clone() };
        Self {
            object: Object { handle: factory.handle, callee },
            name: factory.name.into(),
            description: factory.description.into(),
        }
    }

    fn create_with<T>(
        &self,
        setup: &mut Setup<'_>,
        create: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Creation>,
        adapt: fn(Object) -> T,
    ) -> Result<Box<T>, Unsupported> {
        let Object { handle, callee } = &self.object;
        let parts = [json(setup.program()), json(setup.scheme()), json(setup.layout())];
        let [program, scheme, layout] = parts.each_ref().map(|part| part.as_str().into());
        // SAFETY: `create` is the entry for this kind of factory.
        let reply = unsafe { create(*handle, Request { program, scheme, layout }) };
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
    fn name(&self) -> &str {
        &self.name
    }

    fn description(&self) -> &str {
        &self.description
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        Ok(self.create_with(setup, self.object.callee.module.create_shape(), LoadedShape::new)?)
    }
}

impl LayerFactory for LoadedFactory {
    fn name(&self) -> &str {
        &self.name
    }

    fn description(&self) -> &str {
        &self.description
    }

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
