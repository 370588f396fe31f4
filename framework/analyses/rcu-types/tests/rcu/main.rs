//! The types of whole models, and each rule beside a program that it rejects.

mod models;
mod random;
mod rules;

use tenure_ir::{Program, ViolationKind};
use tenure_lang::Dialect;
use tenure_rcu_types::{Cause, Options, Typing, check};
use tenure_results::{Analysis, End};
use tenure_search::Bounds;
use tenure_smr::Scheme;

fn rcu() -> Scheme {
    Scheme::named("rcu").unwrap()
}

fn lower(text: &str, scheme: &Scheme) -> Program {
    let dialect = Dialect {
        scheme: scheme.name().to_owned(),
        family: scheme.family().to_owned(),
        calls: scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect(),
        ..Dialect::default()
    };
    let program = tenure_lang::parse(text).and_then(|model| model.lower(&dialect));
    program.unwrap_or_else(|error| panic!("{}", error.render("model", text)))
}

fn typing(text: &str) -> Typing {
    types(text).rcu_types().unwrap().clone()
}

fn types(text: &str) -> Analysis {
    check(&lower(text, &rcu()), &rcu(), &Options::default()).unwrap()
}

fn search(program: &Program, operations: usize) -> Option<ViolationKind> {
    let options = tenure_search::Options { leaks: true, ..Default::default() };
    let bounds = Bounds { threads: 2, operations };
    let outcome = tenure_search::search(program, &rcu(), bounds, &options);
    assert_eq!(outcome.stopped, None);
    outcome.violation.map(|violation| violation.kind)
}

/// What the shortest run that breaks memory safety does wrong.
fn failure(text: &str, operations: usize) -> Option<ViolationKind> {
    search(&lower(text, &rcu()).without_data_type(), operations)
}

#[track_caller]
fn accepted(text: &str) -> Typing {
    let End::Proved(proof) = types(text).end else { panic!("{:#?}\n{text}", typing(text).errors) };
    assert_eq!(proof.never_return, [""; 0]);
    assert_eq!(failure(text, 3), None, "{text}");
    typing(text)
}

/// The message of an error with this cause.
#[track_caller]
fn rejected(text: &str, cause: Cause) -> String {
    let outcome = typing(text);
    assert!(!types(text).is_proved(), "{text}");
    let error = outcome.errors.iter().find(|error| error.cause == cause);
    error.unwrap_or_else(|| panic!("{:#?}\n{text}", outcome.errors)).message.clone()
}
