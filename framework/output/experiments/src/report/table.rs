//! One table, as Markdown, CSV and LaTeX.

use crate::report::escape::{csv, latex, text};
use crate::report::run_page;
use crate::{Entry, Figure, Status, figures};
use std::fmt::Write;

pub(crate) struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Value>>,
    /// What must stay with the table when it leaves its page. LaTeX sets them below the rows.
    pub notes: Vec<String>,
}

pub(crate) struct Column {
    pub title: String,
    /// A second line of the title, or nothing.
    pub subtitle: String,
    /// What the numbers of the CSV are in. `None` for a column of text.
    pub unit: Option<&'static str>,
}

impl Column {
    pub fn text(title: &str) -> Self {
        Self { title: title.to_owned(), subtitle: String::new(), unit: None }
    }

    pub fn number(title: &str, unit: &'static str) -> Self {
        Self { unit: Some(unit), ..Self::text(title) }
    }

    pub fn of(self, subtitle: &str) -> Self {
        Self { subtitle: subtitle.to_owned(), ..self }
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Empty,
    Text(String),
    /// Rounded for readers, and exact for CSV.
    Number(Figure),
    /// Text, and what the page shows in its place.
    Markup(String, String),
}

impl Value {
    pub fn text(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.to_owned()) }
    }

    pub fn number(value: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        value.map(|value| Figure { text: show(value), value }).into()
    }

    pub fn count(count: Option<u64>) -> Self {
        Self::number(count.map(|count| count as f64), |count| figures::count(count as u64))
    }

    /// Marks a number as a lower bound.
    pub fn at_least(mut self, is_bound: bool) -> Self {
        if is_bound
            && let Self::Number(figure) = &mut self
            && figure.value > 0.0
        {
            figure.text.insert_str(0, "≥ ");
        }
        self
    }

    /// A cell's outcome, which links to its page. A time may stand below it there.
    pub fn status(entry: &Entry, seconds: Option<f64>) -> Self {
        let time = seconds.map(|it| format!("<small>{}</small>", figures::time(it)));
        let link = format!("[{}]({})", badge(entry), run_page(&entry.cell.name));
        Self::Markup(entry.status(), link + &time.unwrap_or_default())
    }

    fn shown(&self) -> &str {
        match self {
            Self::Empty => "",
            Self::Text(text) | Self::Number(Figure { text, .. }) | Self::Markup(text, _) => text,
        }
    }
}

impl From<Option<Figure>> for Value {
    fn from(figure: Option<Figure>) -> Self {
        figure.map_or(Self::Empty, Self::Number)
    }
}

