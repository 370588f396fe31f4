//! What the conformance suite has found, as data and as text.

use std::fmt;
use tenure_conformance::{Law, Record};
use tenure_results::{Part, counted};

/// The result of [`Domains::check`](crate::Domains::check). It is displayed as a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conformance {
    /// One for each part that came from a plugin.
    pub findings: Vec<Finding>,
    /// `time` or `memory`, if that limit of the [`Effort`](crate::Effort) has ended the suite early.
    pub ran_out: Option<&'static str>,
}

/// What is known about one part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// `shape`, `layer`, `scheme` or `specification`.
    pub kind: &'static str,
    /// The part.
    pub part: Part,
    /// The laws that applied to it.
    pub laws: Vec<(Law, Record)>,
    /// How its proofs ended.
    pub proofs: Proofs,
}

/// Counts of proofs, by how they ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proofs {
    /// At a fixpoint. Each of these models was then searched.
    pub proved: usize,
    /// With an alarm.
    pub alarms: usize,
    /// Before they began.
    pub unsupported: usize,
    /// At the budget.
    pub abandoned: usize,
    /// Of those at a fixpoint, the ones whose search ended at its budget without a failing run.
    pub searches_cut_short: usize,
    /// The first reason why one did not begin.
    pub(super) refusal: Option<String>,
}

impl Conformance {
    /// The laws that some part breaks.
    pub fn broken(&self) -> Vec<Law> {
        let laws = self.findings.iter().flat_map(|finding| &finding.laws);
        laws.filter(|(_, record)| record.witness.is_some()).map(|&(law, _)| law).collect()
    }
}

impl fmt::Display for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Finding { kind, part, laws, proofs } in &self.findings {
            writeln!(f, "{kind} {}", part.name)?;
            for (law, record) in laws {
                let result = if record.witness.is_some() { "BROKEN" } else { "ok" };
                writeln!(f, "  {result:6}  {:14}  {}", law.name(), counted(record.tests, "test"))?;
            }
            let Proofs { proved, alarms, unsupported, abandoned, .. } = proofs;
            writeln!(
                f,
                "  Proofs: {proved} succeeded, {alarms} raised an alarm, {unsupported} did not apply, {abandoned} grew too large\n"
            )?;
            for (law, record) in laws {
                let Some(witness) = &record.witness else { continue };
                let (name, statement) = (law.name(), law.statement());
                writeln!(f, "{} breaks the law `{name}`:\n{statement}\n", part.name)?;
                for line in witness.lines() {
                    writeln!(f, "{}", format!("  {line}").trim_end())?;
                }
                writeln!(f)?;
            }
        }
        if let Some(limit) = self.ran_out {
            writeln!(f, "The check ran out of {limit}, and left out the remaining models.")?;
        }
        let count = |of: fn(&Proofs) -> usize| -> usize {
            self.findings.iter().map(|finding| of(&finding.proofs)).sum()
        };
        let (proofs, searches) = (count(|it| it.abandoned), count(|it| it.searches_cut_short));
        match self.broken().len() {
            0 if self.ran_out.is_some() => writeln!(f, "unknown: no law is broken so far"),
            0 if proofs + searches > 0 => writeln!(
                f,
                "passed: no law is broken, but the budgets cut short {proofs} of the proofs and {searches} of the searches"
            ),
            0 => writeln!(
                f,
                "passed: no law is broken on these models, which is evidence and no proof"
            ),
            1 => writeln!(f, "failed: 1 law is broken"),
            count => writeln!(f, "failed: {count} laws are broken"),
        }
    }
}
