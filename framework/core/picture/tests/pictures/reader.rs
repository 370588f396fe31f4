//! Reads the boxes and arrows of a heap back from its SVG.

use tenure_picture::Drawing;
use tenure_picture::canvas::Point;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    fn around(points: &[Point]) -> Self {
        let (xs, ys) = (points.iter().map(|it| it.0), points.iter().map(|it| it.1));
        Self {
            left: xs.clone().fold(f64::MAX, f64::min),
            top: ys.clone().fold(f64::MAX, f64::min),
            right: xs.fold(f64::MIN, f64::max),
            bottom: ys.fold(f64::MIN, f64::max),
        }
    }

    pub fn middle(&self) -> f64 {
        (self.left + self.right) / 2.0
    }

    /// How far a point is outside. It is negative inside.
    pub fn distance(&self, (x, y): Point) -> f64 {
        (self.left - x).max(x - self.right).max(self.top - y).max(y - self.bottom)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.left.max(other.left) <= self.right.min(other.right)
            && self.top.max(other.top) <= self.bottom.min(other.bottom)
    }
}

#[derive(Default)]
pub struct Picture {
    pub boxes: Vec<(String, Frame)>,
    /// The points of each link, from its dot to its head.
    pub arrows: Vec<Vec<Point>>,
    pub texts: Vec<String>,
}

fn points(line: &str) -> Vec<Point> {
    let words = line.split('"').nth(1).unwrap().split([' ', 'M', 'L', 'Q']);
    let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
    numbers.chunks(2).map(|pair| (pair[0], pair[1])).collect()
}

impl Picture {
    pub fn of(drawing: &Drawing) -> Self {
        let (svg, mut picture) = (drawing.to_svg(""), Self::default());
        let (mut unnamed, mut after_dot) = (None, false);
        for line in svg.lines() {
            if let Some(text) = line.strip_suffix("</text>") {
                let text = text.split_once('>').unwrap().1.to_owned();
                if let Some(frame) = unnamed.take_if(|_| line.contains("bold")) {
                    picture.boxes.push((text.clone(), frame));
                }
                picture.texts.push(text);
            } else if line.starts_with("<path") && line.contains("paper") {
                unnamed = Some(Frame::around(&points(line)));
            } else if after_dot {
                picture.arrows.push(points(line));
            }
            after_dot = line.contains("a2.2");
        }
        picture
    }

    pub fn frame(&self, name: &str) -> Frame {
        self.boxes.iter().find(|it| it.0 == name).unwrap().1
    }

    /// The arrows that leave one box and end at another.
    pub fn between(&self, source: &str, target: &str) -> Vec<&[Point]> {
        let touches = |name, point| self.frame(name).distance(point).abs() < 4.0;
        let joins = |it: &&[Point]| touches(source, it[0]) && touches(target, it[it.len() - 1]);
        self.arrows.iter().map(Vec::as_slice).filter(joins).collect()
    }

    /// The heights of those that are one level line, from the top.
    pub fn straight(&self, source: &str, target: &str) -> Vec<f64> {
        let arrows = self.between(source, target).into_iter();
        let level = arrows.filter(|arrow| arrow.iter().all(|point| point.1 == arrow[0].1));
        let mut heights: Vec<f64> = level.map(|arrow| arrow[0].1).collect();
        heights.sort_by(f64::total_cmp);
        heights
    }

    /// The name of a box that some arrow runs through.
    pub fn crossed(&self) -> Option<&str> {
        let stretches = self.arrows.iter().flat_map(|arrow| arrow.windows(2));
        let mut samples = stretches.flat_map(|ends| {
            let ((x, y), (dx, dy)) = (ends[0], (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1));
            let steps = (dx.hypot(dy) / 3.0).ceil().max(1.0);
            let shares = (0..=steps as u32).map(move |step| f64::from(step) / steps);
            shares.map(move |share| (x + dx * share, y + dy * share))
        });
        samples
            .find_map(|point| Some(&*self.boxes.iter().find(|it| it.1.distance(point) < -0.5)?.0))
    }
}
