//! What the type systems add to a result.

pub mod lifecycle;
pub mod rcu;

use serde::{Deserialize, Serialize};
use tenure_ir::Span;

/// The types of a program.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "system", rename_all = "kebab-case")]
pub enum Types {
    /// Pointer life cycle types.
    Lifecycle(Box<lifecycle::Typing>),
    /// Types for read-copy-update.
    Rcu(rcu::Typing),
}

/// The live pointers as a line begins.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line<Pointer> {
    /// The procedure that runs it.
    pub procedure: String,
    /// Counted from 1.
    pub line: u32,
    /// In the order of their declarations.
    pub pointers: Vec<Pointer>,
}

/// A type error of either system.
pub struct Complaint<'a> {
    /// The procedure.
    pub procedure: &'a str,
    /// The place.
    pub span: Span,
    /// What is wrong, in sentences.
    pub message: &'a str,
    /// The earlier place that it goes back to, and what happens there.
    pub origin: Option<(Span, String)>,
}

impl Types {
    /// Where the program is ill typed.
    pub fn errors(&self) -> Vec<Complaint<'_>> {
        match self {
            Self::Lifecycle(typing) => Vec::from_iter(typing.errors.iter().map(|it| Complaint {
                procedure: &it.procedure,
                span: it.span,
                message: &it.message,
                origin: Some((it.lost.span, format!("`{}` may dangle from here on", it.pointer))),
            })),
            Self::Rcu(typing) => Vec::from_iter(typing.errors.iter().map(|it| Complaint {
                procedure: &it.procedure,
                span: it.span,
                message: &it.message,
                origin: it.origin.map(|at| (at, "The error goes back to here".to_owned())),
            })),
        }
    }

    /// The annotation in the model that may be false.
    pub fn undischarged(&self) -> Option<&lifecycle::Annotated> {
        match self {
            Self::Lifecycle(typing) => typing.undischarged.as_ref(),
            Self::Rcu(_) => None,
        }
    }
}
