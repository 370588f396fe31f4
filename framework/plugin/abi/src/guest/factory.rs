//! Runs the factories on a setup or on options that arrive as JSON.

use super::decode::{Foreign, decode};
use super::{into_handle, with};
use crate::wire::{Announcement, Created, Creation, Definition, Handle, Reply, Request};
use abi_stable::std_types::{RStr, RString};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::{Arc, Mutex, PoisonError};
use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    LayerFactory, Options, SchemeFactory, Setup, ShapeFactory, SpecificationFactory, Unsupported,
};

/// The last value that was decoded. All attempts of a proof send the same program and scheme.
struct Cache<T>(Mutex<Option<(String, Arc<T>)>>);

static PROGRAM: Cache<Program> = Cache(Mutex::new(None));
static SCHEME: Cache<Scheme> = Cache(Mutex::new(None));

impl<T: Serialize + DeserializeOwned> Cache<T> {
    fn decode(&self, what: &str, json: &str) -> Result<Arc<T>, Unsupported> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = last.as_ref().filter(|(known, _)| known == json) {
            return Ok(Arc::clone(value));
        }
        let value = Arc::new(decode(what, json)?);
        *last = Some((json.to_owned(), Arc::clone(&value)));
        Ok(value)
    }
}

/// What `method` gives on the setup of a request, and the layout afterwards.
fn declare<T>(
    request: &Request<'_>,
    method: impl FnOnce(&mut Setup<'_>) -> Result<T, Unsupported>,
) -> Result<(T, RString), RString> {
    let run = || {
        let program = PROGRAM.decode("program", &request.program)?;
        let scheme = SCHEME.decode("scheme", &request.scheme)?;
        let (mut layout, foreign) = Foreign::decode_layout(&request.layout)?;
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        setup.set_options(decode("options", &request.options)?);
        Ok((method(&mut setup)?, foreign.encode_layout(&layout).into()))
    };
    run().map_err(|Unsupported(reason)| reason.into())
}

fn create<T: ?Sized>(
    request: &Request<'_>,
    factory: impl FnOnce(&mut Setup<'_>) -> Result<Box<T>, Unsupported>,
) -> Creation {
    let created = declare(request, factory);
    created.map(|(object, layout)| Created { handle: into_handle(object), layout }).into()
}

pub(super) unsafe extern "C" fn announce(
    this: Handle,
    request: Request<'_>,
) -> Reply<Announcement> {
    let announce = |factory: &(dyn ShapeFactory + 'static)| {
        declare(&request, |setup| factory.announce(setup)).map(|((), layout)| layout).into()
    };
    // SAFETY: the host passes a handle from the catalog's shapes.
    unsafe { with(this, announce) }
}

pub(super) unsafe extern "C" fn is_default(
    this: Handle,
    program: RStr<'_>,
    scheme: RStr<'_>,
) -> Reply<bool> {
    // A layer that cannot read the program joins the stack, where its creation says so.
    let ask = |factory: &(dyn LayerFactory + 'static)| {
        let problem =
            PROGRAM.decode("program", &program).ok().zip(SCHEME.decode("scheme", &scheme).ok());
        problem.is_none_or(|(program, scheme)| factory.is_default(&program, &scheme))
    };
    // SAFETY: the host passes a handle from the catalog's layers.
    unsafe { with(this, ask) }
}

pub(super) unsafe extern "C" fn create_shape(
    this: Handle,
    request: Request<'_>,
) -> Reply<Creation> {
    // SAFETY: the host passes a handle from the catalog's shapes.
    unsafe { with::<dyn ShapeFactory, _>(this, |it| create(&request, |setup| it.create(setup))) }
}

pub(super) unsafe extern "C" fn create_layer(
    this: Handle,
    request: Request<'_>,
) -> Reply<Creation> {
    // SAFETY: the host passes a handle from the catalog's layers.
    unsafe { with::<dyn LayerFactory, _>(this, |it| create(&request, |setup| it.create(setup))) }
}

pub(super) unsafe extern "C" fn create_scheme(
    this: Handle,
    options: RStr<'_>,
) -> Reply<Definition> {
    // SAFETY: the host passes a handle from the catalog's schemes.
    unsafe {
        with::<dyn SchemeFactory, _>(this, |it| define(&options, |options| it.create(options)))
    }
}

pub(super) unsafe extern "C" fn create_specification(
    this: Handle,
    options: RStr<'_>,
) -> Reply<Definition> {
    let create = |factory: &(dyn SpecificationFactory + 'static)| {
        define(&options, |options| factory.create(options).map(|it| crate::json(&it)))
    };
    // SAFETY: the host passes a handle from the catalog's specifications.
    unsafe { with(this, create) }
}

fn define(
    options: &str,
    create: impl FnOnce(&Options) -> Result<String, Unsupported>,
) -> Definition {
    let text = decode("options", options).and_then(|options| create(&options));
    text.map(Into::into).map_err(|Unsupported(reason)| reason.into()).into()
}
