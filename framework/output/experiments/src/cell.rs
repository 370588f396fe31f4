//! One model under one scheme in one configuration, and the command that runs it.

use crate::{Expectation, Hash};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What identifies a cell, within a suite and across folders.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Name {
    /// The model's file name without its extension, or its path if another model has that name.
    pub model: String,
    /// The scheme, as the suite writes it.
    pub scheme: String,
    /// The configuration's name.
    pub configuration: String,
}

impl Name {
    /// A stem for file names, which is safe on any system and differs between names.
    pub fn id(&self) -> String {
        Self::stem(&self.parts())
    }

    pub(crate) fn parts(&self) -> [&str; 3] {
        [&self.model, &self.scheme, &self.configuration]
    }

    /// Such a stem for any names.
    pub fn stem(parts: &[&str]) -> String {
        let words = parts.iter().flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric()));
        let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<&str>>().join("-");
        stem.truncate(80);
        let id = format!("{stem}-{}", Hash::of(parts.join("\0")).short());
        id.trim_start_matches('-').to_ascii_lowercase()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} / {} / {}", self.model, self.scheme, self.configuration)
    }
}

/// The route whose models are implementations of their schemes.
pub(crate) const SMR_VERIFY: &str = "smr verify";

/// A way to run Tenure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Configuration {
    /// Its name.
    pub name: String,
    /// What it stands for. It may be empty.
    pub description: String,
    /// The subcommand.
    pub route: String,
    /// The options of the subcommand.
    pub options: Vec<String>,
    /// The libraries that those load.
    pub plugins: Vec<String>,
}

/// What a cell may use.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Budget {
    /// The time of one repetition.
    pub seconds: f64,
    /// The memory.
    pub bytes: u64,
    /// How often it is timed.
    pub repetitions: u32,
}

/// One experiment. Its paths are relative to the suite's file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    /// What identifies it.
    pub name: Name,
    /// The model's file.
    pub model: String,
    /// How it is run.
    pub configuration: Configuration,
    /// What it may use.
    pub budget: Budget,
    /// The verdict that it should have.
    pub expect: Option<Expectation>,
}

impl Cell {
    /// The arguments of `tenure` that run it, in the suite's directory.
    pub fn arguments(&self) -> Vec<String> {
        let Budget { seconds, bytes, .. } = self.budget;
        let units = [(30, "G"), (20, "M"), (0, "")];
        let (shift, unit) =
            units.into_iter().find(|it| bytes.trailing_zeros() >= it.0).unwrap_or((0, ""));
        let place = if self.model.starts_with('-') { "./" } else { "" };
        let route = &self.configuration.route;
        [
            route.split(' ').map(str::to_owned).collect(),
            vec![format!("{place}{}", self.model)],
            option(if route == SMR_VERIFY { "--against" } else { "--smr" }, &self.name.scheme),
            self.configuration.options.clone(),
            option("--timeout", &seconds.to_string()),
            option("--max-memory", &format!("{}{unit}", bytes >> shift)),
        ]
        .concat()
    }
}

/// An option with a value that cannot be taken for another option.
pub(crate) fn option(flag: &str, value: &str) -> Vec<String> {
    if value.starts_with('-') {
        vec![format!("{flag}={value}")]
    } else {
        vec![flag.to_owned(), value.to_owned()]
    }
}
