//! A request with its model lowered, and what each route does with it.

use super::budget::Budget;
use super::{Goal, Phase};
use crate::input::LoadedScheme;
use crate::{Domains, Failure, Progress, Request, Route};
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;
use tenure_domain::{LayerFactory, Tracking};
use tenure_ir::{Adt, AnnotatedProgram, Program, Races};
use tenure_lang::{Implementation, Model};
use tenure_proof::{Options, Statistics};
use tenure_results::{Analysis, Composition, End, Part, Property, Warning};
use tenure_search::Outcome;

pub(super) struct Job<'a> {
    domains: &'a Domains,
    pub(super) request: &'a Request<'a>,
    pub(super) scheme: LoadedScheme,
    /// The model, without what only one route reads.
    pub(super) program: Program,
    form: Form,
    /// The plugin that defines the data type.
    pub(super) specification: Option<Part>,
    pub(super) stack: Option<Composition>,
    /// Those about the text of the model.
    pub(super) warnings: Vec<Warning>,
    /// All that is asked for.
    pub(super) goal: Goal,
}

/// The model as its route reads it.
enum Form {
    Plain,
    Annotated(AnnotatedProgram),
    Implementation(Implementation),
}

fn check_options(request: &Request<'_>) -> Result<(), Failure> {
    let (races, leaks) = (request.choice.races != Races::Off, request.choice.leaks);
    let (message, help) = match request.route {
        // These types always rule leaks out.
        Route::RcuTypes if races || request.as_written || request.listing => {
            ("`--system rcu` does not take --races, --as-written or --print", None)
        }
        Route::LifecycleTypes if races || leaks => (
            "`types` does not take --races or --leaks",
            Some("`tenure verify` checks those on the model as it is written".to_owned()),
        ),
        Route::Implementation if races || leaks => {
            ("`smr verify` does not take --races or --leaks", None)
        }
        _ => return Ok(()),
    };
    Err(Failure::option(message, help))
}

fn scheme(
    domains: &Domains,
    request: &Request<'_>,
    model: &Model,
) -> Result<LoadedScheme, Failure> {
    if let Some(argument) = &request.scheme {
        return domains.load_scheme(argument);
    }
    let option = if request.route == Route::Implementation { "--against" } else { "--smr" };
    match (domains.own_scheme(&request.model, model, option)?, request.route) {
        (Some(own), _) => Ok(own),
        (None, Route::Implementation) => {
            let help = "name one with --against, or in the file with a line such as `#smr \"hp\"`";
            Err(Failure::option("there is no scheme to check against", Some(help.into())))
        }
        (None, Route::RcuTypes) => domains.load_scheme(Path::new("rcu")),
        (None, _) => domains.load_scheme(Path::new("gc")),
    }
}

impl<'a> Job<'a> {
    pub(super) fn new(domains: &'a Domains, request: &'a Request<'a>) -> Result<Self, Failure> {
        check_options(request)?;
        let located = |error: tenure_lang::Error| request.model.error(error);
        let mut model = tenure_lang::parse(&request.model.text).map_err(located)?;
        let loaded = scheme(domains, request, &model)?;
        let (scheme, specification) = (&loaded.scheme, domains.specify(&mut model)?);
        let dialect = domains.dialect(scheme);
        let form = match request.route {
            Route::LifecycleTypes => model.lower_annotated(&dialect).map(Form::Annotated),
            Route::Implementation => {
                crate::compile_implementation(&model, scheme).map(Form::Implementation)
            }
            _ => Ok(Form::Plain),
        };
        let form = form.map_err(located)?;
        let program = match &form {
            Form::Implementation(implementation) => implementation.program.without_extras(),
            _ => model.lower(&dialect).map_err(located)?,
        };
        let warnings = match request.route {
            Route::Implementation => model.implementation_warnings(&dialect),
            route => model.warnings(&dialect, route == Route::LifecycleTypes),
        };
        let warnings = warnings.map_err(located)?;
        let stack = match request.route {
            Route::Verify => Some(domains.recipe(&program, scheme, &request.choice)?.1),
            Route::LifecycleTypes => Some(domains.recipes_for_types(&program).1),
            _ => None,
        };
        let is_rcu = request.route == Route::RcuTypes;
        let mut layers = stack.iter().flat_map(|stack| &stack.layers);
        let has_leaks = layers.any(|layer| layer.name == tenure_layers::leaks::Factory.name());
        let asked = [
            (Property::Safety, true),
            (Property::Linearizability, program.adt != Adt::None && !is_rcu),
            (Property::Leaks, request.choice.leaks || has_leaks || is_rcu),
        ];
        let goal = asked.into_iter().filter_map(|(it, is_asked)| is_asked.then_some(it)).collect();
        Ok(Self {
            domains,
            request,
            scheme: loaded,
            program,
            form,
            specification,
            stack,
            warnings,
            goal,
        })
    }

