//! A library's factories behind the traits of `tenure-domain`.

use super::layer::LoadedLayer;
use super::shape::LoadedShape;
use super::{Callee, Object};
use crate::wire::{Creation, Definition, Factory, Handle, Reply, Request};
use crate::{LoadError, json};
use abi_stable::std_types::{RResult, RStr, RString};
use serde_json::{Map, Value};
use tenure_domain::ir::{Program, Specification};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Layer, LayerFactory, OptionInfo, Options, SchemeFactory, Setup, Shape, ShapeFactory,
    SpecificationFactory, Unsupported,
};

/// The fields of a layout that ABI 1 lacks, and that a part can do without. A library would refuse
/// a stack that uses them, so the host keeps them back and puts them in again afterwards.
const WITHHELD_FROM_ABI_1: [&str; 1] = ["published"];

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

    /// Calls an entry on a setup. `split` takes the reply apart into a result and the new layout.
    fn declare<R, T>(
        &self,
        setup: &mut Setup<'_>,
        entry: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<RResult<R, RString>>,
        split: impl FnOnce(R) -> (T, RString),
    ) -> Result<T, Unsupported> {
        let Object { handle, callee } = &self.object;
        let mut layout = serde_json::to_value(setup.layout()).expect("a layout is plain data");
        let fields = layout.as_object_mut().expect("a layout is a struct");
        let withheld: Vec<(String, Value)> = match callee.module.announce() {
            Some(_) => Vec::new(),
            None => WITHHELD_FROM_ABI_1.iter().filter_map(|&it| fields.remove_entry(it)).collect(),
        };
        let parts =
            [json(setup.program()), json(setup.scheme()), json(&layout), json(setup.options())];
        let [program, scheme, layout, options] = parts.each_ref().map(|part| part.as_str().into());
        // SAFETY: `entry` is one for this kind of factory.
        let reply = unsafe { entry(*handle, Request { program, scheme, layout, options }) };
        let (result, layout) =
            split(callee.answer(reply).into_result().map_err(|reason| Unsupported(reason.into()))?);
        let layout = serde_json::from_str(&layout).and_then(|mut fields: Map<String, Value>| {
            fields.extend(withheld);
            serde_json::from_value(fields.into())
        });
        setup.replace_layout(layout.map_err(|error| {
            Unsupported(format!("`{}` declares what Tenure does not know: {error}", self.name))
        })?);
        Ok(result)
    }

    fn create_with<T>(
        &self,
        setup: &mut Setup<'_>,
        create: unsafe extern "C" fn(Handle, Request<'_>) -> Reply<Creation>,
        adapt: fn(Object) -> T,
    ) -> Result<Box<T>, Unsupported> {
        self.declare(setup, create, |created| {
            let object = Object { handle: created.handle, callee: self.object.callee.clone() };
            (Box::new(adapt(object)), created.layout)
        })
    }
}

impl ShapeFactory for LoadedFactory {
    catalog_entry!();

    fn announce(&self, setup: &mut Setup<'_>) -> Result<(), Unsupported> {
        let Some(announce) = self.object.callee.module.announce() else { return Ok(()) };
        self.declare(setup, announce, |layout| ((), layout))
    }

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
