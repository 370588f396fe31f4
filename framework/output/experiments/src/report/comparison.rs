//! Compares each cell with its baseline, as charts and as a table.

use crate::report::chart::{self, Axis, Mark, Panel, Row};
use crate::report::escape::code;
use crate::report::table::{Column, Table, Value};
use crate::report::{Sources, distinct};
use crate::{Entry, Figure, Name, PublishedRow, Record, Results, Status, figures};

/// One of the report's counts. Short of a fixpoint, it is only what had been reached.
pub(crate) fn count(entry: &Entry, name: &str) -> Value {
    match entry.record().map(|record| (&record.outcome, record.count(name))) {
        Some((Status::Verified, count)) => Value::count(count),
        Some((Status::Timeout | Status::OutOfMemory, count)) => Value::count(count).at_least(true),
        _ => Value::Empty,
    }
}

/// The least, the median and the greatest time, unless no analysis ran.
fn times(entry: &Entry) -> Option<[f64; 3]> {
    let ran = |record: &&Record| !matches!(record.outcome, Status::Refused | Status::Crashed);
    entry.record().filter(ran)?.times()
}

fn is_cut_short(entry: &Entry) -> bool {
    entry.record().is_some_and(|it| matches!(it.outcome, Status::Timeout | Status::OutOfMemory))
}

pub(crate) fn time(entry: &Entry) -> Value {
    Value::number(times(entry).map(|times| times[1]), figures::time).at_least(is_cut_short(entry))
}

fn spread(entry: &Entry) -> Option<(f64, f64)> {
    let [least, _, greatest] = times(entry)?;
    (entry.record()?.seconds.len() > 1).then_some((least, greatest))
}

fn pruned_share(entry: &Entry) -> Value {
    let share = || {
        let record = entry.record().filter(|record| record.outcome == Status::Verified)?;
        let pruned = record.count("pruned_interferences")? as f64;
        let run = record.count("interference_steps")? as f64;
        (pruned > 0.0).then(|| 100.0 * pruned / (pruned + run))
    };
    Value::number(share(), |share| format!("{}%", figures::rounded(share)))
}

/// The baseline's cell for the same model and scheme, or else its only one for the model.
fn baseline<'a>(results: &'a Results, name: &Name) -> Option<&'a Entry> {
    let fits = |entry: &&Entry| {
        entry.cell.name.configuration == results.baseline && entry.cell.name.model == name.model
    };
    match &results.entries.iter().filter(fits).collect::<Vec<&Entry>>()[..] {
        [only] => Some(only),
        several => several.iter().copied().find(|entry| entry.cell.name.scheme == name.scheme),
    }
}

/// The baseline's time over this one. A baseline that ran out of its budget gives a lower bound.
fn speed_up(results: &Results, entry: &Entry) -> Value {
    let Some(baseline) = baseline(results, &entry.cell.name) else { return Value::Empty };
    let is_bound = is_cut_short(baseline);
    let ratio = entry.record().zip(baseline.record()).and_then(|(ours, theirs)| {
        let is_comparable =
            ours.outcome.is_conclusive() && (is_bound || ours.outcome == theirs.outcome);
        Some(theirs.median()? / ours.median()?).filter(|it| is_comparable && it.is_finite())
    });
    Value::number(ratio, |ratio| format!("{}×", figures::rounded(ratio))).at_least(is_bound)
}

pub(crate) fn page(results: &Results, entries: &[&Entry], sources: &mut Sources) -> String {
    let mut page = format!(
        "# Comparison\n\n<p>The baseline is {}. Time is the median wall time of the whole process, and a \
         speed-up is the baseline's time over a cell's own, where both reach the same verdict. The pruned \
         share is that of all steps of interference. A figure with ≥ comes from a run that used up its \
         budget.</p>\n\n",
        code(&results.baseline)
    );
    let borrows = |entry: &&Entry| {
        baseline(results, &entry.cell.name)
            .is_some_and(|it| it.cell.name.scheme != entry.cell.name.scheme)
    };
    if entries.iter().any(borrows) {
        page += "Where the baseline has one scheme for a model, it stands in under the other schemes too.\n\n";
    }
    page += &charts(results, entries, sources);
    let table = table(results, entries);
    page + "## Table\n\n" + &table.to_markdown() + &sources.downloads("comparison", &table)
}

