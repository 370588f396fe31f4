//! A small automaton as a layered graph, from left to right.
//!
//! Each arrow takes a slot in every layer that it passes, and its label is one of them. So nothing
//! covers a label or a location.

use super::{LINE, caption, entrance, frame, widest};
use crate::Location;
use tenure_picture::Drawing;
use tenure_picture::canvas::{Face, Ink, Paint, Path, Point};

const LAYER_GAP: f64 = 30.0;
const SLOT_GAP: f64 = 12.0;

/// The place of a location, a label, or a bend of an arrow.
#[derive(Default)]
struct Slot {
    layer: usize,
    size: Point,
    /// Its middle.
    at: Point,
    neighbours: Vec<usize>,
}

struct Arrow<'a> {
    /// From its source to its target. The second has the label.
    slots: Vec<usize>,
    label: Vec<&'a str>,
}

fn forbidden(location: &Location) -> Vec<String> {
    let events = location.transitions.iter().filter(|it| it.to.is_none()).flat_map(|it| &it.on);
    events.map(|event| format!("✗ {event}")).collect()
}

pub(super) fn draw(locations: &[Location]) -> Drawing {
    let (mut slots, arrows) = layer(locations);
    arrange(&mut slots);
    let mut drawing = Drawing::default();
    for arrow in &arrows {
        draw_arrow(arrow, &slots, &mut drawing);
    }
    for (index, location) in locations.iter().enumerate() {
        let Slot { size, at: (x, y), .. } = slots[index];
        let (left, top) = (x - size.0 / 2.0, y - size.1 / 2.0);
        frame(location, (left, top), size, &mut drawing);
        caption(&forbidden(location), (x, top + 20.5), Ink::Alarm, &mut drawing);
        if index == 0 {
            entrance((left, y), &mut drawing);
        }
    }
    drawing
}

/// Gives the locations every second layer, so that no arrow joins two of the same.
fn layer(locations: &[Location]) -> (Vec<Slot>, Vec<Arrow<'_>>) {
    let moves = |from: usize| {
        locations[from].transitions.iter().filter_map(move |it| Some((from, it.to?, &it.on)))
    };
    let moves: Vec<(usize, usize, &Vec<String>)> =
        (0..locations.len()).flat_map(moves).filter(|it| it.0 != it.1).collect();
    let mut slots: Vec<Slot> = Vec::new();
    for (index, location) in locations.iter().enumerate() {
        let earlier = moves.iter().filter(|it| it.0.max(it.1) == index).map(|it| it.0.min(it.1));
        let layer = earlier.map(|other| slots[other].layer + 2).max().unwrap_or(0);
        let lines = forbidden(location);
        let width = widest(&lines).max(Face::Code.width(&location.name));
        let size = (width + 16.0, 24.0 + lines.len() as f64 * LINE);
        slots.push(Slot { layer, size, ..Slot::default() });
    }
    let mut arrows = Vec::new();
    for (from, to, events) in moves {
        let parts = if events.len() == 1 { 2 } else { 1 };
        let label: Vec<&str> = events.iter().flat_map(|event| event.splitn(parts, ' ')).collect();
        let (start, end, mut path) = (slots[from].layer, slots[to].layer, vec![from]);
        for step in 1..start.abs_diff(end) {
            let layer = if start < end { start + step } else { start - step };
            let size = if step == 1 {
                (widest(&label) + 4.0, label.len() as f64 * LINE)
            } else {
                (0.0, 0.0)
            };
            path.push(slots.len());
            slots.push(Slot { layer, size, ..Slot::default() });
        }
        path.push(to);
        for pair in path.windows(2) {
            slots[pair[0]].neighbours.push(pair[1]);
            slots[pair[1]].neighbours.push(pair[0]);
        }
        arrows.push(Arrow { slots: path, label });
    }
    (slots, arrows)
}

