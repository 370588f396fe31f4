//! What the box of a node with several links says, and where its variables stand.

use crate::boxes::{LINE, Label, PADDING, header_width, paint_frame, paint_header};
use crate::canvas::{Anchor, Drawing, Face, Ink, Paint, Path, Point};
use crate::form::{Form, Kind};
use crate::graph::{Field, Graph};
use crate::routes::{Area, PITCH, Side, snap};
use crate::{Node, NodeKind, join_lines};

/// The arrow from a node's variables to its box.
const STEM: f64 = 16.0;
/// The height of a level, which lets an arrow pass over a lower box.
const LEVEL: f64 = 3.0 * PITCH;
/// The letters in a line of variables beside a box, before it wraps.
const LETTERS: usize = 14;

enum Line {
    Header,
    /// The text is empty for a level that is unset.
    Link(Field, String),
    Data(String),
}

pub(crate) struct Card<'a> {
    node: &'a Node,
    lines: Vec<Line>,
    /// How many lines stand above the header: the levels that the node has in a skip list.
    tower: usize,
    labels: Vec<Label>,
    /// Where the variables stand, which is where the structure's own arrows do not run.
    label_side: Side,
    /// The box. A layout moves it, and may widen it.
    pub frame: Area,
}

impl<'a> Card<'a> {
    pub fn new(graph: &Graph<'a>, form: &Form, index: usize) -> Self {
        let node = &graph.heap.nodes[index];
        let text = |field: Field| {
            let link = node.links.iter().find(|link| link.field == form.fields[field])?;
            Some(format!("{}: {}", link.field, link.target))
        };
        let links = |fields: &[Field]| -> Vec<Line> {
            fields.iter().filter_map(|&field| Some(Line::Link(field, text(field)?))).collect()
        };
        let tower = if form.kind == Kind::Levels { tower(graph, form, index) } else { 0 };
        let (levels, forward) = form.forward.split_at(tower);
        let level = |&field: &Field| Line::Link(field, text(field).unwrap_or_default());
        let mut lines: Vec<Line> = levels.iter().rev().map(level).collect();
        lines.push(Line::Header);
        let data = node.data.iter().cloned().map(Line::Data).collect();
        let [forward, back, aside, outer] =
            [forward, &form.back, &form.aside, &form.outer].map(links);
        // The links that leave at the bottom come last.
        let (parts, label_side) = match form.kind {
            Kind::Tree => ([data, back, aside, outer, forward], Side::Left),
            Kind::Levels => ([back, outer, data, forward, aside], Side::Bottom),
            Kind::Row | Kind::Single => ([forward, back, outer, data, aside], Side::Top),
        };
        lines.extend(parts.into_iter().flatten());

        let mut labels = graph.heap.labels_of(node);
        if label_side == Side::Left {
            let wrap = |(ink, text): &Label| {
                let ink = *ink;
                let lines = join_lines(text.split_inclusive(',').map(str::trim), " ", LETTERS, 0);
                lines.into_iter().map(move |line| (ink, line))
            };
            labels = labels.iter().flat_map(wrap).collect();
        }
        let widths = lines.iter().map(|line| match line {
            Line::Header => header_width(node),
            Line::Link(_, text) | Line::Data(text) => Face::Code.width(text),
        });
        let width = snap(widths.fold(0.0, f64::max) + 2.0 * PADDING);
        let height = tower as f64 * LEVEL + (lines.len() - tower) as f64 * LINE + PITCH;
        let frame = Area { x: 0.0, y: 0.0, width, height };
        let mut card = Self { node, lines, tower, labels, label_side, frame };
        if label_side != Side::Left {
            card.frame.width = width.max(snap(card.label_width() - LINE));
        }
        card
    }

    /// How far the box rises above its header.
    pub fn rise(&self) -> f64 {
        self.tower as f64 * LEVEL
    }

    fn label_width(&self) -> f64 {
        self.labels.iter().map(|(_, text)| Face::Name.width(text)).fold(0.0, f64::max)
    }

