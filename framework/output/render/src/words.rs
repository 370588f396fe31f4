//! Small pieces of prose.

/// "1 view", "2 views".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A size as `--max-memory` takes it.
pub(crate) fn size(bytes: usize) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    let whole = units.into_iter().find(|&(unit, _)| bytes >= unit && bytes.is_multiple_of(unit));
    let (unit, name) = whole.unwrap_or((1, "B"));
    format!("{}{name}", bytes / unit)
}

/// Breaks `text` at spaces into lines of `width`. The first starts with `lead`, and the others
/// with as many spaces.
pub(crate) fn wrap(lead: &str, text: &str, width: usize) -> String {
    let indent = lead.chars().count();
    let (mut out, mut column) = (lead.to_owned(), indent);
    for word in text.split_whitespace() {
        let length = word.chars().count();
        if column > indent {
            let fits = column + 1 + length <= width;
            out += &if fits { " ".to_owned() } else { format!("\n{:indent$}", "") };
            column = if fits { column + 1 } else { indent };
        }
        out += word;
        column += length;
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_exact() {
        assert_eq!([0, 1025, 1536 << 20, 2 << 30].map(size), ["0B", "1025B", "1536MiB", "2GiB"]);
    }

    #[test]
    fn lines_hang_under_their_lead() {
        assert_eq!(wrap("- ", "aa bb cc toolongaword d", 7), "- aa bb\n  cc\n  toolongaword\n  d");
    }
}
