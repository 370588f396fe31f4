//! What the type system adds to a report, in each format.

use crate::Report;
use crate::sarif::{location, message, result};
use crate::text::{place, section};
use crate::words::{counted, wrap};
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::time::Duration;
use tenure_ir::Span;
use tenure_lifecycle_types::{Annotated, Line, Obstacle, Origin, Technique, TypeError, Typing};

/// The most of a source line that is shown next to its types.
const SOURCE_WIDTH: usize = 52;

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Json<'a> {
    Lifecycle(Lifecycle<'a>),
    Rcu(crate::rcu_types::Json<'a>),
}

#[derive(Serialize)]
pub(crate) struct Lifecycle<'a> {
    system: &'static str,
    undischarged: Option<&'a Annotated>,
    #[serde(flatten)]
    typing: &'a Typing,
    stats: Stats,
}

#[derive(Serialize)]
struct Stats {
    proofs: usize,
    inference_seconds: f64,
    annotations_seconds: f64,
    linearizability_seconds: f64,
}

fn undischarged(annotation: &Annotated) -> String {
    let Annotated { text, span, procedure, .. } = annotation;
    format!(
        "The annotation `{text}` in `{procedure}` at line {} could not be discharged",
        span.line
    )
}

impl Report<'_> {
    pub(crate) fn obstacle(&self) -> Option<&Obstacle> {
        self.types?.obstacle.as_ref()
    }

    fn undischarged(&self) -> Option<&Annotated> {
        match self.obstacle()? {
            Obstacle::Undischarged(annotation) => Some(annotation),
            _ => None,
        }
    }

    fn type_errors(&self) -> &[TypeError] {
        self.types.map_or(&[], |types| &types.typing.errors)
    }

    /// A sentence on why the type system gives no proof.
    pub(crate) fn on_the_types(&self) -> Option<String> {
        if let Some(types) = self.rcu_types {
            return types.reason(self.limit);
        }
        Some(match self.obstacle()? {
            Obstacle::Scheme(reason) => {
                format!("The type system does not cover `{}`: {reason}", self.scheme.name())
            }
            Obstacle::Size(reason) => {
                format!("The model is too large for the type system: {reason}")
            }
            Obstacle::Undischarged(annotation) => undischarged(annotation),
            _ => {
                let TypeError { pointer, procedure, span, .. } = self.type_errors().first()?;
                format!(
                    "The model is ill typed: `{pointer}` may dangle in `{procedure}` at line {}",
                    span.line
                )
            }
        })
    }

    pub(crate) fn types_json(&self) -> Option<Json<'_>> {
        if let Some(types) = self.rcu_types {
            return Some(Json::Rcu(types.json()));
        }
        let (types, seconds) = (self.types?, |time: Duration| time.as_micros() as f64 / 1e6);
        let stats = Stats {
            proofs: types.proofs,
            inference_seconds: seconds(types.times.inference),
            annotations_seconds: seconds(types.times.annotations),
            linearizability_seconds: seconds(types.times.linearizability),
        };
        Some(Json::Lifecycle(Lifecycle {
            system: "lifecycle",
            undischarged: self.undischarged(),
            typing: &types.typing,
            stats,
        }))
    }

    pub(crate) fn type_results(&self) -> Vec<Value> {
        if let Some(types) = self.rcu_types {
            return types.results(self.model);
        }
        let warning = |rule: &str, text: &str, span: Span| {
            result(rule, "fail", "warning", text, location(self.model, Some(span)))
        };
        let errors = self.type_errors().iter().map(|error| {
            let mut lost = location(self.model, Some(error.lost.span));
            lost["message"] = message(&format!("`{}` may dangle from here on", error.pointer));
            let mut result = warning("type-error", &error.message, error.span);
            result["relatedLocations"] = json!([lost]);
            result
        });
        let annotation = self
            .undischarged()
            .map(|it| warning("undischarged-annotation", &(undischarged(it) + "."), it.span));
        annotation.into_iter().chain(errors).collect()
    }

    pub(crate) fn types_footer(&self) -> Option<String> {
        if let Some(types) = self.rcu_types {
            return Some(types.footer());
        }
        let types = self.types?;
        Some(format!(
            "Types: inference {:.3} ms, annotations {:.3} s, linearizability {:.3} s, in {} under garbage collection",
            types.times.inference.as_secs_f64() * 1e3,
            types.times.annotations.as_secs_f64(),
            types.times.linearizability.as_secs_f64(),
            counted(types.proofs, "proof"),
        ))
    }

    pub(crate) fn types_text(&self, width: usize) -> Vec<String> {
        if let Some(types) = self.rcu_types {
            return types.text(self, width);
        }
        let Some(typing) = self.types.map(|types| &types.typing) else { return Vec::new() };
        let errors = typing
            .errors
            .iter()
            .map(|it| self.error_text(&it.procedure, it.span, &it.message, width));
        let mut paragraphs: Vec<String> = errors.collect();
        paragraphs.push(section("The types rest on", &premises(typing, width)));
        match &typing.program {
            Some(program) => paragraphs.push(program.trim_end().to_owned()),
            None => paragraphs.extend(
                typing
                    .lines
                    .chunk_by(|a, b| a.procedure == b.procedure)
                    .map(|lines| self.guarantees_table(lines)),
            ),
        }
        if !typing.lines.is_empty() {
            paragraphs.push(section("Guarantees", &legend(typing, width)));
        }
        paragraphs
    }

    pub(crate) fn error_text(
        &self,
        procedure: &str,
        span: Span,
        message: &str,
        width: usize,
    ) -> String {
        let title = format!("Type error in `{procedure}` at {}", place(self.model, Some(span)));
        section(&title, &[wrap("", message, width.saturating_sub(2))])
    }

    fn guarantees_table(&self, lines: &[Line]) -> String {
        let rows = lines.iter().filter(|line| !line.pointers.is_empty()).map(|line| {
            let types: Vec<String> = line.pointers.iter().map(ToString::to_string).collect();
            (line.line, vec![types.join(", ")])
        });
        self.table(&lines[0].procedure, rows)
    }

    /// Lines of the source, each beside its rows of types.
    pub(crate) fn table(
        &self,
        procedure: &str,
        lines: impl Iterator<Item = (u32, Vec<String>)>,
    ) -> String {
        let rows = lines.flat_map(|(line, types)| {
            let mut source = self.program.line(line).to_owned();
            if source.chars().count() > SOURCE_WIDTH {
                source = source.chars().take(SOURCE_WIDTH - 3).chain("...".chars()).collect();
            }
            let first = format!("{line:>4}  {source:<SOURCE_WIDTH$}");
            let blank = " ".repeat(first.chars().count());
            let leads = std::iter::once(first).chain(std::iter::repeat(blank));
            leads.zip(types).map(|(lead, types)| format!("{lead}  {types}"))
        });
        section(
            &format!("Types in `{procedure}`, as each line begins"),
            &rows.collect::<Vec<String>>(),
        )
    }
}

