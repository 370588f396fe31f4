//! The replay rejects every script that is not a failing run.

mod implementations;
mod models;

use super::{Subject, replay_with};
use crate::explore::Budget;
use crate::script::Action;
use crate::{Options, Stop, Violation};
use tenure_lang::Dialect;
use tenure_smr::Scheme;

fn dialect(scheme: &Scheme) -> Dialect {
    let calls = scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect();
    Dialect { scheme: scheme.name().into(), calls, ..Dialect::default() }
}

/// The violation, or the reason for the rejection.
fn verdict(subject: &Subject, script: Vec<Action>) -> Result<Violation, String> {
    match replay_with(subject, script, None, 1000, &mut Budget::new(&Options::default())) {
        Ok(run) => Ok(run.violation),
        Err(Stop::NoReplay(reason)) => Err(reason),
        Err(other) => panic!("{other}"),
    }
}
