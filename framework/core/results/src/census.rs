//! Where the views, the effects and the time of a proof go.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::time::Duration;

/// The views and the effects of one attempt, by source line.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Census {
    /// By the line at which the thread stands, ascending.
    pub views: Vec<LineViews>,
    /// By the line of the step's last write, ascending. One may stand for several stored effects.
    pub effects: Vec<LineEffect>,
}

/// The views at one line.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineViews {
    /// `None` for a thread between two operations.
    pub line: Option<u32>,
    /// How many there are.
    pub views: usize,
}

/// What a step does to shared memory.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineEffect {
    /// Where it writes.
    pub line: u32,
    /// The procedure that it runs in.
    pub procedure: String,
    /// What it writes, as a clause.
    pub text: String,
}

/// The profile of one attempt. Times are summed over the workers, and include that of measuring.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// By the line at which the thread stands, ascending.
    pub lines: Vec<LineProfile>,
    /// The layers in the order of the stack, then the shape.
    pub parts: Vec<PartProfile>,
}

/// The views at one source line.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineProfile {
    /// `None` for a thread between two operations.
    pub line: Option<u32>,
    /// How many there are.
    pub views: usize,
    /// The time that their steps and interference took.
    pub seconds: f64,
}

/// The work of a layer or the shape.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartProfile {
    /// Its name.
    pub name: String,
    /// How often it was timed.
    pub calls: u64,
    /// The time that those calls took. A layer's operations on labels count for the shape.
    pub seconds: f64,
}

#[doc(hidden)]
impl Census {
    pub fn new(views: BTreeMap<Option<u32>, usize>, effects: Vec<LineEffect>) -> Self {
        let views = views.into_iter().map(|(line, views)| LineViews { line, views });
        Self { views: views.collect(), effects }
    }
}

#[doc(hidden)]
impl LineEffect {
    pub fn new(line: u32, procedure: String, text: String) -> Self {
        Self { line, procedure, text }
    }
}

#[doc(hidden)]
impl Profile {
    pub fn add_line(&mut self, line: Option<u32>, views: usize, time: Duration) {
        self.lines.push(LineProfile { line, views, seconds: time.as_secs_f64() });
    }

    pub fn add_part(&mut self, name: String, calls: u64, time: Duration) {
        self.parts.push(PartProfile { name, calls, seconds: time.as_secs_f64() });
    }
}
