//! A concrete or abstract heap, as far as a picture needs it.

use serde::{Deserialize, Serialize};

/// Variables and nodes. A target that is the name of a node is drawn as an arrow, and any other,
/// such as `NULL`, as text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heap {
    /// The pointer variables. The list that the first one leads to is drawn on top.
    pub variables: Vec<Variable>,
    /// The nodes, with distinct names.
    pub nodes: Vec<Node>,
    /// What else is known, such as `size = 2`.
    pub notes: Vec<String>,
}

/// A pointer variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// The thread that it belongs to, counted from 1. `None` if it is shared.
    pub thread: Option<usize>,
    /// What it holds.
    pub target: String,
}

/// A box.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    /// What pointers call it.
    pub name: String,
    /// What it stands for.
    pub kind: NodeKind,
    /// Its pointer fields.
    pub links: Vec<Link>,
    /// What else it holds, a line each.
    pub data: Vec<String>,
}

/// A pointer field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    /// Its name.
    pub field: String,
    /// What it holds.
    pub target: String,
}

/// What a box stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NodeKind {
    /// One node.
    #[default]
    Node,
    /// One node that is retired and not yet freed.
    Retired,
    /// One node that is freed.
    Freed,
    /// An address that may be freed or reused.
    Address,
    /// A chain of at most one node.
    Optional,
    /// A chain of one or more nodes.
    Chain,
    /// A chain of any length.
    Segment,
}

impl Heap {
    /// Where the node of this name is in [`Heap::nodes`].
    pub fn position(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|node| node.name == name)
    }

    /// For each node, whether some of `names` is that node or leads to it.
    pub fn reachable<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        let mut pending: Vec<usize> =
            names.into_iter().filter_map(|it| self.position(it)).collect();
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                let links = self.nodes[index].links.iter();
                pending.extend(links.filter_map(|link| self.position(&link.target)));
            }
        }
        reached
    }
}
