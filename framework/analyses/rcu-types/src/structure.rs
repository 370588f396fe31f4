//! What holds of the shared trees at all times: their roots, their sentinels, and what each field
//! may point to.
//!
//! It starts as `init` leaves things, and grows with each store that is typed. The types count only
//! once a whole round has added nothing, so that each thread has assumed all that any other does.

use crate::environment::{Cell, End, Environment, Node, SentinelId, State, Target};
use crate::map::Map;
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::{Command, Constant, FieldId, GlobalId, Instr, Place, Program, Span};

/// The shared pointers that the operations mention.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Roots {
    pub all: BTreeSet<GlobalId>,
    pub written: BTreeSet<GlobalId>,
}

impl Roots {
    pub fn of(program: &Program) -> Self {
        let mut roots = Self::default();
        for pc in program.operations.iter().flat_map(|operation| operation.body.pcs()) {
            let (global, writes) = match program[pc].instr {
                Instr::Do(Command::Load(_, Place::Global(global)), _) => (global, false),
                Instr::Do(Command::Store(Place::Global(global), _), _) => (global, true),
                _ => continue,
            };
            if program.globals[global.index()].ty.is_pointer() {
                roots.all.insert(global);
                roots.written.extend(writes.then_some(global));
            }
        }
        roots
    }

    pub fn is_fixed(&self, global: GlobalId) -> bool {
        !self.written.contains(&global)
    }
}

/// Places in shared memory that are not told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Slot {
    Global(GlobalId),
    /// A field of the node of a fixed root.
    OfRoot(GlobalId, FieldId),
    /// A field of any other node that has been shared, a sentinel apart.
    Field(FieldId),
}

impl Slot {
    pub fn name(self, program: &Program) -> String {
        let global = |global: GlobalId| &program.globals[global.index()].name;
        let field = |field: FieldId| &program.fields[field.index()].name;
        match self {
            Self::Global(it) => global(it).clone(),
            Self::OfRoot(root, it) => format!("{}->{}", global(root), field(it)),
            Self::Field(it) => field(it).clone(),
        }
    }
}

impl Environment {
    /// The case in which a pointer turns out to have this content. If that is a node, it is `node`.
    pub fn with(&self, content: Content, node: Node) -> (Self, Target) {
        let mut case = self.clone();
        let target = match content {
            Content::End(end) => Target::End(end),
            Content::Node => Target::Node(case.add(node)),
        };
        (case, target)
    }

    pub fn slot(&self, cell: Cell) -> Slot {
        match cell {
            Cell::Global(global) => Slot::Global(global),
            Cell::Field(node, field) => match self[node].state {
                State::Root(global) => Slot::OfRoot(global, field),
                _ => Slot::Field(field),
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Content {
    End(End),
    Node,
}

impl From<Target> for Content {
    fn from(target: Target) -> Self {
        match target {
            Target::End(end) => Self::End(end),
            Target::Node(_) => Self::Node,
        }
    }
}

/// A childless node from `init` that is never written or freed. Like `NULL`, it may end any number
/// of paths.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sentinel {
    /// A shared variable that points to it for ever. Without one, the tree must keep it.
    pub anchor: Option<GlobalId>,
    pub allocated: Span,
    pub links: Map<FieldId, End>,
    pub constants: Map<FieldId, Constant>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Structure {
    pub roots: Roots,
    pub sentinels: Vec<Sentinel>,
    pub contents: BTreeMap<Slot, BTreeSet<Content>>,
    /// The numbers and Booleans that are written after their node was shared.
    pub rewritten: BTreeSet<Slot>,
    /// What `init` has stored in the nodes of fixed roots, where that is always one constant.
    pub constants: BTreeMap<Slot, Option<Constant>>,
}

impl Structure {
    pub fn contents(&self, slot: Slot) -> impl Iterator<Item = Content> + '_ {
        self.contents.get(&slot).into_iter().flatten().copied()
    }

    pub fn allow(&mut self, slot: Slot, content: impl Into<Content>) {
        self.contents.entry(slot).or_default().insert(content.into());
    }

    pub fn sentinel(&self, SentinelId(index): SentinelId) -> &Sentinel {
        &self.sentinels[index as usize]
    }
}
