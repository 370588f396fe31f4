//! Keeps users' names and source text from meaning anything in the formats of a report.

use std::fmt::Write;

/// For Markdown and for HTML, attributes included. The result is one line, and has no `{{`.
pub(crate) fn text(raw: &str) -> String {
    let mut escaped = String::with_capacity(raw.len());
    for c in raw.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' | '{' | '}' | '[' | ']' | '*' | '_' | '`' | '\\' | '|' | '#' | '~' | '^' | '\t' => {
                _ = write!(escaped, "&#{};", u32::from(c));
            }
            _ if c.is_control() => escaped.push(' '),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// One of Tenure's own sentences, which quote names in backticks.
pub(crate) fn sentence(raw: &str) -> String {
    let piece = |(index, piece)| match index % 2 {
        1 => code(piece),
        _ => text(piece),
    };
    raw.split('`').enumerate().map(piece).collect()
}

pub(crate) fn code(raw: &str) -> String {
    format!("<code>{}</code>", text(raw))
}

/// A block of its own, so that a leading `-` or `1.` starts no list.
pub(crate) fn paragraph(raw: &str) -> String {
    if raw.is_empty() { String::new() } else { format!("<p>{}</p>\n\n", sentence(raw)) }
}

/// A heading and its text, unless that is empty.
pub(crate) fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("## {title}\n\n{body}") }
}

/// A list of items that are already escaped.
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: String = items.into_iter().map(|item| format!("<li>{item}</li>\n")).collect();
    if items.is_empty() { items } else { format!("<ul>\n{items}</ul>\n\n") }
}

/// A block that keeps its lines.
pub(crate) fn verbatim(raw: &str) -> String {
    let lines: Vec<String> = raw.lines().map(text).collect();
    format!("<pre><code class=\"language-text\">{}</code></pre>\n\n", lines.join("\n"))
}

pub(crate) fn latex(raw: &str) -> String {
    let mut escaped = String::with_capacity(raw.len());
    for c in raw.chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', c]),
            '\\' => escaped += r"\textbackslash{}",
            '~' => escaped += r"\textasciitilde{}",
            '^' => escaped += r"\textasciicircum{}",
            '<' => escaped += r"\textless{}",
            '>' => escaped += r"\textgreater{}",
            '|' => escaped += r"\textbar{}",
            '"' => escaped += r"\texttt{\char34}",
            '`' => escaped += r"\textasciigrave{}",
            '≥' => escaped += r"$\geq$",
            '×' => escaped += r"$\times$",
            // The `\\` that ends the row before would take these as its argument.
            '[' | ']' | '*' => escaped.extend(['{', c, '}']),
            '-' if escaped.ends_with('-') => escaped += "{}-",
            _ if c.is_control() => escaped.push(' '),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A field of RFC 4180. An apostrophe keeps a spreadsheet from taking it for a formula, also one
/// that splits at semicolons or tabs.
pub(crate) fn csv(raw: &str) -> String {
    let guarded = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{part}") } else { part.to_owned() }
    };
    let field: String =
        raw.replace(char::is_control, " ").split_inclusive(';').map(guarded).collect();
    if field.contains([',', '"', ';']) {
        format!("\"{}\"", field.replace('"', "\"\""))
    } else {
        field
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_directives_become_entities() {
        assert_eq!(
            text("{{#include a_b}}\n<i>"),
            "&#123;&#123;&#35;include a&#95;b&#125;&#125; &lt;i&gt;"
        );
        assert_eq!(sentence("in `<b>` at"), "in <code>&lt;b&gt;</code> at");
    }

    #[test]
    fn latex_gets_no_command_from_a_name() {
        assert_eq!(latex(r"[\input{x}] 5% a--b"), r"{[}\textbackslash{}input\{x\}{]} 5\% a-{}-b");
    }

    #[test]
    fn a_spreadsheet_gets_no_formula_from_a_name() {
        let fields = ["=1+1", "\t@a", "a;=b", "say \"a\", -b", "ms-queue"].map(csv);
        assert_eq!(fields, ["'=1+1", "' @a", "\"a;'=b\"", "\"say \"\"a\"\", -b\"", "ms-queue"]);
    }
}
