//! Where the views and the time of a proof go, as two tables.

use tenure_results::{Model, Profile};

pub(crate) fn tables(profile: &Profile, model: &Model, width: usize) -> [String; 2] {
    let milliseconds = |seconds: f64| format!("{:.1}", seconds * 1e3);
    let mut lines = vec![format!("{:>9} {:>9} {:>5}  source", "views", "ms", "line")];
    lines.extend(profile.lines.iter().map(|entry| {
        let (line, source) = match entry.line {
            Some(line) => (line.to_string(), model.line(line)),
            None => (String::new(), "(between two operations)"),
        };
        let row =
            format!("{:>9} {:>9} {line:>5}  {source}", entry.views, milliseconds(entry.seconds));
        row.chars().take(width).collect()
    }));
    let mut parts = vec![format!("{:>9} {:>9}  layer or shape", "calls", "ms")];
    parts.extend(
        profile.parts.iter().map(|part| {
            format!("{:>9} {:>9}  {}", part.calls, milliseconds(part.seconds), part.name)
        }),
    );
    [lines.join("\n"), parts.join("\n")]
}
