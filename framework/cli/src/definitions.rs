//! Finds schemes and data types, among those of plugins too.

use crate::{ChoiceError, Domains, UnknownName};
use tenure_domain::{Options, SchemeFactory, SpecificationFactory};
use tenure_ir::Specification;
use tenure_lang::{Dialect, Model};
use tenure_results::Part;
use tenure_smr::Scheme;

/// A definition under another name than its factory's could pass for a bundled one.
fn check_name(defined: &str, wanted: &str) -> Result<(), String> {
    if defined == wanted { Ok(()) } else { Err(format!("its definition has the name `{defined}`")) }
}

pub(crate) fn create_scheme(
    factory: &dyn SchemeFactory,
    options: &Options,
) -> Result<Scheme, String> {
    let text = factory.create(options).map_err(|reason| reason.0)?;
    let scheme = Scheme::from_toml(&text).map_err(|error| {
        let line =
            error.span.and_then(|span| text.lines().nth((span.line as usize).checked_sub(1)?));
        let place = line.map(|line| format!(", in `{:.100}`", line.trim())).unwrap_or_default();
        error.message + &place
    })?;
    check_name(scheme.name(), factory.name()).map(|()| scheme)
}

pub(crate) fn create_specification(
    factory: &dyn SpecificationFactory,
    options: &Options,
) -> Result<Specification, String> {
    let specification = factory.create(options).map_err(|reason| reason.0)?;
    check_name(specification.name(), factory.name()).map(|()| specification)
}

fn undefined(part: &Part) -> impl FnOnce(String) -> ChoiceError {
    |reason| {
        ChoiceError::Undefined(part.name.clone(), part.library.clone().unwrap_or_default(), reason)
    }
}

impl Domains {
    /// The scheme of this name in any letter case, and its origin if that is a plugin.
    pub fn scheme(&self, name: &str) -> Result<(Scheme, Option<Part>), ChoiceError> {
        if let Some(entry) = self.schemes.iter().find(|it| it.part.name.eq_ignore_ascii_case(name))
        {
            let scheme =
                create_scheme(&*entry.factory, &entry.options).map_err(undefined(&entry.part))?;
            return Ok((scheme, Some(entry.part.clone())));
        }
        Scheme::named(name).map(|scheme| (scheme, None)).ok_or_else(|| {
            let bundled = Scheme::bundled().map(|scheme| scheme.name().to_owned());
            let known = bundled.chain(self.schemes.iter().map(|it| it.part.name.clone()));
            UnknownName::new("scheme", name, known.collect()).into()
        })
    }

    /// If the model's `#adt` names a plugin's data type, gives it that, and says where it is from.
    #[doc(hidden)]
    pub fn specify(&self, model: &mut Model) -> Result<Option<Part>, ChoiceError> {
        let name = model.data_type().map_or("", |(name, _)| name);
        let Some(entry) =
            self.specifications.iter().find(|it| it.part.name.eq_ignore_ascii_case(name))
        else {
            return Ok(None);
        };
        model.offer(
            create_specification(&*entry.factory, &entry.options)
                .map_err(undefined(&entry.part))?,
        );
        Ok(Some(entry.part.clone()))
    }

    /// What a model may say under `scheme`. It knows the families and calls of the plugins' schemes.
    #[doc(hidden)]
    pub fn dialect(&self, scheme: &Scheme) -> Dialect {
        let others = self.schemes.iter().filter(|it| it.part.name != scheme.name());
        let others: Vec<Scheme> =
            others.filter_map(|it| create_scheme(&*it.factory, &it.options).ok()).collect();
        crate::model::dialect(scheme, &others)
    }
}
