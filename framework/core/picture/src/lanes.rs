//! Draws a failing run as a lane for each thread, with the heap beside the steps that matter.

use crate::boxes::thread_ink;
use crate::canvas::{Anchor, Drawing, Face, Ink, Paint, Path};
use crate::{Form, Heap};
use serde::{Deserialize, Serialize};

const LINE: f64 = 16.0;
const PADDING: f64 = 8.0;
const HEADER: f64 = 26.0;
/// The room for line numbers.
const GUTTER: f64 = 26.0;
/// The letters in a line of a lane, before it wraps.
const LETTERS: usize = 32;

/// A failing run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    /// What happens, from top to bottom.
    pub entries: Vec<Entry>,
}

/// One thing that happens.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Who does it, counted from 1. `None` for what spans all lanes, such as a free.
    pub thread: Option<usize>,
    /// What it is.
    pub kind: EntryKind,
    /// The source line of a statement.
    pub line: Option<u32>,
    /// The statement, or the words for it.
    pub text: String,
    /// The values that it has read and written.
    pub notes: Vec<String>,
    /// The heap afterwards, if it is worth a picture.
    pub heap: Option<Heap>,
}

/// What an [`Entry`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EntryKind {
    /// A call, a return, a whole operation, or a step of the scheme.
    Event,
    /// A line of the source.
    Statement,
    /// The violation.
    Failure,
}

impl Run {
    /// The lanes, cut into bands. Each band has the heap at its end on the right.
    pub fn draw(&self) -> Drawing {
        let threads = self.entries.iter().filter_map(|entry| entry.thread).max().unwrap_or(1);
        let in_lanes = self.entries.iter().filter(|entry| entry.thread.is_some());
        let widest = in_lanes.map(|entry| entry.draw(LETTERS).size().0).fold(120.0, f64::max);
        let lane = widest + 2.0 * PADDING;
        let (lanes, mut content) = (lane * threads as f64, Drawing::default());
        let (mut y, mut rules, mut before) = (HEADER, Vec::new(), None);
        let form = Form::of(self.entries.iter().filter_map(|entry| entry.heap.as_ref()));
        for band in self.entries.split_inclusive(|entry| entry.heap.is_some()) {
            rules.push(y);
            let top = y + PADDING;
            y = band
                .iter()
                .fold(top, |y, entry| y + entry.place(y, lane, lanes, &mut content) + 5.0);
            if let Some(heap) = band.last().and_then(|entry| entry.heap.as_ref()) {
                let picture = heap.draw_in(&form, before.replace(heap).unwrap_or(heap));
                y = y.max(top + picture.size().1 + 4.0);
                content.place((lanes + PADDING, y - picture.size().1 - 4.0), &picture);
            }
            y += PADDING / 2.0;
        }

        let mut drawing = Drawing::default();
        for number in 1..=threads {
            let (x, ink) = (lane * (number - 1) as f64, thread_ink(number));
            drawing.paint(&Path::rectangle((x, 0.0), (lane - 3.0, y)), Paint::Wash, ink);
            let title = format!("Thread {number}");
            drawing.text((x + PADDING, HEADER / 2.0), Anchor::Start, Face::Title, ink, &title);
        }
        let title = (lanes + PADDING, HEADER / 2.0);
        drawing.text(title, Anchor::Start, Face::Title, Ink::Plain, "The heap afterwards");
        let right = content.size().0.max(drawing.size().0) + PADDING;
        for y in rules.into_iter().chain([y]) {
            drawing.paint(&Path::at((0.0, y)).line((right, y)), Paint::Line, Ink::Faint);
        }
        drawing.place((0.0, 0.0), &content);
        drawing
    }
}

impl Entry {
    /// Draws it at a height, and returns how tall it is.
    fn place(&self, y: f64, lane: f64, lanes: f64, onto: &mut Drawing) -> f64 {
        let Some(thread) = self.thread else {
            let drawing = self.draw(((lanes - 4.0 * PADDING) / Face::Code.width("x")) as usize);
            let height = drawing.size().1 + 9.0;
            let frame = Path::rounded((PADDING / 2.0, y), (lanes - PADDING - 3.0, height));
            onto.paint(&frame, Paint::Paper, Ink::Plain);
            onto.paint(&frame, Paint::Dashed, Ink::Muted);
            onto.place(((lanes - drawing.size().0) / 2.0, y + 4.0), &drawing);
            return height;
        };
        let drawing = self.draw(LETTERS);
        onto.place((lane * thread.saturating_sub(1) as f64 + PADDING, y), &drawing);
        drawing.size().1
    }

    fn draw(&self, letters: usize) -> Drawing {
        let mut drawing = Drawing::default();
        let owner = self.thread.map_or(Ink::Plain, thread_ink);
        let (x, face, ink, mark) = match self.kind {
            EntryKind::Event => (0.0, Face::Name, owner, ""),
            EntryKind::Statement => (GUTTER, Face::Code, Ink::Plain, ""),
            EntryKind::Failure => (GUTTER, Face::Name, Ink::Alarm, "✗ "),
        };
        let mut y = LINE / 2.0;
        if let Some(line) = self.line {
            drawing.text((x - 7.0, y), Anchor::End, Face::Small, Ink::Muted, &line.to_string());
        }
        for line in join_lines(format!("{mark}{}", self.text).split_whitespace(), " ", letters, 0) {
            drawing.text((x, y), Anchor::Start, face, ink, &line);
            y += LINE;
        }
        let indent = if self.thread.is_some() { GUTTER } else { 0.0 };
        for line in join_lines(self.notes.iter().map(String::as_str), ", ", letters * 6 / 5, 0) {
            drawing.text((indent, y - 2.0), Anchor::Start, Face::Small, Ink::Muted, &line);
            y += LINE - 3.0;
        }
        drawing
    }
}

/// Joins pieces into lines of `letters`, and indents all but the first. A piece is never broken,
/// and a separator counts as one letter.
#[doc(hidden)]
pub fn join_lines<'a>(
    pieces: impl Iterator<Item = &'a str>,
    separator: &str,
    letters: usize,
    indent: usize,
) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if line.chars().chain(piece.chars()).count() < letters => {
                line.extend([separator, piece]);
            }
            Some(_) => lines.push(format!("{:indent$}{piece}", "")),
            None => lines.push(piece.to_owned()),
        }
    }
    lines
}
