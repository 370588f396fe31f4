//! The parts of a stored report that a page shows. Any of them may be absent.

use serde::Deserialize;
use tenure_picture::{Heap, Run};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Report {
    pub reason: Option<String>,
    pub stack: Option<Stack>,
    pub proof: Option<Proof>,
    pub violation: Option<Finding>,
    pub alarm: Option<Finding>,
    pub error: Option<Failure>,
    pub warnings: Vec<Finding>,
    pub details: Option<Details>,
    pub types: Option<super::types::Types>,
}

#[derive(Deserialize)]
pub(super) struct Stack {
    pub shape: Part,
    pub layers: Vec<Part>,
}

#[derive(Deserialize)]
pub(super) struct Part {
    pub name: String,
    pub library: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Proof {
    pub claims: Vec<String>,
    pub inferred: Vec<String>,
    pub remarks: Vec<Remark>,
    pub reasons: Vec<Remark>,
    pub assumptions: Vec<String>,
    pub not_proved: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct Remark {
    pub text: String,
    pub span: Span,
    pub procedure: String,
}

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Span {
    pub line: u32,
}

/// A violation, an alarm or a warning.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Finding {
    pub kind: Option<String>,
    pub message: String,
    pub span: Option<Span>,
}

#[derive(Deserialize)]
pub(super) struct Failure {
    pub file: Option<String>,
    pub line: Option<u32>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Details {
    pub views: Vec<LineViews>,
    pub effects: Vec<Effect>,
    pub run: Option<Run>,
    pub alarm_heap: Option<Heap>,
    pub alarm_steps: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct LineViews {
    pub line: Option<u32>,
    pub views: u64,
}

#[derive(Deserialize)]
pub(super) struct Effect {
    pub line: u32,
    pub procedure: String,
    pub text: String,
}
