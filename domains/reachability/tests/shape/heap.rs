//! Concrete heaps with two threads.

use fastrand::Rng;
use tenure_domain::Roots;

pub const ROOTS: usize = 2;
pub const LOCALS: usize = 3;
pub const COLOURS: usize = 3;
pub const ACTOR: usize = 0;
pub const VICTIM: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Null,
    Unset,
    Valid(usize),
    /// An address that was freed. It may have been reused for the node with that number.
    Dangling(usize),
}

impl Link {
    pub fn node(self) -> Option<usize> {
        if let Self::Valid(node) = self { Some(node) } else { None }
    }

    pub fn address(self) -> Option<usize> {
        if let Self::Valid(address) | Self::Dangling(address) = self { Some(address) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub colour: usize,
    pub marked: bool,
    pub owner: Option<usize>,
    /// What each thread thinks of the node, unknown to the other.
    pub claimed: [bool; 2],
    pub link: Link,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heap {
    pub nodes: Vec<Node>,
    pub roots: [Link; ROOTS],
    pub locals: [[Link; LOCALS]; 2],
}

impl Heap {
    /// Mostly chains, with some of everything else. Only its owner has valid links to an owned node.
    pub fn random(rng: &mut Rng) -> Self {
        let shared = rng.usize(1..10);
        let owners: Vec<Option<usize>> =
            [(None, shared), (Some(ACTOR), rng.usize(..4)), (Some(VICTIM), rng.usize(..3))]
                .into_iter()
                .flat_map(|(owner, count)| std::iter::repeat_n(owner, count))
                .collect();
        let link = |rng: &mut Rng, holder: Option<usize>| match rng.usize(..16) {
            0 | 1 => Link::Null,
            2 => Link::Unset,
            3 => Link::Dangling(rng.usize(..owners.len() + 1)),
            4..8 if holder.is_some() => {
                owners.iter().position(|&owner| owner == holder).map_or(Link::Null, Link::Valid)
            }
            _ => {
                let node = rng.usize(..owners.len());
                Link::Valid(if owners[node] == holder { node } else { node % shared })
            }
        };
        let sorted = rng.bool();
        let node = |(index, &owner): (usize, &Option<usize>)| Node {
            colour: if sorted { index * COLOURS / owners.len() } else { rng.usize(..COLOURS) },
            marked: rng.bool(),
            owner,
            claimed: [rng.usize(..4) == 0, rng.usize(..4) == 0],
            link: match owners.get(index + 1) == Some(&owner) {
                true if rng.usize(..5) > 0 => Link::Valid(index + 1),
                false if owner.is_none() && rng.bool() => Link::Null,
                _ => link(rng, owner),
            },
        };
        let nodes: Vec<Node> = owners.iter().enumerate().map(node).collect();
        let head = if rng.bool() { Link::Valid(0) } else { link(rng, None) };
        let roots = [head, if rng.bool() { Link::Null } else { link(rng, None) }];
        let locals = [ACTOR, VICTIM].map(|thread| {
            let live = rng.usize(1..=LOCALS);
            std::array::from_fn(
                |local| if local < live { link(rng, Some(thread)) } else { Link::Unset },
            )
        });
        Self { nodes, roots, locals }
    }

    /// The roots, then the locals of a thread.
    pub fn variables(&self, thread: usize) -> Vec<Link> {
        [&self.roots[..], &self.locals[thread]].concat()
    }

    /// The nodes that valid links lead to from `link`, each once.
    pub fn chain(&self, mut link: Link) -> Vec<usize> {
        let mut chain: Vec<usize> = Vec::new();
        while let Some(node) = link.node().filter(|node| !chain.contains(node)) {
            chain.push(node);
            link = self.nodes[node].link;
        }
        chain
    }

    /// For each node, the roots that reach it.
    pub fn reach(&self) -> Vec<Roots> {
        let mut reach = vec![Roots::NONE; self.nodes.len()];
        for (root, &link) in self.roots.iter().enumerate() {
            for node in self.chain(link) {
                reach[node] = reach[node] | Roots::only(root);
            }
        }
        reach
    }

    /// Whether a root or a node without an owner leads to `node`.
    pub fn is_exposed(&self, node: usize) -> bool {
        let shared = (0..self.nodes.len()).filter(|&other| self.nodes[other].owner.is_none());
        shared.map(Link::Valid).chain(self.roots).any(|start| self.chain(start).contains(&node))
    }
}
