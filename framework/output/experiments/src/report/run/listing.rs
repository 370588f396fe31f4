//! The model's source, with the views at each line and what was found there.

use crate::report::escape::text;
use crate::{Record, figures};
use serde::Deserialize;
use std::collections::BTreeSet;
use std::fmt::Write;
use tenure_results::{Conclusion, Failure, Report};

const KEYWORDS: [&str; 18] = [
    "struct", "if", "else", "while", "do", "loop", "choose", "atomic", "break", "continue", "goto",
    "return", "inline", "assume", "assert", "malloc", "CAS", "extern",
];

/// What was found, each as its line, its class and its text.
fn notes(record: &Record, report: Option<&Report>) -> BTreeSet<(u32, &'static str, String)> {
    let fault = |line: u32, text: &str| (line, "fault", text.to_owned());
    let Some(report) = report else {
        let failure = Failure::deserialize(&record.report["error"]).ok();
        let failure = failure.filter(|it| it.file.as_ref() == record.arguments.get(1));
        return failure.and_then(|it| Some(fault(it.line?, "refused"))).into_iter().collect();
    };
    let mut notes = BTreeSet::new();
    match &report.conclusion {
        Conclusion::Verified(theorem) => {
            let remarks = theorem.proof.remarks.iter();
            notes.extend(remarks.map(|it| (it.span.line, "remark", it.text.clone())));
        }
        Conclusion::Violated(run) => notes.extend([fault(run.span.line, &run.kind.to_string())]),
        Conclusion::Unknown(doubt) => notes.extend(doubt.alarm.as_ref().and_then(|alarm| {
            let kind = alarm.kind.map_or("alarm".to_owned(), |kind| kind.to_string());
            Some(fault(alarm.span?.line, &kind))
        })),
    }
    let errors = report.types.iter().flat_map(|types| types.errors());
    notes.extend(errors.map(|error| fault(error.span.line, "type error")));
    notes
}

pub(super) fn listing(record: &Record, report: Option<&Report>) -> String {
    let census = report.and_then(|it| it.details.as_ref()?.census.as_ref());
    let views = census.map_or(&[][..], |census| &census.views);
    let most = views.iter().filter(|it| it.line.is_some()).map(|it| it.views).max().unwrap_or(0);
    let notes = notes(record, report);
    let title = if views.is_empty() { "" } else { "Views" };
    let mut html = format!(
        "<table class=\"listing\">\n<thead><tr><th>{title}</th><th>Line</th><th></th></tr></thead>\n"
    );
    for (number, line) in (1..).zip(record.source.lines()) {
        let here = || notes.iter().filter(|note| note.0 == number);
        let class = here().next().map(|note| format!(" class=\"{}\"", note.1)).unwrap_or_default();
        let bar = views.iter().find(|it| it.line == Some(number)).map_or("<td>".to_owned(), |it| {
            let share = 100.0 * it.views as f64 / most.max(1) as f64;
            format!("<td style=\"--share:{share:.0}%\">{}", figures::count(it.views as u64))
        });
        let tags: String = here().map(|note| format!("<em>{}</em>", text(&note.2))).collect();
        _ = writeln!(
            html,
            "<tr id=\"L{number}\"{class}>{bar}</td><td>{number}</td><td>{}{tags}</td></tr>",
            highlight(line)
        );
    }
    html += "</table>\n\n";
    if let Some(idle) = views.iter().find(|it| it.line.is_none()) {
        _ = write!(
            html,
            "<p class=\"aside\">A view counts for the line that its thread runs next. Steps that commute are \
             merged, so many lines have none. Between two operations: {}.</p>\n\n",
            figures::count(idle.views as u64)
        );
    }
    html
}

/// Sets off keywords and line comments.
fn highlight(line: &str) -> String {
    let (code, comment) = line.split_at(line.find("//").unwrap_or(line.len()));
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let mut html = String::new();
    for piece in code.split_inclusive(|c| !is_letter(c)) {
        let word = piece.trim_end_matches(|c| !is_letter(c));
        match KEYWORDS.contains(&word) {
            true => _ = write!(html, "<b>{word}</b>{}", text(&piece[word.len()..])),
            false => html += &text(piece),
        }
    }
    if comment.is_empty() { html } else { format!("{html}<i>{}</i>", text(comment)) }
}
