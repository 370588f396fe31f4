//! Places a list with several links: the shared list in the top row, and all else below it.

use crate::card::Card;
use crate::form::Form;
use crate::graph::Graph;
use crate::routes::{GAP, Side};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    row: usize,
    column: isize,
}

/// The room that a row needs above and below the top of its headers.
#[derive(Default)]
struct Extent {
    above: f64,
    below: f64,
}

pub(crate) fn place(graph: &Graph<'_>, form: &Form, cards: &mut [Card<'_>]) {
    let slots = slots(graph, form);
    let mut widths: BTreeMap<isize, f64> = BTreeMap::new();
    let mut extents: BTreeMap<usize, Extent> = BTreeMap::new();
    for (card, slot) in cards.iter().zip(&slots) {
        let width = widths.entry(slot.column).or_default();
        *width = width.max(card.frame.width);
        let Extent { above, below } = extents.entry(slot.row).or_default();
        *above = above.max(card.rise() + card.margin(Side::Top));
        *below = below.max(card.frame.height - card.rise() + card.margin(Side::Bottom));
    }
    for (card, slot) in cards.iter_mut().zip(&slots) {
        let higher = extents.range(..slot.row).map(|(_, row)| row.above + row.below + GAP);
        card.frame.x = widths.range(..slot.column).map(|(_, width)| width + GAP).sum();
        card.frame.y = higher.sum::<f64>() + extents[&slot.row].above - card.rise();
        card.frame.width = widths[&slot.column];
    }
}

/// The node that should stand right of each. Where a forward link is still missing, the back link
/// of a shared node tells.
fn successors(graph: &Graph<'_>, form: &Form) -> Vec<Option<usize>> {
    let followed = form.followed();
    let first = |node| graph.targets(node, &followed).into_iter().find(|&it| it != node);
    let mut successors: Vec<Option<usize>> = graph.nodes().map(first).collect();
    let shared = graph.reached(&graph.roots, &[&followed[..], &form.back].concat());
    for (node, predecessor) in form.back.iter().flat_map(|&field| graph.edges(field)) {
        if shared[node] {
            successors[predecessor].get_or_insert(node);
        }
    }
    successors
}

fn slots(graph: &Graph<'_>, form: &Form) -> Vec<Slot> {
    let (successors, followed) = (successors(graph, form), form.followed());
    let mut starts = graph.starts(&followed);
    // A box waits for its owner, and a node that may stand anywhere for those that may not.
    let is_owned = |node| form.aside.iter().any(|&it| graph.edges(it).any(|edge| edge.1 == node));
    let is_loose = |node: usize| successors[node].is_none() && !graph.roots.contains(&node);
    starts.sort_by_cached_key(|&node| (is_owned(node), is_loose(node)));

    let mut grid = Grid { slots: vec![None; successors.len()], taken: BTreeSet::new() };
    for start in starts {
        let (mut chain, mut next) = (Vec::new(), Some(start));
        while let Some(node) = next.filter(|it| grid.slots[*it].is_none() && !chain.contains(it)) {
            chain.push(node);
            next = successors[node];
        }
        let sources = followed.iter().flat_map(|&field| graph.edges(field));
        let sources = sources.filter(|edge| edge.1 == start).map(|edge| edge.0);
        let predecessor = graph
            .targets(start, &form.back)
            .into_iter()
            .chain(sources)
            .find_map(|it| grid.slots[it]);
        let column = match (predecessor, next.and_then(|node| grid.slots[node])) {
            (Some(predecessor), _) => predecessor.column + 1,
            (None, Some(joined)) => joined.column - chain.len() as isize,
            (None, None) => (0..).find(|&it| grid.is_free(1, it, chain.len())).unwrap_or(0),
        };
        let row = usize::from(!grid.taken.is_empty());
        let row = grid.put(&chain, Slot { row, column });
        for (column, &owner) in (column..).zip(&chain) {
            for node in graph.targets(owner, &form.aside) {
                if grid.slots[node].is_none() {
                    grid.put(&[node], Slot { row, column });
                }
            }
        }
    }
    grid.slots.into_iter().flatten().collect()
}

struct Grid {
    slots: Vec<Option<Slot>>,
    taken: BTreeSet<Slot>,
}

impl Grid {
    fn is_free(&self, row: usize, left: isize, length: usize) -> bool {
        (left..).take(length).all(|column| !self.taken.contains(&Slot { row, column }))
    }

    /// Puts a chain at `first`, or as little below as there is room. Returns its row.
    fn put(&mut self, chain: &[usize], first: Slot) -> usize {
        let mut row = first.row;
        while !self.is_free(row, first.column, chain.len()) {
            row += 1;
        }
        for (column, &node) in (first.column..).zip(chain) {
            self.slots[node] = Some(Slot { row, column });
            self.taken.insert(Slot { row, column });
        }
        row
    }
}
