//! `types`: the proof by types, and the search if that fails.

use crate::Output;
use crate::args::Common;
use crate::check::{Job, timed};
use crate::error::Error;
use clap::{Args, ValueEnum};
use std::num::NonZeroUsize;
use std::time::Instant;
use tenure_ir::Races;
use tenure_lifecycle_types::Obstacle;
use tenure_proof::Verdict;
use tenure_render::{Report, Timed};

#[derive(Args)]
#[command(mut_arg("races", |races| races.hide(true)), mut_arg("leaks", |leaks| leaks.hide(true)))]
pub struct Types {
    #[command(flatten)]
    pub common: Common,
    /// The type system
    #[arg(long, value_enum, default_value_t = System::Lifecycle)]
    system: System,
    /// Type the model as it stands: guess no annotation and transform nothing
    #[arg(long)]
    as_written: bool,
    /// Print the transformed and annotated program with its types
    #[arg(long)]
    print: bool,
    /// Run the proof only
    #[arg(long)]
    no_search: bool,
    /// The threads that work on the proof [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum System {
    /// Pointer life cycle types
    Lifecycle,
    /// Kuru and Gordon's types for read-copy-update: memory safety only, of lists and trees
    Rcu,
}

pub fn types(args: &Types, start: Instant) -> Result<Output, Error> {
    match args.system {
        System::Lifecycle => life_cycle_types(args, start),
        System::Rcu => rcu_types(args, start),
    }
}

/// `--leaks` is accepted, and changes nothing: these types always rule leaks out.
fn rcu_types(args: &Types, start: Instant) -> Result<Output, Error> {
    if args.common.races != Races::Off || args.as_written || args.print {
        return Err(Error::option(
            "`--system rcu` does not take --races, --as-written or --print",
            None,
        ));
    }
    let mut job = Job::under("rcu", &args.common, start)?;
    job.leaks = true;
    let (program, scheme) = (&job.problem.program, &job.problem.scheme);
    let (keep_going, mut options) =
        (|bytes| job.budget.allows(bytes), tenure_rcu_types::Options::default());
    options.keep_going = &keep_going;
    let Timed { outcome, elapsed } = timed(|| tenure_rcu_types::check(program, scheme, &options));
    let outcome = outcome.map_err(|unfit| {
        let help = "`--smr rcu` has read sections and grace periods".to_owned();
        Error::option(
            format!("`--system rcu` does not fit `{}`: {unfit}", scheme.name()),
            Some(help),
        )
    })?;
    let is_open = outcome.obstacle.is_some_and(|it| it != tenure_rcu_types::Obstacle::Interrupted);
    let search = (is_open && !args.no_search)
        .then(|| job.search_in(&program.without_data_type(), None, None));
    let types = Timed { outcome, elapsed }.into();
    job.output(&Report { rcu_types: Some(&types), ..job.report_of(search) })
}

fn life_cycle_types(args: &Types, start: Instant) -> Result<Output, Error> {
    if args.common.races != Races::Off || args.common.leaks {
        let help = "`tenure verify` checks those on the model as it is written".to_owned();
        return Err(Error::option("`types` does not take --races or --leaks", Some(help)));
    }
    let job = Job::new(&args.common, start)?;
    let (annotated, scheme) = (job.problem.annotated()?, &job.problem.scheme);
    let Timed { outcome: (types, stack), elapsed } = job.with_proof_options(args.jobs, |proof| {
        let mut options = tenure_lifecycle_types::Options::default();
        (options.infer, options.listing, options.proof) = (!args.as_written, args.print, proof);
        timed(|| job.domains.check_types(&annotated, scheme, &options))
    });
    let search = match (&types.obstacle, types.proof.as_ref().map(|proof| &proof.verdict)) {
        _ if args.no_search || types.is_proved() => None,
        (Some(Obstacle::Undischarged(_)), _) => Some(timed(|| {
            tenure::search_annotations(&annotated, scheme, |program| {
                job.search_in(program, None, None).outcome
            })
        })),
        (None, Some(Verdict::Interrupted)) => None,
        (None, Some(Verdict::Alarm(alarm))) => Some(job.search(None, alarm.kind)),
        _ => Some(job.search(None, None)),
    };
    let proof = types.proof.clone().map(|outcome| (stack, Timed { outcome, elapsed }));
    job.report(proof, Some(&types), search)
}
