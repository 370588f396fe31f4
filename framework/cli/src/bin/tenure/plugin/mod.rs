//! `plugin list`, `plugin new` and `plugin check`.

mod libraries;
mod list;
mod new;
mod sdk;

pub use libraries::Libraries;

use crate::Output;
use clap::{Args, Subcommand};
use std::path::PathBuf;
use tenure::{Effort, Failure, Request, Route, Source, Verdict};

#[derive(Subcommand)]
pub enum Plugin {
    /// List the shapes, layers, schemes and data types, with their options and origins
    List(Libraries),
    /// Write a crate to start a plugin from
    New(new::New),
    /// Test a library's parts against their laws, and against concrete runs
    #[command(
        after_help = "Exit codes: 0 passed, 10 a law is broken, 5 out of time or memory, 2 bad input or usage, 6 the plugin panicked"
    )]
    Check(Check),
}

#[derive(Args)]
pub struct Check {
    /// The library's file, or its name on TENURE_PLUGIN_PATH
    #[arg(value_name = "PATH")]
    library: PathBuf,
    /// Set an option of one of its parts; repeatable
    #[arg(long, value_name = "PART.NAME=VALUE", value_parser = libraries::setting)]
    option: Vec<(String, String)>,
    /// Also test on this model and its mutants; repeatable
    #[arg(long, value_name = "FILE")]
    model: Vec<PathBuf>,
    /// The most mutants of each model
    #[arg(long, value_name = "N", default_value_t = Effort::default().mutants)]
    mutants: usize,
    #[command(flatten)]
    limits: crate::args::Limits,
}

pub fn execute(command: &Plugin) -> Result<Output, Failure> {
    match command {
        Plugin::List(libraries) => list::list(libraries).map(Output::from),
        Plugin::New(args) => new::new(args).map(Output::from),
        Plugin::Check(args) => check(args),
    }
}

fn check(args: &Check) -> Result<Output, Failure> {
    let domains =
        Libraries { plugin: vec![args.library.clone()], option: args.option.clone() }.load()?;
    let mut effort = Effort::default();
    effort.mutants = args.mutants;
    effort.timeout = args.limits.timeout;
    effort.max_memory = args.limits.max_memory;
    for path in &args.model {
        let request = Request::new(Route::Verify, Source::read(path)?);
        // This reports a mistake with its place.
        domains.check_input(&request)?;
        effort.models.push((request.model.name, request.model.text));
    }
    let conformance = domains.check(&effort).map_err(|error| Failure::option(error, None))?;
    if conformance.findings.is_empty() {
        return Err(Failure::file(args.library.display(), "the plugin offers nothing"));
    }
    let verdict = match conformance.broken().is_empty() {
        true => conformance.ran_out.map(|_| Verdict::Unknown),
        false => Some(Verdict::Violated),
    };
    Ok(Output { text: conformance.to_string(), verdict })
}
