//! What the route by types adds to the page of a cell.

use super::report::{Finding, Span};
use super::{by_line, finding, section};
use crate::report::escape::{list, sentence};
use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Types {
    system: String,
    pub errors: Vec<Finding>,
    lines: Vec<Line>,
    scheme_guarantees: Vec<SchemeGuarantee>,
    annotations: Vec<Premise>,
    transformations: Vec<Premise>,
}

#[derive(Deserialize)]
struct Line {
    procedure: String,
    line: u32,
    pointers: Vec<Pointer>,
}

#[derive(Deserialize)]
struct Pointer {
    name: String,
    /// Its life cycle type.
    #[serde(default)]
    guarantees: Vec<String>,
    /// Its type for read-copy-update.
    text: Option<String>,
}

#[derive(Deserialize)]
struct SchemeGuarantee {
    name: String,
    locations: Vec<String>,
}

/// An annotation, which has an origin, or a transformation.
#[derive(Deserialize)]
struct Premise {
    procedure: String,
    span: Span,
    text: String,
    origin: Option<String>,
}

impl Types {
    /// `source` gives the text of a line.
    pub(super) fn sections<'a>(&self, source: impl Fn(u32) -> &'a str) -> String {
        let table = |title: &str, items: Vec<(&String, u32, String)>| {
            by_line(
                title,
                items
                    .iter()
                    .map(|(procedure, line, text)| (*procedure, *line, source(*line), text)),
            )
        };
        let premises = self.annotations.iter().chain(&self.transformations).map(|it| {
            let annotation = it.origin.as_ref().map(|origin| format!("`{}` ({origin})", it.text));
            (&it.procedure, it.span.line, annotation.unwrap_or_else(|| it.text.clone()))
        });
        let lines = self.lines.iter().filter(|line| !line.pointers.is_empty()).map(|line| {
            let pointers = line.pointers.iter().map(|pointer| {
                match (&pointer.text, &pointer.guarantees[..]) {
                    (Some(text), _) => format!("`{}`: `{text}`", pointer.name),
                    (None, []) => format!("`{}`: none", pointer.name),
                    (None, guarantees) => format!("`{}`: {}", pointer.name, guarantees.join("+")),
                }
            });
            (&line.procedure, line.line, pointers.collect::<Vec<String>>().join(", "))
        });
        let mut types = table("As the line begins", lines.collect());
        if !types.is_empty() && self.system != "rcu" {
            let common =
                "L: local, A: active, S: safe, C: `NULL`, unset or never retired".to_owned();
            let specific = self.scheme_guarantees.iter().map(|guarantee| {
                format!(
                    "{}: the automaton is in {}",
                    guarantee.name,
                    guarantee.locations.join(", ")
                )
            });
            types += &list(std::iter::once(common).chain(specific).map(|item| sentence(&item)));
        }
        [
            section("Type errors", &self.errors.iter().map(finding).collect::<String>()),
            section("Types", &types),
            section(
                "What the types rest on",
                &table("Annotation or transformation", premises.collect()),
            ),
        ]
        .concat()
    }
}