    /// The room that the variables take on one side of the box.
    pub fn margin(&self, side: Side) -> f64 {
        match side {
            _ if side != self.label_side || self.labels.is_empty() => 0.0,
            Side::Left | Side::Right => snap(self.label_width() + STEM + 3.0),
            Side::Top | Side::Bottom => self.labels.len() as f64 * LINE + STEM,
        }
    }

    /// Where the names of the variables stand.
    pub fn label_area(&self) -> Option<Area> {
        let (width, height) = (self.label_width(), self.labels.len() as f64 * LINE);
        let centered = self.frame.x + (self.frame.width - width) / 2.0;
        let (x, y) = match self.label_side {
            Side::Top => (centered, self.frame.y - STEM - height),
            Side::Bottom => (centered, self.frame.bottom() + STEM),
            Side::Left | Side::Right => (self.frame.x - STEM - 3.0 - width, self.frame.y + 4.0),
        };
        (!self.labels.is_empty()).then_some(Area { x, y, width, height })
    }

    /// The two ends of the arrow from the variables to the box.
    pub fn stem(&self) -> Option<[Point; 2]> {
        let along = if self.label_side == Side::Left { self.header() } else { self.frame.middle() };
        let ends = [STEM, 2.0].map(|away| self.frame.beside(self.label_side, along, away));
        (!self.labels.is_empty()).then_some(ends)
    }

    fn height_of(&self, line: usize) -> f64 {
        let levels = line.min(self.tower);
        self.frame.y + LEVEL / 2.0 + levels as f64 * LEVEL + (line - levels) as f64 * LINE
    }

    /// The height of the node's name.
    pub fn header(&self) -> f64 {
        self.height_of(self.tower)
    }

    /// The height of a field's line, if the box has one.
    pub fn line_of(&self, field: Field) -> Option<f64> {
        let line =
            self.lines.iter().position(|it| matches!(it, Line::Link(own, _) if *own == field));
        line.map(|line| self.height_of(line))
    }

    pub fn paint(&self, drawing: &mut Drawing) {
        let Area { x, y, width, height } = self.frame;
        paint_frame(self.node.kind, (x, y), (width, height), drawing);
        let ink = if self.node.kind == NodeKind::Freed { Ink::Muted } else { Ink::Plain };
        for (index, line) in self.lines.iter().enumerate() {
            let y = self.height_of(index);
            match line {
                Line::Header => paint_header(self.node, (x, y), width, drawing),
                Line::Link(_, text) | Line::Data(text) if text.is_empty() => {}
                Line::Link(_, text) | Line::Data(text) => {
                    drawing.text((x + PADDING, y), Anchor::Start, Face::Code, ink, text);
                }
            }
            if index < self.tower {
                let rule = Path::rectangle((x, y + LEVEL / 2.0 - 0.3), (width, 0.6));
                drawing.paint(&rule, Paint::Solid, Ink::Muted);
            }
        }
        let (Some(area), Some([from, to])) = (self.label_area(), self.stem()) else { return };
        let (x, anchor) = match self.label_side {
            Side::Left => (area.right(), Anchor::End),
            _ => (from.0, Anchor::Middle),
        };
        for (line, (ink, text)) in self.labels.iter().enumerate() {
            drawing.text((x, area.y + (line as f64 + 0.5) * LINE), anchor, Face::Name, *ink, text);
        }
        drawing.arrow(&Path::at(from).line(to), Paint::Line, Ink::Muted);
    }
}

/// The levels of a node, up to the highest at which an arrow leaves or reaches it. A sentinel has
/// all, and a box or a wrapper has none.
fn tower(graph: &Graph<'_>, form: &Form, node: usize) -> usize {
    let links = &graph.heap.nodes[node].links;
    let has = |&field: &Field| links.iter().any(|link| link.field == form.fields[field]);
    let least = usize::from(form.forward.iter().any(has));
    if least > 0 && graph.roots.contains(&node) {
        return form.forward.len();
    }
    let is_linked = |&field: &Field| {
        graph.target(node, field).is_some() || graph.edges(field).any(|(_, target)| target == node)
    };
    form.forward.iter().rposition(is_linked).map_or(least, |level| level + 1)
}
