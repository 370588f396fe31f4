//! Draws a heap whose nodes have several links.

use crate::boxes::link_look;
use crate::canvas::{Drawing, Ink, Paint, Path, Point};
use crate::card::Card;
use crate::form::{Form, Kind};
use crate::graph::{Field, Graph};
use crate::routes::{Area, GAP, PITCH, Port, Router, Side};
use crate::tree::{Branch, lean};
use crate::{Heap, rows, tree};

#[derive(Clone, Copy)]
struct Arrow {
    source: usize,
    field: Field,
    target: usize,
}

struct Diagram<'a> {
    form: &'a Form,
    cards: Vec<Card<'a>>,
    /// Empty unless it is a tree.
    branches: Vec<Option<Branch>>,
}

/// The nodes with their variables and links. Links that differ from `before` are set off.
pub(crate) fn draw(heap: &Heap, form: &Form, before: &Heap) -> Drawing {
    let graph = Graph::new(heap, &form.fields);
    let mut cards: Vec<Card<'_>> = graph.nodes().map(|it| Card::new(&graph, form, it)).collect();
    let branches = if form.kind == Kind::Tree {
        tree::place(&graph, form, &mut cards)
    } else {
        rows::place(&graph, form, &mut cards);
        Vec::new()
    };
    let mut arrows = Vec::new();
    for &field in [&form.forward, &form.back, &form.outer, &form.aside].into_iter().flatten() {
        let arrow = |source| Some(Arrow { source, field, target: graph.target(source, field)? });
        arrows.extend(graph.nodes().filter_map(arrow));
    }
    let diagram = Diagram { form, cards, branches };
    let ways = diagram.ways(&mut arrows);

    // All is moved to where the drawing begins, which is at 0.
    let areas =
        diagram.cards.iter().flat_map(|card| card.label_area().into_iter().chain([card.frame]));
    let corners = areas.map(|area| (area.x, area.y)).chain(ways.iter().flatten().copied());
    let (left, top) = corners.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap_or_default();
    let mut drawing = Drawing::default();
    for mut card in diagram.cards {
        card.frame = Area { x: card.frame.x - left, y: card.frame.y - top, ..card.frame };
        card.paint(&mut drawing);
    }
    for (arrow, way) in arrows.iter().zip(ways) {
        let way: Vec<Point> = way.into_iter().map(|(x, y)| (x - left, y - top)).collect();
        let [start, ref corners @ .., end] = way[..] else { continue };
        let node = &heap.nodes[arrow.source];
        let link = node.links.iter().find(|link| link.field == form.fields[arrow.field]);
        let (paint, mut ink) = link_look(node, link.is_some_and(|it| before.lacks(node, it)));
        if form.kind == Kind::Tree
            && paint == Paint::Line
            && !form.followed().contains(&arrow.field)
        {
            ink = Ink::Muted;
        }
        drawing.paint(&Path::circle(start, 2.2), Paint::Solid, ink);
        drawing.arrow(&Path::at(start).around(corners, end), paint, ink);
    }
    drawing
}

impl Diagram<'_> {
    /// Sorts the arrows so that those which make the structure get the best ways, and finds them.
    fn ways(&self, arrows: &mut [Arrow]) -> Vec<Vec<Point>> {
        let boxes: Vec<Area> = self.cards.iter().map(|card| card.frame).collect();
        let texts =
            self.cards.iter().flat_map(|it| [it.label_area(), it.stem().map(Area::spanning)]);
        let mut router = Router::new(&boxes, &texts.flatten().collect::<Vec<Area>>());
        arrows.iter().for_each(|&arrow| router.reserve(self.exit(arrow)));
        arrows.sort_by_key(|&arrow| (!self.is_branch(arrow), !self.is_straight(arrow)));
        let way = |&arrow: &Arrow| {
            if !self.is_branch(arrow) {
                return router.route(self.exit(arrow), &self.entries(arrow));
            }
            let way = self.branch(arrow);
            router.add_slant(&way);
            way
        };
        arrows.iter().map(way).collect()
    }

    fn is_branch(&self, Arrow { source, field, target }: Arrow) -> bool {
        self.branches.get(target) == Some(&Some(Branch { parent: source, field }))
    }

    fn is_straight(&self, Arrow { source, field, target }: Arrow) -> bool {
        self.cards[source].line_of(field) == self.cards[target].line_of(field)
    }

    /// Down to the end of the parent's row, whose other boxes may be taller, and on to the child.
    fn branch(&self, arrow: Arrow) -> Vec<Point> {
        let (start, child) = (self.exit(arrow).point(0.0), self.cards[arrow.target].frame);
        let reach = child.width / 2.0 - 2.0 * PITCH;
        let end =
            (child.middle() + (start.0 - child.middle()).clamp(-reach, reach) / 2.0, child.y - 3.0);
        let below_row = (start.0, child.y - GAP + PITCH / 2.0);
        if below_row.1 - start.1 > PITCH { vec![start, below_row, end] } else { vec![start, end] }
    }

    fn exit(&self, Arrow { source, field, target }: Arrow) -> Port {
        let (form, card) = (self.form, &self.cards[source]);
        let (frame, goal) = (card.frame, self.cards[target].frame);
        let at_line = |side| Port::new(frame, side, card.line_of(field).unwrap_or(card.header()));
        if form.kind == Kind::Tree && form.followed().contains(&field) {
            Port::new(frame, Side::Bottom, frame.middle() + lean(form, field) * frame.width / 2.0)
        } else if form.kind == Kind::Tree {
            at_line(if goal.right() < frame.x { Side::Left } else { Side::Right })
        } else if form.back.contains(&field) {
            at_line(Side::Left)
        } else if form.aside == [field] && goal.y > frame.bottom() {
            Port::new(frame, Side::Bottom, frame.x + PITCH)
        } else {
            at_line(Side::Right)
        }
    }

    /// Where an arrow may end. In a list, it stays on the line of its field.
    fn entries(&self, Arrow { source, field, target }: Arrow) -> Vec<Port> {
        let (form, card) = (self.form, &self.cards[target]);
        let port = |side, along| Port::new(card.frame, side, along);
        let top =
            [card.frame.x + PITCH, card.frame.right() - 2.0 * PITCH].map(|x| port(Side::Top, x));
        let line = card.line_of(field).unwrap_or(card.header());
        let from = &self.cards[source];
        let is_in_row = from.header() == card.header();
        let is_forward = form.forward.contains(&field);
        match form.kind {
            Kind::Tree if is_forward => top.to_vec(),
            Kind::Levels if is_forward => vec![port(Side::Left, line)],
            Kind::Row if is_forward && (is_in_row || from.frame.x < card.frame.x) => {
                vec![port(Side::Left, line)]
            }
            Kind::Row | Kind::Levels
                if form.back.contains(&field) && (is_in_row || from.frame.x > card.frame.x) =>
            {
                vec![port(Side::Right, line)]
            }
            _ => [top, [Side::Left, Side::Right].map(|side| port(side, card.header()))].concat(),
        }
    }
}
