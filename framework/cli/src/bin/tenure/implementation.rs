//! `smr verify`: the proof that an implementation obeys its scheme, and the search if that fails.

use crate::Output;
use crate::args::{Format, seconds, size};
use crate::budget::Budget;
use crate::check::{output, peak_bytes, timed, workers};
use crate::error::Error;
use crate::files::{self, LoadedScheme, Source};
use crate::plugin::Libraries;
use crate::progress::Progress;
use clap::Args;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use tenure_implementation::{ADDRESSES, ProofOptions, SearchOptions};
use tenure_proof::{Statistics, Verdict};
use tenure_render::{Definitions, Report, Subject, Timed};

#[derive(Args)]
pub struct Verify {
    /// The implementation's file
    implementation: PathBuf,
    /// A scheme that is bundled or from a plugin, or a .toml or .smr file [default: the implementation's #smr]
    #[arg(long, value_name = "SCHEME")]
    against: Option<PathBuf>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// With --format json, add the views by line, and a failing run as data
    #[arg(long)]
    details: bool,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Give up when views or states take this much, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Run the proof only
    #[arg(long)]
    no_search: bool,
    /// The threads that work on the proof [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    libraries: Libraries,
}

pub fn verify(args: &Verify, start: Instant) -> Result<Output, Error> {
    let budget = Budget::within(args.timeout, args.max_memory, start)?;
    let source = Source::read(&args.implementation)?;
    let model = tenure_lang::parse(&source.text).map_err(|error| source.error(error))?;
    let domains = args.libraries.load()?;
    let LoadedScheme { scheme, source: scheme_source, part } = match (&args.against, model.scheme())
    {
        (Some(argument), _) => files::scheme_among(&domains, argument)?,
        (None, Some(_)) => {
            files::own_scheme(&domains, &source, &model, "--against", files::DEFAULT_SCHEME)?
        }
        (None, None) => {
            let help = "name one with --against, or in the file with a line such as `#smr \"hp\"`";
            return Err(Error::option("there is no scheme to check against", Some(help.into())));
        }
    };
    let implementation =
        tenure::compile_implementation(&model, &scheme).map_err(|error| source.error(error))?;

    let progress = Progress::new(start);
    let keep_going = |&Statistics { views, effects, queued, bytes, .. }: &Statistics| {
        progress.show(|| format!("proving: {views} views, {effects} effects, {queued} queued"));
        budget.allows(bytes)
    };
    let options = ProofOptions { jobs: workers(args.jobs), keep_going: &keep_going };
    let Timed { outcome, elapsed } =
        timed(|| tenure_implementation::prove(&implementation, &scheme, options));
    let is_open = matches!(outcome.proof.verdict, Verdict::Alarm(_) | Verdict::Unsupported(_));
    let search = (is_open && !args.no_search).then(|| {
        let options = SearchOptions {
            max_states: budget.search_states(),
            max_bytes: Some(budget.search_bytes()),
            keep_going: &|at| {
                progress.show(|| format!("searching {}: {} states", at.bounds, at.states));
                budget.allows(at.bytes)
            },
        };
        timed(|| tenure_implementation::search(&implementation, &scheme, options))
    });

    let frees_nothing = outcome.frees_nothing;
    let report = Report {
        subject: Subject::Implementation { frees_nothing, addresses: ADDRESSES },
        model: &source.name,
        program: &implementation.program.without_extras(),
        scheme: &scheme,
        scheme_file: scheme_source.as_ref().map(|source| source.name.as_str()),
        definitions: Definitions { scheme: part, specification: None },
        limit: budget.limit(search.as_ref().and_then(|search| search.outcome.stopped.as_ref())),
        stack: None,
        proof: Some(Timed { outcome: outcome.proof, elapsed }),
        types: None,
        rcu_types: None,
        search,
        elapsed: start.elapsed(),
        peak_bytes: peak_bytes(),
    };
    output(&report, args.format, args.details)
}