fn table(results: &Results, entries: &[&Entry]) -> Table {
    let mut columns: Vec<Column> =
        ["Model", "Scheme", "Configuration", "Result"].map(Column::text).into();
    let numbers = [
        ("Time", "s"),
        ("Min", "s"),
        ("Max", "s"),
        ("Views", ""),
        ("Interferences", ""),
        ("Pruned", "%"),
        ("Speed-up", ""),
    ];
    columns.extend(numbers.map(|(title, unit)| Column::number(title, unit)));
    let row = |entry: &&Entry| {
        let (name, (least, greatest)) = (&entry.cell.name, spread(entry).unzip());
        vec![
            Value::text(&name.model),
            Value::text(&name.scheme),
            Value::text(&name.configuration),
            Value::status(entry, None),
            time(entry),
            Value::number(least, figures::time),
            Value::number(greatest, figures::time),
            count(entry, "views"),
            count(entry, "interference_steps"),
            pruned_share(entry),
            speed_up(results, entry),
        ]
    };
    Table::new(columns, entries.iter().map(row).collect())
}

fn charts(results: &Results, entries: &[&Entry], sources: &mut Sources) -> String {
    let entries: Vec<&Entry> = entries.iter().copied().filter(|it| times(it).is_some()).collect();
    let configurations = distinct(entries.iter().map(|entry| &entry.cell.name.configuration));
    let row = |entry: &&Entry| {
        let Name { model, scheme, configuration } = &entry.cell.name;
        let outcome = entry.record().map(|it| it.outcome.word()).filter(|&word| word != "verified");
        let outcome = outcome.map(|word| format!(" ({word})")).unwrap_or_default();
        Row {
            group: model.clone(),
            label: format!("{scheme}, {configuration}{outcome}"),
            series: configurations.iter().take_while(|&&it| it != configuration).count(),
        }
    };
    let rows: Vec<Row> = entries.iter().map(row).collect();
    let panel = |title,
                 axis,
                 ours: &dyn Fn(&Entry) -> Value,
                 theirs: fn(&PublishedRow) -> Option<&Figure>| {
        let mark = |entry: &&Entry| {
            let mut rows = results.published.iter().flat_map(|it| &it.rows);
            let published = rows.find(|row| row.name == entry.cell.name);
            Mark {
                ours: if let Value::Number(figure) = ours(entry) { Some(figure) } else { None },
                spread: spread(entry).filter(|_| axis == Axis::Time),
                published: published.and_then(theirs).cloned(),
            }
        };
        Panel { title, axis, marks: entries.iter().map(mark).collect() }
    };
    let mut times = vec![panel("Time", Axis::Time, &time, |row| row.time.as_ref())];
    if configurations.len() > 1 {
        times.push(panel("Speed-up", Axis::Ratio, &|entry| speed_up(results, entry), |_| None));
    }
    let work = vec![
        panel("Views", Axis::Count, &|entry| count(entry, "views"), |row| row.views.as_ref()),
        panel("Interferences", Axis::Count, &|it| count(it, "interference_steps"), |it| {
            it.interferences.as_ref()
        }),
        panel("Pruned share", Axis::Share, &pruned_share, |_| None),
    ];
    section("Time", &rows, times, sources) + &section("Work", &rows, work, sources)
}

/// Shows panels side by side, and stores each as a chart of its own too.
fn section(title: &str, rows: &[Row], mut panels: Vec<Panel>, sources: &mut Sources) -> String {
    panels.retain(|panel| panel.values().next().is_some());
    if panels.is_empty() {
        return String::new();
    }
    let alone = |panel: &Panel| {
        let drawing = chart::draw(rows, std::slice::from_ref(panel));
        let name = panel.title.to_lowercase();
        let path = sources.picture(&name.replace(' ', "-"), &drawing, panel.title);
        format!("<a href=\"{path}\">{name}</a>")
    };
    let links = panels.iter().map(alone).collect::<Vec<String>>().join(", ");
    let figure =
        sources.figure("chart", &chart::draw(rows, &panels), &format!("{title}, on a log scale"));
    format!(
        "## {title}\n\n{figure}<p class=\"aside\">The scales are logarithmic. Each chart as an SVG file: {links}.</p>\n\n"
    )
}