/// The annotations and transformations by line, once for all the procedures that inline it.
fn premises(typing: &Typing, width: usize) -> Vec<String> {
    let annotations = typing.annotations.iter().map(|annotation| {
        let origin = match annotation.origin {
            Origin::Written => "written",
            Origin::Implied => "implied",
            _ => "inferred",
        };
        (annotation.span.line, format!("{} ({origin})", annotation.text))
    });
    let (movers, others): (Vec<_>, Vec<_>) = typing
        .transformations
        .iter()
        .partition(|it| matches!(it.technique, Technique::LeftMover | Technique::RightMover));
    let mut lines: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    for (line, text) in annotations.chain(others.iter().map(|it| (it.span.line, it.text.clone()))) {
        let known = lines.entry(line).or_default();
        known.extend((!known.contains(&text)).then_some(text));
    }
    let constants = typing
        .constants
        .iter()
        .map(|name| format!("`{name}` is constant, and its node is never retired"));
    let movers = (!movers.is_empty()).then(|| {
        "the scheme's calls and returns join a neighbouring step where they are movers".to_owned()
    });
    let lines = lines.into_iter().map(|(line, texts)| format!("line {line}: {}", texts.join("; ")));
    lines
        .chain(constants)
        .chain(movers)
        .map(|item| wrap("- ", &item, width.saturating_sub(2)))
        .collect()
}

fn legend(typing: &Typing, width: usize) -> Vec<String> {
    let width = width.saturating_sub(2);
    let specific = typing.scheme_guarantees.iter().map(|guarantee| {
        let worth = if guarantee.protects { "safe once active; " } else { "" };
        let text = format!("{worth}the automaton is in {}", guarantee.locations.join(", "));
        wrap(&format!("{}: ", guarantee.name), &text, width)
    });
    let common = "L: local, A: active, S: safe, C: NULL, unset or never retired";
    std::iter::once(wrap("", common, width)).chain(specific).collect()
}
