//! Places a tree: each node above its children, and what is not in the shared tree to its right.

use crate::card::Card;
use crate::form::Form;
use crate::graph::{Field, Graph};
use crate::routes::{GAP, Side, snap};
use std::collections::BTreeMap;

/// The link by which a node hangs in its tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Branch {
    pub parent: usize,
    pub field: Field,
}

/// The left and the right edge of some boxes, in each row that they have a part in.
#[derive(Clone, Default)]
struct Outline(BTreeMap<isize, (f64, f64)>);

impl Outline {
    /// How far `other` must move to the right to clear this one, if they share a row.
    fn clearance(&self, other: &Self) -> Option<f64> {
        let needs = other.0.iter().filter_map(|(row, (left, _))| Some(self.0.get(row)?.1 - left));
        needs.reduce(f64::max).map(|need| need + GAP)
    }

    fn add(&mut self, other: &Self, shift: f64) {
        for (&row, &(left, right)) in &other.0 {
            let edges = self.0.entry(row).or_insert((left + shift, right + shift));
            *edges = (edges.0.min(left + shift), edges.1.max(right + shift));
        }
    }
}

struct Forest<'a> {
    graph: &'a Graph<'a>,
    form: &'a Form,
    branches: Vec<Option<Branch>>,
    /// The row of each node that is in a tree so far.
    rows: Vec<Option<isize>>,
}

/// Returns the branch of each node that is no root.
pub(crate) fn place(graph: &Graph<'_>, form: &Form, cards: &mut [Card<'_>]) -> Vec<Option<Branch>> {
    let (branches, rows) = (vec![None; cards.len()], vec![None; cards.len()]);
    let (mut forest, mut outline) = (Forest { graph, form, branches, rows }, Outline::default());
    for root in graph.starts(&form.followed()) {
        if forest.rows[root].is_some() {
            continue;
        }
        let members = forest.grow(root);
        let tree = forest.spread(&members, cards);
        // Right of all that is placed, it cannot be taken for a child.
        let beside = Outline(
            tree.0
                .keys()
                .filter_map(|&row| {
                    let near =
                        outline.0.range(row - 1..).map(|(_, edges)| edges.1).reduce(f64::max)?;
                    Some((row, (near, near)))
                })
                .collect(),
        );
        let shift = beside.clearance(&tree).unwrap_or(0.0);
        outline.add(&tree, shift);
        for &node in &members {
            let parent = forest.branches[node].map(|branch| &cards[branch.parent].frame);
            cards[node].frame.x += parent.map_or(shift, |frame| frame.middle());
        }
    }
    let mut heights: BTreeMap<Option<isize>, f64> = BTreeMap::new();
    for (card, row) in cards.iter().zip(&forest.rows) {
        let height = heights.entry(*row).or_default();
        *height =
            height.max(card.frame.height).max(card.label_area().map_or(0.0, |it| snap(it.height)));
    }
    for (card, row) in cards.iter_mut().zip(&forest.rows) {
        card.frame.y = heights.range(..*row).map(|(_, height)| height + GAP).sum();
    }
    forest.branches
}

impl Forest<'_> {
    /// Makes a tree of the nodes that `root` leads to and that are in none yet, and lists them row
    /// by row. It stands just high enough to be above the children that it has in earlier trees.
    fn grow(&mut self, root: usize) -> Vec<usize> {
        let (earlier, followed) = (self.rows.clone(), self.form.followed());
        let (mut members, mut done, mut top) = (vec![(root, 0)], 0, None::<isize>);
        while let Some(&(parent, depth)) = members.get(done) {
            done += 1;
            for &field in &followed {
                let Some(child) = self.graph.target(parent, field) else { continue };
                if let Some(row) = earlier[child] {
                    top = Some(top.unwrap_or(isize::MAX).min(row - 1 - depth));
                } else if child != root && self.branches[child].is_none() {
                    self.branches[child] = Some(Branch { parent, field });
                    members.push((child, depth + 1));
                }
            }
        }
        let owners = self.form.aside.iter().flat_map(|&field| self.graph.edges(field));
        let owner_row = owners.filter(|edge| edge.1 == root).find_map(|edge| earlier[edge.0]);
        let top = top.or(owner_row).unwrap_or(0);
        for &(node, depth) in &members {
            self.rows[node] = Some(top + depth);
        }
        members.into_iter().map(|(node, _)| node).collect()
    }

    /// Sets the `x` of each member relative to the middle of its parent, as close as its subtree
    /// allows. Returns the outline of the tree, relative to the middle of its root.
    fn spread(&self, members: &[usize], cards: &mut [Card<'_>]) -> Outline {
        let (mut outlines, followed) = (BTreeMap::<usize, Outline>::new(), self.form.followed());
        for &parent in members.iter().rev() {
            let (mut below, mut children) = (Outline::default(), Vec::new());
            for &field in &followed {
                let is_branch = |&it: &usize| self.branches[it] == Some(Branch { parent, field });
                let Some(child) = self.graph.target(parent, field).filter(is_branch) else {
                    continue;
                };
                let outline = outlines.remove(&child).unwrap_or_default();
                let shift = below.clearance(&outline).unwrap_or(0.0);
                below.add(&outline, shift);
                children.push((child, field, shift));
            }
            let half = cards[parent].frame.width / 2.0;
            let middle = match children[..] {
                [] => 0.0,
                // An only child still shows which one it is.
                [(_, field, _)] => -snap(half * 2.0 * lean(self.form, field)),
                [.., (_, _, last)] => snap(last / 2.0),
            };
            for (child, _, shift) in children {
                cards[child].frame.x += shift - middle;
            }
            cards[parent].frame.x = -half;
            let edges = (-half - cards[parent].margin(Side::Left), half);
            let mut outline =
                Outline(self.rows[parent].map(|row| (row, edges)).into_iter().collect());
            outline.add(&below, -middle);
            outlines.insert(parent, outline);
        }
        outlines.into_values().next().unwrap_or_default()
    }
}

/// To which side a child belongs, from -1 for the far left to 1 for the far right.
pub(crate) fn lean(form: &Form, field: Field) -> f64 {
    let place = form.forward.iter().position(|&it| it == field);
    place.map_or(0.0, |place| (2 * place + 1) as f64 / form.forward.len() as f64 - 1.0)
}
