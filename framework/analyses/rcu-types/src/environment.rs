//! A type environment: one case of what a thread knows at a point of its code.
//!
//! Types belong to nodes, and variables that are aliases share a node. The writer's nodes hang
//! together as the part of the trees that it has walked. The *path* of an iterator is the way to it
//! from a root, and its *field map* is its links. Two of the writer's nodes are never the same
//! address: where two paths may alias, each possibility is an environment of its own.

use crate::map::Map;
use crate::numbers::{Orders, Pivot};
use crate::structure::Slot;
use std::ops::{Index, IndexMut};
use tenure_ir::{Constant, FieldId, GlobalId, LocalId, Operand, Span, StructId};

/// An index into [`Environment::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index into [`Structure::sentinels`](crate::structure::Structure::sentinels).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SentinelId(pub u32);

/// A pointer at which a tree ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum End {
    Null,
    Unset,
    Sentinel(SentinelId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Target {
    End(End),
    Node(NodeId),
}

impl Target {
    pub const NULL: Self = Self::End(End::Null);
    pub const UNSET: Self = Self::End(End::Unset);

    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::Node(node) => Some(node),
            Self::End(_) => None,
        }
    }
}

/// What is known of a local. A pointer without a value is unset, and anything else arbitrary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Pointer(Target),
    Constant(Constant),
    /// The number that this parameter had at the call.
    Argument(LocalId),
    /// The present content of a field that no other thread can write now.
    Key(NodeId, FieldId),
    /// Some number, and how it may compare with the constant that it was last tested against.
    Compared(Constant, Orders),
}

/// The fields that a stretch of a path may follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Steps {
    Only(FieldId),
    Any,
}

impl Steps {
    pub fn allows(self, field: FieldId) -> bool {
        self == Self::Any || self == Self::Only(field)
    }

    pub fn or(self, other: Self) -> Self {
        if self == other { self } else { Self::Any }
    }
}

/// What is known of a pointer in shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    To(Target),
    /// It points to a node of the tree, below which the environment has none.
    Occupied,
    /// It points to a node of the tree from which one or more steps lead to this one. The
    /// environment has no node on the way, nor beside it. This is a stretch with an index.
    Via(Steps, NodeId),
}

impl Link {
    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::To(target) => target.node(),
            Self::Via(_, node) => Some(node),
            Self::Occupied => None,
        }
    }
}

/// Why a node may be gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Loss {
    Freed,
    ReadSectionEnded,
    WriteSectionEnded,
    ReadOutside,
}

/// The type of a node. The spans are for messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    /// The node of a shared variable that no operation writes. It has no parent but that variable,
    /// so it is never unlinked.
    Root(GlobalId),
    /// The writer's iterator: it is in a tree now.
    Linked,
    /// A reader's iterator: it was in a tree during the present read section. It may be the same
    /// address as another node.
    Seen,
    /// No other thread has ever had it.
    Fresh(Span),
    /// This thread has unlinked it, and perhaps begun a grace period since.
    Unlinked {
        at: Span,
        period: Option<Span>,
    },
    /// That period has ended, so no other thread has it.
    Freeable {
        at: Span,
    },
    Undefined(Loss, Span),
}

impl State {
    /// Whether its links, as far as they are known, are edges of a tree.
    pub fn is_in_tree(self) -> bool {
        matches!(self, Self::Root(_) | Self::Linked)
    }

    /// Whether this thread has to link or free it.
    pub fn is_owned(self) -> bool {
        matches!(self, Self::Fresh(_) | Self::Unlinked { .. } | Self::Freeable { .. })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub state: State,
    pub layout: StructId,
    pub links: Map<FieldId, Link>,
    /// How a key may compare with an argument or a constant.
    pub orders: Map<(FieldId, Pivot), Orders>,
    /// The constants that `init` has stored in it.
    pub constants: Map<FieldId, Constant>,
}

impl Node {
    pub fn new(state: State, layout: StructId) -> Self {
        let (links, orders, constants) = Default::default();
        Self { state, layout, links, orders, constants }
    }

    /// Gives it a type that has no field map.
    pub fn reset(&mut self, state: State) {
        *self = Self::new(state, self.layout);
    }
}

/// A place in shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Global(GlobalId),
    Field(NodeId, FieldId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Environment {
    pub locals: Map<LocalId, Value>,
    pub globals: Map<GlobalId, Link>,
    pub nodes: Vec<Node>,
    /// Where the present read section began.
    pub reading: Option<Span>,
    /// The locks that the thread holds, and where it took them.
    pub locks: Map<Slot, Span>,
}

impl Environment {
    pub fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn bytes(&self) -> usize {
        let node = |it: &Node| {
            size_of::<Node>() + it.links.bytes() + it.orders.bytes() + it.constants.bytes()
        };
        let maps = self.locals.bytes() + self.globals.bytes() + self.locks.bytes();
        size_of::<Self>() + maps + self.nodes.iter().map(node).sum::<usize>()
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn value(&self, operand: Operand) -> Option<Value> {
        match operand {
            Operand::Local(local) => self.locals.get(local),
            Operand::Constant(Constant::Null) => Some(Value::Pointer(Target::NULL)),
            Operand::Constant(constant) => Some(Value::Constant(constant)),
        }
    }

    /// The value of an operand that is a pointer.
    pub fn target(&self, operand: Operand) -> Target {
        match self.value(operand) {
            Some(Value::Pointer(target)) => target,
            _ => Target::UNSET,
        }
    }

    pub fn point(&mut self, local: LocalId, target: Target) {
        self.locals.set(local, (target != Target::UNSET).then_some(Value::Pointer(target)));
    }

    pub fn link(&self, cell: Cell) -> Option<Link> {
        match cell {
            Cell::Global(global) => self.globals.get(global),
            Cell::Field(node, field) => self[node].links.get(field),
        }
    }

    pub fn set_link(&mut self, cell: Cell, link: Link) {
        match cell {
            Cell::Global(global) => self.globals.insert(global, link),
            Cell::Field(node, field) => self[node].links.insert(field, link),
        }
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self[node].links.values().filter_map(Link::node)
    }

    /// Whether `node` is in the tree below `ancestor`.
    pub fn is_below(&self, node: NodeId, ancestor: NodeId) -> bool {
        self.children(ancestor).any(|child| child == node || self.is_below(node, child))
    }
}

impl Index<NodeId> for Environment {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

impl IndexMut<NodeId> for Environment {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.index()]
    }
}
