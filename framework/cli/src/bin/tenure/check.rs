//! `verify` and `search`: runs the proof and the search under their budgets.

use crate::Output;
use crate::args::{Common, Format, Reduction, Search, Verify};
use crate::budget::Budget;
use crate::error::Error;
use crate::files::{self, Problem};
use crate::progress::Progress;
use std::num::NonZeroUsize;
use std::time::Instant;
use tenure::Domains;
use tenure_ir::{Program, ViolationKind};
use tenure_proof::{Recipe, Statistics, Strategy, Verdict};
use tenure_render::{Report, Stack, Subject, Timed};
use tenure_search::{Bounds, Stop};

/// The width of text that does not go to a terminal.
const WIDTH: usize = 120;

pub fn verify(args: &Verify, start: Instant) -> Result<Output, Error> {
    let job = Job::new(&args.common, start)?;
    let choice = args.choice();
    let (recipe, stack) = job.domains.recipe(&job.problem.program, &job.problem.scheme, &choice)?;
    let proof = job.prove(&recipe, choice.strategy, args);
    let search = match &proof.outcome.verdict {
        Verdict::Refused(reason) => return Err(Error::option(reason, None)),
        _ if args.no_search => None,
        Verdict::Alarm(alarm) => Some(job.search(None, alarm.kind)),
        Verdict::Unsupported(_) => Some(job.search(None, None)),
        _ => None,
    };
    job.report(Some((stack, proof)), None, search)
}

pub fn search(args: &Search, start: Instant) -> Result<Output, Error> {
    let job = Job::new(&args.common, start)?;
    let bounds = Bounds { threads: args.threads.get(), operations: args.ops.get() };
    job.report(None, None, Some(job.search(Some(bounds), None)))
}

pub struct Job<'a> {
    args: &'a Common,
    start: Instant,
    pub domains: Domains,
    pub problem: Problem,
    /// Whether the search counts leaks.
    pub leaks: bool,
    pub budget: Budget,
    progress: Progress,
}

pub fn timed<T>(work: impl FnOnce() -> T) -> Timed<T> {
    let start = Instant::now();
    Timed { outcome: work(), elapsed: start.elapsed() }
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Common, start: Instant) -> Result<Self, Error> {
        Self::under(files::DEFAULT_SCHEME, args, start)
    }

    /// `default` is the scheme if neither the options nor the model name one.
    pub fn under(default: &str, args: &'a Common, start: Instant) -> Result<Self, Error> {
        let budget = Budget::new(args, start)?;
        let domains = args.libraries.load()?;
        let problem = files::problem(&domains, &args.model, args.smr.as_deref(), default)?;
        Ok(Self {
            args,
            start,
            domains,
            problem,
            leaks: args.leaks,
            budget,
            progress: Progress::new(start),
        })
    }

    fn uses(&self, reduction: Reduction) -> bool {
        !self.args.no_reduction.contains(&reduction)
    }

    fn prove(
        &self,
        recipe: &Recipe<'_>,
        strategy: Strategy,
        args: &Verify,
    ) -> Timed<tenure_proof::Outcome> {
        self.with_proof_options(args.jobs, |mut options| {
            (options.strategy, options.profile, options.explain) =
                (strategy, args.stats, args.explain);
            timed(|| {
                tenure_proof::prove(&self.problem.program, &self.problem.scheme, recipe, &options)
            })
        })
    }

    pub fn with_proof_options<T>(
        &self,
        jobs: Option<NonZeroUsize>,
        work: impl FnOnce(tenure_proof::Options<'_>) -> T,
    ) -> T {
        let keep_going = |&Statistics { views, effects, queued, bytes, .. }: &Statistics| {
            self.progress
                .show(|| format!("proving: {views} views, {effects} effects, {queued} queued"));
            self.budget.allows(bytes)
        };
        let mut options = tenure_proof::Options::default();
        options.jobs = workers(jobs);
        options.reductions.movers = self.uses(Reduction::Movers);
        options.reductions.forget_links = self.uses(Reduction::ForgetLinks);
        options.reductions.specialize = self.uses(Reduction::Specialize);
        options.reductions.prune = self.uses(Reduction::Prune);
        options.keep_going = &keep_going;
        work(options)
    }

    /// Searches within `bounds`, or else within growing ones.
    pub fn search(
        &self,
        bounds: Option<Bounds>,
        hint: Option<ViolationKind>,
    ) -> Timed<tenure_search::Outcome> {
        self.search_in(&self.problem.program, bounds, hint)
    }

    pub fn search_in(
        &self,
        program: &Program,
        bounds: Option<Bounds>,
        hint: Option<ViolationKind>,
    ) -> Timed<tenure_search::Outcome> {
        let options = tenure_search::Options {
            races: self.args.races,
            leaks: self.leaks,
            reductions: self.uses(Reduction::Search),
            max_states: self.budget.search_states(),
            max_bytes: Some(self.budget.search_bytes()),
            hint,
            keep_going: &|at| {
                self.progress.show(|| format!("searching {}: {} states", at.bounds, at.states));
                self.budget.allows(at.bytes)
            },
        };
        let scheme = &self.problem.scheme;
        timed(|| match bounds {
            Some(bounds) => tenure_search::search(program, scheme, bounds, &options),
            None => tenure_search::search_growing(program, scheme, &options),
        })
    }

    pub fn report(
        &self,
        proof: Option<(Stack, Timed<tenure_proof::Outcome>)>,
        types: Option<&tenure_lifecycle_types::Outcome>,
        search: Option<Timed<tenure_search::Outcome>>,
    ) -> Result<Output, Error> {
        let (stack, proof) = proof.unzip();
        self.output(&Report { stack, proof, types, ..self.report_of(search) })
    }

    pub fn output(&self, report: &Report<'_>) -> Result<Output, Error> {
        output(report, self.args.format, self.args.details)
    }

    /// A report without a proof.
    pub fn report_of(&self, search: Option<Timed<tenure_search::Outcome>>) -> Report<'_> {
        let stop = search.as_ref().and_then(|search| search.outcome.stopped.as_ref());
        Report {
            subject: Subject::Model,
            model: &self.problem.model,
            program: &self.problem.program,
            scheme: &self.problem.scheme,
            scheme_file: self.problem.scheme_file.as_deref(),
            definitions: self.problem.definitions.clone(),
            limit: self.budget.limit(stop),
            stack: None,
            proof: None,
            types: None,
            rcu_types: None,
            search,
            elapsed: self.start.elapsed(),
            peak_bytes: peak_bytes(),
        }
    }
}

pub fn output(report: &Report<'_>, format: Format, details: bool) -> Result<Output, Error> {
    let stop = report.search.as_ref().and_then(|search| search.outcome.stopped.as_ref());
    if let Some(fault @ Stop::NoReplay(_)) = stop {
        return Err(Error::fault(fault.to_string()));
    }
    let text = match format {
        Format::Text => report.to_text(width()),
        Format::Json if details => report.to_detailed_json(),
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(),
    };
    Ok(Output { text, verdict: Some(report.verdict()) })
}

/// What `--jobs` asks for, or else one for each core.
pub fn workers(jobs: Option<NonZeroUsize>) -> usize {
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

/// The most memory that this process has had resident, where the system tells.
pub fn peak_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<usize>().ok()? * 1024)
}

fn width() -> usize {
    terminal_size::terminal_size_of(std::io::stdout()).map_or(WIDTH, |(width, _)| width.0.into())
}
