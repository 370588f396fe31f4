//! Lays prose out for a terminal.

use tenure_ir::Span;
use tenure_results::join_lines;

/// A title and its indented items, or nothing if there are none.
pub(crate) fn section(title: &str, items: &[String]) -> String {
    let body: String =
        items.iter().flat_map(|item| item.lines()).flat_map(|line| ["\n  ", line]).collect();
    if body.is_empty() { body } else { format!("{title}:{body}") }
}

pub(crate) fn place(file: &str, span: Option<Span>) -> String {
    span.map_or(file.to_owned(), |Span { line, column }| format!("{file}:{line}:{column}"))
}

/// Items of a [`section`], each behind a dash.
pub(crate) fn bullets(items: &[String], width: usize) -> Vec<String> {
    items.iter().map(|item| wrap("- ", item, width.saturating_sub(2))).collect()
}

/// Breaks `text` at spaces into lines of `width`. The first starts with `lead`, and the others
/// with as many spaces.
pub(crate) fn wrap(lead: &str, text: &str, width: usize) -> String {
    let indent = lead.chars().count();
    let lines = join_lines(text.split_whitespace(), " ", width.saturating_sub(indent), 0);
    lead.to_owned() + &lines.join(&format!("\n{:indent$}", ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_hang_under_their_lead() {
        assert_eq!(wrap("- ", "aa bb cc toolongaword d", 7), "- aa bb\n  cc\n  toolongaword\n  d");
    }
}
