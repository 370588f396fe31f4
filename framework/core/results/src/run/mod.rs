//! A failing run, as it is shown to users.

mod lanes;
mod rows;
mod table;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;
use tenure_ir::{Span, ViolationKind};

/// A run that fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Violation {
    /// What it does wrong.
    pub kind: ViolationKind,
    /// Where it fails.
    pub span: Span,
    /// One sentence on what went wrong.
    pub message: String,
    /// The run, from the start of `init` to the failure.
    pub trace: Vec<TraceStep>,
    /// The heap after each step of the trace.
    #[serde(skip)]
    pub heaps: Vec<tenure_picture::Heap>,
}

/// A call, a return, a free, or what one thread does on one source line without interruption.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceStep {
    /// Who acts.
    pub thread: Actor,
    /// The running operation with its arguments, such as `push(1)`. The scheme has none.
    pub operation: Option<String>,
    /// The source line, counted from 1. It is 0 for a call and a free.
    pub line: u32,
    /// The column of the first instruction, counted from 1. It is 0 where `line` is.
    pub column: u32,
    /// The text of the line.
    pub source: String,
    /// What happened, in order.
    pub effects: Vec<Effect>,
}

/// Who takes a step. It is serialized as `"init"`, a number or `"scheme"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Actor {
    /// The thread that runs `init`.
    Init,
    /// A thread that calls operations, numbered from 1 in the order of appearance.
    Thread(usize),
    /// The reclamation scheme, which frees nodes.
    Scheme,
}

/// Something that happens in a step. Nodes are called `n1`, `n2`, ... by address, so a reused
/// node keeps its name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "effect", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Effect {
    /// The operation begins.
    Call,
    /// The operation ends.
    Return {
        /// Its result, if it has one.
        value: Option<String>,
    },
    /// Shared memory is read.
    Read {
        /// Such as `Top` or `n1->next`.
        place: String,
        /// What it holds.
        value: String,
    },
    /// Shared memory is written.
    Write {
        /// Such as `Top` or `n1->next`.
        place: String,
        /// What it holds now.
        value: String,
    },
    /// A local variable gets a value that the source does not spell out.
    Assign {
        /// Its name.
        variable: String,
        /// What it holds now.
        value: String,
    },
    /// An unset number or Boolean, or the place of `EMPTY` in the order, is first relied on.
    Observe {
        /// The variable or expression.
        variable: String,
        /// What it turns out to be.
        value: String,
    },
    /// A compare-and-swap is decided.
    Cas {
        /// Whether it wrote.
        succeeded: bool,
    },
    /// A test takes a pointer for a node that has been freed and reused since the pointer was
    /// obtained, or a CAS succeeds on such a node.
    Aba {
        /// The variable that holds the old pointer.
        pointer: String,
        /// The node.
        node: String,
    },
    /// Two pointers to the same address count as different, because their tags are.
    TagsDiffer,
    /// `malloc` returns.
    Allocate {
        /// The node.
        node: String,
        /// Whether its address had been freed.
        reused: bool,
    },
    /// The scheme is called.
    SchemeCall {
        /// The name of the call.
        name: String,
        /// The pointers passed.
        arguments: Vec<String>,
        /// Whether it retires its first argument.
        retires: bool,
    },
    /// A call into the scheme returns after other threads have run. Other returns are not listed.
    SchemeReturn {
        /// The name of the call.
        name: String,
    },
    /// The scheme frees a node.
    Free {
        /// The node.
        node: String,
    },
    /// A lock is taken.
    Lock {
        /// Such as `n1->mutex`.
        place: String,
    },
    /// A lock is released.
    Unlock {
        /// Such as `n1->mutex`.
        place: String,
    },
    /// The run fails here.
    Fail {
        /// How.
        kind: ViolationKind,
    },
}

impl Serialize for Actor {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Init => serializer.serialize_str("init"),
            Self::Thread(number) => number.serialize(serializer),
            Self::Scheme => serializer.serialize_str("scheme"),
        }
    }
}

impl<'de> Deserialize<'de> for Actor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Number(usize),
            Name(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Number(number) => Ok(Self::Thread(number)),
            Written::Name(name) if name == "init" => Ok(Self::Init),
            Written::Name(name) if name == "scheme" => Ok(Self::Scheme),
            Written::Name(name) => Err(D::Error::custom(format!("`{name}` is no thread"))),
        }
    }
}

impl Actor {
    /// The column that it has in a table. `init` borrows the first.
    #[doc(hidden)]
    pub fn lane(self) -> usize {
        if let Self::Thread(number) = self { number } else { 1 }
    }
}

impl fmt::Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Init => f.write_str("init"),
            Self::Thread(number) => write!(f, "thread {number}"),
            Self::Scheme => f.write_str("the scheme"),
        }
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call => f.write_str("begins"),
            Self::Return { value: None } => f.write_str("returns"),
            Self::Return { value: Some(value) } => write!(f, "returns {value}"),
            Self::Read { place, value } => write!(f, "{place} is {value}"),
            Self::Write { place, value } => write!(f, "{place} := {value}"),
            Self::Assign { variable, value } => write!(f, "{variable} = {value}"),
            Self::Observe { variable, value } => write!(f, "{variable} happens to be {value}"),
            Self::Cas { succeeded: true } => f.write_str("CAS succeeds"),
            Self::Cas { succeeded: false } => f.write_str("CAS fails"),
            Self::Aba { pointer, node } => {
                write!(f, "ABA: {pointer} is from an earlier life of {node}")
            }
            Self::TagsDiffer => f.write_str("the tags differ"),
            Self::Allocate { node, reused: false } => write!(f, "allocates {node}"),
            Self::Allocate { node, reused: true } => write!(f, "reuses {node}"),
            Self::SchemeCall { arguments, retires: true, .. } if arguments.len() == 1 => {
                write!(f, "retires {}", arguments[0])
            }
            Self::SchemeCall { name, arguments, .. } => {
                write!(f, "{name}({})", arguments.join(", "))
            }
            Self::SchemeReturn { name } => write!(f, "{name} returns only now"),
            Self::Free { node } => write!(f, "frees {node}"),
            Self::Lock { place } => write!(f, "locks {place}"),
            Self::Unlock { place } => write!(f, "unlocks {place}"),
            Self::Fail { kind } => kind.fmt(f),
        }
    }
}
