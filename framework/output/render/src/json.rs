//! A report as one JSON object. The book documents each field.

use crate::details::Details;
use crate::report::Warning;
use crate::{FORMAT_VERSION, Limit, Part, RcuTypes, Report, Stack, Verdict};
use serde::Serialize;
use tenure_ir::Adt;
use tenure_proof::{Alarm, Profile, Proof, Remark};
use tenure_search::{Bounds, Violation};

#[derive(Serialize)]
struct Object<'a> {
    format_version: u32,
    verdict: Verdict,
    reason: Option<String>,
    limit: Option<&'static str>,
    model: Model<'a>,
    scheme: Scheme<'a>,
    stack: Option<&'a Stack>,
    plugins: Vec<&'a Part>,
    proof: Option<Proved<'a>>,
    violation: Option<&'a Violation>,
    alarm: Option<&'a Alarm>,
    exhausted: &'a [Bounds],
    warnings: Vec<Warning<'a>>,
    stats: Stats,
    profile: Option<&'a Profile>,
    details: Option<Details<'a>>,
    types: Option<crate::types::Json<'a>>,
}

#[derive(Serialize)]
struct Model<'a> {
    file: &'a str,
    name: Option<&'a str>,
    adt: Adt,
    specification: Option<&'a str>,
}

#[derive(Serialize)]
struct Scheme<'a> {
    name: &'a str,
    file: Option<&'a str>,
}

#[derive(Serialize)]
struct Proved<'a> {
    claims: &'a [String],
    inferred: &'a [String],
    remarks: &'a [Remark],
    reasons: &'a [Remark],
    assumptions: [String; 3],
    not_proved: Vec<&'static str>,
    never_return: &'a [String],
}

#[derive(Serialize)]
pub(crate) struct Stats {
    views: usize,
    effects: usize,
    queued: usize,
    visits: u64,
    sequential_steps: u64,
    interference_steps: u64,
    pruned_interferences: u64,
    matches: u64,
    aba_prone_views: usize,
    bytes: usize,
    peak_bytes: Option<usize>,
    attempts: usize,
    states: usize,
    seconds: f64,
    proof_seconds: f64,
    search_seconds: f64,
}

pub(crate) fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a report is plain data") + "\n"
}

impl Report<'_> {
    /// One object. It has every field for every verdict, with `null` where one does not apply.
    pub fn to_json(&self) -> String {
        self.json(None)
    }

    /// The same object, with `details` to draw a report from.
    pub fn to_detailed_json(&self) -> String {
        self.json(Some(self.details()))
    }

    fn json(&self, details: Option<Details<'_>>) -> String {
        pretty(&Object {
            format_version: FORMAT_VERSION,
            verdict: self.verdict(),
            reason: self.reason(),
            limit: self.limit.filter(|_| self.verdict() == Verdict::Unknown).map(Limit::name),
            model: Model {
                file: self.model,
                name: self.program.name.as_deref(),
                adt: self.program.adt,
                specification: self.program.specification.as_ref().map(|it| it.name()),
            },
            scheme: Scheme { name: self.scheme.name(), file: self.scheme_file },
            stack: self.stack.as_ref(),
            plugins: self.loaded_parts(),
            proof: self.proved().map(
                |Proof { claims, inferred, remarks, reasons, never_return, .. }| Proved {
                    claims,
                    inferred,
                    remarks,
                    reasons,
                    assumptions: self.assumptions(),
                    not_proved: self.not_proved(),
                    never_return,
                },
            ),
            violation: self.violation(),
            alarm: self.alarm(),
            exhausted: self.search.as_ref().map_or(&[], |search| &search.outcome.exhausted),
            warnings: self.warnings(),
            stats: self.stats(),
            profile: self.profile(),
            details,
            types: self.types_json(),
        })
    }

    pub(crate) fn stats(&self) -> Stats {
        let (counts, proof, search) =
            (self.statistics(), self.proof.as_ref(), self.search.as_ref());
        let pairs = self.pairs();
        let seconds = |time: std::time::Duration| time.as_micros() as f64 / 1e6;
        Stats {
            views: counts.views,
            effects: counts.effects,
            queued: counts.queued,
            visits: counts.visits,
            sequential_steps: counts.steps,
            interference_steps: pairs.interferences,
            pruned_interferences: pairs.pruned,
            matches: counts.interferences,
            aba_prone_views: pairs.aba_prone_views,
            peak_bytes: self.peak_bytes,
            bytes: counts.bytes,
            attempts: proof.map_or(0, |proof| proof.outcome.attempts),
            states: search.map_or(0, |search| search.outcome.states),
            seconds: seconds(self.elapsed),
            proof_seconds: proof
                .map(|proof| seconds(proof.elapsed))
                .or(self.rcu_types.map(RcuTypes::seconds))
                .unwrap_or(0.0),
            search_seconds: search.map_or(0.0, |search| seconds(search.elapsed)),
        }
    }
}
