//! The first page, with the matrix of verdicts, and the page of each model.

use crate::report::escape::{code, list, paragraph, section, text};
use crate::report::table::{Column, Table, Value};
use crate::report::{Model, Sources, distinct, model_page, run_page, setup};
use crate::{Entry, Name, Results, figures};

/// With more pairs of a scheme and a configuration than this, the schemes go down the side.
const MOST_COLUMNS: usize = 6;

pub(crate) fn page(results: &Results, models: &[Model<'_>], sources: &mut Sources) -> String {
    let mut page = format!("# {}\n\n", text(&results.title));
    page.extend(results.descriptions.iter().map(|description| paragraph(description)));
    let expected =
        results.entries.iter().filter(|it| it.record().is_some() && it.cell.expect.is_some());
    let (expected, missed): (usize, Vec<&Entry>) =
        (expected.count(), results.entries.iter().filter(|it| it.missed().is_some()).collect());
    let met = match expected {
        0 => String::new(),
        _ => format!(" Expectations met: {} of {expected}.", expected - missed.len()),
    };
    let cells = figures::cells(results.entries.len());
    page += &paragraph(&format!("{cells}: {}.{met}", results.tally()));
    for caution in setup::cautions(results) {
        page += &format!("<p class=\"caution\">{caution}</p>\n\n");
    }

    let table = matrix(models);
    page += &format!("<div class=\"matrix\">\n\n{}</div>\n\n", table.to_markdown());
    page += &sources.downloads("verdicts", &table);

    let link = |entry: &Entry, remark: &str| {
        let name = &entry.cell.name;
        format!("<a href=\"{}\">{}</a>: {}", run_page(name), text(&name.to_string()), text(remark))
    };
    let missed = missed.iter().filter_map(|entry| {
        Some(link(entry, &format!("{}, but expected {}", entry.status(), entry.missed()?)))
    });
    let gaps = results
        .gaps()
        .map(|(entry, reason)| link(entry, &format!("{}, as {reason}", entry.status())));
    page += &section("Missed expectations", &list(missed));
    page + &section("Missing and conflicting cells", &list(gaps))
}

fn matrix(models: &[Model<'_>]) -> Table {
    let names = || models.iter().flat_map(|model| &model.1).map(|entry| &entry.cell.name);
    let schemes = distinct(names().map(|it| it.scheme.as_str()));
    let configurations = distinct(names().map(|it| it.configuration.as_str()));
    let mut pairs =
        distinct(names().map(|it| (Some(it.scheme.as_str()), it.configuration.as_str())));
    pairs.sort_by_key(|pair| configurations.iter().position(|&it| it == pair.1));
    let is_wide = pairs.len() <= MOST_COLUMNS || configurations.len() == 1;
    let mut columns = vec![Column::text("Model")];
    if !is_wide {
        pairs = configurations.iter().map(|&configuration| (None, configuration)).collect();
        columns.push(Column::text("Scheme"));
    }
    columns.extend(pairs.iter().map(|&(scheme, configuration)| match scheme {
        Some(scheme) if configurations.len() == 1 => Column::text(scheme),
        Some(scheme) => Column::text(configuration).of(scheme),
        None => Column::text(configuration),
    }));

    let mut rows = Vec::new();
    let sides: Vec<Option<&str>> =
        if is_wide { vec![None] } else { schemes.into_iter().map(Some).collect() };
    for (model, entries) in models {
        for &side in &sides {
            let verdict = |&(scheme, configuration): &(Option<&str>, &str)| {
                let fits = |name: &Name| {
                    Some(&*name.scheme) == scheme.or(side) && name.configuration == configuration
                };
                let entry = entries.iter().find(|entry| fits(&entry.cell.name));
                entry.map_or(Value::Empty, |entry| Value::status(entry, time(entry)))
            };
            let verdicts: Vec<Value> = pairs.iter().map(verdict).collect();
            if verdicts.iter().any(|verdict| *verdict != Value::Empty) {
                let link = format!("[{}]({})", text(model), model_page(model));
                let model = Value::Markup((*model).to_owned(), link);
                rows.push(
                    [model].into_iter().chain(side.map(Value::text)).chain(verdicts).collect(),
                );
            }
        }
    }
    Table::new(columns, rows)
}

fn time(entry: &Entry) -> Option<f64> {
    entry.record()?.median()
}

pub(crate) fn model((name, entries): &Model<'_>) -> String {
    let row = |entry: &&Entry| {
        let Name { scheme, configuration, .. } = &entry.cell.name;
        vec![
            Value::text(scheme),
            Value::text(configuration),
            Value::status(entry, None),
            Value::number(time(entry), figures::time),
            crate::report::comparison::count(entry, "views"),
        ]
    };
    let mut columns: Vec<Column> = ["Scheme", "Configuration", "Result"].map(Column::text).into();
    columns.extend([Column::number("Time", "s"), Column::number("Views", "")]);
    let title = entries.iter().find_map(|entry| entry.record()?.report["model"]["name"].as_str());
    let file = code(&entries[0].cell.model);
    let about = title.map_or(file.clone(), |title| format!("{}, from {file}", text(title)));
    let table = Table::new(columns, entries.iter().map(row).collect());
    format!("# {}\n\n<p>{about}.</p>\n\n{}", text(name), table.to_markdown())
}