    pub(super) fn proof_options<'b>(
        &self,
        keep_going: &'b dyn Fn(&Statistics) -> bool,
    ) -> Options<'b> {
        let (request, mut options) = (self.request, Options::default());
        let jobs = request.jobs.or_else(|| std::thread::available_parallelism().ok());
        options.jobs = jobs.map_or(1, NonZeroUsize::get);
        options.reductions = request.reductions;
        options.explain = request.explain;
        options.profile = request.profile;
        options.keep_going = keep_going;
        options
    }

    /// What to try if the proof fails, the most telling first, each with its program.
    pub(super) fn lesser_goals(&self) -> Vec<(Goal, Program)> {
        use Property::{Leaks, Linearizability};
        let mut goals: Vec<(Goal, Program)> = Vec::new();
        for dropped in [&[Leaks][..], &[Linearizability], &[Leaks, Linearizability]] {
            if self.request.route == Route::RcuTypes
                || !dropped.iter().all(|it| self.goal.contains(it))
            {
                continue;
            }
            let goal: Goal = self.goal.iter().copied().filter(|it| !dropped.contains(it)).collect();
            let ignores_results = dropped.contains(&Linearizability);
            if ignores_results {
                goals.push((goal.clone(), self.program.without_data_type()));
            }
            // Where a traversal ends can depend on the order of the keys.
            let has_keys = Tracking::of(self.program.adt) == Tracking::OneKey;
            if !ignores_results || has_keys && self.request.route == Route::Verify {
                goals.push((goal, self.program.clone()));
            }
        }
        goals
    }

    /// Tries to prove `goal`, of this job's program or of one from [`Self::lesser_goals`].
    pub(super) fn prove(
        &self,
        program: &Program,
        goal: &Goal,
        options: Options<'_>,
    ) -> Result<Analysis, Failure> {
        let (scheme, Options { jobs, keep_going, .. }) = (&self.scheme.scheme, options);
        Ok(match (self.request.route, &self.form) {
            (_, Form::Implementation(implementation)) => {
                let options = tenure_implementation::ProofOptions { jobs, keep_going };
                tenure_implementation::prove(implementation, scheme, options)
            }
            (_, Form::Annotated(annotated)) => {
                let mut types = tenure_lifecycle_types::Options::default();
                types.infer = !self.request.as_written;
                types.listing = self.request.listing;
                types.proof = options;
                if program.adt == annotated.adt {
                    self.domains.check_types(annotated, scheme, &types)
                } else {
                    self.domains.check_types(&annotated.without_data_type(), scheme, &types)
                }
            }
            (Route::RcuTypes, _) => {
                let mut types = tenure_rcu_types::Options::default();
                let within = |bytes: usize| {
                    let mut counts = Statistics::default();
                    counts.bytes = bytes;
                    keep_going(&counts)
                };
                types.keep_going = &within;
                tenure_rcu_types::check(program, scheme, &types).unwrap_or_else(|unfit| {
                    End::Refused(format!(
                        "`--system rcu` does not fit `{}`: {unfit}. `--smr rcu` has read sections and grace periods",
                        scheme.name()
                    ))
                    .into()
                })
            }
            _ => {
                let (outcome, stack) = self.verify(program, goal, options)?;
                Analysis { stack: Some(stack), ..outcome.into() }
            }
        })
    }

    pub(super) fn verify(
        &self,
        program: &Program,
        goal: &Goal,
        mut options: Options<'_>,
    ) -> Result<(tenure_proof::Outcome, Composition), Failure> {
        let judges: [(Property, &dyn LayerFactory); 2] = [
            (Property::Linearizability, &tenure_layers::linearizability::Factory),
            (Property::Leaks, &tenure_layers::leaks::Factory),
        ];
        let spared = judges
            .iter()
            .filter(|(property, _)| self.goal.contains(property) && !goal.contains(property));
        let spared: Vec<&str> = spared.map(|(_, judge)| judge.name()).collect();
        options.ignores_results = !goal.contains(&Property::Linearizability);
        Ok(self.domains.prove_with_shapes(
            (program, &self.scheme.scheme),
            &self.request.choice,
            &spared,
            options,
        )?)
    }

    pub(super) fn search(&self, budget: Budget<'_>) -> Phase<Outcome> {
        let (start, scheme, program) = (Instant::now(), &self.scheme.scheme, &self.program);
        let options = tenure_search::Options {
            races: self.request.choice.races,
            leaks: self.goal.contains(&Property::Leaks),
            reductions: self.request.search_reductions,
            max_states: budget.search_states(),
            max_bytes: Some(budget.search_bytes()),
            hint: None,
            keep_going: &|at| budget.allows(Progress::Searching(*at), at.bytes),
        };
        let growing = |program: &Program| tenure_search::search_growing(program, scheme, &options);
        let result = match (self.request.route, &self.form) {
            (_, Form::Implementation(implementation)) => {
                tenure_implementation::search(implementation, scheme, &options)
            }
            (Route::Search(bounds), _) => tenure_search::search(program, scheme, bounds, &options),
            (_, Form::Annotated(annotated))
                if annotated.nodes.iter().any(|it| it.instr.extra().is_some()) =>
            {
                crate::search_annotations(annotated, scheme, growing)
            }
            (Route::RcuTypes, _) => growing(&program.without_data_type()),
            _ => growing(program),
        };
        let exhaustion = budget.exhaustion(result.stopped.as_ref());
        Phase { result, time: start.elapsed(), exhaustion }
    }
}
