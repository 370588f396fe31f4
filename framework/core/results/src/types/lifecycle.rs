//! Pointer life cycle types, as they are reported.

use serde::de::Error;
use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_ir::Span;

/// The types of a program, and how they came about.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    /// The transformed and annotated program, if it was asked for.
    pub program: Option<String>,
    /// An annotation in the model that may be false.
    pub undischarged: Option<Annotated>,
    /// The work that it took.
    pub stats: Stats,
}

/// The columns of Table 8.29 in Wolff's thesis.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Stats {
    /// The proofs under garbage collection.
    pub proofs: usize,
    /// One inference of the types of the whole program, given its annotations.
    pub inference_seconds: f64,
    /// Guessing annotations, discharging them, and picking those that are needed.
    pub annotations_seconds: f64,
    /// The proof of the data type.
    pub linearizability_seconds: f64,
}

/// The types at one line.
pub type Line = super::Line<Pointer>;

/// A pointer and its type.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pointer {
    /// Its name in the source.
    pub name: String,
    /// All that it is guaranteed.
    pub guarantees: Vec<Guarantee>,
}

impl Pointer {
    /// Its guarantees, such as `A+S`.
    pub fn type_text(&self) -> String {
        let guarantees: Vec<String> = self.guarantees.iter().map(ToString::to_string).collect();
        if guarantees.is_empty() { "none".to_owned() } else { guarantees.join("+") }
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.type_text())
    }
}

/// A part of a type. It is shown, and serialized, as its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

impl<'de> Deserialize<'de> for Guarantee {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let numbered = text.strip_prefix('E').and_then(|number| number.parse().ok());
        let mut common = [Self::Constant, Self::Local, Self::Active, Self::Safe].into_iter();
        let found = numbered.map(Self::Scheme).or_else(|| common.find(|it| it.to_string() == text));
        found.ok_or_else(|| D::Error::custom(format!("`{text}` is no guarantee")))
    }
}

/// A set of locations that other threads cannot leave.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SchemeGuarantee {
    /// How types refer to it.
    pub name: Guarantee,
    /// The names of the locations.
    pub locations: Vec<String>,
    /// Whether it makes an active pointer safe.
    pub protects: bool,
}

/// A use of a pointer that may dangle.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Loss {
    /// The place.
    pub span: Span,
    /// What it had until then. `None` if it was read there, and never had any.
    pub guarantee: Option<Guarantee>,
}

/// An annotation in one procedure.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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

impl Annotated {
    /// Says that it may be false.
    pub fn complaint(&self) -> String {
        let Self { text, span, procedure, .. } = self;
        let line = span.line;
        format!("The annotation `{text}` in `{procedure}` at line {line} could not be discharged")
    }
}

/// Where an annotation is from. All are discharged alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// The model.
    Written,
    /// A guess.
    Inferred,
    /// A retire, whose argument must be active.
    Implied,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Written => "written",
            Self::Inferred => "inferred",
            Self::Implied => "implied",
        })
    }
}

/// One way in which the typed program differs from the model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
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
