//! Dot charts on a log scale: a row for each cell, and panels side by side.

use crate::{Figure, figures};
use tenure_picture::Drawing;
use tenure_picture::canvas::{Anchor, Face, Ink, Paint, Path, Point};

const ROW: f64 = 16.0;
const GROUP_GAP: f64 = 8.0;
/// The room for a panel's title and the numbers of its axis.
const TOP: f64 = 42.0;

pub(crate) struct Row {
    /// Neighbours with the same one stand together.
    pub group: String,
    pub label: String,
    pub series: usize,
}

pub(crate) struct Panel {
    pub title: &'static str,
    pub axis: Axis,
    /// One for each row.
    pub marks: Vec<Mark>,
}

pub(crate) struct Mark {
    pub ours: Option<Figure>,
    pub spread: Option<(f64, f64)>,
    pub published: Option<Figure>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axis {
    Time,
    Count,
    Ratio,
    Share,
}

impl Axis {
    fn tick(self, exponent: i32) -> String {
        let plain = |exponent: i32| match exponent {
            ..0 => format!("{:.1$}", 10_f64.powi(exponent), exponent.unsigned_abs() as usize),
            0..3 => figures::count(10_u64.pow(exponent as u32)),
            3..6 if self != Self::Count => figures::count(10_u64.pow(exponent as u32)),
            3..15 => {
                let suffix = ["k", "M", "G", "T"][exponent as usize / 3 - 1];
                format!("{}{suffix}", 10_u64.pow(exponent as u32 % 3))
            }
            _ => format!("1e{exponent}"),
        };
        match self {
            Self::Time if exponent < 0 => format!("{} ms", plain(exponent + 3)),
            Self::Time => format!("{} s", plain(exponent)),
            Self::Count => plain(exponent),
            Self::Ratio => format!("{}×", plain(exponent)),
            Self::Share => format!("{}%", plain(exponent)),
        }
    }
}

/// A log scale has no place for 0.
fn is_plottable(value: &f64) -> bool {
    value.is_finite() && *value > 0.0
}

impl Panel {
    /// Everything that the axis must reach.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        let values = self.marks.iter().flat_map(|mark| {
            let (least, greatest) = mark.spread.unzip();
            let [ours, published] =
                [&mark.ours, &mark.published].map(|it| it.as_ref().map(|it| it.value));
            [ours, published, least, greatest]
        });
        values.flatten().filter(is_plottable)
    }

    /// Draws it from `left` on, at the heights of the rows, and returns its right edge.
    fn draw(
        &self,
        (left, width): Point,
        rows: &[(f64, Ink)],
        bottom: f64,
        drawing: &mut Drawing,
    ) -> f64 {
        let exponents = || self.values().map(f64::log10);
        let high = exponents().fold(f64::MIN, f64::max).ceil() as i32;
        let low = (exponents().fold(f64::MAX, f64::min).floor() as i32).min(high - 1);
        let decade = width / f64::from(high - low);
        let x = |value: f64| left + (value.log10() - f64::from(low)) * decade;
        let top = (left + width / 2.0, 7.0);
        drawing.text(top, Anchor::Middle, Face::Title, Ink::Plain, self.title);
        let room = if self.axis == Axis::Count { 32.0 } else { 50.0 };
        let stride = (room / decade).ceil() as i32;
        let multiples = if decade > 130.0 { &[1, 2, 5][..] } else { &[1] };
        let ticks =
            (low..high).flat_map(|exponent| multiples.iter().map(move |&it| (it, exponent)));
        for (multiple, exponent) in ticks.chain([(1, high)]) {
            let at = x(f64::from(multiple) * 10_f64.powi(exponent));
            let is_even = self.axis == Axis::Ratio && (multiple, exponent) == (1, 0);
            let line = Path::at((at, TOP - 6.0)).line((at, bottom));
            drawing.paint(&line, Paint::Line, if is_even { Ink::Muted } else { Ink::Faint });
            let label = self.axis.tick(exponent).replacen('1', &multiple.to_string(), 1);
            for y in [TOP - 15.0, bottom + 10.0].into_iter().filter(|_| exponent % stride == 0) {
                drawing.text((at, y), Anchor::Middle, Face::Small, Ink::Muted, &label);
            }
        }
        let texts =
            self.marks.iter().flat_map(|mark| &mark.ours).map(|it| Face::Small.width(&it.text));
        let right = left + width + 12.0 + texts.fold(0.0, f64::max);
        for (mark, &(y, ink)) in self.marks.iter().zip(rows) {
            if let Some(figure) = mark.published.as_ref().filter(|it| is_plottable(&it.value)) {
                diamond((x(figure.value), y), ink, drawing);
            }
            if let Some((least, greatest)) = mark.spread.filter(|it| is_plottable(&it.0)) {
                whisker((x(least), x(greatest)), y, ink, drawing);
            }
            let Some(figure) = &mark.ours else { continue };
            if is_plottable(&figure.value) {
                dot((x(figure.value), y), figure.is_bound(), ink, drawing);
            }
            drawing.text((right, y), Anchor::End, Face::Small, ink, &figure.text);
        }
        right
    }
}

