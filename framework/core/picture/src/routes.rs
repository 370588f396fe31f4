//! Finds the way of an arrow between the boxes: short, with few bends, and apart from other arrows.
//!
//! Arrows run along a lattice. The edges of boxes lie halfway between its lines.

use crate::canvas::Point;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

/// The distance between two lines of the lattice.
pub(crate) const PITCH: f64 = 8.0;
/// The room between two boxes. It leaves lines free, so every box can be reached.
pub(crate) const GAP: f64 = 6.0 * PITCH;
/// How far from its box an arrow may first bend.
const CLEARANCE: f64 = 1.5 * PITCH;

// What an arrow avoids, as the number of steps that it would rather take.
const BEND: u32 = 4;
const CROSSING: u32 = 5;
const OVERLAP: u32 = 25;
const TEXT: u32 = 60;

/// Rounds away from zero, to a length whose half is still a multiple of the pitch.
pub(crate) fn snap(length: f64) -> f64 {
    (length.abs() / (2.0 * PITCH)).ceil().copysign(length) * 2.0 * PITCH
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    Left,
    Right,
    Top,
    Bottom,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
            Self::Top => Self::Bottom,
            Self::Bottom => Self::Top,
        }
    }

    fn is_level(self) -> bool {
        matches!(self, Self::Left | Self::Right)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn spanning([a, b]: [Point; 2]) -> Self {
        let (width, height) = ((a.0 - b.0).abs(), (a.1 - b.1).abs());
        Self { x: a.0.min(b.0), y: a.1.min(b.1), width, height }
    }

    pub fn union(self, other: Self) -> Self {
        let first = (self.x.min(other.x), self.y.min(other.y));
        Self::spanning([
            first,
            (self.right().max(other.right()), self.bottom().max(other.bottom())),
        ])
    }

    pub fn right(&self) -> f64 {
        self.x + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.y + self.height
    }

    pub fn middle(&self) -> f64 {
        self.x + self.width / 2.0
    }

    /// The point that is `away` from a side, and has `along` as its other coordinate.
    pub fn beside(&self, side: Side, along: f64, away: f64) -> Point {
        match side {
            Side::Left => (self.x - away, along),
            Side::Right => (self.right() + away, along),
            Side::Top => (along, self.y - away),
            Side::Bottom => (along, self.bottom() + away),
        }
    }

    /// The spots in it, and those less than a step away.
    fn spots(self) -> impl Iterator<Item = Spot> {
        let first = Spot::near((self.x - PITCH / 2.0, self.y - PITCH / 2.0));
        let last = Spot::near((self.right(), self.bottom()));
        (first.x..=last.x).flat_map(move |x| (first.y..=last.y).map(move |y| Spot { x, y }))
    }
}

/// Where an arrow leaves or reaches a box.
#[derive(Clone, Copy)]
pub(crate) struct Port {
    frame: Area,
    side: Side,
    along: f64,
}

impl Port {
    /// The port on the line of the lattice that is nearest to `along`.
    pub fn new(frame: Area, side: Side, along: f64) -> Self {
        Self { frame, side, along: Spot::near((along, along)).point().0 }
    }

    pub fn point(&self, away: f64) -> Point {
        self.frame.beside(self.side, self.along, away)
    }

    fn spot(&self) -> Spot {
        Spot::near(self.point(CLEARANCE))
    }
}

/// A point of the lattice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Spot {
    x: i32,
    y: i32,
}

impl Spot {
    fn near((x, y): Point) -> Self {
        Self { x: (x / PITCH).floor() as i32, y: (y / PITCH).floor() as i32 }
    }

    fn point(self) -> Point {
        ((f64::from(self.x) + 0.5) * PITCH, (f64::from(self.y) + 0.5) * PITCH)
    }

    fn step(self, heading: Side) -> Self {
        match heading {
            Side::Left => Self { x: self.x - 1, ..self },
            Side::Right => Self { x: self.x + 1, ..self },
            Side::Top => Self { y: self.y - 1, ..self },
            Side::Bottom => Self { y: self.y + 1, ..self },
        }
    }
}

/// The head of an arrow on its way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Tip {
    spot: Spot,
    heading: Side,
}

pub(crate) struct Router {
    /// Arrows stay in it.
    bounds: Area,
    boxes: HashSet<Spot>,
    /// What it costs to pass text or a slanted arrow.
    tolls: HashMap<Spot, u32>,
    /// For a spot, and level or upright travel, the last spot of the arrow that runs there.
    /// Arrows to one port may run together.
    arrows: HashMap<(Spot, bool), Spot>,
}

