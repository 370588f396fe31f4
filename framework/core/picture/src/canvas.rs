//! Text, boxes and arrows in the colours of both themes. All text is escaped here.

use std::fmt::{self, Write};

/// `x` and `y` in pixels, from the top left.
pub type Point = (f64, f64);

const MARGIN: f64 = 12.0;
const CORNER: f64 = 7.0;
const HEAD: f64 = 7.0;

/// A colour, by its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    /// That of ordinary text.
    Plain,
    /// For what matters less.
    Muted,
    /// For grid lines.
    Faint,
    /// For what goes wrong.
    Alarm,
    /// For what has just changed.
    Change,
    /// For a thread or a series. The colours repeat after six.
    Series(usize),
}

impl fmt::Display for Ink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain => f.write_str("plain"),
            Self::Muted => f.write_str("muted"),
            Self::Faint => f.write_str("faint"),
            Self::Alarm => f.write_str("alarm"),
            Self::Change => f.write_str("change"),
            Self::Series(index) => write!(f, "s{}", index % 6),
        }
    }
}

/// How text is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    /// Prose.
    Label,
    /// Bold prose.
    Title,
    /// Smaller prose.
    Small,
    /// Fixed width.
    Code,
    /// Bold, of fixed width.
    Name,
}

impl Face {
    /// The room that `text` needs. The viewer chooses the font, so this errs on the wide side.
    pub fn width(self, text: &str) -> f64 {
        let letter = |c: char| match (self, c) {
            (_, '\u{2E80}'..) => 1.7,
            (Self::Code | Self::Name, _) => 1.0,
            (_, ' ' | ',' | '.' | ':' | '\'' | '(' | ')' | '-' | 'i' | 'j' | 'l' | 't' | 'f') => {
                0.56
            }
            (_, 'A'..='Z' | 'm' | 'w' | '%' | '@') => 1.35,
            _ => 1.0,
        };
        let pitch = match self {
            Self::Code | Self::Name | Self::Title => 7.25,
            Self::Label => 6.7,
            Self::Small => 5.9,
        };
        text.chars().map(letter).sum::<f64>() * pitch
    }
}

/// Which part of a text stands at its point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// Its left end.
    Start,
    /// Its middle.
    Middle,
    /// Its right end.
    End,
}

/// How a path is painted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    /// A thin line.
    Line,
    /// A thick line.
    Thick,
    /// A dashed line.
    Dashed,
    /// Filled.
    Solid,
    /// Filled lightly.
    Wash,
    /// Filled with the background, to hide what lies below.
    Paper,
}

/// An outline.
#[derive(Clone, Debug)]
pub struct Path {
    data: String,
    /// The last two points, which give an arrow its direction.
    ends: [Point; 2],
    extent: Point,
}

impl Path {
    /// Begins at a point.
    pub fn at(start: Point) -> Self {
        Self { data: String::new(), ends: [start; 2], extent: start }.push('M', &[start])
    }

    fn push(mut self, command: char, points: &[Point]) -> Self {
        self.data.push(command);
        for &(x, y) in points {
            _ = write!(self.data, "{x:.1} {y:.1} ");
            self.ends = [self.ends[1], (x, y)];
            self.extent = (self.extent.0.max(x), self.extent.1.max(y));
        }
        self
    }

    /// Goes on in a straight line.
    #[must_use]
    pub fn line(self, to: Point) -> Self {
        self.push('L', &[to])
    }

    /// Goes on in a Bézier curve.
    #[must_use]
    pub fn curve(self, first: Point, second: Point, to: Point) -> Self {
        self.push('C', &[first, second, to])
    }

    /// Goes on in straight lines through `corners`, which are rounded, to `end`.
    #[must_use]
    pub fn around(mut self, corners: &[Point], end: Point) -> Self {
        for (index, &corner) in corners.iter().enumerate() {
            let next = corners.get(index + 1).copied().unwrap_or(end);
            let near = |other| towards(corner, other, CORNER.min(distance(corner, other) / 2.0));
            let entry = near(self.ends[1]);
            self = self.line(entry).push('Q', &[corner, near(next)]);
        }
        self.line(end)
    }

