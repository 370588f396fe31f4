//! Types for read-copy-update, as they are reported.

use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_ir::Span;

/// The types of a program, and the guesses that they rest on.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Typing {
    /// The lock that makes a write section.
    pub writer_lock: Option<String>,
    /// The shared pointers that the operations use.
    pub roots: Vec<String>,
    /// Where `init` allocates the nodes that are taken as sentinels.
    pub sentinels: Vec<Span>,
    /// By procedure, then by line.
    pub lines: Vec<Line>,
    /// Where the program is ill typed.
    pub errors: Vec<TypeError>,
    /// The work that it took.
    pub stats: Stats,
}

/// The work of the inference.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Stats {
    /// The type environments that were kept.
    pub cases: usize,
    /// Its time.
    pub inference_seconds: f64,
}

/// An instruction to which, in some case, no rule applies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TypeError {
    /// The procedure.
    pub procedure: String,
    /// The instruction.
    pub span: Span,
    /// What is wrong.
    pub cause: Cause,
    /// The earlier instruction that the message names: an unlink, or the end of a section.
    pub origin: Option<Span>,
    /// All of that, in a sentence.
    pub message: String,
}

/// A kind of type error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// An unlinked node is freed before a whole grace period has passed.
    NoGracePeriod,
    /// A node is freed that the thread has not unlinked.
    StillLinked,
    /// A freed node is accessed, linked or freed.
    UseAfterFree,
    /// A fresh or unlinked node is dropped.
    Leak,
    /// A shared node or a root is written in a read section.
    WriteInReadSection,
    /// A pointer is used after its section has ended.
    OutlivesSection,
    /// A pointer that was read in no section is used, or a write is in no write section.
    OutsideSection,
    /// A store cuts off more than one node.
    SeveralNodes,
    /// A node gets a second parent.
    NotATree,
    /// An unlinked node is linked again.
    Relinked,
    /// A pointer field of an unlinked node is written.
    WriteToUnlinked,
    /// A sentinel is written or freed.
    Sentinel,
    /// `NULL` is dereferenced or freed.
    Null,
    /// An unset pointer is used or shared.
    Unset,
    /// Sections do not pair up, or a thread waits for a grace period in its own read section.
    Section,
    /// An assertion does not follow from the types.
    Assertion,
    /// The program does something for which there is no rule.
    Unsupported,
}

/// The types at one line.
pub type Line = super::Line<Pointer>;

/// A pointer and its types.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pointer {
    /// Its name in the source.
    pub name: String,
    /// In each case it has one of these.
    pub types: Vec<Type>,
    /// The same, in words.
    pub text: String,
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.text)
    }
}

/// A type that covers all the cases in which a pointer has one kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Type {
    /// The kind.
    pub kind: Kind,
    /// For a root or the writer's iterator: the way to it, such as `Head.next^k.next`. On one line,
    /// an index stands for the same steps in every path.
    pub path: Option<String>,
    /// Its field map.
    pub fields: Vec<Mapping>,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            Kind::Root => "root",
            Kind::Iterator => "iterator",
            Kind::Fresh => "fresh",
            Kind::Unlinked => "unlinked",
            Kind::Freeable => "freeable",
            Kind::Undefined => "undefined",
            Kind::Sentinel => "sentinel",
            Kind::Null => "NULL",
        })?;
        if let Some(path) = &self.path {
            write!(f, " {path}")?;
        }
        let entry = |it: &Mapping| format!("{} -> {}", it.fields.join("|"), it.target);
        let entries: Vec<String> = self.fields.iter().map(entry).collect();
        if entries.is_empty() { Ok(()) } else { write!(f, " {{{}}}", entries.join(", ")) }
    }
}

/// The six types of the paper, and the two ends of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The node of a shared variable that no operation writes.
    Root,
    /// A node of a tree, or for a reader one that was in a tree during its section.
    Iterator,
    /// A node that was never shared.
    Fresh,
    /// A node that this thread has unlinked, and that readers may hold.
    Unlinked,
    /// The same after a grace period.
    Freeable,
    /// Unset, or a node that may have been freed.
    Undefined,
    /// A childless node from `init` that never changes.
    Sentinel,
    /// `NULL`.
    Null,
}

/// An entry of a field map.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mapping {
    /// One of these fields holds the target.
    pub fields: Vec<String>,
    /// A pointer, or `NULL`.
    pub target: String,
}
