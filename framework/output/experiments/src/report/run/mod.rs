//! The page of one cell.

mod listing;
mod types;

use crate::report::escape::{code, list, paragraph, section, sentence, text, verbatim};
use crate::report::table::{Column, Table, Value, badge};
use crate::report::{Sources, automaton, setup};
use crate::{Entry, Name, Record, State, figures};
use serde::Deserialize;
use tenure_ir::Span;
use tenure_results::{
    Alarm, Composition, Conclusion, Details, Part, Remark, Report, Theorem, Violation, Warning,
};

pub(crate) fn page(entry: &Entry, sources: &mut Sources) -> String {
    let Name { model, scheme, configuration } = &entry.cell.name;
    let title = entry.record().and_then(|record| record.report["model"]["name"].as_str());
    let head = format!(
        "# {} under {}\n\n<p class=\"lead\">{} {}, in the configuration {}</p>\n\n",
        text(model),
        text(scheme),
        badge(entry),
        text(title.unwrap_or(model)),
        code(configuration),
    );
    match &entry.state {
        State::Done(record) => head + &body(record, sources),
        State::Missing(reason) | State::Conflict(reason) => {
            format!("{head}<p>This cell has no result, as {}.</p>\n", text(reason))
        }
    }
}

fn body(record: &Record, sources: &mut Sources) -> String {
    // A process that was refused or stopped has left no verdict.
    let stored = record.report.get("verdict").map(|_| Report::deserialize(&record.report));
    let (report, summary) = match &stored {
        Some(Ok(report)) => (Some(report), summary(report)),
        Some(Err(error)) => {
            (None, paragraph(&format!("The stored report cannot be shown: {error}.")))
        }
        None => (None, String::new()),
    };
    let scheme = &record.cell.name.scheme;
    let automata: String =
        record.automata.iter().map(|it| automaton::figure(scheme, it, sources)).collect();
    [
        summary,
        record.message.as_deref().map(verbatim).unwrap_or_default(),
        measures(record),
        report.map(|report| findings(report, record, sources)).unwrap_or_default(),
        section("Source", &listing::listing(record, report)),
        section("The scheme", &automata),
        section("To repeat it", &repetition(record, report.and_then(|it| it.stack.as_ref()))),
    ]
    .concat()
}

fn summary(report: &Report) -> String {
    let mut html = String::new();
    if let Conclusion::Unknown(doubt) = &report.conclusion {
        html += &paragraph(&doubt.reason);
    }
    if report.partial_proof.is_some() {
        html += &paragraph(&format!("Properties: {}.", report.properties_line()));
    }
    let caution = |it: &Warning| format!("<p class=\"caution\">{}</p>\n\n", sentence(&it.message));
    html + &report.warnings.iter().map(caution).collect::<String>()
}

fn findings(report: &Report, record: &Record, sources: &mut Sources) -> String {
    let no_details = Details::default();
    let details = report.details.as_ref().unwrap_or(&no_details);
    let remarks = |title: &str, remarks: &[Remark]| {
        let rows = remarks.iter().map(|it| (&it.procedure, it.span.line, it.text.clone()));
        by_line(title, rows, &record.source)
    };
    let mut html = match &report.conclusion {
        Conclusion::Verified(_) => String::new(),
        Conclusion::Violated(run) => failing_run(run, details, sources),
        Conclusion::Unknown(doubt) => {
            doubt.alarm.iter().map(|it| alarm(it, details, sources)).collect()
        }
    };
    html.extend(report.theorem().map(proof));
    html.extend(report.types.iter().map(|types| types::sections(types, &record.source)));
    if let Some(Theorem { proof, .. }) = report.theorem() {
        html += &section("Linearization points", &remarks("Inferred", &proof.remarks));
        html +=
            &section("Why the accesses are safe", &remarks("One of these holds", &proof.reasons));
    }
    let effects = details.census.iter().flat_map(|census| &census.effects);
    let effects = effects.map(|it| (&it.procedure, it.line, it.text.clone()));
    let is_whole = matches!(report.conclusion, Conclusion::Verified(_));
    let title = if is_whole { "Effects" } else { "Effects found so far" };
    html + &section(title, &by_line("What other threads see", effects, &record.source))
}

fn measures(record: &Record) -> String {
    let times = record.times().map(|times| times.map(figures::time));
    let time = times.map(|[least, median, greatest]| match record.seconds.len() {
        1 => ("time".to_owned(), median),
        runs => (format!("median of {runs}, {least} to {greatest}"), median),
    });
    let memory = record.peak_bytes.map(|bytes| ("peak memory".to_owned(), figures::memory(bytes)));
    let counts = [
        ("views", "views"),
        ("effects", "effects"),
        ("sequential_steps", "steps"),
        ("interference_steps", "interferences"),
        ("pruned_interferences", "pruned"),
        ("aba_prone_views", "ABA views"),
        ("states", "states searched"),
    ];
    let counts = counts.into_iter().filter_map(|(name, label)| {
        Some((label.to_owned(), figures::count(record.count(name).filter(|&count| count > 0)?)))
    });
    let tile = |(label, value)| format!("<span><b>{value}</b>{label}</span>");
    format!(
        "<p class=\"measures\">{}</p>\n\n",
        time.into_iter().chain(memory).chain(counts).map(tile).collect::<String>()
    )
}

