//! Instructions: control flow, commands and their operands.

use crate::{CallId, FieldId, GlobalId, LocalId, Pc, StructId};
use serde::{Deserialize, Serialize};

/// A node of the control-flow graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Instr {
    /// Ends the step: other threads may run before this one goes on.
    Yield(Pc),
    /// Runs a command and goes on.
    Do(Command, Pc),
    /// Tests a condition over locals.
    Branch {
        /// The test.
        condition: Condition,
        /// Where to go if it holds.
        yes: Pc,
        /// Where to go otherwise.
        no: Pc,
    },
    /// Goes to any of the targets. With none it blocks, which is how `assume` fails.
    Choose(Vec<Pc>),
    /// A failed `assert`.
    Fail,
    /// Ends the procedure and the step.
    Return(Option<Operand>),
}

/// An action with one successor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Command {
    /// Copies a value into a local. An unset value may be copied.
    Assign(LocalId, Operand),
    /// Computes a number.
    Compute(LocalId, Operand, Arithmetic, Operand),
    /// Makes a local unset, as a declaration without an initializer does.
    Unset(LocalId),
    /// Reads shared memory. An unset value may be read.
    Load(LocalId, Place),
    /// Writes shared memory.
    Store(Place, Operand),
    /// Dereferences a pointer and does nothing else. A CAS of several words touches all its nodes.
    Touch(LocalId),
    /// Allocates a node.
    Malloc(LocalId, StructId),
    /// Calls into the reclamation scheme. The arguments are pointers.
    Enter(CallId, Vec<Operand>),
    /// Returns from the scheme. It blocks while the scheme forbids the return.
    Exit(CallId),
    /// Takes a lock. It blocks while any thread, this one too, holds it.
    Lock(Place),
    /// Releases a lock.
    Unlock(Place),
    /// Marks the operation's linearization point, with the result if the operation has one.
    /// It is a hint to the proof and does nothing in a run.
    Linearize(Option<Operand>),
}

/// A location in shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Place {
    /// A shared variable.
    Global(GlobalId),
    /// A field of the node that a local points to.
    Field(LocalId, FieldId),
}

/// A value that takes no step to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Operand {
    /// The value of a local.
    Local(LocalId),
    /// A literal.
    Constant(Constant),
}

/// A literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(C, u8)]
pub enum Constant {
    /// `NULL`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer. It lies strictly between `Min` and `Max`, and differs from `Empty`.
    Int(i64),
    /// `EMPTY`. It equals no other constant and no argument. Its place in the order is open.
    Empty,
    /// `MIN_VAL`.
    Min,
    /// `MAX_VAL`.
    Max,
}

/// A comparison of two operands of one type. Only numbers are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Condition {
    /// The left operand.
    pub left: Operand,
    /// The relation.
    pub comparison: Comparison,
    /// The right operand.
    pub right: Operand,
}

/// A relation between two values. `>` and `>=` are lowered by swapping the operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Comparison {
    /// `==`.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
}

/// An operation on numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Arithmetic {
    /// `+`.
    Add,
    /// `-`.
    Subtract,
    /// `*`.
    Multiply,
}

impl Arithmetic {
    /// The result, unless it overflows.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
        }
    }
}

impl Condition {
    /// The local that it compares with itself, if it does. For a pointer that asks only whether it
    /// is set, and is no use of its address: it is no pointer race, and the pointer may dangle.
    pub fn probed(self) -> Option<LocalId> {
        self.left.local().filter(|_| self.left == self.right)
    }

    /// The condition that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        let Self { left, right, .. } = self;
        let (left, comparison, right) = match self.comparison {
            Comparison::Equal => (left, Comparison::NotEqual, right),
            Comparison::NotEqual => (left, Comparison::Equal, right),
            Comparison::Less => (right, Comparison::LessOrEqual, left),
            Comparison::LessOrEqual => (right, Comparison::Less, left),
        };
        Self { left, comparison, right }
    }
}

impl Operand {
    /// The local that it reads, if any.
    pub fn local(self) -> Option<LocalId> {
        match self {
            Self::Local(local) => Some(local),
            Self::Constant(_) => None,
        }
    }
}

impl Place {
    /// The pointer that it dereferences, if any.
    pub fn base(self) -> Option<LocalId> {
        match self {
            Self::Global(_) => None,
            Self::Field(base, _) => Some(base),
        }
    }
}

impl Command {
    /// Whether it touches anything but the thread's locals.
    pub fn is_visible(&self) -> bool {
        !matches!(self, Self::Assign(..) | Self::Compute(..) | Self::Unset(_) | Self::Linearize(_))
    }
}

impl Instr {
    /// Where control may go next.
    pub fn successors(&self) -> Vec<Pc> {
        match self {
            Self::Yield(next) | Self::Do(_, next) => vec![*next],
            Self::Branch { yes, no, .. } => vec![*yes, *no],
            Self::Choose(targets) => targets.clone(),
            Self::Fail | Self::Return(_) => Vec::new(),
        }
    }

    /// The same, for rewriting.
    pub fn successors_mut(&mut self) -> Vec<&mut Pc> {
        match self {
            Self::Yield(next) | Self::Do(_, next) => vec![next],
            Self::Branch { yes, no, .. } => vec![yes, no],
            Self::Choose(targets) => targets.iter_mut().collect(),
            Self::Fail | Self::Return(_) => Vec::new(),
        }
    }

    /// The local that it overwrites.
    pub fn defined(&self) -> Option<LocalId> {
        match self {
            Self::Do(
                Command::Assign(local, _)
                | Command::Compute(local, ..)
                | Command::Unset(local)
                | Command::Load(local, _)
                | Command::Malloc(local, _),
                _,
            ) => Some(*local),
            _ => None,
        }
    }

    /// Everything that it reads without a step, the bases of its places included.
    pub fn operands(&self) -> Vec<Operand> {
        let base = |place: &Place| place.base().map(Operand::Local).into_iter();
        match self {
            Self::Yield(_) | Self::Choose(_) | Self::Fail => Vec::new(),
            Self::Branch { condition, .. } => vec![condition.left, condition.right],
            Self::Return(value) => value.iter().copied().collect(),
            Self::Do(command, _) => match command {
                Command::Unset(_) | Command::Malloc(..) | Command::Exit(_) => Vec::new(),
                Command::Assign(_, value) => vec![*value],
                Command::Compute(_, left, _, right) => vec![*left, *right],
                Command::Load(_, place) | Command::Lock(place) | Command::Unlock(place) => {
                    base(place).collect()
                }
                Command::Store(place, value) => base(place).chain([*value]).collect(),
                Command::Touch(local) => vec![Operand::Local(*local)],
                Command::Enter(_, arguments) => arguments.clone(),
                Command::Linearize(value) => value.iter().copied().collect(),
            },
        }
    }
}
