//! Finds a scheme, and lowers a model for it.

use crate::UnknownName;
use tenure_ir::Program;
use tenure_lang::{Dialect, Error, Implementation, Model};
use tenure_smr::Scheme;

/// The families that the language reserves, whether or not a scheme of theirs is bundled.
const FAMILIES: [&str; 6] = ["gc", "free", "hp", "ebr", "rcu", "fl"];

/// The calls of those families with their arities. They are spelled out so that a proof under
/// garbage collection need not read every bundled scheme.
const CALLS: [(&str, usize); 13] = [
    ("retire", 1),
    ("free", 1),
    ("leaveQ", 0),
    ("enterQ", 0),
    ("protect1", 1),
    ("protect2", 1),
    ("unprotect1", 0),
    ("unprotect2", 0),
    ("rcu_read_lock", 0),
    ("rcu_read_unlock", 0),
    ("synchronize_rcu", 0),
    ("sync_start", 0),
    ("sync_stop", 0),
];

/// The bundled scheme of this name, in any letter case.
pub fn bundled_scheme(name: &str) -> Result<Scheme, UnknownName> {
    Scheme::named(name).ok_or_else(|| {
        let known = Scheme::bundled().map(|scheme| scheme.name().to_owned());
        UnknownName::new("scheme", name, known.collect())
    })
}

/// Checks `model` and lowers it for `scheme`.
pub fn compile(model: &Model, scheme: &Scheme) -> Result<Program, Error> {
    model.lower(&dialect(scheme, &[]))
}

/// The same with its annotations, for [`Domains::check_types`](crate::Domains::check_types).
pub fn compile_annotated(model: &Model, scheme: &Scheme) -> Result<Program, Error> {
    model.lower_annotated(&dialect(scheme, &[]))
}

/// Checks `model` as an implementation of `scheme`, and lowers it.
pub fn compile_implementation(model: &Model, scheme: &Scheme) -> Result<Implementation, Error> {
    model.lower_implementation(&dialect(scheme, &[]))
}

/// What a model may say under `scheme`, where the `others` are known beside the bundled ones.
pub(crate) fn dialect(scheme: &Scheme, others: &[Scheme]) -> Dialect {
    fn calls(scheme: &Scheme) -> impl Iterator<Item = (String, usize)> {
        scheme.calls().iter().map(|call| (call.name.clone(), call.arity))
    }
    let families =
        FAMILIES.into_iter().chain([scheme.family()]).chain(others.iter().map(Scheme::family));
    let bundled = CALLS.into_iter().map(|(name, arity)| (name.to_owned(), arity));
    // To ignore a retire would hide double retires.
    let ignored = bundled.chain(others.iter().flat_map(calls)).filter(|call| call.0 != "retire");
    let is_gc = scheme.family() == "gc" && !scheme.reclaims();
    Dialect {
        scheme: scheme.name().to_owned(),
        family: scheme.family().to_owned(),
        known_families: families.map(str::to_owned).collect(),
        calls: calls(scheme).collect(),
        ignored_calls: if is_gc { ignored.collect() } else { Vec::new() },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_cover_the_bundled_schemes() {
        for scheme in Scheme::bundled() {
            assert!(FAMILIES.contains(&scheme.family()));
            for call in scheme.calls() {
                assert!(CALLS.contains(&(&call.name, call.arity)), "{}", call.name);
            }
        }
    }
}