fn line_link(line: u32) -> String {
    format!("<a href=\"#L{line}\">{line}</a>")
}

fn finding(message: &str, span: Option<Span>) -> String {
    let message = sentence(message);
    let Some(span) = span else { return format!("<p>{message}</p>\n\n") };
    let link = line_link(span.line);
    match message.strip_prefix(&format!("Line {} ", span.line)) {
        Some(rest) => format!("<p>Line {link} {rest}</p>\n\n"),
        None => format!("<p>Line {link}: {message}</p>\n\n"),
    }
}

fn failing_run(violation: &Violation, details: &Details, sources: &mut Sources) -> String {
    let picture = details.run.as_ref().map(|run| {
        sources.figure("run", &run.draw(), &violation.message)
            + "<p class=\"aside\">Time runs downwards. An operation that nothing interrupts takes one entry. \
               T1 marks the variables of thread 1, and a thick arrow has just changed.</p>\n\n"
    });
    let body = finding(&violation.message, Some(violation.span)) + &picture.unwrap_or_default();
    section("The failing run", &body)
}

fn alarm(alarm: &Alarm, details: &Details, sources: &mut Sources) -> String {
    let mut body = finding(&alarm.message, alarm.span);
    if let Some(heap) = &details.alarm_heap {
        body += &sources.figure("heap", &heap.draw(), "The abstract heap at the alarm");
        body += "<p class=\"aside\">The abstract heap there. T1 marks the variables of the thread that raises the alarm.</p>\n\n";
    }
    if !details.alarm_steps.is_empty() {
        body += "These abstract steps led there. They need not form a run.\n\n";
        body += &verbatim(&details.alarm_steps.join("\n"));
    }
    section("The alarm", &body)
}

fn proof(Theorem { proof, assumptions, not_proved }: &Theorem) -> String {
    let parts = [
        ("Proved for any number of threads", &proof.claims),
        ("Inferred", &proof.inferred),
        ("Assumed", assumptions),
        ("Not proved", not_proved),
    ];
    let part = |(title, items): (&str, &Vec<String>)| {
        format!("**{title}**\n\n{}", list(items.iter().map(|item| sentence(item))))
    };
    let parts = parts.into_iter().filter(|(_, items)| !items.is_empty());
    section("The proof", &parts.map(part).collect::<String>())
}

/// A procedure, one of its lines, and what is said about that.
type Row<'a> = (&'a String, u32, String);

/// A table of the rows that say something, each beside its line of `source`.
fn by_line<'a>(title: &str, rows: impl IntoIterator<Item = Row<'a>>, source: &str) -> String {
    let mut rows: Vec<Row<'_>> = rows.into_iter().filter(|(.., said)| !said.is_empty()).collect();
    rows.sort_by_key(|&(procedure, line, _)| (procedure, line));
    rows.dedup();
    let row = |rows: &[Row<'_>]| {
        let (procedure, line, first) = &rows[0];
        let source = source.lines().nth((*line as usize).wrapping_sub(1)).unwrap_or("").trim();
        let said: Vec<String> = rows.iter().map(|(.., said)| sentence(said)).collect();
        let said = format!("<span class=\"prose\">{}</span>", said.join("<br>"));
        vec![
            Value::text(procedure),
            Value::Markup(line.to_string(), line_link(*line)),
            Value::Markup(source.to_owned(), code(source)),
            Value::Markup(first.clone(), said),
        ]
    };
    let mut columns = vec![Column::text("Operation"), Column::number("Line", "")];
    columns.extend(["Statement", title].map(Column::text));
    let rows = rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(row);
    Table::new(columns, rows.collect()).to_markdown()
}

fn repetition(record: &Record, stack: Option<&Composition>) -> String {
    let quoted = |word: &String| shlex::try_quote(word).map_or(word.clone(), Into::into);
    let arguments: Vec<String> = record.arguments.iter().map(quoted).collect();
    let command = format!("cd {}\ntenure {}", quoted(&record.directory), arguments.join(" "));
    let part = |Part { name, library, .. }: &Part| match library {
        Some(library) => format!("{name} (from {library})"),
        None => name.clone(),
    };
    let stack = stack.map(|Composition { shape, layers, .. }| {
        let parts: Vec<String> = std::iter::once(shape).chain(layers).map(part).collect();
        format!("Stack: {}", parts.join(", "))
    });
    let facts =
        [setup::build(&record.build), setup::machine(&record.machine)].into_iter().chain(stack);
    let inputs = record
        .inputs
        .all()
        .map(|it| format!("{} has the SHA-256 {}", code(&it.name), code(&it.sha256.to_string())));
    verbatim(&command) + &list(facts.map(|fact| text(&fact)).chain(inputs))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_finding_names_its_line_once() {
        let html =
            |message: &str| super::finding(message, Some(super::Span { line: 7, column: 1 }));
        assert!(html("Line 7 frees it.").starts_with("<p>Line <a href=\"#L7\">7</a> frees it."));
        assert!(html("Line 70 frees it.").contains("7</a>: Line 70 frees it."));
    }
}
