//! What a route by types adds to the page of a cell.

use super::{by_line, finding, section};
use crate::report::escape::{list, sentence};
use tenure_results::types::{Types, lifecycle};

/// A procedure, one of its lines, and what is said about that.
type Row<'a> = (&'a String, u32, String);

/// `source` gives the text of a line.
pub(super) fn sections<'a>(types: &Types, source: impl Fn(u32) -> &'a str) -> String {
    let table = |title: &str, rows: Vec<Row<'_>>| {
        let rows = rows.iter().filter(|(.., text)| !text.is_empty());
        by_line(title, rows.map(|(procedure, line, text)| (*procedure, *line, source(*line), text)))
    };
    let (lines, legend, premises) = match types {
        Types::Lifecycle(typing) => (guarantees(typing), legend(typing), premises(typing)),
        Types::Rcu(typing) => {
            let lines = typing.lines.iter().map(|line| {
                let pointers =
                    line.pointers.iter().map(|it| format!("`{}`: `{}`", it.name, it.text));
                (&line.procedure, line.line, pointers.collect::<Vec<String>>().join(", "))
            });
            (lines.collect(), String::new(), Vec::new())
        }
    };
    let mut lines = table("As the line begins", lines);
    if !lines.is_empty() {
        lines += &legend;
    }
    let errors = types.errors().into_iter().map(|error| finding(error.message, Some(error.span)));
    [
        section("Type errors", &errors.collect::<String>()),
        section("Types", &lines),
        section("What the types rest on", &table("Annotation or transformation", premises)),
    ]
    .concat()
}

fn guarantees(typing: &lifecycle::Typing) -> Vec<Row<'_>> {
    let lines = typing.lines.iter().map(|line| {
        let pointers = line.pointers.iter().map(|it| format!("`{}`: {}", it.name, it.type_text()));
        (&line.procedure, line.line, pointers.collect::<Vec<String>>().join(", "))
    });
    lines.collect()
}

fn premises(typing: &lifecycle::Typing) -> Vec<Row<'_>> {
    let annotations = typing.annotations.iter();
    let annotations = annotations
        .map(|it| (&it.procedure, it.span.line, format!("`{}` ({})", it.text, it.origin)));
    let changes =
        typing.transformations.iter().map(|it| (&it.procedure, it.span.line, it.text.clone()));
    annotations.chain(changes).collect()
}

fn legend(typing: &lifecycle::Typing) -> String {
    let common = "L: local, A: active, S: safe, C: `NULL`, unset or never retired".to_owned();
    let specific = typing.scheme_guarantees.iter();
    let specific =
        specific.map(|it| format!("{}: the automaton is in {}", it.name, it.locations.join(", ")));
    list(std::iter::once(common).chain(specific).map(|item| sentence(&item)))
}
