//! Proves one model with the part under test, and holds the result against concrete runs.

use super::allowance::{Allowance, MOST_BYTES, MOST_STATES};
use super::corpus::Case;
use super::{Proofs, Suite};
use crate::entry::Entry;
use crate::{Choice, Problem};
use std::cell::OnceCell;
use tenure_conformance::{Law, Ledger, Record, Watched};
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
pub(super) enum Searched {
    Nothing,
    /// Nothing, but it has not covered its bounds.
    CutShort,
    FailingRun(String),
}

/// The tests of one part.
pub(super) struct Trial<'a> {
    pub(super) suite: &'a Suite<'a>,
    pub(super) with_mutants: bool,
    pub(super) ledger: Ledger,
    pub(super) proofs: Proofs,
}

impl Trial<'_> {
    pub(super) fn run(&mut self, subject: Subject<'_>) {
        let (Suite { cases, allowance, .. }, with_mutants) = (self.suite, self.with_mutants);
        let cases = cases.iter().filter(|case| with_mutants || !case.is_mutant);
        cases.take_while(|_| allowance.allows(0)).for_each(|case| self.run_case(subject, case));
    }

    pub(super) fn finish(self) -> (Vec<(Law, Record)>, Proofs) {
        let Self { suite, ledger, proofs, .. } = self;
        ledger.vary(String::new());
        ledger.enter(String::new());
        if suite.allowance.ran_out().is_none() {
            ledger.test(Law::Composition, proofs.proved + proofs.alarms > 0, || {
                let reason = proofs.refusal.as_ref().map_or(String::new(), |it| format!(" ({it})"));
                format!("it ran on no model{reason}; name one that it handles with --model")
            });
        }
        (ledger.records(), proofs)
    }

    fn run_case(&mut self, subject: Subject<'_>, case: &Case) {
        let Some(problem) = self.problem(subject, case) else { return };
        let (domains, ledger, mut choice) =
            (self.suite.domains, &self.ledger.clone(), Choice::default());
        if let Subject::Layer(entry, _) = subject {
            choice.shape = domains.shapes_for(&problem.program, &choice).into_iter().next();
            choice.with.push(entry.part.name.clone());
        }
        let Ok((mut recipe, _)) = domains.recipe(&problem.program, &problem.scheme, &choice) else {
            return;
        };
        // A shape or a layer leaves the problem as it is, so one search serves all of them.
        match subject {
            Subject::Shape(entry, options) => {
                let watched = Watched { factory: &*entry.factory, options, ledger };
                recipe.shape = if case.is_mutant { entry } else { &watched };
                self.judge(case, &problem, &recipe, &case.searched);
            }
            Subject::Layer(entry, options) => {
                let watched = Watched { factory: &*entry.factory, options, ledger };
                let own = recipe.layers.iter_mut().filter(|it| it.name() == entry.name());
                own.filter(|_| !case.is_mutant).for_each(|layer| *layer = &watched);
                let suited = recipe.shape.name();
                let shapes = domains.shapes.iter();
                for shape in shapes.filter(|it| case.is_for_each_shape || it.name() == suited) {
                    recipe.shape = shape;
                    self.judge(case, &problem, &recipe, &case.searched);
                }
            }
            Subject::Scheme(_) | Subject::Specification(_) => {
                self.judge(case, &problem, &recipe, &OnceCell::new());
            }
        }
    }

    /// The case with the subject's scheme or data type in place of its own, if it compiles so.
    fn problem(&self, subject: Subject<'_>, case: &Case) -> Option<Problem> {
        let scheme = match subject {
            Subject::Scheme(scheme) => scheme,
            _ => &case.scheme,
        };
        let mut problem =
            self.suite.domains.lower(tenure_lang::parse(&case.text).ok()?, scheme.clone()).ok()?;
        if let Subject::Specification(specification) = subject {
            let mut roles = problem.program.operations.iter().map(|operation| operation.role);
            roles.all(|role| matches!(role, Some(Role::Put | Role::Take))).then_some(())?;
            problem.program.adt = tenure_ir::Adt::Plugin;
            problem.program.specification = Some(specification.clone());
        }
        Some(problem)
    }

    fn judge(
        &mut self,
        case: &Case,
        problem: &Problem,
        recipe: &Recipe<'_>,
        searched: &OnceCell<Searched>,
    ) {
        let (Problem { program, scheme }, allowance) = (problem, &self.suite.allowance);
        let shape = recipe.shape.name();
        self.ledger.enter(format!(
            "in {} under {}, with the shape {shape}",
            case.name,
            scheme.name()
        ));
        let mut options = tenure_proof::Options::default();
        // The part is to meet every field and struct of the case.
        options.reductions.simplify = false;
        let keep_going = |counts: &Statistics| allowance.allows_proof(counts);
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
                match searched.get_or_init(|| search(program, scheme, allowance)) {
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
