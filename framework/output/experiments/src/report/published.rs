//! Puts published figures beside ours.

use crate::report::comparison::{count, time};
use crate::report::escape::{paragraph, text};
use crate::report::table::{Column, Table, Value};
use crate::report::{Sources, distinct, setup};
use crate::{Entry, Figure, Publication, PublishedRow, Results, Status, figures};
use std::fmt::Write;

/// A title, the unit, our figure, and the published one.
type Measure =
    (&'static str, &'static str, fn(&Entry) -> Value, fn(&PublishedRow) -> &Option<Figure>);

const MEASURES: [Measure; 8] = [
    ("Time", "s", time, |row| &row.time),
    ("Type inference", "s", |it| phase(it, "inference_seconds"), |row| &row.inference),
    ("Annotations", "s", |it| phase(it, "annotations_seconds"), |row| &row.annotations),
    ("Linearizability", "s", |it| phase(it, "linearizability_seconds"), |row| &row.linearizability),
    ("Views", "", |it| count(it, "views"), |row| &row.views),
    ("Interferences", "", |it| count(it, "interference_steps"), |row| &row.interferences),
    ("Pruned", "", |it| count(it, "pruned_interferences"), |row| &row.pruned),
    ("ABA views", "", |it| count(it, "aba_prone_views"), |row| &row.aba_views),
];

/// The time of one phase of a proof by types, in the repetition whose report is stored.
fn phase(entry: &Entry, name: &str) -> Value {
    let record = entry.record().filter(|record| record.outcome == Status::Verified);
    Value::number(record.and_then(|it| it.report["types"]["stats"][name].as_f64()), figures::time)
}

pub(crate) fn page(results: &Results, sources: &mut Sources) -> Option<String> {
    results.published.first()?;
    let mut page =
        "# Published figures\n\nThe columns marked *published* are copied from their source, \
                    and were not measured here. They come from other tools on other hardware.\n\n"
            .to_owned();
    let ours = setup::machines(results.entries.iter()).join("; ");
    for (index, publication) in results.published.iter().enumerate() {
        let Publication { source, hardware, note, rows } = publication;
        _ = write!(
            page,
            "## {}\n\n<p>Published on: {}.<br>Ours on: {}.</p>\n\n{}",
            text(source),
            text(hardware),
            text(&ours),
            paragraph(note)
        );
        let notes = distinct(rows.iter().map(|row| row.note.as_str()).filter(|it| !it.is_empty()));
        let mut table = table(results, rows, &notes);
        _ = write!(page, "<div class=\"dense\">\n\n{}</div>\n\n", table.to_markdown());
        let notes = notes.iter().enumerate().map(|(index, note)| format!("({}) {note}", index + 1));
        let notes: Vec<String> = notes.collect();
        if !notes.is_empty() {
            let lines: Vec<String> = notes.iter().map(|note| text(note)).collect();
            _ = write!(page, "<p class=\"aside\">{}</p>\n\n", lines.join("<br>"));
        }
        let credit = format!("Published: {source}, on {hardware}. Ours: on {ours}.");
        table.notes = [vec![credit], notes].concat();
        page += &sources.downloads(&format!("published-{}", index + 1), &table);
    }
    Some(page)
}

fn table(results: &Results, rows: &[PublishedRow], notes: &[&str]) -> Table {
    let is_published = |measure: &&Measure| rows.iter().any(|row| measure.3(row).is_some());
    let measures: Vec<&Measure> = MEASURES.iter().filter(is_published).collect();
    let mut columns: Vec<Column> = ["Model", "Scheme", "Configuration"].map(Column::text).into();
    columns.extend(["ours", "published"].map(|side| Column::text("Result").of(side)));
    for (title, unit, ..) in &measures {
        columns.extend(["ours", "published"].map(|side| Column::number(title, unit).of(side)));
    }
    let row = |(row, entry): (&PublishedRow, &Entry)| {
        let note = notes.iter().position(|&note| note == row.note);
        let mark = note.map(|index| format!(" ({})", index + 1)).unwrap_or_default();
        let mut values: Vec<Value> = row.name.parts().map(Value::text).into();
        values.extend([Value::status(entry, None), Value::Text(row.verdict.clone() + &mark)]);
        for (_, _, ours, theirs) in &measures {
            values.extend([ours(entry), theirs(row).clone().into()]);
        }
        values
    };
    let entry =
        |row: &PublishedRow| results.entries.iter().find(|entry| entry.cell.name == row.name);
    Table::new(columns, rows.iter().filter_map(|row| Some((row, entry(row)?))).map(row).collect())
}
