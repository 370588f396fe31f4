//! The conformance suite: tests each part of a plugin on the embedded models and their mutants.

mod allowance;
mod corpus;
mod findings;
mod trial;

pub use findings::{Conformance, Finding, Proofs};

use crate::definitions::{create_scheme, create_specification};
use crate::entry::Entry;
use crate::{Domains, Error};
use allowance::Allowance;
use std::time::Duration;
use tenure_conformance::{Law, Ledger, check_scheme, check_specification};
use tenure_domain::Options;
use trial::{Subject, Trial};

/// How thorough [`Domains::check`] is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// The most mutants of each model that has no bug.
    pub mutants: usize,
    /// More models, each as its name and its text.
    pub models: Vec<(String, String)>,
    /// The time after which the whole suite ends, unfinished.
    pub timeout: Option<Duration>,
    /// The bytes of one proof or search at which the whole suite ends, unfinished.
    pub max_memory: Option<usize>,
}

impl Default for Effort {
    fn default() -> Self {
        Self { mutants: 24, models: Vec::new(), timeout: None, max_memory: None }
    }
}

impl Domains {
    /// Tests each part that a plugin has added. It can show that a part is wrong, never that it is right.
    ///
    /// # Errors
    /// If one of the models of `effort` has a mistake.
    pub fn check(&self, effort: &Effort) -> Result<Conformance, Error> {
        let allowance = &Allowance::new(effort);
        let cases = corpus::cases(self, effort)?;
        let run = |subject: Subject<'_>, ledger: &Ledger, is_first: bool, proofs: &mut Proofs| {
            let mut trial = Trial { domains: self, subject, allowance, ledger, proofs };
            cases
                .iter()
                .filter(|case| is_first || !case.is_mutant)
                .take_while(|_| allowance.allows(0))
                .for_each(|case| trial.run(case));
        };
        let mut findings: Vec<Finding> = Vec::new();
        findings.extend(each(
            &self.shapes,
            allowance,
            |entry, options, ledger, is_first, proofs| {
                run(Subject::Shape(entry, options), ledger, is_first, proofs);
            },
        ));
        findings.extend(each(
            &self.layers,
            allowance,
            |entry, options, ledger, is_first, proofs| {
                run(Subject::Layer(entry, options), ledger, is_first, proofs);
            },
        ));
        findings.extend(each(
            &self.schemes,
            allowance,
            |entry, options, ledger, is_first, proofs| {
                let create = || create_scheme(&*entry.factory, options);
                if let Some(scheme) = define(create, tenure_smr::Scheme::to_text, ledger) {
                    check_scheme(&scheme, ledger);
                    run(Subject::Scheme(&scheme), ledger, is_first, proofs);
                }
            },
        ));
        findings.extend(each(
            &self.specifications,
            allowance,
            |entry, options, ledger, is_first, proofs| {
                let create = || create_specification(&*entry.factory, options);
                if let Some(specification) = define(create, Clone::clone, ledger) {
                    check_specification(&specification, ledger);
                    run(Subject::Specification(&specification), ledger, is_first, proofs);
                }
            },
        ));
        Ok(Conformance { findings, ran_out: allowance.ran_out() })
    }
}

/// Tests each entry of a plugin with its options, and then with each extreme of each option.
fn each<F: ?Sized>(
    entries: &[Entry<F>],
    allowance: &Allowance<'_>,
    test: impl Fn(&Entry<F>, &Options, &Ledger, bool, &mut Proofs),
) -> Vec<Finding> {
    let loaded = entries.iter().filter(|entry| entry.part.plugin.is_some());
    let findings = loaded.map(|entry| {
        let (ledger, mut proofs) = (Ledger::default(), Proofs::default());
        test(entry, &entry.options, &ledger, true, &mut proofs);
        for option in &entry.offer.options {
            for value in option.extremes().iter().filter(|&it| it != entry.options.text(option)) {
                let mut options = entry.options.clone();
                options.set(option, value).expect("an option has its own extremes");
                ledger.vary(format!("with --option {}.{}={value}", entry.part.name, option.name));
                test(entry, &options, &ledger, false, &mut proofs);
            }
        }
        ledger.vary(String::new());
        ledger.enter(String::new());
        if allowance.ran_out().is_none() {
            ledger.test(Law::Composition, proofs.proved + proofs.alarms > 0, || {
                let reason =
                    proofs.refusal.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
                format!("it ran on no model{reason}; name one that it handles with --model")
            });
        }
        Finding { kind: entry.offer.kind, part: entry.part.clone(), laws: ledger.records(), proofs }
    });
    findings.collect()
}

/// What `create` gives, which must be the same twice.
fn define<T, K: PartialEq>(
    create: impl Fn() -> Result<T, String>,
    identity: fn(&T) -> K,
    ledger: &Ledger,
) -> Option<T> {
    ledger.enter(String::new());
    let (first, second) = (create(), create());
    let holds = first.is_ok() && first.as_ref().map(identity) == second.as_ref().map(identity);
    ledger.test(Law::Definition, holds, || {
        first.as_ref().err().cloned().unwrap_or("two calls give different definitions".to_owned())
    });
    first.ok()
}
