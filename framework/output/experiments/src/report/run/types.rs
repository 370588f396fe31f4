//! What a route by types adds to the page of a cell.

use super::{Row, by_line, finding};
use crate::report::escape::{list, section, sentence};
use tenure_results::types::{Line, Types, lifecycle};

pub(super) fn sections(types: &Types, source: &str) -> String {
    let (lines, legend, premises) = match types {
        Types::Lifecycle(typing) => {
            let lines = rows(&typing.lines, |it| format!("`{}`: {}", it.name, it.type_text()));
            (lines, legend(typing), premises(typing))
        }
        Types::Rcu(typing) => {
            let lines = rows(&typing.lines, |it| format!("`{}`: `{}`", it.name, it.text));
            (lines, String::new(), Vec::new())
        }
    };
    let mut lines = by_line("As the line begins", lines, source);
    let premises = by_line("Annotation or transformation", premises, source);
    if !lines.is_empty() {
        lines += &legend;
    }
    let errors = types.errors().into_iter().map(|error| finding(error.message, Some(error.span)));
    [
        section("Type errors", &errors.collect::<String>()),
        section("Types", &lines),
        section("What the types rest on", &premises),
    ]
    .concat()
}

fn rows<P>(lines: &[Line<P>], show: fn(&P) -> String) -> Vec<Row<'_>> {
    let said = |line: &Line<P>| line.pointers.iter().map(show).collect::<Vec<String>>().join(", ");
    lines.iter().map(|line| (&line.procedure, line.line, said(line))).collect()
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