fn dot((x, y): Point, is_bound: bool, ink: Ink, drawing: &mut Drawing) {
    let triangle = || Path::polygon((x - 3.0, y - 4.5), &[(x + 6.0, y), (x - 3.0, y + 4.5)]);
    let outline = if is_bound { triangle() } else { Path::circle((x, y), 3.5) };
    drawing.paint(&outline, Paint::Solid, ink);
}

fn diamond((x, y): Point, ink: Ink, drawing: &mut Drawing) {
    let outline = Path::polygon((x - 5.0, y), &[(x, y - 5.0), (x + 5.0, y), (x, y + 5.0)]);
    drawing.paint(&outline, Paint::Line, ink);
}

fn whisker((from, to): Point, y: f64, ink: Ink, drawing: &mut Drawing) {
    let cap = |path: Path, x| path.line((x, y)).line((x, y - 3.5)).line((x, y + 3.5)).line((x, y));
    drawing.paint(&cap(cap(Path::at((from, y)), from), to), Paint::Line, ink);
}

/// Each of the panels must have some value. A row that is empty in all of them is left out.
pub(crate) fn draw(rows: &[Row], panels: &[Panel]) -> Drawing {
    let is_set = |mark: &Mark| mark.ours.is_some() || mark.published.is_some();
    let is_filled = |&row: &usize| panels.iter().any(|panel| is_set(&panel.marks[row]));
    let shown: Vec<usize> = (0..rows.len()).filter(is_filled).collect();
    let widest = |width: &dyn Fn(&Row) -> f64| {
        shown.iter().map(|&row| width(&rows[row])).fold(0.0, f64::max)
    };
    let labels = 4.0 + widest(&|row| Face::Title.width(&row.group)) + 10.0;
    let mut right = labels + widest(&|row| Face::Label.width(&row.label));

    let (mut front, mut y) = (Drawing::default(), TOP);
    let (mut heights, mut bands) = (vec![(0.0, Ink::Plain); rows.len()], Vec::new());
    for group in shown.chunk_by(|&a, &b| rows[a].group == rows[b].group) {
        bands.push((y - GROUP_GAP / 2.0, group.len() as f64 * ROW + GROUP_GAP));
        let title = &rows[group[0]].group;
        front.text((4.0, y + ROW / 2.0), Anchor::Start, Face::Title, Ink::Plain, title);
        for &row in group {
            let (middle, ink) = (y + ROW / 2.0, Ink::Series(rows[row].series));
            front.text((labels, middle), Anchor::Start, Face::Label, ink, &rows[row].label);
            heights[row] = (middle, ink);
            y += ROW;
        }
        y += GROUP_GAP;
    }
    let width = [360.0, 270.0, 170.0][panels.len().clamp(1, 3) - 1];
    for panel in panels {
        right = panel.draw((right + 30.0, width), &heights, y - GROUP_GAP / 2.0 + 2.0, &mut front);
    }
    legend(panels, y + 30.0, &mut front);

    let mut drawing = Drawing::default();
    for (top, height) in bands.into_iter().step_by(2) {
        drawing.paint(&Path::rectangle((0.0, top), (right + 4.0, height)), Paint::Wash, Ink::Muted);
    }
    drawing.place((0.0, 0.0), &front);
    drawing
}

fn legend(panels: &[Panel], y: f64, drawing: &mut Drawing) {
    let marks = || panels.iter().flat_map(|panel| &panel.marks);
    let has_spread = marks().any(|mark| mark.spread.is_some());
    let has_bound = marks().any(|mark| mark.ours.as_ref().is_some_and(Figure::is_bound));
    let has_published = marks().any(|mark| mark.published.is_some());
    let (ink, mut x) = (Ink::Muted, 10.0);
    let mut key = |label: &str, symbol: &dyn Fn(f64, &mut Drawing)| {
        symbol(x, drawing);
        drawing.text((x + 11.0, y), Anchor::Start, Face::Small, ink, label);
        x += Face::Small.width(label) + 32.0;
    };
    if has_spread || has_bound || has_published {
        key("measured", &|x, on| dot((x, y), false, ink, on));
    }
    if has_spread {
        key("least to greatest", &|x, on| whisker((x - 6.0, x + 6.0), y, ink, on));
    }
    if has_bound {
        key("at least: a budget ran out", &|x, on| dot((x, y), true, ink, on));
    }
    if has_published {
        key("published: another tool on other hardware", &|x, on| diamond((x, y), ink, on));
    }
}
