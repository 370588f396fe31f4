//! The search, tested through its public interface.

mod free_lists;
mod leaks;
mod limits;
mod models;
mod races;
mod rcu;
mod reductions;
mod schemes;
mod semantics;
mod structures;
mod text;

use tenure_ir::{Program, ViolationKind};
use tenure_lang::Dialect;
use tenure_search::{Bounds, Options, Outcome, search};
use tenure_smr::Scheme;

const fn bounds(threads: usize, operations: usize) -> Bounds {
    Bounds { threads, operations }
}

fn scheme(name: &str) -> Scheme {
    Scheme::named(name).expect("a bundled scheme")
}

fn try_lower(source: &str, scheme: &Scheme) -> Result<Program, String> {
    let dialect = Dialect {
        scheme: scheme.name().into(),
        family: scheme.family().into(),
        known_families: ["gc", "free", "hp", "ebr", "fl", "rcu", scheme.family()]
            .map(Into::into)
            .into(),
        calls: scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect(),
        ..Dialect::default()
    };
    let model = tenure_lang::parse(source).map_err(|error| format!("{error:?}"))?;
    model.lower(&dialect).map_err(|error| format!("{error:?}"))
}

fn lower(source: &str, scheme: &Scheme) -> Program {
    try_lower(source, scheme).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// The text of a model in `benchmarks/models`.
fn model(name: &str) -> String {
    let path = format!("{}/../../../benchmarks/models/{name}.cola", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).expect("the model exists")
}

/// A model without a specification.
fn untyped(code: &str) -> String {
    format!("#adt \"none\"\nstruct Node {{ int val; bool mark; Node* next; Lock mutex; }}\n{code}")
}

fn outcome(source: &str, scheme: &Scheme, bounds: Bounds) -> Outcome {
    search(&lower(source, scheme), scheme, bounds, &Options::default())
}

/// The verdict of a search that must be complete, and the same without the reductions.
#[track_caller]
fn verdict(source: &str, scheme: &Scheme, bounds: Bounds) -> Option<ViolationKind> {
    verdict_with(source, scheme, bounds, Options::default())
}

#[track_caller]
fn verdict_with(
    source: &str,
    scheme: &Scheme,
    bounds: Bounds,
    options: Options,
) -> Option<ViolationKind> {
    let program = lower(source, scheme);
    let [reduced, plain] = [true, false].map(|reductions| {
        let outcome = search(&program, scheme, bounds, &Options { reductions, ..options });
        assert_eq!(outcome.stopped, None);
        outcome.violation.map(|violation| violation.kind)
    });
    assert_eq!(reduced, plain, "the reductions change the verdict");
    reduced
}
