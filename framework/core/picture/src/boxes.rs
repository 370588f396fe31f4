//! Draws a heap as boxes and arrows. Arrows run between the rows and columns, never through a box.

use crate::canvas::{Anchor, Drawing, Face, Ink, Paint, Path, Point};
use crate::form::{Form, Kind};
use crate::grid::{Slot, slots};
use crate::{Heap, Link, Node, NodeKind, diagram};
use std::collections::BTreeMap;

const HEADER: f64 = 19.0;
pub(crate) const LINE: f64 = 16.0;
pub(crate) const PADDING: f64 = 7.0;
const COLUMN_GAP: f64 = 30.0;
const ROW_GAP: f64 = 16.0;
/// The arrow from a node's variables to its box.
const STEM: f64 = 12.0;

/// The variables of one owner, as a line of text.
pub(crate) type Label = (Ink, String);

impl Heap {
    /// The heap as boxes and arrows.
    pub fn draw(&self) -> Drawing {
        self.draw_after(self)
    }

    /// The same, with the links that differ from `before` set off.
    pub fn draw_after(&self, before: &Self) -> Drawing {
        self.draw_in(&Form::of([before, self]), before)
    }

    /// The heap in a form that was found for several heaps, of which it should be one.
    pub fn draw_as(&self, form: &Form) -> Drawing {
        let mut links = self.nodes.iter().flat_map(|node| &node.links);
        let fits = links.all(|link| form.fields.contains(&link.field));
        if fits { self.draw_in(form, self) } else { self.draw() }
    }

    pub(crate) fn draw_in(&self, form: &Form, before: &Self) -> Drawing {
        let mut drawing = match form.kind {
            Kind::Single => Layout::new(self).draw(before),
            _ => diagram::draw(self, form, before),
        };
        let loose = self.variables.iter().filter(|it| self.position(&it.target).is_none());
        let loose = labels(loose.map(|it| (it.thread, format!("{} = {}", it.name, it.target))));
        let notes = self.notes.iter().map(|note| (Ink::Muted, note.clone()));
        for (ink, text) in loose.into_iter().chain(notes) {
            let y = drawing.size().1 + if drawing.size().1 > 0.0 { 11.0 } else { 7.0 };
            drawing.text((0.0, y), Anchor::Start, Face::Code, ink, &text);
        }
        drawing
    }

    /// Whether this heap has a node of that name, and without that link.
    pub(crate) fn lacks(&self, node: &Node, link: &Link) -> bool {
        self.position(&node.name).is_some_and(|old| !self.nodes[old].links.contains(link))
    }

    pub(crate) fn labels_of(&self, node: &Node) -> Vec<Label> {
        let variables = self.variables.iter().filter(|it| it.target == node.name);
        labels(variables.map(|it| (it.thread, it.name.clone())))
    }

    /// A link shows its target if it is no arrow.
    fn link_text(&self, Link { field, target }: &Link) -> String {
        self.position(target).map_or_else(|| format!("{field}: {target}"), |_| field.clone())
    }
}

/// A thread's variables bear its number as well as its colour, for print.
fn labels(variables: impl Iterator<Item = (Option<usize>, String)>) -> Vec<Label> {
    let mut owners: BTreeMap<Option<usize>, Vec<String>> = BTreeMap::new();
    variables.for_each(|(thread, text)| owners.entry(thread).or_default().push(text));
    let label = |(thread, texts): (Option<usize>, Vec<String>)| match thread {
        Some(number) => (thread_ink(number), format!("T{number} {}", texts.join(", "))),
        None => (Ink::Plain, texts.join(", ")),
    };
    owners.into_iter().map(label).collect()
}

pub(crate) fn thread_ink(number: usize) -> Ink {
    Ink::Series(number.saturating_sub(1))
}

