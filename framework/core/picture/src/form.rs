//! Tells from the links of some heaps what structure they show. Names of fields mean nothing here.

use crate::graph::{Field, Graph};
use crate::structs::roles;
use crate::{Heap, NodeKind};
use std::cmp::Reverse;

/// How the heaps of one program are laid out: as lists, as a skip list or as a tree.
///
/// One heap may say too little, as a tree of two nodes is a list too. Heaps that are drawn with
/// [`Heap::draw_as`] and the form of them all look alike.
#[derive(Clone, Debug)]
pub struct Form {
    pub(crate) kind: Kind,
    /// The names of all pointer fields, in the order in which nodes list them.
    pub(crate) fields: Vec<String>,
    /// The fields that make the structure: children from left to right, or levels from the bottom.
    pub(crate) forward: Vec<Field>,
    /// The fields that point to a predecessor or a parent.
    pub(crate) back: Vec<Field>,
    /// The fields that point to a box or a record, and its own.
    pub(crate) aside: Vec<Field>,
    /// The fields of what holds the structure.
    pub(crate) outer: Vec<Field>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// No node has two links.
    Single,
    /// A list whose nodes have further links.
    Row,
    /// A skip list.
    Levels,
    Tree,
}

impl Form {
    /// The form that fits these heaps best.
    pub fn of<'a>(heaps: impl IntoIterator<Item = &'a Heap>) -> Self {
        let heaps: Vec<&Heap> = heaps.into_iter().collect();
        // A node leaves out its unset fields, so the fullest has the best word on their order.
        let mut nodes: Vec<_> = heaps.iter().flat_map(|heap| &heap.nodes).collect();
        nodes.sort_by_key(|node| Reverse(node.links.len()));
        let mut fields = Vec::new();
        for link in nodes.iter().flat_map(|node| &node.links) {
            if !fields.contains(&link.field) {
                fields.push(link.field.clone());
            }
        }
        let graphs: Vec<Graph<'_>> = heaps.iter().map(|heap| Graph::new(heap, &fields)).collect();
        let roles = roles(&graphs, &fields);
        let (mut forward, mut back) = (roles.inner, Vec::new());
        while let Some(field) = back_link(&graphs, &forward, &roles.outer) {
            forward.retain(|&other| other != field);
            back.push(field);
        }
        let pairs = Pairs::count(&graphs, &forward, fields.len());
        let used = forward.iter().filter(|&&it| graphs.iter().any(|g| g.edges(it).count() > 0));
        let has_two_ends = graphs.iter().any(|graph| graph.roots.len() > 1);
        let has_ring = graphs.iter().any(|graph| {
            graph.roots.iter().any(|&root| graph.targets(root, &forward).contains(&root))
        });
        let kind = if nodes.first().is_none_or(|node| node.links.len() < 2) {
            Kind::Single
        } else if forward.len() < 2 {
            Kind::Row
        } else if pairs.suggest_tree() {
            Kind::Tree
        } else if pairs.overtakings > 0 {
            forward = pairs.lowest_first(forward);
            Kind::Levels
        } else if (has_two_ends || has_ring) && used.count() < 2 {
            Kind::Row
        } else {
            Kind::Tree
        };
        Self { kind, fields, forward, back, aside: roles.aside, outer: roles.outer }
    }

    /// The fields that lead from the shared variables through the structure.
    pub(crate) fn followed(&self) -> Vec<Field> {
        [&self.forward[..], &self.outer].concat()
    }
}

