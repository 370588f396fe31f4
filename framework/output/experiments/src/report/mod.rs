//! Turns the results of a suite into the sources of an mdBook, with its pictures and tables.
//!
//! It reads stored results alone, proves nothing again, and touches no file. Whatever a user has
//! written passes through `escape`.

mod automaton;
mod chart;
mod comparison;
mod escape;
mod overview;
mod published;
mod run;
mod setup;
mod sources;
mod table;

pub use sources::Sources;

use crate::{Entry, Name, Results};
use escape::text;
use std::fmt::Write;

/// The folder, beside `book.toml`, in which mdBook builds the HTML.
pub const HTML: &str = "html";

/// The cells of one model.
type Model<'a> = (&'a str, Vec<&'a Entry>);

/// The files of the book. `results.baseline` is the configuration that others are compared with.
pub fn book(results: &Results) -> Sources {
    let (mut sources, models) = (Sources::default(), by_model(results));
    let entries: Vec<&Entry> = models.iter().flat_map(|model| model.1.iter().copied()).collect();
    let mut summary = "# Summary\n\n".to_owned();
    let pages = [
        ("Verdicts", "index", Some(overview::page(results, &models, &mut sources))),
        ("Comparison", "comparison", Some(comparison::page(results, &entries, &mut sources))),
        ("Published figures", "published", published::page(results, &mut sources)),
        ("Setup and data", "setup", Some(setup::page(&entries, &mut sources))),
    ];
    for (title, stem, page) in pages {
        if let Some(page) = page {
            _ = writeln!(summary, "- [{title}]({stem}.md)");
            sources.add(&format!("src/{stem}.md"), page);
        }
    }
    summary += "\n# Runs\n\n";
    for model @ (name, entries) in &models {
        _ = writeln!(summary, "- [{}]({})", text(name), model_page(name));
        sources.add(&format!("src/{}", model_page(name)), overview::model(model));
        for entry in entries {
            let name @ Name { scheme, configuration, .. } = &entry.cell.name;
            let (file, page) = (run_page(name), run::page(entry, &mut sources));
            _ = writeln!(summary, "  - [{}, {}]({file})", text(scheme), text(configuration));
            sources.add(&format!("src/{file}"), page);
        }
    }
    sources.add("src/SUMMARY.md", summary);
    sources.add("report.css", include_str!("report.css").to_owned());
    sources.add("book.toml", configuration(&results.title));
    sources
}

/// All pages lie in one folder, so that a link is the same from each.
fn run_page(name: &Name) -> String {
    format!("run-{}.md", name.id())
}

fn model_page(model: &str) -> String {
    format!("model-{}.md", Name::stem(&[model]))
}

pub(crate) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

/// Models and their schemes keep the order in which the suite first names them.
fn by_model(results: &Results) -> Vec<Model<'_>> {
    let names = || results.entries.iter().map(|entry| &entry.cell.name);
    let schemes = distinct(names().map(|name| &name.scheme));
    let cells = |model| {
        let entries = results.entries.iter().filter(|entry| entry.cell.name.model == model);
        let mut entries: Vec<&Entry> = entries.collect();
        entries.sort_by_key(|entry| schemes.iter().position(|&it| *it == entry.cell.name.scheme));
        (model, entries)
    };
    distinct(names().map(|name| name.model.as_str())).into_iter().map(cells).collect()
}

/// No preprocessor runs, so no text can be a directive. The page for printing would hold every run.
fn configuration(title: &str) -> String {
    format!(
        r#"[book]
title = {}
language = "en"

[build]
build-dir = "{HTML}"
create-missing = false
use-default-preprocessors = false

[output.html]
additional-css = ["report.css"]
no-section-label = true
smart-punctuation = false
definition-lists = false
sidebar-header-nav = false
input-404 = ""
print.enable = false
fold.enable = true
"#,
        toml::Value::from(title)
    )
}
