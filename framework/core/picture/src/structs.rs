//! Finds out which pointer fields belong to one struct, and which struct each points to.

use crate::graph::{Field, Graph};
use crate::{Node, NodeKind};
use std::collections::{BTreeMap, BTreeSet};

/// Something that has a struct.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term<'a> {
    Node {
        heap: usize,
        node: usize,
    },
    /// The nodes that have the field of this name.
    Owner(&'a str),
    /// The nodes that this field points to.
    Target(Field),
}

/// Classes of terms that have the same struct. Each term leads to the least of its class.
#[derive(Default)]
struct Classes<'a>(BTreeMap<Term<'a>, Term<'a>>);

impl<'a> Classes<'a> {
    fn find(&self, mut term: Term<'a>) -> Term<'a> {
        while let Some(&next) = self.0.get(&term) {
            term = next;
        }
        term
    }

    fn unite(&mut self, a: Term<'a>, b: Term<'a>) {
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

/// The fields, by what they mean to the struct that the data structure is made of.
#[derive(Default)]
pub(crate) struct Roles {
    /// Its own fields, unless they are seen to point to another struct.
    pub inner: Vec<Field>,
    /// Its fields that point to another struct, such as a box, and the fields of that struct.
    pub aside: Vec<Field>,
    /// The fields of other structs, such as one that wraps a queue.
    pub outer: Vec<Field>,
}

fn data_fields(node: &Node) -> Vec<&str> {
    node.data.iter().filter_map(|line| Some(line.split_once(": ")?.0)).collect()
}

pub(crate) fn roles(graphs: &[Graph<'_>], fields: &[String]) -> Roles {
    let (mut classes, mut edges) = (Classes::default(), vec![0; fields.len()]);
    let nodes = graphs.iter().flat_map(|graph| &graph.heap.nodes);
    let linked: BTreeSet<(Vec<&str>, &str)> =
        nodes.filter_map(|node| Some((data_fields(node), &*node.links.first()?.field))).collect();
    // A leaf may have no link set. It is then of the struct that has all its other fields.
    let sibling = |node| {
        let own = data_fields(node);
        let fits = |all: &[&str]| !own.is_empty() && own.iter().all(|name| all.contains(name));
        linked.iter().find(|(all, _)| fits(all)).map(|(_, link)| *link)
    };
    for (heap, graph) in graphs.iter().enumerate() {
        for (node, content) in graph.heap.nodes.iter().enumerate() {
            let borrowed = if content.links.is_empty() { sibling(content) } else { None };
            for name in content.links.iter().map(|link| &*link.field).chain(borrowed) {
                classes.unite(Term::Node { heap, node }, Term::Owner(name));
            }
        }
        for (field, count) in edges.iter_mut().enumerate() {
            for node in graph.nodes().filter_map(|source| graph.target(source, field)) {
                if graph.heap.nodes[node].kind != NodeKind::Address {
                    classes.unite(Term::Node { heap, node }, Term::Target(field));
                    *count += 1;
                }
            }
        }
    }
    let owner = |field: Field| classes.find(Term::Owner(&fields[field]));
    let target = |field: Field| classes.find(Term::Target(field));
    let is_recursive = |field: Field| edges[field] == 0 || owner(field) == target(field);
    let all = || 0..fields.len();
    let weight = |class| -> usize {
        all().filter(|&it| owner(it) == class && is_recursive(it)).map(|it| edges[it] + 1).sum()
    };
    let main = all().rev().map(owner).max_by_key(|&class| weight(class));
    let mut roles = Roles::default();
    for field in all() {
        let is_own = Some(owner(field)) == main;
        if is_own && is_recursive(field) {
            roles.inner.push(field);
        } else if is_own || all().any(|it| Some(owner(it)) == main && target(it) == owner(field)) {
            roles.aside.push(field);
        } else {
            roles.outer.push(field);
        }
    }
    roles
}
