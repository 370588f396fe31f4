//! Decides which data type a model implements, and the role of each operation.

use super::declarations::{Declarations, Signature};
use super::tree::FunctionId;
use crate::error::{Error, Result, listed};
use crate::syntax::ast::{File, Name};
use std::collections::HashMap;
use tenure_ir::{Adt, Role, Specification, Type};

const ADTS: [(&str, Adt); 5] = [
    ("stack", Adt::Stack),
    ("queue", Adt::Queue),
    ("set", Adt::Set),
    ("counter", Adt::Counter),
    ("none", Adt::None),
];

const OPERATIONS: [(&str, Adt, Role); 9] = [
    ("push", Adt::Stack, Role::Put),
    ("pop", Adt::Stack, Role::Take),
    ("enqueue", Adt::Queue, Role::Put),
    ("dequeue", Adt::Queue, Role::Take),
    ("add", Adt::Set, Role::Add),
    ("insert", Adt::Set, Role::Add),
    ("remove", Adt::Set, Role::Remove),
    ("contains", Adt::Set, Role::Contains),
    ("increment", Adt::Counter, Role::Increment),
];

type Operations = Vec<(FunctionId, Option<Role>)>;

/// The names of the bundled data types, as `#adt` takes them.
pub fn data_types() -> impl Iterator<Item = &'static str> {
    ADTS.into_iter().map(|(name, _)| name)
}

fn offered<'a>(file: &'a File, name: &str) -> Option<&'a Specification> {
    let is_named = |other: &str| other.eq_ignore_ascii_case(name);
    file.specifications.iter().find(|it| is_named(it.name()) && !data_types().any(is_named))
}

/// The plugin's data type that the model states.
pub(super) fn specification(file: &File) -> Option<&Specification> {
    offered(file, &file.adts.first()?.name.text)
}

pub(super) fn roles(file: &File, declarations: &Declarations) -> Result<(Adt, Operations)> {
    let functions = file.functions.iter().enumerate().map(|(index, f)| (FunctionId(index), f));
    let operations: Vec<(FunctionId, &Name)> = functions
        .filter(|&(id, function)| !function.inline && declarations.init != Some(id))
        .map(|(id, function)| (id, &function.name))
        .collect();
    if operations.is_empty() {
        return Err(Error::in_file("the model has no operations")
            .help("every function but `init` and the `inline` ones is an operation"));
    }
    let inferred = OPERATIONS.iter().filter_map(|&(canonical, adt, _)| {
        Some((operations.iter().position(|(_, name)| name.text == canonical)?, adt))
    });
    let adt = match stated(file)?.or(inferred.min_by_key(|&(at, _)| at).map(|(_, adt)| adt)) {
        Some(adt) => adt,
        None => return Err(misfit(file, operations[0].1, None)),
    };
    let mapped = mapped(file, adt, &operations)?;
    let mut roles = Vec::new();
    for (id, name) in operations {
        let role = mapped.get(&*name.text).copied().or(role_in(file, adt, &name.text));
        match role {
            Some(role) => check_signature(name, &declarations.signatures[id.0], role)?,
            None if adt == Adt::None => {}
            None => return Err(misfit(file, name, Some(adt))),
        }
        roles.push((id, role));
    }
    Ok((adt, roles))
}

fn stated(file: &File) -> Result<Option<Adt>> {
    let mut stated = None;
    for Name { text, site } in file.adts.iter().map(|directive| &directive.name) {
        let bundled = ADTS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        let Some(adt) = bundled.map(|it| it.1).or(offered(file, text).map(|_| Adt::Plugin)) else {
            let names = ADTS.map(|(name, _)| name);
            return Err(site
                .error(format!("unknown data type `{text}`"))
                .help(format!("the data types are {}, and those of --plugin", listed(names)))
                .suggest(text, names));
        };
        if stated.replace(adt).is_some_and(|earlier| earlier != adt)
            || offered(file, text) != specification(file)
        {
            return Err(site.error("an earlier `#adt` states another data type"));
        }
    }
    Ok(stated)
}

