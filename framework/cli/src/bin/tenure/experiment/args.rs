//! The subcommands for experiments, and their options.

use clap::{Args, Subcommand};
use std::path::PathBuf;
use tenure_experiments::Shard;

#[derive(Subcommand)]
pub enum Experiment {
    /// Run the cells of a suite that have no result yet, each in a process of its own
    #[command(after_help = "Exit codes: 0 done, 10 a missed expectation, 2 bad input or usage, \
                            6 results cannot be written")]
    Run(Run),
    /// Merge folders of results, and build a book of them
    #[command(after_help = "Exit codes: 0 done, 5 written with missing or conflicting cells, \
                            2 bad input or usage, 6 the book cannot be written")]
    Report(Report),
    /// Show the changed verdicts, and the ratios of views and time, between two folders of results
    #[command(after_help = "Exit codes: 0 done, 10 a changed verdict, 2 bad input or usage")]
    Diff(Diff),
}

#[derive(Args)]
pub struct Run {
    /// The suite's TOML file
    pub suite: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Also redo the cells that have a result
    #[arg(long)]
    pub force: bool,
    /// Then build the report in DIR/report, and open it in a browser
    #[arg(long, conflicts_with = "shard")]
    pub open: bool,
}

#[derive(Args)]
pub struct Report {
    /// The folders that `run` has written
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// The folder for the book
    #[arg(long, value_name = "BOOK")]
    pub out: PathBuf,
    /// The configuration that the others are compared with [default: the suite's]
    #[arg(long, value_name = "NAME")]
    pub baseline: Option<String>,
    /// Open the book in a browser
    #[arg(long)]
    pub open: bool,
}

#[derive(Args)]
pub struct Diff {
    /// The earlier results
    #[arg(value_name = "A")]
    pub old: PathBuf,
    /// The later results
    #[arg(value_name = "B")]
    pub new: PathBuf,
}
