//! What the types for read-copy-update add to a report, in each format.

use crate::sarif::{location, message, result};
use crate::text::section;
use crate::words::{counted, wrap};
use crate::{Limit, Report, Timed};
use serde::Serialize;
use serde_json::{Value, json};
use std::time::Duration;
use tenure_proof::Proof;
use tenure_rcu_types::{Obstacle, Outcome};

/// What a well-typed program may still get wrong, progress apart.
pub(crate) const NOT_PROVED: &str = "linearizability (these types prove memory safety only)";

const LEGEND: [&str; 2] = [
    "A path leads from a shared variable along fields. `f^k` is any number of steps along `f`, \
     the same in all paths of a line. A reader's iterator has no path.",
    "`{f -> p}` says that the field `f` holds `p`.",
];

/// The result of `types --system rcu`.
#[derive(Clone, Debug)]
pub struct RcuTypes {
    outcome: Outcome,
    elapsed: Duration,
    pub(crate) proof: Option<Proof>,
}

impl From<Timed<Outcome>> for RcuTypes {
    fn from(Timed { outcome, elapsed }: Timed<Outcome>) -> Self {
        let proof = outcome.is_proved().then(|| {
            let lock = outcome.writer_lock.iter().map(|it| format!("`{it}` makes a write section"));
            let roots = outcome.roots.iter().map(|root| format!("`{root}` is a root"));
            let sentinels = outcome.sentinels.iter().map(|at| {
                format!("a node from line {} is a sentinel: it is never written or freed", at.line)
            });
            let mut proof = Proof::default();
            proof.claims = Outcome::CLAIMS.map(str::to_owned).into();
            proof.inferred = lock.chain(roots).chain(sentinels).collect();
            proof.never_return.clone_from(&outcome.never_return);
            proof
        });
        Self { outcome, elapsed, proof }
    }
}

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    system: &'static str,
    #[serde(flatten)]
    outcome: &'a Outcome,
    stats: Value,
}

impl RcuTypes {
    pub(crate) fn seconds(&self) -> f64 {
        self.elapsed.as_micros() as f64 / 1e6
    }

    /// A sentence on why there is no proof.
    pub(crate) fn reason(&self, limit: Option<Limit>) -> Option<String> {
        Some(match self.outcome.obstacle? {
            Obstacle::Size => "The model has more cases than the type inference keeps".to_owned(),
            Obstacle::Interrupted => {
                format!("The type inference {}", limit.unwrap_or(Limit::Interrupt))
            }
            Obstacle::IllTyped => {
                let error = self.outcome.errors.first()?;
                let message = error.message.trim_end_matches('.');
                format!("The model is ill typed in `{}`. {message}", error.procedure)
            }
        })
    }

    pub(crate) fn json(&self) -> Json<'_> {
        let stats = json!({ "cases": self.outcome.cases, "inference_seconds": self.seconds() });
        Json { system: "rcu", outcome: &self.outcome, stats }
    }

    pub(crate) fn results(&self, model: &str) -> Vec<Value> {
        let results = self.outcome.errors.iter().map(|error| {
            let place = location(model, Some(error.span));
            let mut result = result("type-error", "fail", "warning", &error.message, place);
            if error.origin.is_some() {
                let mut origin = location(model, error.origin);
                origin["message"] = message("The error goes back to here");
                result["relatedLocations"] = json!([origin]);
            }
            result
        });
        results.collect()
    }

    pub(crate) fn footer(&self) -> String {
        format!("Types: {}, {:.3} s", counted(self.outcome.cases, "case"), self.seconds())
    }

    pub(crate) fn text(&self, report: &Report<'_>, width: usize) -> Vec<String> {
        let Outcome { errors, lines, .. } = &self.outcome;
        let errors =
            errors.iter().map(|it| report.error_text(&it.procedure, it.span, &it.message, width));
        // A type with its path is long, so each has a row.
        let tables = lines.chunk_by(|a, b| a.procedure == b.procedure).map(|lines| {
            let rows = lines.iter().map(|line| {
                (line.line, line.pointers.iter().map(ToString::to_string).collect::<Vec<String>>())
            });
            report.table(&lines[0].procedure, rows)
        });
        let legend = LEGEND.map(|text| wrap("", text, width.saturating_sub(2)));
        let has_types = lines.iter().any(|line| !line.pointers.is_empty());
        errors.chain(tables).chain(has_types.then(|| section("Notation", &legend))).collect()
    }
}
