//! Puts the folders of several shards or suites together.

use crate::report::distinct;
use crate::{Cell, Expectation, Hash, Manifest, Name, Publication, Record, Unreadable};
use std::collections::BTreeMap;

/// What a folder holds.
#[derive(Clone, Debug)]
pub struct Folder {
    /// How the user has named it.
    pub name: String,
    /// Its suite.
    pub manifest: Manifest,
    /// The records that are there, by their cell.
    pub records: BTreeMap<Name, Result<Record, Unreadable>>,
}

/// The cells of some folders.
#[derive(Clone, Debug, Default)]
pub struct Results {
    /// The titles of the suites.
    pub title: String,
    /// Their descriptions.
    pub descriptions: Vec<String>,
    /// The baseline of the first.
    pub baseline: String,
    /// Each cell of any of them, once.
    pub entries: Vec<Entry>,
    /// What is published about them.
    pub published: Vec<Publication>,
}

/// A cell, and what is known about it.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The cell.
    pub cell: Cell,
    /// Its result.
    pub state: State,
}

/// Whether a cell has a result.
#[derive(Clone, Debug)]
pub enum State {
    /// It has.
    Done(Box<Record>),
    /// No folder has one, for this reason.
    Missing(String),
    /// The folders disagree in this way, so none of them is believed.
    Conflict(String),
}

impl Entry {
    /// Its result.
    pub fn record(&self) -> Option<&Record> {
        match &self.state {
            State::Done(record) => Some(record),
            State::Missing(_) | State::Conflict(_) => None,
        }
    }

    /// The expectation that its result has missed.
    pub fn missed(&self) -> Option<&Expectation> {
        let outcome = &self.record()?.outcome;
        self.cell.expect.as_ref().filter(|expect| !expect.is_met_by(outcome))
    }

    /// Its outcome, or `missing` or `conflict`.
    pub fn status(&self) -> String {
        match &self.state {
            State::Done(record) => record.outcome.to_string(),
            State::Missing(_) => "missing".to_owned(),
            State::Conflict(_) => "conflict".to_owned(),
        }
    }
}

/// What one folder says about a cell.
struct Claim {
    folder: String,
    fingerprint: Option<Hash>,
    record: Option<Result<Record, Unreadable>>,
}

impl Results {
    /// Merges folders. Where several have the same result for a cell, the first one's times count.
    pub fn merge(folders: Vec<Folder>) -> Self {
        let (mut results, mut titles) = (Self::default(), Vec::new());
        let mut cells: Vec<(Cell, Vec<Claim>)> = Vec::new();
        let mut positions: BTreeMap<Name, usize> = BTreeMap::new();
        for Folder { name, manifest: Manifest { suite, fingerprints }, mut records } in folders {
            if titles.is_empty() {
                results.baseline = suite.baseline;
            }
            titles.push(suite.title);
            results.descriptions.push(suite.description);
            results.published.extend(suite.published);
            for cell in suite.cells {
                let claim = Claim {
                    folder: name.clone(),
                    fingerprint: fingerprints.get(&cell.name.id()).cloned(),
                    record: records.remove(&cell.name),
                };
                let position = *positions.entry(cell.name.clone()).or_insert_with(|| {
                    cells.push((cell, Vec::new()));
                    cells.len() - 1
                });
                cells[position].1.push(claim);
            }
        }
        results.title = distinct(titles).join("; ");
        results.descriptions = distinct(results.descriptions);
        results.published = distinct(results.published);
        results.entries =
            cells.into_iter().map(|(cell, claims)| Entry { cell, state: settle(claims) }).collect();
        results
    }

    /// The cells without a result, each with the word for that and the reason.
    pub fn gaps(&self) -> impl Iterator<Item = (&Entry, &str)> {
        self.entries.iter().filter_map(|entry| match &entry.state {
            State::Done(_) => None,
            State::Missing(reason) | State::Conflict(reason) => Some((entry, reason.as_str())),
        })
    }

    /// How many cells have each status, such as `3 verified, 1 timeout`.
    pub fn tally(&self) -> String {
        let word =
            |entry: &Entry| entry.record().map_or(entry.status(), |it| it.outcome.word().into());
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        self.entries.iter().for_each(|entry| *counts.entry(word(entry)).or_default() += 1);
        let mut counts: Vec<(String, usize)> = counts.into_iter().collect();
        counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let parts: Vec<String> =
            counts.iter().map(|(word, count)| format!("{count} {word}")).collect();
        parts.join(", ")
    }
}

fn settle(claims: Vec<Claim>) -> State {
    if let Some(other) = claims.iter().find(|claim| claim.fingerprint != claims[0].fingerprint) {
        let (first, other) = (&claims[0].folder, &other.folder);
        return State::Conflict(format!(
            "{first} and {other} were run with different inputs or options"
        ));
    }
    let mut reason = "it has not been run".to_owned();
    let mut found: Option<(String, Record)> = None;
    for Claim { folder, fingerprint, record } in claims {
        match (record, &found) {
            (None, _) => {}
            (Some(Err(cause)), _) => reason = format!("{folder} has a result, but {cause}"),
            (Some(Ok(record)), _) if Some(&record.fingerprint) != fingerprint.as_ref() => {
                reason = format!("the result in {folder} is for earlier inputs or options");
            }
            (Some(Ok(record)), None) => found = Some((folder, record)),
            (Some(Ok(record)), Some((first, earlier))) => {
                if earlier.outcome != record.outcome {
                    let (one, other) = (&earlier.outcome, &record.outcome);
                    return State::Conflict(format!("{first} has {one}, and {folder} has {other}"));
                }
                if earlier.build != record.build {
                    return State::Conflict(format!(
                        "{first} and {folder} have it from different builds of Tenure"
                    ));
                }
            }
        }
    }
    found.map_or(State::Missing(reason), |(_, record)| State::Done(Box::new(record)))
}
