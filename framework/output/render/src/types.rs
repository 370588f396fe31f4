//! The types of a program, as text.

use crate::words::{bullets, place, section, wrap};
use std::collections::BTreeMap;
use tenure_results::types::lifecycle::{Technique, Typing};
use tenure_results::types::{Types, rcu};
use tenure_results::{Model, counted};

/// The most of a source line that is shown next to its types.
const SOURCE_WIDTH: usize = 52;
const RCU_NOTATION: [&str; 2] = [
    "A path leads from a shared variable along fields. `f^k` is any number of steps along `f`, \
     the same in all paths of a line. A reader's iterator has no path.",
    "`{f -> p}` says that the field `f` holds `p`.",
];

pub(crate) fn paragraphs(types: &Types, model: &Model, width: usize) -> Vec<String> {
    let errors = types.errors().into_iter().map(|error| {
        let place = place(&model.file, Some(error.span));
        let title = format!("Type error in `{}` at {place}", error.procedure);
        section(&title, &[wrap("", error.message, width.saturating_sub(2))])
    });
    let rest = match types {
        Types::Lifecycle(typing) => lifecycle_types(typing, model, width),
        Types::Rcu(typing) => rcu_types(typing, model, width),
    };
    errors.chain(rest).collect()
}

pub(crate) fn footer(types: &Types) -> String {
    match types {
        Types::Lifecycle(typing) => format!(
            "Types: inference {:.3} ms, annotations {:.3} s, linearizability {:.3} s, in {} under garbage collection",
            typing.stats.inference_seconds * 1e3,
            typing.stats.annotations_seconds,
            typing.stats.linearizability_seconds,
            counted(typing.stats.proofs, "proof"),
        ),
        Types::Rcu(rcu::Typing { stats, .. }) => {
            format!("Types: {}, {:.3} s", counted(stats.cases, "case"), stats.inference_seconds)
        }
    }
}

fn lifecycle_types(typing: &Typing, model: &Model, width: usize) -> Vec<String> {
    let mut paragraphs = vec![section("The types rest on", &bullets(&premises(typing), width))];
    let tables = typing.lines.chunk_by(|a, b| a.procedure == b.procedure).map(|lines| {
        let rows = lines.iter().filter(|line| !line.pointers.is_empty());
        let rows = rows.map(|line| (line.line, vec![texts(&line.pointers).join(", ")]));
        table(model, &lines[0].procedure, rows)
    });
    match &typing.program {
        Some(program) => paragraphs.push(program.trim_end().to_owned()),
        None => paragraphs.extend(tables),
    }
    if !typing.lines.is_empty() {
        paragraphs.push(section("Guarantees", &legend(typing, width)));
    }
    paragraphs
}

/// A type with its path is long, so each has a row.
fn rcu_types(typing: &rcu::Typing, model: &Model, width: usize) -> Vec<String> {
    let tables = typing.lines.chunk_by(|a, b| a.procedure == b.procedure).map(|lines| {
        table(model, &lines[0].procedure, lines.iter().map(|it| (it.line, texts(&it.pointers))))
    });
    let mut paragraphs: Vec<String> = tables.collect();
    if typing.lines.iter().any(|line| !line.pointers.is_empty()) {
        let notation = RCU_NOTATION.map(|text| wrap("", text, width.saturating_sub(2)));
        paragraphs.push(section("Notation", &notation));
    }
    paragraphs
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// Lines of the source, each beside its rows of types.
fn table(
    model: &Model,
    procedure: &str,
    lines: impl Iterator<Item = (u32, Vec<String>)>,
) -> String {
    let rows = lines.flat_map(|(line, types)| {
        let mut source = model.line(line).to_owned();
        if source.chars().count() > SOURCE_WIDTH {
            source = source.chars().take(SOURCE_WIDTH - 3).chain("...".chars()).collect();
        }
        let first = format!("{line:>4}  {source:<SOURCE_WIDTH$}");
        let blank = " ".repeat(first.chars().count());
        let leads = std::iter::once(first).chain(std::iter::repeat(blank));
        leads.zip(types).map(|(lead, types)| format!("{lead}  {types}"))
    });
    section(&format!("Types in `{procedure}`, as each line begins"), &rows.collect::<Vec<String>>())
}

/// The annotations and transformations by line, once for all the procedures that inline it.
fn premises(typing: &Typing) -> Vec<String> {
    let annotations =
        typing.annotations.iter().map(|it| (it.span.line, format!("{} ({})", it.text, it.origin)));
    let (movers, others): (Vec<_>, Vec<_>) = typing
        .transformations
        .iter()
        .partition(|it| matches!(it.technique, Technique::LeftMover | Technique::RightMover));
    let mut lines: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    for (line, text) in annotations.chain(others.iter().map(|it| (it.span.line, it.text.clone()))) {
        let known = lines.entry(line).or_default();
        if !known.contains(&text) {
            known.push(text);
        }
    }
    let constants = typing
        .constants
        .iter()
        .map(|name| format!("`{name}` is constant, and its node is never retired"));
    let movers = (!movers.is_empty()).then(|| {
        "the scheme's calls and returns join a neighbouring step where they are movers".to_owned()
    });
    let lines = lines.into_iter().map(|(line, texts)| format!("line {line}: {}", texts.join("; ")));
    lines.chain(constants).chain(movers).collect()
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
