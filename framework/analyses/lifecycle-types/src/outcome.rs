//! What the route ends with.

use serde::Serialize;
use std::fmt;
use std::time::Duration;
use tenure_ir::Span;
use tenure_proof::Verdict;

/// The result of [`check`](crate::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// What stands in the way, apart from how `proof` ended.
    pub obstacle: Option<Obstacle>,
    /// The last proof under garbage collection, if there was one.
    pub proof: Option<tenure_proof::Outcome>,
    /// The types. They are empty if no proof of the annotations came to an end.
    pub typing: Typing,
    /// How many proofs under garbage collection it took.
    pub proofs: usize,
    /// Where the time went.
    pub times: Times,
}

impl Outcome {
    /// Whether the program is memory safe and linearizable under its scheme.
    pub fn is_proved(&self) -> bool {
        self.obstacle.is_none()
            && self.proof.as_ref().is_some_and(|proof| matches!(proof.verdict, Verdict::Proved(_)))
    }
}

/// Why a proof under garbage collection says nothing about the scheme.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// The type system does not cover the scheme, for this reason.
    Scheme(String),
    /// The program is too large, in this way.
    Size(String),
    /// An annotation in the model may be false.
    Undischarged(Annotated),
    /// There are [type errors](Typing::errors).
    IllTyped,
}

/// The three columns of Table 8.29.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// One inference of the types of the whole program, given its annotations.
    pub inference: Duration,
    /// Guessing annotations, discharging them, and picking those that are needed.
    pub annotations: Duration,
    /// The proof of the data type.
    pub linearizability: Duration,
}

/// The types of a program, and how they came about.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Typing {
    /// By procedure, then by line.
    pub lines: Vec<Line>,
    /// What the scheme-specific guarantees in `lines` stand for.
    pub scheme_guarantees: Vec<SchemeGuarantee>,
    /// Where the program is ill typed.
    pub errors: Vec<TypeError>,
    /// The annotations that the types may rely on.
    pub annotations: Vec<Annotated>,
    /// The shared pointers that never change, and whose nodes are never retired.
    pub constants: Vec<String>,
    /// How the typed program differs from the model.
    pub transformations: Vec<Transformation>,
    /// The transformed and annotated program, if [`Options::listing`](crate::Options) asks for it.
    pub program: Option<String>,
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

/// A pointer and its type.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Pointer {
    /// Its name in the source.
    pub name: String,
    /// All that it is guaranteed.
    pub guarantees: Vec<Guarantee>,
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guarantees: Vec<String> = self.guarantees.iter().map(ToString::to_string).collect();
        let ty = if guarantees.is_empty() { "none".to_owned() } else { guarantees.join("+") };
        write!(f, "{}: {ty}", self.name)
    }
}

/// A part of a type. It is shown, and serialized, as its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// `C`: it is `NULL`, unset, or points to a node that is never retired.
    Constant,
    /// `L`: no other thread can get at the node.
    Local,
    /// `A`: the node is not retired. That ends with the step.
    Active,
    /// `S`: the scheme does not free the node, whatever other threads do.
    Safe,
    /// `E1`, `E2`, ...: the automaton is within a [set of locations](SchemeGuarantee).
    Scheme(usize),
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant => f.write_str("C"),
            Self::Local => f.write_str("L"),
            Self::Active => f.write_str("A"),
            Self::Safe => f.write_str("S"),
            Self::Scheme(number) => write!(f, "E{number}"),
        }
    }
}

impl Serialize for Guarantee {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A set of locations that other threads cannot leave.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SchemeGuarantee {
    /// How types refer to it.
    pub name: Guarantee,
    /// The names of the locations.
    pub locations: Vec<String>,
    /// Whether it makes an active pointer safe.
    pub protects: bool,
}

/// A use of a pointer that may dangle.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TypeError {
    /// The procedure.
    pub procedure: String,
    /// The use.
    pub span: Span,
    /// The pointer, or the expression that it is the value of.
    pub pointer: String,
    /// The guarantee that it is closest to: `A` if it is protected, and otherwise `S`.
    pub missing: Guarantee,
    /// Where it last ceased to be valid, on some path.
    pub lost: Loss,
    /// All of that, in sentences.
    pub message: String,
}

/// Where a pointer came to have none of `L`, `A` and `S`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Loss {
    /// The place.
    pub span: Span,
    /// What it had until then. `None` if it was read there, and never had any.
    pub guarantee: Option<Guarantee>,
}

/// An annotation in one procedure.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Annotated {
    /// The place.
    pub span: Span,
    /// Such as `active(top)`.
    pub text: String,
    /// Where it is from.
    pub origin: Origin,
    /// The procedure.
    pub procedure: String,
}

/// Where an annotation is from. All are discharged alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Origin {
    /// The model.
    Written,
    /// A guess.
    Inferred,
    /// A retire, whose argument must be active.
    Implied,
}

/// One way in which the typed program differs from the model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Transformation {
    /// The place.
    pub span: Span,
    /// What justifies it.
    pub technique: Technique,
    /// What was done, as a clause.
    pub text: String,
    /// The procedure.
    pub procedure: String,
}

/// A kind of atomicity abstraction (Section 8.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Technique {
    /// An event of the scheme happens earlier.
    LeftMover,
    /// An event of the scheme happens later.
    RightMover,
    /// A comparison is decided earlier, while both pointers are valid.
    EarlyComparison,
    /// A pointer that may dangle is read anew where it turns out to equal another.
    Reread,
}