/// A cell's outcome, with a sign that does not rely on colour.
pub(crate) fn badge(entry: &Entry) -> String {
    let (class, label) = match entry.record().map(|record| &record.outcome) {
        Some(Status::Verified) => ("verified", "✓ verified".to_owned()),
        Some(Status::Violated(kind)) => ("violated", format!("✗ {kind}")),
        Some(open @ (Status::Unknown | Status::Timeout | Status::OutOfMemory)) => {
            ("unknown", format!("? {open}"))
        }
        _ => ("absent", entry.status()),
    };
    let missed = entry.missed().map(|expect| {
        format!("<span class=\"missed\">expected {}</span>", text(&expect.to_string()))
    });
    format!("<span class=\"badge {class}\">{}</span>{}", text(&label), missed.unwrap_or_default())
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: Vec<Vec<Value>>) -> Self {
        Self { columns, rows, notes: Vec::new() }
    }

    /// The columns that hold anything. CSV keeps them all, for the scripts that read it.
    fn filled(&self) -> Vec<usize> {
        let is_filled = |&column: &usize| self.rows.iter().any(|row| row[column] != Value::Empty);
        (0..self.columns.len()).filter(is_filled).collect()
    }

    /// Whether a row has the same first value as the one above, which readers then see once.
    fn continues(&self, row: usize) -> bool {
        row > 0 && self.rows[row - 1][0] == self.rows[row][0]
    }

    /// Lays out the filled columns of each row for a reader.
    fn body(&self, show: impl Fn(&Value) -> String) -> Vec<Vec<String>> {
        let filled = self.filled();
        let row = |(index, row): (usize, &Vec<Value>)| {
            let is_ditto = |column| column == 0 && self.continues(index);
            let value =
                |&column: &usize| if is_ditto(column) { String::new() } else { show(&row[column]) };
            filled.iter().map(value).collect()
        };
        self.rows.iter().enumerate().map(row).collect()
    }

    fn header(&self, show: impl Fn(&Column) -> String) -> Vec<String> {
        self.filled().into_iter().map(|column| show(&self.columns[column])).collect()
    }

    pub fn to_markdown(&self) -> String {
        if self.filled().is_empty() {
            return String::new();
        }
        let (titles, subtitles) =
            (self.header(|it| text(&it.title)), self.header(|it| text(&it.subtitle)));
        // Neighbours with one title show it once, which keeps them narrow.
        let title = |(index, subtitle): (usize, &String)| match &titles[index] {
            title if subtitle.is_empty() => title.clone(),
            title if titles[..index].last() == Some(title) => {
                format!("&nbsp;<small>{subtitle}</small>")
            }
            title => format!("{title}<small>{subtitle}</small>"),
        };
        let titles = subtitles.iter().enumerate().map(title).collect();
        let rule =
            self.header(|column| if column.unit.is_some() { "--:" } else { ":--" }.to_owned());
        let body = self.body(|value| match value {
            Value::Markup(_, markup) => markup.clone(),
            _ => text(value.shown()),
        });
        let lines = [titles, rule].into_iter().chain(body);
        lines.map(|cells| format!("| {} |\n", cells.join(" | "))).collect::<String>() + "\n"
    }

    pub fn to_csv(&self) -> String {
        let title = |Column { title, subtitle, unit }: &Column| {
            let comma = if subtitle.is_empty() { "" } else { ", " };
            let unit = unit.filter(|it| !it.is_empty()).map(|unit| format!(" ({unit})"));
            csv(&format!("{title}{comma}{subtitle}{}", unit.unwrap_or_default()))
        };
        let value = |value: &Value| match value {
            Value::Number(figure) if figure.is_bound() => format!(">={}", figure.value),
            Value::Number(figure) => figure.value.to_string(),
            _ => csv(value.shown()),
        };
        let rows = self.rows.iter().map(|row| row.iter().map(value).collect());
        let lines = std::iter::once(self.columns.iter().map(title).collect()).chain(rows);
        lines.map(|fields: Vec<String>| fields.join(",") + "\r\n").collect()
    }

    pub fn to_latex(&self) -> String {
        let line = |cells: &[String]| format!("{} \\\\\n", cells.join(" & "));
        let sides = self.header(|column| if column.unit.is_some() { "r" } else { "l" }.to_owned());
        let mut out = format!(
            "% Needs \\usepackage{{booktabs}}.\n\\begin{{tabular}}{{{}}}\n\\toprule\n",
            sides.concat()
        );
        let (titles, subtitles) =
            (self.header(|it| latex(&it.title)), self.header(|it| latex(&it.subtitle)));
        if subtitles.iter().all(String::is_empty) {
            out += &line(&titles);
        } else {
            // Neighbours with one title stand under it together.
            let (mut spans, mut rules, mut done) = (Vec::new(), String::new(), 0);
            for group in titles.chunk_by(String::eq) {
                let (count, title) = (group.len(), &group[0]);
                if count == 1 {
                    spans.push(title.clone());
                } else {
                    spans.push(format!("\\multicolumn{{{count}}}{{c}}{{{title}}}"));
                    _ = writeln!(rules, "\\cmidrule(lr){{{}-{}}}", done + 1, done + count);
                }
                done += count;
            }
            out = out + &line(&spans) + &rules + &line(&subtitles);
        }
        out += "\\midrule\n";
        let has_groups = (0..self.rows.len()).any(|row| self.continues(row));
        for (row, cells) in self.body(|value| latex(value.shown())).iter().enumerate() {
            if has_groups && row > 0 && !self.continues(row) {
                out += "\\addlinespace\n";
            }
            out += &line(cells);
        }
        out += "\\bottomrule\n";
        for note in &self.notes {
            let (count, width, note) = (sides.len(), 4 * sides.len(), latex(note));
            _ = writeln!(
                out,
                "\\multicolumn{{{count}}}{{p{{{width}em}}}}{{\\footnotesize {note}}} \\\\"
            );
        }
        out + "\\end{tabular}\n"
    }
}