/// Sweeps back and forth, and moves each slot towards its neighbours as far as the others let it.
fn arrange(slots: &mut [Slot]) {
    let count = slots.iter().map(|slot| slot.layer + 1).max().unwrap_or(0);
    let members = |layer| (0..slots.len()).filter(|&index| slots[index].layer == layer).collect();
    let mut layers: Vec<Vec<usize>> = (0..count).map(members).collect();
    for sweep in 0..24 {
        for step in 0..count {
            let layer = if sweep % 2 == 0 { step } else { count - 1 - step };
            let wanted = |index: usize| {
                // The first sweeps look one way only, which untangles. The others straighten.
                let is_behind =
                    |other: &Slot| sweep >= 12 || (other.layer < layer) == (sweep % 2 == 0);
                let neighbours = slots[index].neighbours.iter().map(|&other| &slots[other]);
                let heights: Vec<f64> =
                    neighbours.filter(|it| is_behind(it)).map(|it| it.at.1).collect();
                if heights.is_empty() {
                    slots[index].at.1
                } else {
                    heights.iter().sum::<f64>() / heights.len() as f64
                }
            };
            let mut wishes: Vec<(usize, f64)> =
                layers[layer].iter().map(|&index| (index, wanted(index))).collect();
            if sweep < 12 {
                wishes.sort_by(|a, b| a.1.total_cmp(&b.1));
            }
            let (mut free, mut excess) = (f64::MIN, 0.0);
            for &(index, wish) in &wishes {
                let slot = &mut slots[index];
                slot.at.1 = wish.max(free + slot.size.1 / 2.0);
                free = slot.at.1 + slot.size.1 / 2.0 + SLOT_GAP;
                excess += (slot.at.1 - wish) / wishes.len() as f64;
            }
            layers[layer] = wishes.iter().map(|wish| wish.0).collect();
            layers[layer].iter().for_each(|&index| slots[index].at.1 -= excess);
        }
    }
    let top = slots.iter().map(|slot| slot.at.1 - slot.size.1 / 2.0).fold(f64::MAX, f64::min);
    let mut left = LAYER_GAP;
    for layer in layers {
        let width = layer.iter().map(|&index| slots[index].size.0).fold(0.0, f64::max);
        for index in layer {
            let slot = &mut slots[index];
            slot.at = (left + width / 2.0, slot.at.1 - top);
            if slot.size.1 == 0.0 {
                slot.size.0 = width;
            }
        }
        left += width + LAYER_GAP;
    }
}

fn draw_arrow(arrow: &Arrow<'_>, slots: &[Slot], drawing: &mut Drawing) {
    let passed: Vec<&Slot> = arrow.slots.iter().map(|&index| &slots[index]).collect();
    let [source, label, .., target] = passed[..] else { return };
    let way = (target.at.0 - source.at.0).signum();
    // An arrow meets a box on the side that faces its next slot, and as near to that as it can.
    let port = |slot: &Slot, facing: &Slot, side: f64| {
        let reach = (slot.size.1 / 2.0 - 4.0).max(0.0);
        let shift = ((facing.at.1 - slot.at.1) / 4.0).clamp(-reach, reach);
        (slot.at.0 + side * (slot.size.0 / 2.0 + 1.0), slot.at.1 + shift)
    };
    let mut here = port(source, label, way);
    let mut path = Path::at(here);
    for slot in &passed[1..passed.len() - 1] {
        let (entry, exit) =
            (slot.at.0 - way * slot.size.0 / 2.0, slot.at.0 + way * slot.size.0 / 2.0);
        let middle = here.0.midpoint(entry);
        path = path
            .curve((middle, here.1), (middle, slot.at.1), (entry, slot.at.1))
            .line((exit, slot.at.1));
        here = (exit, slot.at.1);
    }
    let end = port(target, passed[passed.len() - 2], -way);
    let bend = (here.0.midpoint(end.0), here.1);
    drawing.arrow(&path.curve(bend, bend, end), Paint::Line, Ink::Muted);
    let corner = (label.at.0 - label.size.0 / 2.0, label.at.1 - label.size.1 / 2.0);
    drawing.paint(&Path::rectangle(corner, label.size), Paint::Paper, Ink::Plain);
    caption(&arrow.label, (label.at.0, corner.1), Ink::Plain, drawing);
}
