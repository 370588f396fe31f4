//! What the results were measured with, and all of them as one table.

use crate::report::escape::{code, list, sentence, text};
use crate::report::table::{Column, Table, Value};
use crate::report::{Sources, distinct};
use crate::{Build, Entry, Machine, Record, Results, figures};

const COUNTS: [&str; 9] = [
    "views",
    "effects",
    "sequential_steps",
    "interference_steps",
    "pruned_interferences",
    "aba_prone_views",
    "attempts",
    "states",
    "bytes",
];

pub(crate) fn machine(Machine { system, processor, cores, bytes }: &Machine) -> String {
    let cores = tenure_results::counted(*cores, "core");
    let parts = [processor.clone(), Some(cores), bytes.map(figures::memory), Some(system.clone())];
    parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
}

pub(crate) fn machines<'a>(entries: impl Iterator<Item = &'a Entry>) -> Vec<String> {
    distinct(entries.filter_map(Entry::record).map(|record| machine(&record.machine)))
}

pub(crate) fn build(Build { version, debug, sha256 }: &Build) -> String {
    let kind = if *debug { "debug build" } else { "build" };
    format!("Tenure {version}, {kind} {}", sha256.short())
}

/// What makes the times less comparable than they look.
pub(crate) fn cautions(results: &Results) -> Vec<&'static str> {
    let builds = distinct(results.entries.iter().filter_map(Entry::record).map(|it| &it.build));
    let mut cautions = Vec::new();
    if machines(results.entries.iter()).len() > 1 {
        cautions.push("The results come from different kinds of machine.");
    }
    if builds.len() > 1 {
        cautions.push("The results come from different builds of Tenure.");
    }
    if builds.iter().any(|build| build.debug) {
        cautions.push("Times come from a debug build, which is slower than a release.");
    }
    cautions
}

pub(crate) fn page(entries: &[&Entry], sources: &mut Sources) -> String {
    let configurations = distinct(entries.iter().map(|entry| &entry.cell.configuration));
    let configurations = configurations.into_iter().map(|it| {
        let (name, command) =
            (text(&it.name), code(&format!("{} {}", it.route, it.options.join(" "))));
        format!("<b>{name}</b>: {command}<br>{}", sentence(&it.description))
    });
    let budgets =
        distinct(entries.iter().map(|entry| entry.cell.budget)).into_iter().map(|budget| {
            let cells =
                figures::cells(entries.iter().filter(|it| it.cell.budget == budget).count());
            let (time, memory) = (figures::time(budget.seconds), figures::memory(budget.bytes));
            format!("{cells}: {time}, {memory}, repetitions: {}", budget.repetitions)
        });
    let records = || entries.iter().filter_map(|entry| entry.record());
    let builds = distinct(records().map(|record| build(&record.build)));
    let platforms = builds.into_iter().chain(machines(entries.iter().copied())).map(|it| text(&it));
    sources.add("src/tables/results.csv", all(entries).to_csv());
    format!(
        "# Setup and data\n\n## Configurations\n\n{}## Budgets\n\n{}## Builds and machines\n\n{}## Data\n\n\
         [results.csv](tables/results.csv) has a row for each cell, with every count and the time of each \
         repetition. The tables of the pages before this one link to their CSV and LaTeX, which needs \
         `booktabs`. Each picture links to its SVG file.\n",
        list(configurations),
        list(budgets),
        list(platforms),
    )
}

fn all(entries: &[&Entry]) -> Table {
    type Say = fn(&Record) -> String;
    let facts: [(&str, Say); 4] = [
        ("samples", |it| it.seconds.iter().map(f64::to_string).collect::<Vec<String>>().join(" ")),
        ("model_sha256", |it| it.inputs.model.sha256.to_string()),
        ("tenure_sha256", |it| it.build.sha256.to_string()),
        ("machine", |it| machine(&it.machine)),
    ];
    let words = ["model", "scheme", "configuration", "result", "expected"];
    let mut columns: Vec<Column> = words.map(Column::text).into();
    columns.extend(facts.map(|(title, _)| Column::text(title)));
    let numbers = ["seconds", "peak_bytes"].into_iter().chain(COUNTS);
    columns.extend(numbers.map(|title| Column::number(title, "")));
    let row = |entry: &&Entry| {
        let (record, expected) = (entry.record(), entry.cell.expect.as_ref());
        let mut values: Vec<Value> = entry.cell.name.parts().map(Value::text).into();
        values.push(Value::Text(entry.status()));
        values.push(expected.map_or(Value::Empty, |it| Value::Text(it.to_string())));
        values.extend(facts.map(|(_, say)| record.map_or(Value::Empty, |it| Value::Text(say(it)))));
        values.push(Value::number(record.and_then(Record::median), figures::time));
        values.push(Value::count(record.and_then(|record| record.peak_bytes)));
        values
            .extend(COUNTS.map(|name| Value::count(record.and_then(|record| record.count(name)))));
        values
    };
    Table::new(columns, entries.iter().map(row).collect())
}