/// The roles that `#adt` lines give to functions.
fn mapped<'a>(
    file: &'a File,
    adt: Adt,
    operations: &[(FunctionId, &Name)],
) -> Result<HashMap<&'a str, Role>> {
    let names = || operations.iter().map(|(_, name)| name.text.as_str());
    let mut roles = HashMap::new();
    for (canonical, actual) in file.adts.iter().flat_map(|directive| &directive.roles) {
        let Some(role) = role_in(file, adt, &canonical.text) else {
            let message = format!(
                "the data type `{}` has no operation `{}`",
                name_of(file, adt),
                canonical.text
            );
            return Err(canonical
                .site
                .error(message)
                .help("write the standard name first, as in `enqueue=put`")
                .suggest(&canonical.text, names_in(file, Some(adt))));
        };
        if !names().any(|name| name == actual.text) {
            let message = format!("the model has no operation `{}`", actual.text);
            return Err(actual.site.error(message).suggest(&actual.text, names()));
        }
        if roles.insert(actual.text.as_str(), role).is_some_and(|earlier| earlier != role) {
            return Err(actual.site.error(format!("`{}` is given two roles", actual.text)));
        }
    }
    Ok(roles)
}

fn name_of(file: &File, adt: Adt) -> &str {
    let bundled = ADTS.iter().find(|&&(_, other)| other == adt).map(|&(name, _)| name);
    bundled.or(specification(file).map(Specification::name)).unwrap_or_default()
}

fn operations(file: &File) -> impl Iterator<Item = (&str, Adt, Role)> {
    let own = specification(file).map(Specification::operations);
    let own =
        own.map(|[put, take]| [(put, Adt::Plugin, Role::Put), (take, Adt::Plugin, Role::Take)]);
    own.into_iter().flatten().chain(OPERATIONS)
}

fn role_in(file: &File, adt: Adt, name: &str) -> Option<Role> {
    operations(file).find(|entry| (entry.0, entry.1) == (name, adt)).map(|entry| entry.2)
}

pub(crate) fn names_in(file: &File, adt: Option<Adt>) -> impl Iterator<Item = &str> {
    operations(file).filter(move |entry| adt.is_none_or(|adt| adt == entry.1)).map(|entry| entry.0)
}

fn misfit(file: &File, Name { text, site }: &Name, adt: Option<Adt>) -> Error {
    let message = match (adt, OPERATIONS.iter().find(|entry| entry.0 == text)) {
        (Some(adt), Some(&(_, other, _))) => {
            format!(
                "`{text}` belongs to a {}, but this model is a {}",
                name_of(file, other),
                name_of(file, adt)
            )
        }
        (Some(adt), None) => format!("`{text}` is no operation of a {}", name_of(file, adt)),
        (None, _) => format!("the operation `{text}` fits no specification"),
    };
    site.error(message)
        .help(
            "mark a helper `inline`, map the name as in `#adt \"queue\" enqueue=put`, \
             or ask for memory safety only with `#adt \"none\"`",
        )
        .suggest(text, names_in(file, adt).chain(["init"]))
}

fn check_signature(Name { text, site }: &Name, signature: &Signature, role: Role) -> Result<()> {
    let (parameters, results, wanted): (&[Type], &[Type], _) = match role {
        Role::Put => (&[Type::Number], &[], format!("void {text}(data_t value)")),
        Role::Take => (&[], &[Type::Number], format!("data_t {text}()")),
        Role::Increment => (&[], &[Type::Number], format!("int {text}()")),
        Role::Add | Role::Remove | Role::Contains => {
            (&[Type::Number], &[Type::Bool], format!("bool {text}(data_t key)"))
        }
    };
    if signature.parameters == parameters && signature.results == results {
        return Ok(());
    }
    Err(site
        .error(format!("the signature of `{text}` does not fit its role"))
        .help(format!("declare it as `{wanted}`")))
}
