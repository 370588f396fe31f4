//! Creates shapes and layers from a setup that arrives as JSON.

use super::{into_handle, with};
use crate::wire::{Created, Creation, Handle, Reply, Request};
use abi_stable::std_types::RStr;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::{Arc, Mutex, PoisonError};
use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{LayerFactory, Layout, Setup, ShapeFactory, Unsupported};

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

/// Serde skips the fields that it does not know. A proof that ignores part of the problem could be
/// false, so the value must encode to the text that it came from.
fn decode<T: Serialize + DeserializeOwned>(what: &str, json: &str) -> Result<T, Unsupported> {
    let complete = |value: &T| serde_json::to_string(value).is_ok_and(|again| again == json);
    serde_json::from_str(json).ok().filter(complete).ok_or_else(|| {
        Unsupported(format!(
            "a plugin does not understand the whole {what}: rebuild it against this version of Tenure"
        ))
    })
}

fn create<T: ?Sized>(
    request: &Request<'_>,
    factory: impl FnOnce(&mut Setup<'_>) -> Result<Box<T>, Unsupported>,
) -> Creation {
    let run = || {
        let program = PROGRAM.decode("program", &request.program)?;
        let scheme = SCHEME.decode("scheme", &request.scheme)?;
        let mut layout: Layout = decode("stack", &request.layout)?;
        let object = factory(&mut Setup::new(&program, &scheme, &mut layout))?;
        let layout = serde_json::to_string(&layout).expect("a layout is plain data");
        Ok(Created { handle: into_handle(object), layout: layout.into() })
    };
    run().map_err(|Unsupported(reason)| reason.into()).into()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_that_the_plugin_does_not_know_is_refused() {
        let json = serde_json::to_string(&Layout::default()).unwrap();
        assert!(decode::<Layout>("stack", &json).is_ok());
        let newer = json.replacen('{', r#"{"tags":true,"#, 1);
        assert!(decode::<Layout>("stack", &newer).unwrap_err().0.contains("the whole stack"));
    }
}
