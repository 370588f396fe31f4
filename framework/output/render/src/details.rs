//! What `--details` adds to the JSON, for those who draw a report from it.

use crate::{Report, steps};
use serde::Serialize;
use tenure_picture::{Heap, Run};
use tenure_proof::Census;
use tenure_search::Violation;

#[derive(Serialize)]
pub(crate) struct Details<'a> {
    #[serde(flatten)]
    census: Option<&'a Census>,
    run: Option<Run>,
    alarm_heap: Option<&'a Heap>,
    alarm_steps: Vec<String>,
}

impl Report<'_> {
    pub(crate) fn details(&self) -> Details<'_> {
        Details {
            // After a violation it would be that of a failed attempt, which says little.
            census: self.proof_end().and(self.proof.as_ref()).map(|proof| &proof.outcome.census),
            run: self.violation().map(Violation::to_run),
            alarm_heap: self.alarm().map(|alarm| &alarm.picture),
            alarm_steps: self.alarm().map(|alarm| steps::fold(&alarm.steps)).unwrap_or_default(),
        }
    }
}
