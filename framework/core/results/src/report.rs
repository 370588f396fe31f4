//! Everything that is known about one model. The book documents each field.
//!
//! Stored reports must stay readable, so a field that is added needs a default.

use crate::types::Types;
use crate::{
    Bounds, Census, Composition, Conclusion, Part, Profile, Property, Stats, Theorem, Verdict,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use tenure_ir::{Adt, Span};
use tenure_picture::{Heap, Run};

/// The result of `verify`, `search`, `types` or `smr verify`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    /// The verdict, with its evidence.
    #[serde(flatten)]
    pub conclusion: Conclusion,
    /// The verdict on each property that was asked for.
    #[serde(default)]
    pub properties: BTreeMap<Property, Verdict>,
    /// The proof of those that are verified, if the others are not.
    pub partial_proof: Option<Theorem>,
    /// What was checked.
    pub model: Model,
    /// Its scheme.
    pub scheme: Scheme,
    /// What the proof was built from.
    pub stack: Option<Composition>,
    /// Every part of the analysis that came from a plugin.
    pub plugins: Vec<Part>,
    /// The largest bounds within which no run fails.
    pub exhausted: Vec<Bounds>,
    /// What can make the verdict worth less than it seems.
    pub warnings: Vec<Warning>,
    /// Counts and times.
    pub stats: Stats,
    /// Where the time of the proof went.
    pub profile: Option<Profile>,
    /// The data to draw a page from.
    pub details: Option<Details>,
    /// The types, on a route by types.
    pub types: Option<Types>,
}

impl Report {
    /// The proof of all that is verified.
    pub fn theorem(&self) -> Option<&Theorem> {
        match &self.conclusion {
            Conclusion::Verified(theorem) => Some(theorem),
            _ => self.partial_proof.as_ref(),
        }
    }

    /// The verdict on each property, as a line.
    pub fn properties_line(&self) -> String {
        let parts = self.properties.iter().map(|(name, verdict)| format!("{name} {verdict}"));
        parts.collect::<Vec<String>>().join(", ")
    }
}

/// A model, or an implementation of a scheme.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    /// Its file, as the user named it.
    pub file: String,
    /// Its `#name`.
    pub name: Option<String>,
    /// Which of the two it is.
    #[serde(default)]
    pub kind: Subject,
    /// Its data type.
    pub adt: Adt,
    /// The name of that, if a plugin defines it.
    pub specification: Option<String>,
    /// The functions that threads call.
    #[serde(default)]
    pub operations: Vec<String>,
    /// The lines of its text.
    #[serde(skip)]
    pub lines: Vec<String>,
}

impl Model {
    /// The trimmed text of a line, counted from 1.
    pub fn line(&self, line: u32) -> &str {
        self.lines.get((line as usize).wrapping_sub(1)).map_or("", |text| text.trim())
    }
}

/// What a file holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// A data structure that uses the scheme.
    #[default]
    Model,
    /// An implementation of the scheme.
    Implementation,
}

/// A reclamation scheme.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scheme {
    /// Its name.
    pub name: String,
    /// Its file, if it was read from one.
    pub file: Option<String>,
}

/// Something that can make a verdict worth less than it seems.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// Such as `never-returns`.
    pub kind: String,
    /// What is the matter, as a clause.
    pub message: String,
    /// The file that it is about.
    pub file: Option<String>,
    /// The place in that file.
    #[serde(flatten)]
    pub span: Option<Span>,
}

impl Warning {
    /// A warning about the model, whose file the driver fills in.
    #[doc(hidden)]
    pub fn new(kind: &str, message: String, span: Option<Span>) -> Self {
        Self { kind: kind.to_owned(), message, file: None, span }
    }
}

/// What `--details` adds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Details {
    /// The views and effects by line, unless a run fails.
    #[serde(flatten)]
    pub census: Option<Census>,
    /// The failing run with its heaps.
    pub run: Option<Run>,
    /// The abstract heap at the alarm.
    pub alarm_heap: Option<Heap>,
    /// The steps that led there, as lines.
    pub alarm_steps: Vec<String>,
}
