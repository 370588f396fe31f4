//! What a check ends with.

use serde::Serialize;
use std::fmt;
use tenure_ir::Span;

/// The result of [`check`](crate::check).
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// What stands in the way of a proof.
    #[serde(skip)]
    pub obstacle: Option<Obstacle>,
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
    /// The operations for which no case gets to a return.
    #[serde(skip)]
    pub never_return: Vec<String>,
    /// The type environments that were kept.
    #[serde(skip)]
    pub cases: usize,
}

impl Outcome {
    /// What holds of a well-typed program, for any number of threads.
    pub const CLAIMS: [&str; 6] = [
        "no NULL or unset pointer is used",
        "no node is freed twice",
        "no freed node is accessed",
        "every node is freed before its last reference is dropped",
        "the shared nodes form trees, which only the holder of one lock changes",
        "no assertion fails",
    ];

    /// Whether the program is well typed.
    pub fn is_proved(&self) -> bool {
        self.obstacle.is_none()
    }
}

/// Why there is no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// There are [type errors](Outcome::errors).
    IllTyped,
    /// The types have more cases than the inference keeps.
    Size,
    /// [`Options::keep_going`](crate::Options) said no.
    Interrupted,
}

/// An instruction to which, in some case, no rule applies.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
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

/// The live pointers as a line begins.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// The procedure that runs it.
    pub procedure: String,
    /// Counted from 1.
    pub line: u32,
    /// In the order of their declarations.
    pub pointers: Vec<Pointer>,
}

/// A pointer and its types.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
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
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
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
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mapping {
    /// One of these fields holds the target.
    pub fields: Vec<String>,
    /// A pointer, or `NULL`.
    pub target: String,
}