impl Router {
    pub fn new(boxes: &[Area], texts: &[Area]) -> Self {
        let all = boxes.iter().chain(texts).copied().reduce(Area::union);
        let Area { x, y, width, height } = all.unwrap_or_default();
        let room = 2.0 * GAP;
        Self {
            bounds: Area { x: x - GAP, y: y - GAP, width: width + room, height: height + room },
            boxes: boxes.iter().flat_map(|area| area.spots()).collect(),
            tolls: texts.iter().flat_map(|area| area.spots()).map(|spot| (spot, TEXT)).collect(),
            arrows: HashMap::new(),
        }
    }

    fn is_free(&self, spot: Spot) -> bool {
        let ((x, y), bounds) = (spot.point(), self.bounds);
        (bounds.x..bounds.right()).contains(&x)
            && (bounds.y..bounds.bottom()).contains(&y)
            && !self.boxes.contains(&spot)
    }

    /// Notes an arrow that does not follow the lattice. Its head should stay as legible as text.
    pub fn add_slant(&mut self, way: &[Point]) {
        for ends in way.windows(2) {
            let ((x, y), (dx, dy)) = (ends[0], (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1));
            let steps = (dx.hypot(dy) / 2.0).ceil().max(1.0);
            for share in (0..=steps as u32).map(|step| f64::from(step) / steps) {
                self.tolls.entry(Spot::near((x + dx * share, y + dy * share))).or_insert(CROSSING);
            }
        }
        if let Some(&(x, y)) = way.last() {
            let head = Area::spanning([(x, y - PITCH), (x, y)]);
            self.tolls.extend(head.spots().map(|spot| (spot, TEXT)));
        }
    }

    /// Keeps other arrows from running through a port, unless they end there.
    pub fn reserve(&mut self, port: Port) {
        for is_level in [false, true] {
            self.arrows.insert((port.spot(), is_level), port.spot());
        }
    }

    /// The start, the corners and the end of an arrow to the best of `goals`.
    pub fn route(&mut self, from: Port, goals: &[Port]) -> Vec<Point> {
        let (tips, goal) = self.search(from, goals);
        let mut points = vec![from.point(0.0)];
        let headings = tips.iter().skip(1).map(|tip| tip.heading).chain([goal.side.opposite()]);
        for (tip, next) in tips.iter().zip(headings) {
            for heading in [tip.heading, next] {
                self.arrows.insert((tip.spot, heading.is_level()), goal.spot());
            }
            if next != tip.heading {
                points.push(tip.spot.point());
            }
        }
        points.push(goal.point(2.0));
        points
    }

    fn toll(&self, Tip { spot, heading }: Tip, goals: &[Spot]) -> u32 {
        let is_used = |level| self.arrows.get(&(spot, level)).is_some_and(|it| !goals.contains(it));
        let overlap = if is_used(heading.is_level()) { OVERLAP } else { 0 };
        let crossing = if is_used(!heading.is_level()) { CROSSING } else { 0 };
        overlap + crossing + self.tolls.get(&spot).unwrap_or(&0)
    }

    /// The cheapest way, by A*.
    fn search(&self, from: Port, goals: &[Port]) -> (Vec<Tip>, Port) {
        let ends: Vec<Spot> = goals.iter().map(Port::spot).collect();
        let estimate = |spot: Spot| {
            ends.iter()
                .map(|end| end.x.abs_diff(spot.x) + end.y.abs_diff(spot.y))
                .min()
                .unwrap_or(0)
        };
        let start = Tip { spot: from.spot(), heading: from.side };
        let mut came_from: HashMap<Tip, Option<Tip>> = HashMap::new();
        // Of equally promising tips, the one that has come furthest goes first.
        let mut pending = BinaryHeap::from([(Reverse(0), 0, start, None)]);
        while let Some((_, cost, tip, before)) = pending.pop() {
            if came_from.contains_key(&tip) {
                continue;
            }
            came_from.insert(tip, before);
            let enters = |goal: &&Port| goal.spot() == tip.spot && goal.side != tip.heading;
            if let Some(goal) = goals.iter().find(enters) {
                let mut tips: Vec<Tip> =
                    std::iter::successors(Some(tip), |it| came_from[it]).collect();
                tips.reverse();
                return (tips, *goal);
            }
            for heading in [Side::Left, Side::Right, Side::Top, Side::Bottom] {
                let next = Tip { spot: tip.spot.step(heading), heading };
                if heading != tip.heading.opposite() && self.is_free(next.spot) {
                    let bend = if heading == tip.heading { 0 } else { BEND };
                    let cost = cost + 1 + bend + self.toll(next, &ends);
                    pending.push((Reverse(cost + estimate(next.spot)), cost, next, Some(tip)));
                }
            }
        }
        unreachable!("the gaps between the boxes join all ports")
    }
}