/// The word in the corner of a box, its colour and its outline.
fn look(kind: NodeKind) -> (&'static str, Ink, Paint) {
    match kind {
        NodeKind::Node => ("", Ink::Plain, Paint::Line),
        NodeKind::Retired => ("retired", Ink::Change, Paint::Line),
        NodeKind::Freed => ("freed", Ink::Alarm, Paint::Dashed),
        NodeKind::Address => ("may be freed", Ink::Alarm, Paint::Dashed),
        NodeKind::Optional => ("0 or 1 nodes", Ink::Plain, Paint::Dashed),
        NodeKind::Chain => ("1 or more nodes", Ink::Plain, Paint::Line),
        NodeKind::Segment => ("0 or more nodes", Ink::Plain, Paint::Dashed),
    }
}

pub(crate) fn header_width(node: &Node) -> f64 {
    (Face::Name.width(&node.name) + 8.0 + Face::Small.width(look(node.kind).0)).max(46.0)
}

pub(crate) fn paint_frame(kind: NodeKind, (x, y): Point, size: Point, drawing: &mut Drawing) {
    let (_, ink, outline) = look(kind);
    if matches!(kind, NodeKind::Chain | NodeKind::Segment) {
        drawing.paint(&Path::rounded((x + 4.0, y + 4.0), size), outline, Ink::Muted);
    }
    let frame = Path::rounded((x, y), size);
    drawing.paint(&frame, Paint::Paper, ink);
    drawing.paint(&frame, Paint::Wash, if ink == Ink::Plain { Ink::Muted } else { ink });
    drawing.paint(&frame, outline, ink);
}

/// Writes the name and the kind of a node, on the line that begins at a point.
pub(crate) fn paint_header(node: &Node, (x, y): Point, width: f64, drawing: &mut Drawing) {
    let (word, ink, _) = look(node.kind);
    drawing.text((x + PADDING, y), Anchor::Start, Face::Name, ink, &node.name);
    if !word.is_empty() {
        drawing.text((x + width - PADDING, y), Anchor::End, Face::Small, ink, word);
    }
}

pub(crate) fn link_look(node: &Node, changed: bool) -> (Paint, Ink) {
    match node.kind {
        NodeKind::Freed => (Paint::Dashed, Ink::Muted),
        _ if changed => (Paint::Thick, Ink::Plain),
        _ => (Paint::Line, Ink::Plain),
    }
}

fn height(node: &Node) -> f64 {
    let lines = node.links.len() + node.data.len();
    HEADER + if lines == 0 { 0.0 } else { lines as f64 * LINE + 3.0 }
}

/// Where the boxes of a singly linked heap stand.
struct Layout<'a> {
    heap: &'a Heap,
    slots: Vec<Slot>,
    /// The left edge and the width of each column.
    columns: Vec<(f64, f64)>,
    /// The top of the boxes of each row, and the height of the tallest.
    rows: Vec<(f64, f64)>,
}

impl<'a> Layout<'a> {
    fn new(heap: &'a Heap) -> Self {
        let slots = slots(heap);
        let mut widths = vec![0.0_f64; slots.iter().map(|it| it.column + 1).max().unwrap_or(0)];
        let mut heights =
            vec![(0.0_f64, 0.0_f64); slots.iter().map(|it| it.row + 1).max().unwrap_or(0)];
        for (node, slot) in heap.nodes.iter().zip(&slots) {
            let labels = heap.labels_of(node);
            let header = header_width(node);
            let lines = node.links.iter().map(|link| heap.link_text(link)).chain(node.data.clone());
            let inside = lines.map(|line| Face::Code.width(&line)).fold(header, f64::max);
            let above = labels.iter().map(|label| Face::Name.width(&label.1) - COLUMN_GAP / 3.0);
            widths[slot.column] =
                above.fold(widths[slot.column].max(inside + 2.0 * PADDING), f64::max);
            let (room, tallest) = &mut heights[slot.row];
            let stem = if labels.is_empty() { 0.0 } else { STEM };
            (*room, *tallest) =
                (room.max(labels.len() as f64 * LINE + stem), tallest.max(height(node)));
        }
        let (mut x, mut y) = (COLUMN_GAP / 2.0, 0.0);
        let columns = widths.into_iter().map(|width| {
            x += width + COLUMN_GAP;
            (x - width - COLUMN_GAP, width)
        });
        let rows = heights.into_iter().map(|(room, tallest)| {
            y += room + tallest + ROW_GAP;
            (y - tallest - ROW_GAP, tallest)
        });
        Self { heap, slots, columns: columns.collect(), rows: rows.collect() }
    }

