//! The links of a heap by number, for the questions that a layout asks.

use crate::Heap;

/// A pointer field, as its place in a list of names.
pub(crate) type Field = usize;

pub(crate) struct Graph<'a> {
    pub heap: &'a Heap,
    /// For each node and field, the node that it points to.
    targets: Vec<Vec<Option<usize>>>,
    /// The nodes that shared variables point to.
    pub roots: Vec<usize>,
}

impl<'a> Graph<'a> {
    pub fn new(heap: &'a Heap, fields: &[String]) -> Self {
        let targets = heap.nodes.iter().map(|node| {
            let link = |field| node.links.iter().find(|link| &link.field == field);
            fields.iter().map(|field| heap.position(&link(field)?.target)).collect()
        });
        let shared = heap.variables.iter().filter(|variable| variable.thread.is_none());
        let roots = shared.filter_map(|variable| heap.position(&variable.target)).collect();
        Self { heap, targets: targets.collect(), roots }
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.targets.len()
    }

    pub fn target(&self, node: usize, field: Field) -> Option<usize> {
        self.targets[node][field]
    }

    /// The nodes that `fields` of `node` point to, in the order of the fields.
    pub fn targets(&self, node: usize, fields: &[Field]) -> Vec<usize> {
        fields.iter().filter_map(|&field| self.target(node, field)).collect()
    }

    /// The source and the target of each link in `field`, but for links of a node to itself.
    pub fn edges(&self, field: Field) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.nodes().filter_map(move |node| Some((node, self.target(node, field)?)));
        edges.filter(|(source, target)| source != target)
    }

    /// For each node, whether it is one of `starts` or `fields` lead to it from there.
    pub fn reached(&self, starts: &[usize], fields: &[Field]) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.targets.len()], starts.to_vec());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.targets(node, fields));
            }
        }
        reached
    }

    /// How many nodes `fields` lead to from `start`, which counts too.
    pub fn reach(&self, start: usize, fields: &[Field]) -> usize {
        self.reached(&[start], fields).into_iter().filter(|&reached| reached).count()
    }

    /// All nodes in the order in which they may begin a list or a tree along `fields`: the roots,
    /// of which the one that leads furthest is first, then the nodes that nothing points to.
    /// Locals have no say, so a picture keeps its form while a thread walks through it.
    pub fn starts(&self, fields: &[Field]) -> Vec<usize> {
        let mut roots = self.roots.clone();
        roots.sort_by_cached_key(|&root| std::cmp::Reverse(self.reach(root, fields)));
        let mut is_target = vec![false; self.targets.len()];
        for (_, target) in fields.iter().flat_map(|&field| self.edges(field)) {
            is_target[target] = true;
        }
        let mut others: Vec<usize> = self.nodes().collect();
        others.sort_by_key(|&node| is_target[node]);
        [roots, others].concat()
    }
}
