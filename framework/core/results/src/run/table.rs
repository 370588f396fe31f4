//! Lays a failing run out as text, with a column for each thread.

use super::rows::{stretches, whole_operation};
use crate::{Actor, Violation};
use tenure_picture::{Entry, EntryKind, join_lines};

/// Below this width a column is no longer readable, so the table grows wider instead.
const NARROWEST_COLUMN: usize = 24;
/// Beyond this width, values would stand too far from their source line.
const WIDEST_COLUMN: usize = 90;
const DIVIDER: &str = " │ ";

impl Violation {
    /// The run as a table for a terminal of `width` columns, followed by the message.
    ///
    /// `init`, and each operation that runs without interruption and does not fail, take one entry.
    pub fn to_text(&self, width: usize) -> String {
        let threads = self.trace.iter().map(|step| step.thread.lane()).max().unwrap_or(1);
        let room = width.saturating_sub((threads - 1) * length(DIVIDER));
        let last_line = self.trace.iter().map(|step| step.line).max().unwrap_or(0);
        let mut table = Table {
            threads,
            column: (room / threads).clamp(NARROWEST_COLUMN, WIDEST_COLUMN),
            digits: last_line.to_string().len(),
            lines: Vec::new(),
        };
        let mut titled = false;
        for row in stretches(&self.trace).into_iter().flat_map(|(_, rows)| rows) {
            match row.thread {
                None if row.notes.is_empty() => table.banner(&row.text),
                None => table.lines.extend(heading(&row, table.width(), length("init  ["))),
                Some(lane) => {
                    if !std::mem::replace(&mut titled, true) {
                        let starts_in_init = self.trace[0].thread == Actor::Init;
                        table.titles(starts_in_init && whole_operation(&self.trace).is_none());
                    }
                    for line in table.layout(&row) {
                        table.put(lane, &line);
                    }
                }
            }
        }
        table.lines.push(String::new());
        table.lines.extend(wrap(&self.message, width.max(NARROWEST_COLUMN), 0));
        table.lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }
}

struct Table {
    threads: usize,
    column: usize,
    /// The width of the line numbers.
    digits: usize,
    lines: Vec<String>,
}

impl Table {
    fn width(&self) -> usize {
        self.threads * (self.column + length(DIVIDER)) - length(DIVIDER)
    }

    fn titles(&mut self, is_init: bool) {
        if !self.lines.is_empty() {
            self.lines.push(String::new());
        }
        let title = |number| if is_init { Actor::Init } else { Actor::Thread(number) };
        self.columns(|number| title(number).to_string());
        self.lines.push(vec!["─".repeat(self.column); self.threads].join("─┼─"));
    }

    fn put(&mut self, thread: usize, text: &str) {
        self.columns(|number| if number == thread { text.into() } else { String::new() });
    }

    fn columns(&mut self, text: impl Fn(usize) -> String) {
        let cells = (1..=self.threads).map(|number| format!("{:1$}", text(number), self.column));
        self.lines.push(cells.collect::<Vec<_>>().join(DIVIDER));
    }

    fn banner(&mut self, text: &str) {
        self.lines.push(format!("{:┄^1$}", format!(" {text} "), self.width()));
    }

    fn layout(&self, row @ Entry { text, notes, .. }: &Entry) -> Vec<String> {
        let margin = self.digits + 3;
        match row.line {
            Some(line) => {
                let indented = |text: &String| format!("{:margin$}{text}", "");
                let mut lines: Vec<String> =
                    wrap(text, self.column - margin, 2).iter().map(indented).collect();
                lines[0].replace_range(..margin, &format!(" {line:>0$}  ", self.digits));
                self.annotate(&mut lines, notes, margin);
                lines
            }
            None if row.kind == EntryKind::Failure => wrap(&format!("✗ {text}"), self.column, 2),
            None if notes.is_empty() => wrap(text, self.column, 2),
            None => heading(row, self.column, margin),
        }
    }

    /// Adds values at the right edge: beside the source if there is room, and else below it.
    fn annotate(&self, lines: &mut Vec<String>, notes: &[String], margin: usize) {
        if notes.is_empty() {
            return;
        }
        let notes = fill(&bracketed(notes), self.column - margin, 0);
        if let (Some(last), [note]) = (lines.last_mut(), &notes[..])
            && length(last) + 2 + length(note) <= self.column
        {
            *last += &format!("{note:>0$}", self.column - length(last));
        } else {
            lines.extend(notes.iter().map(|note| format!("{note:>0$}", self.column)));
        }
    }
}

/// A whole operation, with what it did.
fn heading(row: &Entry, width: usize, indent: usize) -> Vec<String> {
    fill(&[vec![format!("{} ", row.text)], bracketed(&row.notes)].concat(), width, indent)
}

/// The phrases of `[a, b, c]`.
fn bracketed(notes: &[String]) -> Vec<String> {
    let phrase = |(index, note)| {
        let before = if index == 0 { "[" } else { "" };
        let after = if index + 1 == notes.len() { "]" } else { "," };
        format!("{before}{note}{after}")
    };
    notes.iter().enumerate().map(phrase).collect()
}

fn length(text: &str) -> usize {
    text.chars().count()
}

fn wrap(text: &str, width: usize, indent: usize) -> Vec<String> {
    fill(&text.split_whitespace().map(String::from).collect::<Vec<_>>(), width, indent)
}

/// Fills at least one line with phrases, and indents all lines but the first. A phrase is only
/// broken if no line has room for it.
fn fill(phrases: &[String], width: usize, indent: usize) -> Vec<String> {
    let room = width.saturating_sub(indent).max(1);
    let mut pieces: Vec<String> = Vec::new();
    for phrase in phrases {
        if length(phrase) <= room {
            pieces.push(phrase.clone());
            continue;
        }
        for word in phrase.split(' ') {
            pieces.extend(word.chars().collect::<Vec<_>>().chunks(room).map(String::from_iter));
        }
    }
    let lines = join_lines(pieces.iter().map(String::as_str), " ", width, indent);
    if lines.is_empty() { vec![String::new()] } else { lines }
}
