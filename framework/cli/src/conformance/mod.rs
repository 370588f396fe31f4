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
        let (allowance, cases) = (Allowance::new(effort), corpus::cases(self, effort)?);
        let suite = Suite { domains: self, allowance, cases };
        let findings = [
            suite.each(&self.shapes, |entry, options, trial| {
                trial.run(Subject::Shape(entry, options));
            }),
            suite.each(&self.layers, |entry, options, trial| {
                trial.run(Subject::Layer(entry, options));
            }),
            suite.each(&self.schemes, |entry, options, trial| {
                let create = || create_scheme(&*entry.factory, options);
                if let Some(scheme) = define(create, tenure_smr::Scheme::to_text, &trial.ledger) {
                    check_scheme(&scheme, &trial.ledger);
                    trial.run(Subject::Scheme(&scheme));
                }
            }),
            suite.each(&self.specifications, |entry, options, trial| {
                let create = || create_specification(&*entry.factory, options);
                if let Some(specification) = define(create, Clone::clone, &trial.ledger) {
                    check_specification(&specification, &trial.ledger);
                    trial.run(Subject::Specification(&specification));
                }
            }),
        ];
        Ok(Conformance { findings: findings.concat(), ran_out: suite.allowance.ran_out() })
    }
}

/// What the trials of all parts share.
struct Suite<'a> {
    domains: &'a Domains,
    allowance: Allowance<'a>,
    cases: Vec<corpus::Case>,
}

impl Suite<'_> {
    /// Tests each entry of a plugin with its options, and then with each extreme of each option.
    fn each<F: ?Sized>(
        &self,
        entries: &[Entry<F>],
        test: impl Fn(&Entry<F>, &Options, &mut Trial<'_>),
    ) -> Vec<Finding> {
        let loaded = entries.iter().filter(|entry| entry.part.plugin.is_some());
        let findings = loaded.map(|entry| {
            let (ledger, proofs) = Default::default();
            let mut trial = Trial { suite: self, with_mutants: true, ledger, proofs };
            test(entry, &entry.options, &mut trial);
            trial.with_mutants = false;
            let name = &entry.part.name;
            for option in &entry.offer.options {
                for value in option.extremes().iter().filter(|&it| it != entry.options.text(option))
                {
                    let mut options = entry.options.clone();
                    options.set(option, value).expect("an option has its own extremes");
                    trial.ledger.vary(format!("with --option {name}.{}={value}", option.name));
                    test(entry, &options, &mut trial);
                }
            }
            let (laws, proofs) = trial.finish();
            Finding { kind: entry.offer.kind, part: entry.part.clone(), laws, proofs }
        });
        findings.collect()
    }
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
