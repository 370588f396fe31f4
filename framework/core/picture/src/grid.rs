//! Gives each node of a singly linked heap a row and a column, so that lists read from left to right.

use crate::Heap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub row: usize,
    pub column: usize,
}

/// The slot of each node. No two are the same.
pub(crate) fn slots(heap: &Heap) -> Vec<Slot> {
    let successor =
        |index: usize| heap.nodes[index].links.iter().find_map(|link| heap.position(&link.target));
    let has_predecessor =
        |&index: &usize| (0..heap.nodes.len()).any(|it| successor(it) == Some(index));
    let first = heap.variables.iter().find_map(|variable| heap.position(&variable.target));
    let (inner, heads): (Vec<usize>, Vec<usize>) = (0..heap.nodes.len()).partition(has_predecessor);

    let mut placed: Vec<Option<(usize, isize)>> = vec![None; heap.nodes.len()];
    for start in first.into_iter().chain(heads).chain(inner) {
        let (mut chain, mut next) = (Vec::new(), Some(start));
        while let Some(index) = next.filter(|it| placed[*it].is_none() && !chain.contains(it)) {
            chain.push(index);
            next = successor(index);
        }
        let length = chain.len() as isize;
        let taken = || placed.iter().flatten();
        // A chain that joins another ends just left of it. One that does not goes to the right.
        let (mut row, left) = match next.and_then(|index| placed[index]) {
            Some((row, column)) => (row, column - length),
            None => (0, taken().filter(|it| it.0 == 0).map(|it| it.1 + 1).max().unwrap_or(0)),
        };
        while taken().any(|it| it.0 == row && (left..left + length).contains(&it.1)) {
            row += 1;
        }
        for (column, index) in (left..).zip(chain) {
            placed[index] = Some((row, column));
        }
    }
    let leftmost = placed.iter().flatten().map(|it| it.1).min().unwrap_or(0);
    let slot = |(row, column): (usize, isize)| Slot { row, column: column.abs_diff(leftmost) };
    placed.into_iter().flatten().map(slot).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Link, Node, Variable};

    fn layout(successors: &[usize]) -> Vec<(usize, usize)> {
        let node = |(index, next): (usize, &usize)| Node {
            name: index.to_string(),
            links: vec![Link { field: "next".into(), target: next.to_string() }],
            ..Node::default()
        };
        let heap = Heap {
            variables: vec![Variable { name: "Top".into(), thread: None, target: "0".into() }],
            nodes: successors.iter().enumerate().map(node).collect(),
            notes: Vec::new(),
        };
        slots(&heap).iter().map(|slot| (slot.row, slot.column)).collect()
    }

    #[test]
    fn a_side_chain_ends_left_of_the_node_that_it_joins() {
        assert_eq!(layout(&[1, 9, 1, 0]), [(0, 1), (0, 2), (1, 1), (0, 0)]);
    }

    #[test]
    fn every_node_of_every_small_heap_has_a_slot_of_its_own() {
        for code in 0..6_usize.pow(5) {
            let successors = [0, 1, 2, 3, 4].map(|digit| code / 6_usize.pow(digit) % 6);
            let distinct: std::collections::BTreeSet<_> = layout(&successors).into_iter().collect();
            assert_eq!(distinct.len(), 5, "{successors:?}");
        }
    }
}
