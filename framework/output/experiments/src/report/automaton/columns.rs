//! A large automaton: a row for each location, and a column of arrows for each event.

use super::{LINE, caption, entrance, frame, widest};
use crate::Location;
use crate::report::distinct;
use tenure_picture::Drawing;
use tenure_picture::canvas::{Anchor, Face, Ink, Paint, Path};

const ROW: f64 = 23.0;
const TRACK: f64 = 8.0;
/// The room for the arrow into the initial location.
const LEFT: f64 = 16.0;

/// What an event does at each row at which it does anything.
type Moves = Vec<(usize, Option<usize>)>;

pub(super) fn draw(locations: &[Location]) -> Drawing {
    // Names are made of those of the factors, so this order shows the product's structure.
    let mut order: Vec<usize> = (0..locations.len()).collect();
    order.sort_by_key(|&index| {
        (locations[index].retired, index > 0, std::cmp::Reverse(&locations[index].name))
    });
    let mut rows = vec![0; order.len()];
    order.iter().enumerate().for_each(|(row, &index)| rows[index] = row);
    let columns = columns(locations, &rows);
    let top = columns.iter().map(|column| column.0.len()).max().unwrap_or(0) as f64 * LINE + 8.0;
    let y = |row: usize| top + (row as f64 + 0.5) * ROW;
    let width = locations.iter().map(|it| Face::Code.width(&it.name)).fold(0.0, f64::max) + 16.0;
    let (mut front, mut left) = (Drawing::default(), LEFT + width + 8.0);
    entrance((LEFT, y(rows[0])), &mut front);
    for (&row, location) in rows.iter().zip(locations) {
        frame(location, (LEFT, y(row) - 9.5), (width, 19.0), &mut front);
    }
    for (index, (title, moves)) in columns.iter().enumerate() {
        let (tracks, ink) = (tracks(moves), Ink::Series(index));
        let count = tracks.iter().map(|track| track + 1).max().unwrap_or(0) as f64;
        let width = widest(title).max(count * TRACK + 8.0) + 14.0;
        caption(title, (left + width / 2.0, 0.0), ink, &mut front);
        for (&(from, to), track) in moves.iter().zip(tracks) {
            let x = left + width / 2.0 + (track as f64 - (count - 1.0) / 2.0) * TRACK;
            let Some(to) = to else {
                front.text((x, y(from)), Anchor::Middle, Face::Label, Ink::Alarm, "✗");
                continue;
            };
            front.paint(&Path::circle((x, y(from)), 2.5), Paint::Solid, ink);
            front.arrow(&Path::at((x, y(from))).line((x, y(to))), Paint::Line, ink);
        }
        left += width;
    }
    let mut drawing = Drawing::default();
    for row in 0..locations.len() {
        drawing.paint(&Path::at((LEFT, y(row))).line((left, y(row))), Paint::Line, Ink::Faint);
    }
    drawing.place((0.0, 0.0), &front);
    drawing
}

/// The lines of each column's title, and its moves. Events that do the same share a column.
fn columns<'a>(locations: &'a [Location], rows: &[usize]) -> Vec<(Vec<&'a str>, Moves)> {
    let leaving = |(row, at): (&usize, &'a Location)| std::iter::repeat(*row).zip(&at.transitions);
    let all = || rows.iter().zip(locations).flat_map(leaving);
    let mut columns: Vec<(Vec<&str>, Moves)> = Vec::new();
    for event in distinct(all().flat_map(|(_, transition)| &transition.on)) {
        let moves: Moves = all()
            .filter(|(_, it)| it.on.contains(event))
            .map(|(from, it)| (from, it.to.map(|to| rows[to])))
            .collect();
        let lines = event.splitn(2, ' ');
        match columns.iter_mut().find(|column| column.1 == moves) {
            Some(column) => column.0.extend(lines),
            None => columns.push((lines.collect(), moves)),
        }
    }
    columns.sort_by_key(|column| column.0.last().copied());
    columns
}

/// A track for each move. Only moves with the same target may touch, and then share their line.
fn tracks(moves: &Moves) -> Vec<usize> {
    let span = |&(from, to): &(usize, Option<usize>)| {
        (from.min(to.unwrap_or(from)), from.max(to.unwrap_or(from)))
    };
    let mut tracks: Vec<usize> = Vec::new();
    for this in moves {
        let clashes = |other: &(usize, Option<usize>)| {
            other.1 != this.1 && span(other).0 <= span(this).1 && span(this).0 <= span(other).1
        };
        let is_free = |track: &usize| {
            !moves.iter().zip(&tracks).any(|(other, at)| at == track && clashes(other))
        };
        tracks.push((0..moves.len()).find(is_free).unwrap_or_default());
    }
    tracks
}

#[cfg(test)]
mod tests {
    #[test]
    fn arrows_to_different_locations_never_share_a_stretch() {
        let moves = vec![(0, Some(2)), (1, Some(2)), (2, Some(4)), (3, None), (5, Some(6))];
        assert_eq!(super::tracks(&moves), [0, 0, 1, 0, 0]);
    }
}
