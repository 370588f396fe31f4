//! The subcommands and their options.

use crate::plugin::{Libraries, Plugin};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;
use tenure::{Ownership, Races, Request};
use tenure_proof::{Interference, Reuse, ViewThreads};

const EXIT_CODES: &str = "Exit codes: 0 verified, 10 violated, 5 unknown, 2 bad input or usage, \
                          6 a fault in Tenure or a plugin";

/// A verifier for lock-free data structures that manage their own memory
#[derive(Parser)]
#[command(name = "tenure", version, after_help = EXIT_CODES)]
pub enum Command {
    /// Prove memory safety and linearizability for any number of threads, or find a failing run
    #[command(after_help = EXIT_CODES)]
    Verify(Verify),
    /// Look for a failing run within bounds; this never says `verified`
    Search(Search),
    /// Prove the same by life cycle types, or memory safety alone by types for RCU
    #[command(after_help = EXIT_CODES)]
    Types(Types),
    /// Inspect a reclamation scheme, or verify an implementation of one
    #[command(subcommand)]
    Smr(Smr),
    /// List, write and check plugins
    #[command(subcommand)]
    Plugin(Plugin),
    /// Show the views and effects of a proof, and how a view was derived
    Inspect(crate::inspect::Inspect),
    /// List, print or write out the bundled models
    Examples(crate::examples::Examples),
    /// Print a script that makes a shell complete Tenure's commands
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    #[command(flatten)]
    Experiment(crate::experiment::Experiment),
}

impl Command {
    pub fn format(&self) -> Format {
        match self {
            Self::Verify(Verify { common, .. })
            | Self::Search(Search { common, .. })
            | Self::Types(Types { common, .. }) => common.shared.format,
            Self::Smr(Smr::Verify(verify)) => verify.shared.format,
            _ => Format::Text,
        }
    }
}

/// Whether arguments that do not parse have `--format json` among them.
pub fn ask_for_json() -> bool {
    let args: Vec<_> = std::env::args_os().collect();
    args.iter().any(|arg| arg == "--format=json")
        || args.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}

#[derive(Args)]
pub struct Common {
    /// The model's file
    pub model: PathBuf,
    /// A scheme that is bundled or from a plugin, or a .toml or .smr file [default: the model's #smr, else gc]
    #[arg(long, value_name = "SCHEME")]
    pub smr: Option<PathBuf>,
    /// Also count pointer races of this kind as violations
    #[arg(long, value_name = "KIND", default_value = "off", value_parser = one_of(RACES))]
    pub races: Races,
    /// Also count it as a violation if a node is lost before it is retired
    #[arg(long)]
    pub leaks: bool,
    /// Turn a reduction off, to cross-check it; repeatable
    #[arg(long, value_enum, value_name = "REDUCTION")]
    pub no_reduction: Vec<Reduction>,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
pub struct Shared {
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// With --format json, add the views and effects by line, and the heaps as data
    #[arg(long)]
    pub details: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub libraries: Libraries,
}

#[derive(Args)]
pub struct Limits {
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up when views or states take this much, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
}

#[derive(Args)]
pub struct Proving {
    /// Run the proof only
    #[arg(long)]
    no_search: bool,
    /// The threads that work on the proof [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Proving {
    pub fn apply<'a>(&self, mut request: Request<'a>) -> Request<'a> {
        request.search = !self.no_search;
        request.jobs = self.jobs;
        request
    }
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub proving: Proving,
    /// The abstraction of the heap [default: reachability or states, by the model]
    #[arg(long)]
    pub shape: Option<String>,
    /// What rules out other threads' effects on new nodes
    #[arg(long, value_name = "KIND", default_value = "weak", value_parser = one_of(OWNERSHIP))]
    pub ownership: Ownership,
    /// How one thread's steps reach the views of others
    #[arg(long, value_name = "KIND", default_value = "effects", value_parser = one_of(INTERFERENCE))]
    pub interference: Interference,
    /// The threads that one view describes
    #[arg(long, value_name = "N", default_value = "1", value_parser = one_of(VIEW_THREADS))]
    pub view_threads: ViewThreads,
    /// The freed addresses that the proof lets malloc return
    #[arg(long, value_name = "KIND", default_value = "all", value_parser = one_of(REUSE))]
    pub reuse: Reuse,
    /// Say why each access to a shared node is safe
    #[arg(long)]
    pub explain: bool,
    /// Show where the views and the time go, by source line and by layer
    #[arg(long)]
    pub stats: bool,
    /// Add a layer to the stack; repeatable
    #[arg(long, value_name = "LAYER")]
    pub with: Vec<String>,
    /// Drop a layer from the stack; repeatable
    #[arg(long, value_name = "LAYER")]
    pub without: Vec<String>,
}