/// One of `fields` whose links often undo a link in another. Of two that undo each other, it is the
/// one that the first shared variable needs less to reach the nodes.
fn back_link(graphs: &[Graph<'_>], fields: &[Field], outer: &[Field]) -> Option<Field> {
    let without =
        |field| -> Vec<Field> { fields.iter().copied().filter(|&it| it != field).collect() };
    let undoes = |&field: &Field| {
        let (others, mut links, mut undoing) = (without(field), 0, 0);
        for graph in graphs {
            for (source, target) in graph.edges(field) {
                links += 1;
                undoing += usize::from(graph.targets(target, &others).contains(&source));
            }
        }
        // Back links are often written late, and left stale.
        undoing > 0 && 4 * undoing >= links
    };
    fields.iter().copied().filter(undoes).max_by_key(|&field| {
        let rest = [&without(field), outer].concat();
        graphs.iter().filter_map(|it| Some(it.reach(*it.roots.first()?, &rest))).sum::<usize>()
    })
}

/// Whether all that `fields` lead to from `starts` is in the picture. A freed node has lost its links.
fn is_known(graph: &Graph<'_>, starts: &[usize], fields: &[Field]) -> bool {
    let nodes = graph.heap.nodes.iter().zip(graph.reached(starts, fields));
    nodes.filter(|(_, reached)| *reached).all(|(node, _)| {
        let is_shown = |target: &str| target == "NULL" || graph.heap.position(target).is_some();
        !matches!(node.kind, NodeKind::Freed | NodeKind::Address)
            && node.links.iter().all(|link| is_shown(&link.target))
    })
}

/// How two links of one node relate, counted over all nodes that are not retired.
struct Pairs {
    /// Neither target leads to the other, and no unknown link could change that, as in a tree.
    forks: usize,
    /// Neither is seen to lead to the other. The views of a skip list have these too.
    open_forks: usize,
    /// The targets are the same, or one leads to the other, as in a skip list.
    overtakings: usize,
    /// Those whose far target may lead on. The rest may be links to the one sentinel of a tree.
    inner_overtakings: usize,
    /// For two fields, how often the first points further than the second.
    further: Vec<Vec<usize>>,
}

impl Pairs {
    fn count(graphs: &[Graph<'_>], forward: &[Field], fields: usize) -> Self {
        let further = vec![vec![0; fields]; fields];
        let mut pairs =
            Self { forks: 0, open_forks: 0, overtakings: 0, inner_overtakings: 0, further };
        for graph in graphs {
            for (node, content) in graph.heap.nodes.iter().enumerate() {
                if !matches!(content.kind, NodeKind::Retired | NodeKind::Freed) {
                    pairs.add(graph, node, forward);
                }
            }
        }
        pairs
    }

    fn add(&mut self, graph: &Graph<'_>, node: usize, forward: &[Field]) {
        let link =
            |&field: &Field| Some((field, graph.target(node, field).filter(|&it| it != node)?));
        let links: Vec<(Field, usize)> = forward.iter().filter_map(link).collect();
        let leads = |from: usize, to: usize| graph.reached(&[from], forward)[to];
        for (index, &(first, a)) in links.iter().enumerate() {
            for &(second, b) in &links[index + 1..] {
                let far = match (leads(a, b), leads(b, a)) {
                    (false, false) if is_known(graph, &[a, b], forward) => {
                        self.forks += 1;
                        continue;
                    }
                    (false, false) => {
                        self.open_forks += 1;
                        continue;
                    }
                    (true, false) => {
                        self.further[second][first] += 1;
                        b
                    }
                    (false, true) => {
                        self.further[first][second] += 1;
                        a
                    }
                    (true, true) => a,
                };
                self.overtakings += 1;
                let is_end = graph.reach(far, forward) == 1 && is_known(graph, &[far], forward);
                self.inner_overtakings += usize::from(!is_end);
            }
        }
    }

    /// A faulty run or an imprecise view gives a few pairs of the wrong sort, so it is a vote.
    fn suggest_tree(&self) -> bool {
        self.forks > self.inner_overtakings || self.open_forks > 8 * self.overtakings
    }

    /// The lowest level is the one that points further than the others least often.
    fn lowest_first(&self, mut levels: Vec<Field>) -> Vec<Field> {
        for done in 0..levels.len() {
            let rest = levels[done..].to_vec();
            let wins =
                |&field: &Field| rest.iter().map(|&it| self.further[field][it]).sum::<usize>();
            levels[done..].sort_by_key(wins);
            levels[done + 1..].sort_unstable();
        }
        levels
    }
}