    /// A box with rounded corners.
    pub fn rounded((x, y): Point, (width, height): Point) -> Self {
        let (right, bottom, start) = (x + width, y + height, (x + width / 2.0, y));
        Self::at(start).around(&[(right, y), (right, bottom), (x, bottom), (x, y)], start)
    }

    /// A box.
    pub fn rectangle((x, y): Point, (width, height): Point) -> Self {
        Self::polygon((x, y), &[(x + width, y), (x + width, y + height), (x, y + height)])
    }

    /// A closed outline.
    pub fn polygon(first: Point, others: &[Point]) -> Self {
        Self::at(first).push('L', others).push('Z', &[])
    }

    /// A circle.
    pub fn circle((x, y): Point, radius: f64) -> Self {
        let mut path = Self::at((x + radius, y));
        let half = format!("a{radius} {radius} 0 1 0");
        _ = write!(path.data, "{half} {} 0{half} {} 0", -2.0 * radius, 2.0 * radius);
        path
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn towards(from: Point, to: Point, length: f64) -> Point {
    let share = length / distance(from, to).max(1e-6);
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

/// A picture that grows to hold what is drawn on it. Later marks cover earlier ones.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    body: String,
    size: Point,
}

impl Drawing {
    /// Its width and height so far.
    pub fn size(&self) -> Point {
        self.size
    }

    fn cover(&mut self, (x, y): Point) {
        self.size = (self.size.0.max(x), self.size.1.max(y));
    }

    /// Writes one line of text, whose middle is at the height of the point.
    pub fn text(&mut self, (x, y): Point, anchor: Anchor, face: Face, ink: Ink, text: &str) {
        let (side, share) = match anchor {
            Anchor::Start => ("", 1.0),
            Anchor::Middle => (" middle", 0.5),
            Anchor::End => (" end", 0.0),
        };
        let font = match face {
            Face::Label => "",
            Face::Title => " bold",
            Face::Small => " small",
            Face::Code => " code",
            Face::Name => " code bold",
        };
        self.cover((x + face.width(text) * share, y + 7.0));
        let (baseline, text) = (y + 4.0, escape(text));
        _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{baseline:.1}" class="{ink}{font}{side}">{text}</text>"#
        );
    }

    /// Paints a path.
    pub fn paint(&mut self, path: &Path, paint: Paint, ink: Ink) {
        let class = match paint {
            Paint::Line => "line",
            Paint::Thick => "thick",
            Paint::Dashed => "dashed",
            Paint::Solid => "solid",
            Paint::Wash => "wash",
            Paint::Paper => "paper",
        };
        self.cover(path.extent);
        _ = writeln!(self.body, r#"<path d="{}" class="{ink} {class}"/>"#, path.data.trim_end());
    }

    /// Paints a path with a head at its end.
    pub fn arrow(&mut self, path: &Path, paint: Paint, ink: Ink) {
        self.paint(path, paint, ink);
        let [before, tip] = path.ends;
        let (x, y) = towards(tip, before, HEAD);
        let (dx, dy) = ((tip.1 - y) * 0.45, (x - tip.0) * 0.45);
        let head = Path::polygon(towards(tip, before, -1.0), &[(x + dx, y + dy), (x - dx, y - dy)]);
        self.paint(&head, Paint::Solid, ink);
    }

    /// Puts another drawing on this one, with its top left corner at a point.
    pub fn place(&mut self, (x, y): Point, other: &Self) {
        self.cover((x + other.size.0, y + other.size.1));
        _ = writeln!(self.body, "<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>", other.body);
    }

    /// A whole file. `title` is for readers who cannot see it.
    pub fn to_svg(&self, title: &str) -> String {
        let [width, height] = [self.size.0, self.size.1].map(|side| (side + 2.0 * MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\">\n<title>{}</title>\n<style>\n{}</style>\n\
             <rect width=\"{width}\" height=\"{height}\" rx=\"6\" class=\"paper\"/>\n\
             <g transform=\"translate({MARGIN} {MARGIN})\">\n{}</g>\n</svg>\n",
            escape(title),
            include_str!("style.css"),
            self.body
        )
    }
}

/// XML has no way to write most control characters.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => escaped.push(' '),
            _ => escaped.push(c),
        }
    }
    escaped
}
