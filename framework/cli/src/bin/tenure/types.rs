//! `types`: the proof by types, and the search if that fails.

use crate::Output;
use crate::args::Common;
use crate::check::{Job, timed};
use crate::error::Error;
use clap::{Args, ValueEnum};
use std::num::NonZeroUsize;
use std::time::Instant;
use tenure_ir::Races;
use tenure_proof::Verdict;
use tenure_report::Timed;
use tenure_types::Obstacle;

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
}

pub fn types(args: &Types, start: Instant) -> Result<Output, Error> {
    let System::Lifecycle = args.system;
    if args.common.races != Races::Off || args.common.leaks {
        let help = "`tenure verify` checks those on the model as it is written".to_owned();
        return Err(Error::option("`types` does not take --races or --leaks", Some(help)));
    }
    let job = Job::new(&args.common, start)?;
    let (annotated, scheme) = (job.problem.annotated()?, &job.problem.scheme);
    let Timed { outcome: (types, stack), elapsed } = job.with_proof_options(args.jobs, |proof| {
        let mut options = tenure_types::Options::default();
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
