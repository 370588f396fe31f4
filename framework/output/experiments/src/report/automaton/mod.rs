//! Draws a scheme's automaton: as a graph if it is small, and else with a column for each event.

mod columns;
mod graph;

use crate::report::Sources;
use crate::report::escape::{paragraph, text};
use crate::{Automaton, Location};
use tenure_picture::Drawing;
use tenure_picture::canvas::{Anchor, Face, Ink, Paint, Path, Point};

const LINE: f64 = 13.0;
/// With more arrows than this, a graph is a tangle.
const MOST_ARROWS: usize = 16;
/// With more locations than this, no picture helps.
const MOST_LOCATIONS: usize = 120;

pub(crate) fn figure(scheme: &str, automaton: &Automaton, sources: &mut Sources) -> String {
    let locations = &automaton.locations[..];
    let targets = || locations.iter().flat_map(|it| &it.transitions).filter_map(|it| it.to);
    if !(1..=MOST_LOCATIONS).contains(&locations.len())
        || targets().any(|target| target >= locations.len())
    {
        return paragraph("The automaton is too large to draw. `tenure smr show` prints it.");
    }
    let (drawing, key) = match targets().count() {
        ..=MOST_ARROWS => (graph::draw(locations), "A location lists the events that it forbids"),
        _ => (
            columns::draw(locations),
            "Each column holds the arrows of one event, and ✗ forbids it",
        ),
    };
    let follows = &automaton.follows;
    let is_shaded = locations.iter().any(|location| location.retired);
    let shading = if is_shaded { " The address is retired in the shaded locations." } else { "" };
    format!(
        "{}<p class=\"aside\">The automaton for {}.{shading} {key}. Any other event stays in place.</p>\n\n",
        sources.figure("scheme", &drawing, &format!("The automaton of {scheme} for {follows}")),
        text(follows)
    )
}

/// A location's box, with its name at the top.
fn frame(location: &Location, (x, y): Point, size: Point, drawing: &mut Drawing) {
    let outline = Path::rounded((x, y), size);
    drawing.paint(&outline, Paint::Paper, Ink::Plain);
    if location.retired {
        drawing.paint(&outline, Paint::Wash, Ink::Change);
    }
    drawing.paint(&outline, Paint::Line, if location.retired { Ink::Change } else { Ink::Muted });
    let middle = (x + size.0 / 2.0, y + size.1.min(24.0) / 2.0);
    drawing.text(middle, Anchor::Middle, Face::Code, Ink::Plain, &location.name);
}

/// Lines of small text, centred below a point.
fn caption(lines: &[impl AsRef<str>], (x, top): Point, ink: Ink, drawing: &mut Drawing) {
    for (index, text) in lines.iter().enumerate() {
        let y = top + (index as f64 + 0.5) * LINE;
        drawing.text((x, y), Anchor::Middle, Face::Small, ink, text.as_ref());
    }
}

/// The width of such lines.
fn widest(lines: &[impl AsRef<str>]) -> f64 {
    lines.iter().map(|line| Face::Small.width(line.as_ref())).fold(0.0, f64::max)
}

/// The arrow into the initial location, whose box begins at a point.
fn entrance((x, y): Point, drawing: &mut Drawing) {
    drawing.arrow(&Path::at((0.0, y)).line((x - 2.0, y)), Paint::Line, Ink::Plain);
}
