//! The model's source, with the views at each line and what was found there.

use super::report::Report;
use crate::report::escape::text;
use crate::{Record, figures};
use std::fmt::Write;

const KEYWORDS: [&str; 18] = [
    "struct", "if", "else", "while", "do", "loop", "choose", "atomic", "break", "continue", "goto",
    "return", "inline", "assume", "assert", "malloc", "CAS", "extern",
];

pub(super) fn listing(record: &Record, report: &Report) -> String {
    let views = report.details.as_ref().map_or(&[][..], |details| &details.views);
    let most = views.iter().filter(|it| it.line.is_some()).map(|it| it.views).max().unwrap_or(0);
    let mut notes: Vec<(u32, &str, &str)> = Vec::new();
    let remarks = report.proof.iter().flat_map(|proof| &proof.remarks);
    notes.extend(remarks.map(|remark| (remark.span.line, "remark", remark.text.as_str())));
    for finding in report.violation.iter().chain(&report.alarm) {
        let kind = finding.kind.as_deref().unwrap_or("alarm");
        notes.extend(finding.span.map(|span| (span.line, "fault", kind)));
    }
    let errors = report.types.iter().flat_map(|types| &types.errors);
    notes.extend(errors.filter_map(|error| Some((error.span?.line, "fault", "type error"))));
    let refusal = report.error.as_ref().filter(|it| it.file.as_ref() == record.arguments.get(1));
    notes.extend(refusal.and_then(|error| error.line).map(|line| (line, "fault", "refused")));
    notes.sort_unstable();
    notes.dedup();

    let title = if views.is_empty() { "" } else { "Views" };
    let mut html = format!(
        "<table class=\"listing\">\n<thead><tr><th>{title}</th><th>Line</th><th></th></tr></thead>\n"
    );
    for (number, line) in (1..).zip(record.source.lines()) {
        let here = || notes.iter().filter(|note| note.0 == number);
        let class = here().next().map(|note| format!(" class=\"{}\"", note.1)).unwrap_or_default();
        let bar = views.iter().find(|it| it.line == Some(number)).map_or("<td>".to_owned(), |it| {
            let share = 100.0 * it.views as f64 / most.max(1) as f64;
            format!("<td style=\"--share:{share:.0}%\">{}", figures::count(it.views))
        });
        let tags: String = here().map(|note| format!("<em>{}</em>", text(note.2))).collect();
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
            figures::count(idle.views)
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
