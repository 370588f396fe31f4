//! What a folder of results stores: a manifest, and a record for each cell that has run.

use crate::{Cell, FORMAT_VERSION, Hash, Status, Suite};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The suite that a folder was last run with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// All of it, whichever shard has run.
    pub suite: Suite,
    /// By the id of each cell, the [`Inputs::fingerprint`] that its record must have.
    pub fingerprints: BTreeMap<String, Hash>,
}

/// The result of a cell, and what is needed to repeat it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The cell.
    pub cell: Cell,
    /// How it ended.
    pub outcome: Status,
    /// Why it was refused, crashed or was stopped.
    pub message: Option<String>,
    /// The wall time of each repetition, from the start of the process to its end.
    pub seconds: Vec<f64>,
    /// The most memory that a repetition had resident, where the system tells.
    pub peak_bytes: Option<u64>,
    /// When it ended, in seconds since 1970.
    pub finished: u64,
    /// The suite's directory, as seen from where it was run.
    pub directory: String,
    /// The arguments of `tenure` in that directory.
    pub arguments: Vec<String>,
    /// The files that it has read.
    pub inputs: Inputs,
    /// Their [`Inputs::fingerprint`].
    pub fingerprint: Hash,
    /// The program that ran.
    pub build: Build,
    /// Where it ran.
    pub machine: Machine,
    /// The model's text.
    pub source: String,
    /// The scheme's automata, unless it is malformed.
    pub automata: Vec<Automaton>,
    /// What the process has printed, or `null`.
    pub report: Value,
}

impl Record {
    /// The least, the median and the greatest time.
    pub fn times(&self) -> Option<[f64; 3]> {
        let mut sorted = self.seconds.clone();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        Some([sorted[0], sorted[last / 2].midpoint(sorted[last.div_ceil(2)]), sorted[last]])
    }

    /// The median time.
    pub fn median(&self) -> Option<f64> {
        self.times().map(|times| times[1])
    }

    /// One of the report's `stats`, such as `views`.
    pub fn count(&self, name: &str) -> Option<u64> {
        self.report["stats"][name].as_u64()
    }
}

/// The files that a cell reads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// The model.
    pub model: Input,
    /// The scheme, unless it is bundled.
    pub scheme: Option<Input>,
    /// The libraries.
    pub plugins: Vec<Input>,
}

impl Inputs {
    /// Stands for all that the result of `cell` depends on, but for the program and the machine.
    pub fn fingerprint(&self, cell: &Cell) -> Hash {
        let hashes: Vec<&Hash> = self.all().map(|input| &input.sha256).collect();
        Hash::of(serde_json::json!([hashes, cell.arguments(), cell.budget.repetitions]).to_string())
    }

    /// The model, the scheme and the libraries.
    pub fn all(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.model).chain(&self.scheme).chain(&self.plugins)
    }
}

/// A file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Input {
    /// Its path, as the suite writes it.
    pub name: String,
    /// The hash of its bytes.
    pub sha256: Hash,
}

/// A binary of Tenure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Build {
    /// Its version.
    pub version: String,
    /// Whether it has debug assertions, which slow it down.
    pub debug: bool,
    /// The hash of its bytes, which covers the bundled schemes, shapes and layers.
    pub sha256: Hash,
}

/// A computer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    /// The operating system and the architecture.
    pub system: String,
    /// The processor, where the system tells.
    pub processor: Option<String>,
    /// The cores that Tenure may use.
    pub cores: usize,
    /// The memory, where the system tells.
    pub bytes: Option<u64>,
}

/// A scheme's automaton, without its self-loops.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Automaton {
    /// Whom it follows, such as `thread T and address A`.
    pub follows: String,
    /// The initial one is first.
    pub locations: Vec<Location>,
}

/// A location of an [`Automaton`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Location {
    /// Its name.
    pub name: String,
    /// Whether the address is retired there.
    pub retired: bool,
    /// The ways to leave it.
    pub transitions: Vec<Transition>,
}

/// The events that lead from one location to another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transition {
    /// The events.
    pub on: Vec<String>,
    /// The index of the target. `None` if the events are forbidden.
    pub to: Option<usize>,
}

/// Why stored text is of no use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// Another version of Tenure has written it.
    #[error("it has format_version {0}, and this version of Tenure reads {FORMAT_VERSION}")]
    Version(u32),
    /// It is cut short or was edited.
    #[error("it is damaged: {0}")]
    Damaged(String),
}

#[derive(Serialize)]
struct Versioned<'a, T> {
    format_version: u32,
    #[serde(flatten)]
    content: &'a T,
}

#[derive(Deserialize)]
struct Version {
    format_version: u32,
}

/// What is stored as a JSON object with a `format_version`.
pub trait Stored: Serialize + DeserializeOwned {
    /// The text of its file.
    fn to_json(&self) -> String {
        let versioned = Versioned { format_version: FORMAT_VERSION, content: self };
        serde_json::to_string_pretty(&versioned).expect("results are plain data") + "\n"
    }

    /// Reads that text.
    fn from_json(bytes: &[u8]) -> Result<Self, Unreadable> {
        let damaged = |error: serde_json::Error| Unreadable::Damaged(error.to_string());
        match serde_json::from_slice::<Version>(bytes).map_err(damaged)?.format_version {
            FORMAT_VERSION => serde_json::from_slice(bytes).map_err(damaged),
            other => Err(Unreadable::Version(other)),
        }
    }
}

impl Stored for Manifest {}
impl Stored for Record {}
