//! `run`, `report` and `diff`: the files and processes of experiments.

mod args;
mod book;
mod child;
mod diff;
mod inputs;
mod report;
mod run;
mod store;
mod suite;

pub use args::Experiment;

use crate::Output;
use crate::files::cannot_write;
use std::io;
use std::path::Path;
use tenure::Failure;

pub fn execute(command: &Experiment) -> Result<Output, Failure> {
    match command {
        Experiment::Run(args) => run::run(args),
        Experiment::Report(args) => report::report(args),
        Experiment::Diff(args) => diff::diff(args),
    }
}

fn cannot_read(path: &Path, cause: &io::Error) -> Failure {
    Failure::file(path.display(), format!("cannot read it: {cause}"))
}
