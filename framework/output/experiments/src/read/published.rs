//! Reads a published table, and ties each row to a cell.

use super::Error;
use super::item::{Item, Table};
use crate::published::Units;
use crate::{Cell, Figure, Name, Publication, PublishedRow};

const ROW: [&str; 13] = [
    "model",
    "scheme",
    "configuration",
    "verdict",
    "time",
    "inference",
    "annotations",
    "linearizability",
    "views",
    "interferences",
    "pruned",
    "aba_views",
    "note",
];

pub(super) fn read(item: Item<'_>, cells: &[Cell]) -> Result<Publication, Error> {
    let table = item.table(&["source", "hardware", "note", "rows"])?;
    let mut rows: Vec<PublishedRow> = Vec::new();
    for item in table.filled_list("rows")? {
        let row = row(item, cells)?;
        if rows.iter().any(|earlier| earlier.name == row.name) {
            return Err(item.error(format!("this is the second row for {}", row.name)));
        }
        rows.push(row);
    }
    Ok(Publication {
        source: table.require("source")?.name()?.to_owned(),
        hardware: table.require("hardware")?.name()?.to_owned(),
        note: table.prose("note")?,
        rows,
    })
}

fn row(item: Item<'_>, cells: &[Cell]) -> Result<PublishedRow, Error> {
    let table = item.table(&ROW)?;
    let figure = |key, units: &Units, example: &str| {
        let read = |item: Item<'_>| {
            let what = format!("a number, or a string such as {example}");
            Figure::parse(&item.word()?, units).ok_or_else(|| item.expected(&what))
        };
        table.get(key).map(read).transpose()
    };
    let count = |key| figure(key, Figure::COUNT, r#""16k" or ">= 69000""#);
    let time = |key| figure(key, Figure::TIME, r#""42 min" or ">= 12 h""#);
    Ok(PublishedRow {
        name: cell(item, &table, cells)?,
        verdict: table.require("verdict")?.name()?.to_owned(),
        time: time("time")?,
        inference: time("inference")?,
        annotations: time("annotations")?,
        linearizability: time("linearizability")?,
        views: count("views")?,
        interferences: count("interferences")?,
        pruned: count("pruned")?,
        aba_views: count("aba_views")?,
        note: table.prose("note")?,
    })
}

/// The one cell that fits those parts of a name that the row gives.
fn cell(row: Item<'_>, table: &Table<'_>, cells: &[Cell]) -> Result<Name, Error> {
    let mut names: Vec<&Name> = cells.iter().map(|cell| &cell.name).collect();
    for (index, key) in ROW[..3].iter().enumerate() {
        let Some(item) = table.get(key) else { continue };
        let mut known: Vec<&str> = names.iter().map(|name| name.parts()[index]).collect();
        known.sort_unstable();
        known.dedup();
        let wanted = item.name()?;
        names.retain(|name| name.parts()[index] == wanted);
        if names.is_empty() {
            let message = format!("no cell that fits this row has the {key} `{wanted}`");
            return Err(item.error(message).suggest(wanted, &known));
        }
    }
    match names[..] {
        [name] => Ok(name.clone()),
        _ => Err(row
            .error(format!("this row fits {} cells", names.len()))
            .help("give its `model`, `scheme` and `configuration`")),
    }
}