    fn draw(&self, before: &Heap) -> Drawing {
        let mut drawing = Drawing::default();
        for (index, node) in self.heap.nodes.iter().enumerate() {
            self.variables(index, &mut drawing);
            self.node(index, &mut drawing);
            for (line, link) in node.links.iter().enumerate() {
                self.link((index, line), before.lacks(node, link), &mut drawing);
            }
        }
        drawing
    }

    /// The top left corner and the size of a box.
    fn frame(&self, index: usize) -> (Point, Point) {
        let Slot { row, column } = self.slots[index];
        let (x, width) = self.columns[column];
        ((x, self.rows[row].0), (width, height(&self.heap.nodes[index])))
    }

    fn variables(&self, index: usize, drawing: &mut Drawing) {
        let ((x, top), (width, _)) = self.frame(index);
        let (labels, x) = (self.heap.labels_of(&self.heap.nodes[index]), x + width / 2.0);
        for (line, (ink, text)) in labels.iter().rev().enumerate() {
            let y = top - STEM - (line as f64 + 0.5) * LINE;
            drawing.text((x, y), Anchor::Middle, Face::Name, *ink, text);
        }
        if !labels.is_empty() {
            drawing.arrow(&Path::at((x, top - STEM)).line((x, top - 2.0)), Paint::Line, Ink::Muted);
        }
    }

    fn node(&self, index: usize, drawing: &mut Drawing) {
        let (node, ((x, y), size)) = (&self.heap.nodes[index], self.frame(index));
        paint_frame(node.kind, (x, y), size, drawing);
        paint_header(node, (x, y + HEADER / 2.0 + 1.0), size.0, drawing);
        let ink = if node.kind == NodeKind::Freed { Ink::Muted } else { Ink::Plain };
        let links = node.links.iter().map(|link| self.heap.link_text(link));
        for (line, text) in links.chain(node.data.clone()).enumerate() {
            let at = (x + PADDING, y + HEADER + (line as f64 + 0.5) * LINE);
            drawing.text(at, Anchor::Start, Face::Code, ink, &text);
        }
    }

    fn link(&self, (index, line): (usize, usize), changed: bool, drawing: &mut Drawing) {
        let node = &self.heap.nodes[index];
        let Some(target) = self.heap.position(&node.links[line].target) else { return };
        let (((x, y), (width, _)), ((left, top), (_, tall))) =
            (self.frame(index), self.frame(target));
        let start = (x + width - PADDING, y + HEADER + (line as f64 + 0.5) * LINE);
        let end = (left - 2.0, top + (HEADER + LINE / 2.0).min(tall - HEADER / 2.0));
        let (from, to) = (self.slots[index], self.slots[target]);
        let out = x + width + COLUMN_GAP * 0.35;
        let path = if to.column == from.column + 1 {
            Path::at(start).around(&[(out, start.1), (out, end.1)], end)
        } else {
            let (row_top, tallest) = self.rows[from.row];
            // Arrows that share the gap below a row keep a little apart.
            let below = row_top + tallest + 6.0 + (from.column + line) as f64 % 3.0 * 3.0;
            let back = left - COLUMN_GAP / 2.0;
            Path::at(start)
                .around(&[(out, start.1), (out, below), (back, below), (back, end.1)], end)
        };
        let (paint, ink) = link_look(node, changed);
        drawing.paint(&Path::circle(start, 2.2), Paint::Solid, ink);
        drawing.arrow(&path, paint, ink);
    }
}