#[derive(Args)]
pub struct Search {
    #[command(flatten)]
    pub common: Common,
    /// The most threads that call operations
    #[arg(long, value_name = "N")]
    pub threads: NonZeroUsize,
    /// The most calls of all threads together
    #[arg(long, value_name = "K")]
    pub ops: NonZeroUsize,
}

#[derive(Args)]
#[command(mut_arg("races", |races| races.hide(true)), mut_arg("leaks", |leaks| leaks.hide(true)))]
pub struct Types {
    #[command(flatten)]
    pub common: Common,
    /// The type system
    #[arg(long, value_enum, default_value_t = System::Lifecycle)]
    pub system: System,
    /// Type the model as it stands: guess no annotation and transform nothing
    #[arg(long)]
    pub as_written: bool,
    /// Print the transformed and annotated program with its types
    #[arg(long)]
    pub print: bool,
    #[command(flatten)]
    pub proving: Proving,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum System {
    /// Pointer life cycle types
    Lifecycle,
    /// Kuru and Gordon's types for read-copy-update: memory safety only, of lists and trees
    Rcu,
}

#[derive(Args)]
pub struct Implementation {
    /// The implementation's file
    pub implementation: PathBuf,
    /// A scheme that is bundled or from a plugin, or a .toml or .smr file [default: the implementation's #smr]
    #[arg(long, value_name = "SCHEME")]
    pub against: Option<PathBuf>,
    #[command(flatten)]
    pub proving: Proving,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Subcommand)]
pub enum Smr {
    #[command(flatten)]
    Describe(Describe),
    /// Prove that an implementation obeys a scheme's automaton, or find a run that does not
    #[command(after_help = EXIT_CODES)]
    Verify(Implementation),
}

#[derive(Subcommand)]
pub enum Describe {
    /// List the schemes that are bundled or from plugins
    List(Libraries),
    /// Print a scheme's calls and its automaton
    Show {
        /// A scheme that is bundled or from a plugin, or a .toml or .smr file
        scheme: PathBuf,
        /// How to print it
        #[arg(long, value_enum, default_value_t = Picture::Text)]
        format: Picture,
        #[command(flatten)]
        libraries: Libraries,
    },
    /// Check a scheme, and say what is suspicious about it
    Check {
        /// A scheme that is bundled or from a plugin, or a .toml or .smr file
        scheme: PathBuf,
        #[command(flatten)]
        libraries: Libraries,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    Text,
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Reduction {
    Movers,
    ForgetLinks,
    Specialize,
    Simplify,
    Prune,
    Search,
}

const OWNERSHIP: &[(&str, Ownership)] = &[
    ("weak", Ownership::Weak),
    ("traditional", Ownership::Traditional),
    ("none", Ownership::None),
];
const INTERFERENCE: &[(&str, Interference)] =
    &[("effects", Interference::Effects), ("pairwise", Interference::Pairwise)];
const VIEW_THREADS: &[(&str, ViewThreads)] = &[("1", ViewThreads::One), ("2", ViewThreads::Two)];
const REUSE: &[(&str, Reuse)] = &[("all", Reuse::All), ("one", Reuse::One)];
const RACES: &[(&str, Races)] = &[
    ("off", Races::Off),
    ("prf", Races::Prf),
    ("sprf", Races::Sprf),
    ("ordinary", Races::Ordinary),
    ("strong", Races::Strong),
    ("moderate", Races::Moderate),
];

/// Parses the values of a library's enum, which knows nothing of clap.
fn one_of<T: Copy + Send + Sync>(
    values: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|value| value.0)).map(move |name| {
        values.iter().find(|value| value.0 == name).expect("clap has checked the name").1
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

/// `M`, `MB` and `MiB` all mean 2^20 bytes, as is usual for memory.
pub fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size, such as 500M or 2G";
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let power = match text[number.len()..].to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| EXPECTED)? * 1024_f64.powi(power);
    (1.0..=usize::MAX as f64).contains(&bytes).then_some(bytes as usize).ok_or(EXPECTED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = ["4096", "2k", "500MB", "500 MiB", "1.5G"].map(size);
        assert_eq!(sizes, [4096, 2 << 10, 500 << 20, 500 << 20, 3 << 29].map(Ok));
        for wrong in ["", "M", "0", "-1M", "5X", "1,5G", "inf", "1e99"] {
            assert!(size(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn times_are_finite_and_not_negative() {
        assert_eq!(
            ["0.5", "30s"].map(seconds),
            [500, 30_000].map(|ms| Ok(Duration::from_millis(ms)))
        );
        for wrong in ["", "-1", "NaN", "inf", "1e99", "5ms"] {
            assert!(seconds(wrong).is_err(), "{wrong}");
        }
    }
}
