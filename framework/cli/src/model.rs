//! Finds a scheme, and lowers a model for it.

use crate::UnknownName;
use tenure_ir::{AnnotatedProgram, CallId, Program};
use tenure_lang::{Dialect, Error, Implementation, Model};
use tenure_smr::Scheme;

/// The families that the language reserves, whether or not a scheme of theirs is bundled.
const FAMILIES: [&str; 6] = ["gc", "free", "hp", "ebr", "rcu", "fl"];

/// The calls of those families that retire. They are spelled out so that a proof under garbage
/// collection need not read every bundled scheme.
const RETIRING_CALLS: [&str; 2] = ["retire", "free"];

/// Their other calls, with their arities.
const OTHER_CALLS: [(&str, usize); 11] = [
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
pub fn compile_annotated(model: &Model, scheme: &Scheme) -> Result<AnnotatedProgram, Error> {
    model.lower_annotated(&dialect(scheme, &[]))
}

/// Checks `model` as an implementation of `scheme`, and lowers it.
pub fn compile_implementation(model: &Model, scheme: &Scheme) -> Result<Implementation, Error> {
    model.lower_implementation(&dialect(scheme, &[]))
}

/// What a model may say under `scheme`, where the `others` are known beside the bundled ones.
pub(crate) fn dialect(scheme: &Scheme, others: &[Scheme]) -> Dialect {
    let families =
        FAMILIES.into_iter().chain([scheme.family()]).chain(others.iter().map(Scheme::family));
    let mut dialect = Dialect {
        scheme: scheme.name().to_owned(),
        family: scheme.family().to_owned(),
        known_families: families.map(str::to_owned).collect(),
        calls: scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect(),
        tagged: scheme.is_tagged(),
        ..Dialect::default()
    };
    if scheme.family() == "gc" && !scheme.reclaims() {
        let retire = scheme.calls().iter().position(|call| call.retires).map(CallId::new);
        for (name, arity, retires) in known_calls(others) {
            match (retires, retire) {
                (true, Some(retire)) => dialect.retiring_calls.push((name.to_owned(), retire)),
                // To ignore a retire would hide double retires.
                (true, None) => continue,
                (false, _) => {}
            }
            dialect.ignored_calls.push((name.to_owned(), arity));
        }
    }
    dialect
}

/// The name and arity of each call of the bundled schemes and the `others`, and whether it retires.
fn known_calls(others: &[Scheme]) -> impl Iterator<Item = (&str, usize, bool)> {
    let retiring = RETIRING_CALLS.into_iter().map(|name| (name, 1, true));
    let bundled = retiring.chain(OTHER_CALLS.map(|(name, arity)| (name, arity, false)));
    let loaded = others.iter().flat_map(Scheme::calls);
    bundled.chain(loaded.map(|call| (call.name.as_str(), call.arity, call.retires)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_cover_the_bundled_schemes() {
        for scheme in Scheme::bundled() {
            assert!(FAMILIES.contains(&scheme.family()));
            for call in scheme.calls() {
                let listed = (call.name.as_str(), call.arity, call.retires);
                assert!(known_calls(&[]).any(|known| known == listed), "{listed:?}");
            }
        }
    }

    #[test]
    fn under_gc_a_call_of_another_scheme_retires_or_does_nothing() {
        let calls = "calls = [{ name = 'dispose', retires = true }, { name = 'pin', arity = 1 }]";
        let other = Scheme::from_toml(&format!("format_version = 1\nname = 'own'\n{calls}"));
        let (gc, others) = (bundled_scheme("gc").unwrap(), [other.unwrap()]);
        for (call, retires) in [("free", true), ("dispose", true), ("pin", false)] {
            let text =
                format!("#adt 'none' struct N {{}} void f() {{ N* p = malloc; {call}(p); }}");
            let program = tenure_lang::parse(&text).unwrap().lower(&dialect(&gc, &others)).unwrap();
            assert_eq!(program.nodes.iter().any(|node| gc.is_retire(&node.instr)), retires);
        }
    }
}
