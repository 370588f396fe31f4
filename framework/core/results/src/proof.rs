//! What a proof shows, and the alarm that ends one.

use serde::{Deserialize, Serialize};
use tenure_ir::{Span, ViolationKind};

/// What a fixpoint shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// The properties that hold for any number of threads, one clause each.
    pub claims: Vec<String>,
    /// What the layers worked out about the model.
    pub inferred: Vec<String>,
    /// What the layers found at particular lines, such as linearization points.
    pub remarks: Vec<Remark>,
    /// With `explain`: why the accesses to shared nodes are
    /// safe. Whenever one runs, one of the reasons for its place holds.
    pub reasons: Vec<Remark>,
    /// The procedures that cannot return. What was proved about their results is empty.
    pub never_return: Vec<String>,
}

/// A layer's finding at one place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remark {
    /// What was found.
    pub text: String,
    /// The place.
    pub span: Span,
    /// The procedure that was running.
    pub procedure: String,
}

impl Remark {
    #[doc(hidden)]
    pub fn new(text: String, span: Span, procedure: String) -> Self {
        Self { text, span, procedure }
    }
}

/// A possible violation, or a limit of the abstraction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alarm {
    /// The violation that it warns of. `None` for a limit.
    pub kind: Option<ViolationKind>,
    /// What may go wrong, as a clause.
    pub message: String,
    /// Where the thread stood, unless it was between two operations.
    pub span: Option<Span>,
    /// The procedure that it was running.
    pub procedure: Option<String>,
    /// The abstract state, as lines of text.
    pub heap: Vec<String>,
    /// The same, to be drawn.
    #[serde(skip)]
    pub picture: tenure_picture::Heap,
    /// The abstract steps that first led there. They need not form a run.
    pub steps: Vec<AlarmStep>,
    /// Whether it shows a fault of a layer, and says nothing about the model.
    #[serde(skip)]
    pub blames_layer: bool,
}

/// One abstract step on the way to an alarm.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AlarmStep {
    /// Whether another thread took it.
    pub by_other: bool,
    /// The procedure in which it was taken. `None` for a step from between two operations.
    pub procedure: Option<String>,
    /// Where it began.
    pub span: Option<Span>,
}

impl AlarmStep {
    #[doc(hidden)]
    pub fn new(by_other: bool, place: Option<(String, Span)>) -> Self {
        let (procedure, span) = place.unzip();
        Self { by_other, procedure, span }
    }
}
