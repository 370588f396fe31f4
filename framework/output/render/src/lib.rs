//! A report as text, JSON or SARIF.
//!
//! It knows the one result type and nothing else: no analysis, shape, layer or scheme.

mod profile;
mod sarif;
mod text;
mod types;
mod words;

pub use sarif::sarif;
pub use text::text;

use serde::Serialize;
use tenure_results::{FORMAT_VERSION, Failure, Report};

/// One object. It has every field for every verdict, with `null` where one does not apply.
pub fn json(report: &Report) -> String {
    versioned(report)
}

/// One object, with `error` and no `verdict`.
pub fn failure_json(failure: &Failure) -> String {
    versioned(&std::collections::BTreeMap::from([("error", failure)]))
}

fn versioned(content: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        #[serde(flatten)]
        content: T,
    }
    pretty(&Versioned { format_version: FORMAT_VERSION, content })
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a report is plain data") + "\n"
}
