//! Proves one model with the part under test, and holds the result against concrete runs.

use super::Proofs;
use super::allowance::{Allowance, MOST_BYTES, MOST_STATES};
use super::corpus::Case;
use crate::entry::Entry;
use crate::{Choice, Domains, Problem};
use tenure_conformance::{Law, Ledger, Watched};
use tenure_domain::{LayerFactory, Options, ShapeFactory};
use tenure_ir::{Program, Role, Specification};
use tenure_proof::{Recipe, Statistics, Verdict};
use tenure_search::Bounds;
use tenure_smr::Scheme;

const BOUNDS: [Bounds; 2] =
    [Bounds { threads: 2, operations: 4 }, Bounds { threads: 3, operations: 4 }];
const WIDTH: usize = 110;

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Shape(&'a Entry<dyn ShapeFactory>, &'a Options),
    Layer(&'a Entry<dyn LayerFactory>, &'a Options),
    Scheme(&'a Scheme),
    Specification(&'a Specification),
}

/// What the search has found in a model.
#[derive(Clone)]
pub(super) enum Searched {
    Nothing,
    /// Nothing, but it has not covered its bounds.
    CutShort,
    FailingRun(String),
}

pub(super) struct Trial<'a> {
    pub(super) domains: &'a Domains,
    pub(super) subject: Subject<'a>,
    pub(super) allowance: &'a Allowance<'a>,
    pub(super) ledger: &'a Ledger,
    pub(super) proofs: &'a mut Proofs,
}

impl Trial<'_> {
    pub(super) fn run(&mut self, case: &Case) {
        let Some(problem) = self.problem(case) else { return };
        let (ledger, mut choice) = (self.ledger, Choice::default());
        match self.subject {
            Subject::Shape(entry, options) => {
                let watched = Watched { factory: &*entry.factory, options, ledger };
                let shape: &dyn ShapeFactory = if case.is_mutant { entry } else { &watched };
                let recipe = self.domains.default_recipe(&problem.program, &problem.scheme);
                self.judge(case, &problem, &Recipe { shape, ..recipe });
            }
            Subject::Layer(entry, options) => {
                choice.with.push(entry.part.name.clone());
                let Ok((mut recipe, _)) =
                    self.domains.recipe(&problem.program, &problem.scheme, &choice)
                else {
                    return;
                };
                let watched = Watched { factory: &*entry.factory, options, ledger };
                for layer in recipe
                    .layers
                    .iter_mut()
                    .filter(|it| !case.is_mutant && it.name() == entry.name())
                {
                    *layer = &watched;
                }
                for shape in self.domains.shapes.iter().take(if case.is_for_each_shape {
                    usize::MAX
                } else {
                    1
                }) {
                    recipe.shape = shape;
                    self.judge(case, &problem, &recipe);
                }
            }
            Subject::Scheme(_) | Subject::Specification(_) => {
                self.judge(
                    case,
                    &problem,
                    &self.domains.default_recipe(&problem.program, &problem.scheme),
                );
            }
        }
    }

    /// The case with the subject's scheme or data type in place of its own, if it compiles so.
    fn problem(&self, case: &Case) -> Option<Problem> {
        let scheme = match self.subject {
            Subject::Scheme(scheme) => scheme,
            _ => &case.scheme,
        };
        let mut problem =
            self.domains.lower(tenure_lang::parse(&case.text).ok()?, scheme.clone()).ok()?;
        if let Subject::Specification(specification) = self.subject {
            let mut roles = problem.program.operations.iter().map(|operation| operation.role);
            roles.all(|role| matches!(role, Some(Role::Put | Role::Take))).then_some(())?;
            problem.program.adt = tenure_ir::Adt::Plugin;
            problem.program.specification = Some(specification.clone());
        }
        Some(problem)
    }

    fn judge(&mut self, case: &Case, Problem { program, scheme }: &Problem, recipe: &Recipe<'_>) {
        self.ledger.enter(format!(
            "in {} under {}, with the shape {}",
            case.name,
            scheme.name(),
            recipe.shape.name()
        ));
        let mut options = tenure_proof::Options::default();
        let keep_going = |counts: &Statistics| self.allowance.allows_proof(counts);
        options.keep_going = &keep_going;
        let verdict = tenure_proof::prove(program, scheme, recipe, &options).verdict;
        let clash = match &verdict {
            Verdict::Refused(reason) => Some(reason),
            Verdict::Alarm(alarm) if alarm.blames_layer => Some(&alarm.message),
            _ => None,
        };
        self.ledger.test(Law::Composition, clash.is_none(), || clash.cloned().unwrap_or_default());
        match verdict {
            Verdict::Proved(_) => {
                self.proofs.proved += 1;
                let search = || search(program, scheme, self.allowance);
                let searched = match self.subject {
                    // These leave the problem as it is, so one search serves all of them.
                    Subject::Shape(..) | Subject::Layer(..) => {
                        case.searched.get_or_init(search).clone()
                    }
                    Subject::Scheme(_) | Subject::Specification(_) => search(),
                };
                match searched {
                    Searched::Nothing => self.ledger.test(Law::Soundness, true, String::new),
                    Searched::CutShort => self.proofs.searches_cut_short += 1,
                    Searched::FailingRun(run) => self.ledger.test(Law::Soundness, false, || {
                        format!("the proof succeeds, but this run fails:\n{}", run.trim_end())
                    }),
                }
            }
            Verdict::Alarm(_) => {
                self.proofs.alarms += 1;
                self.ledger.test(Law::Soundness, true, String::new);
            }
            Verdict::Unsupported(reason) | Verdict::Refused(reason) => {
                self.proofs.unsupported += 1;
                self.proofs.refusal.get_or_insert(reason);
            }
            _ => self.proofs.abandoned += 1,
        }
    }
}

fn search(program: &Program, scheme: &Scheme, allowance: &Allowance<'_>) -> Searched {
    let options = tenure_search::Options {
        max_states: Some(MOST_STATES),
        max_bytes: Some(MOST_BYTES),
        keep_going: &|progress| allowance.allows(progress.bytes),
        ..Default::default()
    };
    let mut searched = Searched::Nothing;
    for bounds in BOUNDS {
        let outcome = tenure_search::search(program, scheme, bounds, &options);
        if let Some(run) = outcome.violation {
            return Searched::FailingRun(run.to_text(WIDTH));
        } else if outcome.stopped.is_some() {
            searched = Searched::CutShort;
        }
    }
    searched
}
