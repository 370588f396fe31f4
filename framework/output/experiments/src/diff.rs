//! Compares two sets of results, cell by cell.

use crate::{Name, Record, Results, Status};
use std::collections::BTreeMap;

/// What has changed from one set of results to another.
#[derive(Clone, Debug)]
pub struct Diff<'a> {
    /// The cells that have a result in both.
    pub changes: Vec<Change<'a>>,
    /// Those that have one in the first alone.
    pub only_old: Vec<&'a Name>,
    /// Those that have one in the second alone.
    pub only_new: Vec<&'a Name>,
}

/// The two results of a cell.
#[derive(Clone, Copy, Debug)]
pub struct Change<'a> {
    /// The first.
    pub old: &'a Record,
    /// The second.
    pub new: &'a Record,
}

impl Change<'_> {
    /// Whether the outcomes differ.
    pub fn changes_verdict(&self) -> bool {
        self.old.outcome != self.new.outcome
    }

    /// New views over old ones, if both are those of a fixpoint.
    pub fn views(&self) -> Option<f64> {
        let views =
            |record: &Record| record.count("views").filter(|_| record.outcome == Status::Verified);
        ratio(views(self.new)? as f64, views(self.old)? as f64)
    }

    /// The new time over the old one, if both have reached the same conclusion.
    pub fn time(&self) -> Option<f64> {
        let comparable = !self.changes_verdict() && self.old.outcome.is_conclusive();
        ratio(self.new.median()?, self.old.median()?).filter(|_| comparable)
    }
}

fn ratio(new: f64, old: f64) -> Option<f64> {
    (new > 0.0 && old > 0.0).then(|| new / old)
}

impl<'a> Diff<'a> {
    /// Pairs the cells by their names.
    pub fn new(old: &'a Results, new: &'a Results) -> Self {
        let records = |results: &'a Results| results.entries.iter().filter_map(|it| it.record());
        let mut rest: BTreeMap<&Name, &Record> =
            records(new).map(|it| (&it.cell.name, it)).collect();
        let (mut changes, mut only_old) = (Vec::new(), Vec::new());
        for old in records(old) {
            match rest.remove(&old.cell.name) {
                Some(new) => changes.push(Change { old, new }),
                None => only_old.push(&old.cell.name),
            }
        }
        Self { changes, only_old, only_new: rest.into_keys().collect() }
    }

    /// The geometric mean of a ratio, over the cells that have it.
    pub fn mean(&self, ratio: impl Fn(&Change<'a>) -> Option<f64>) -> Option<f64> {
        let logarithms: Vec<f64> = self.changes.iter().filter_map(ratio).map(f64::ln).collect();
        let count = logarithms.len() as f64;
        (count > 0.0).then(|| (logarithms.iter().sum::<f64>() / count).exp())
    }
}
