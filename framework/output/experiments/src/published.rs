//! Figures that others have published, to stand beside ours.

use crate::Name;
use serde::{Deserialize, Serialize};

/// A published table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Publication {
    /// Where it is printed.
    pub source: String,
    /// What it was measured on.
    pub hardware: String,
    /// What to know before comparing. It may be empty.
    pub note: String,
    /// Its rows.
    pub rows: Vec<PublishedRow>,
}

/// What is published about the counterpart of a cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PublishedRow {
    /// The cell.
    pub name: Name,
    /// The result, in the suite's words.
    pub verdict: String,
    /// The time, with its value in seconds.
    pub time: Option<Figure>,
    /// The time of type inference.
    pub inference: Option<Figure>,
    /// The time to discharge the annotations.
    pub annotations: Option<Figure>,
    /// The time to prove linearizability under garbage collection.
    pub linearizability: Option<Figure>,
    /// The views.
    pub views: Option<Figure>,
    /// The steps of interference.
    pub interferences: Option<Figure>,
    /// The steps of interference that were pruned.
    pub pruned: Option<Figure>,
    /// The views that are prone to an ABA.
    pub aba_views: Option<Figure>,
    /// A remark. It may be empty.
    pub note: String,
}

/// A number, which is shown no more exactly than it was printed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    /// As it is shown, such as `16k` or `≥ 3 h`.
    pub text: String,
    /// As it is plotted.
    pub value: f64,
}

/// The suffixes of a figure, how they are shown, and their worth.
pub(crate) type Units = [(&'static str, &'static str, f64)];

impl Figure {
    pub(crate) const COUNT: &Units = &[("", "", 1.0), ("k", "k", 1e3), ("M", "M", 1e6)];
    pub(crate) const TIME: &Units =
        &[("", " s", 1.0), ("s", " s", 1.0), ("min", " min", 60.0), ("h", " h", 3600.0)];

    /// Whether it is only a lower bound.
    pub(crate) fn is_bound(&self) -> bool {
        self.text.starts_with('≥')
    }

    pub(crate) fn parse(text: &str, units: &Units) -> Option<Self> {
        let rest = [">=", "≥"].iter().find_map(|sign| text.trim().strip_prefix(sign));
        let (sign, rest) = rest.map_or(("", text.trim()), |rest| ("≥ ", rest.trim()));
        let digits = rest.trim_end_matches(char::is_alphabetic);
        let (_, unit, worth) = units.iter().find(|unit| unit.0 == &rest[digits.len()..])?;
        let digits = digits.trim();
        let value = digits.parse::<f64>().ok()? * worth;
        let shown = digits.parse().map_or(digits.to_owned(), crate::figures::count);
        (value.is_finite() && value >= 0.0)
            .then(|| Self { text: format!("{sign}{shown}{unit}"), value })
    }
}
