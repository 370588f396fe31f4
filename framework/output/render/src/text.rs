//! A report for a reader.

use crate::report::Warning;
use crate::words::{counted, wrap};
use crate::{Part, Report, Stack, profile, steps};
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::Span;
use tenure_proof::{Alarm, Interference, Proof, Reuse, ViewThreads};

impl Report<'_> {
    /// Paragraphs for a terminal of `width` columns. The first word is the verdict.
    pub fn to_text(&self, width: usize) -> String {
        let mut paragraphs = vec![self.headline()];
        if let Some(violation) = self.violation() {
            paragraphs.push(format!(
                "{} at {}",
                violation.kind,
                place(self.model, Some(violation.span))
            ));
            paragraphs.push(violation.to_text(width).trim_end().to_owned());
        }
        paragraphs.extend(self.proved().map(|proof| self.proof_text(proof, width)));
        paragraphs.extend(self.reason().map(|reason| wrap("", &reason, width)));
        paragraphs.extend(self.alarm().into_iter().flat_map(|alarm| self.alarm_text(alarm)));
        paragraphs.extend(self.types_text(width));
        paragraphs.extend(self.warnings().iter().map(|warning| warning_text(warning, width)));
        paragraphs.extend(
            self.profile()
                .into_iter()
                .flat_map(|profile| profile::tables(profile, self.program, width)),
        );
        paragraphs.push(self.footer());
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.join("\n\n") + "\n"
    }

    fn headline(&self) -> String {
        let (verdict, model, scheme) = (self.verdict(), self.model, self.scheme.name());
        let noted = |name: &str, file: &str| format!("{name} ({file})");
        let model = self.program.name.as_ref().map_or(model.to_owned(), |name| noted(name, model));
        let scheme = self.scheme_file.map_or(scheme.to_owned(), |file| noted(scheme, file));
        let relation = if self.is_on_implementation() { "against" } else { "under" };
        let whose = if self.definitions.scheme.is_some() { "a plugin's " } else { "" };
        let adt = self.program.specification.as_ref();
        let adt = adt.map_or(String::new(), |it| format!(" as a plugin's {}", it.name()));
        format!("{verdict}: {model}{adt} {relation} {whose}{scheme}")
    }

    fn proof_text(&self, proof: &Proof, width: usize) -> String {
        let bullets = |items: &[String]| -> Vec<String> {
            items.iter().map(|item| wrap("- ", item, width.saturating_sub(2))).collect()
        };
        let remarks = proof.remarks.iter().map(|remark| {
            let (line, source) = (remark.span.line, self.program.line(remark.span.line));
            format!("- {} of {}, line {line}: {source}", remark.text, remark.procedure)
        });
        let mut inferred = bullets(&proof.inferred);
        inferred.extend(remarks);
        inferred.dedup();
        [
            section("Proved for any number of threads", &bullets(&proof.claims)),
            section("Inferred", &inferred),
            section(
                "Each access to a shared node is safe for one of its reasons",
                &self.reasons_text(proof, width),
            ),
            section("Assumed", &bullets(&self.assumptions())),
            wrap("Not proved: ", &self.not_proved().join("; "), width),
        ]
        .into_iter()
        .filter(|section| !section.is_empty())
        .collect::<Vec<String>>()
        .join("\n")
    }

    fn reasons_text(&self, proof: &Proof, width: usize) -> Vec<String> {
        let mut lines: BTreeMap<u32, BTreeSet<&str>> = BTreeMap::new();
        for reason in &proof.reasons {
            lines.entry(reason.span.line).or_default().insert(&reason.text);
        }
        let item = |(line, reasons): (u32, BTreeSet<&str>)| {
            let reasons = reasons.into_iter().map(|it| wrap("  - ", it, width.saturating_sub(2)));
            let head = format!("line {line}: {}", self.program.line(line));
            [head].into_iter().chain(reasons).collect::<Vec<String>>().join("\n")
        };
        lines.into_iter().map(item).collect()
    }

    fn alarm_text(&self, alarm: &Alarm) -> [String; 3] {
        let source = alarm.span.map(|span| {
            let text = self.program.line(span.line).to_owned();
            section(&format!("The alarm is at {}", place(self.model, Some(span))), &[text])
        });
        [
            source.unwrap_or_default(),
            section("The abstract heap there", &alarm.heap),
            section(
                "The abstract steps that led there, which need not form a run",
                &steps::fold(&alarm.steps),
            ),
        ]
    }

    /// The counts that the papers give for the analysis that was chosen.
    fn strategy_counts(&self) -> Vec<String> {
        let Some(strategy) = self.stack.as_ref().map(|stack| stack.strategy) else {
            return Vec::new();
        };
        let (pairs, steps) = (self.pairs(), self.statistics().steps);
        let pairwise = format!(
            "Pairwise: {steps} sequential steps, {} interference steps, {} pruned",
            pairs.interferences, pairs.pruned
        );
        let lines = [
            (strategy.view_threads == ViewThreads::Two)
                .then(|| "Each view has two threads".to_owned()),
            (strategy.interference == Interference::Pairwise).then_some(pairwise),
            (strategy.reuse == Reuse::One)
                .then(|| format!("Prone to an ABA: {}", counted(pairs.aba_prone_views, "view"))),
        ];
        lines.into_iter().flatten().collect()
    }

    fn footer(&self) -> String {
        let mut lines: Vec<String> = self.stack.iter().map(stack_text).collect();
        lines.extend(
            self.loaded_parts()
                .into_iter()
                .filter_map(Part::provenance)
                .map(|it| format!("Plugin: {it}")),
        );
        lines.extend(self.proof.as_ref().map(|proof| {
            let counts = [
                counted(self.statistics().views, "view"),
                counted(self.statistics().effects, "effect"),
                counted(proof.outcome.attempts, "attempt"),
            ];
            format!("Proof: {}, {:.3} s", counts.join(", "), proof.elapsed.as_secs_f64())
        }));
        lines.extend(self.types_footer());
        lines.extend(self.strategy_counts());
        lines.extend(self.search.as_ref().map(|search| {
            let states = counted(search.outcome.states, "state");
            format!("Search: {states}, {:.3} s", search.elapsed.as_secs_f64())
        }));
        lines.join("\n")
    }
}

/// A title and its indented items, or nothing if there are none.
pub(crate) fn section(title: &str, items: &[String]) -> String {
    let body: String =
        items.iter().flat_map(|item| item.lines()).flat_map(|line| ["\n  ", line]).collect();
    if body.is_empty() { body } else { format!("{title}:{body}") }
}

pub(crate) fn place(file: &str, span: Option<Span>) -> String {
    span.map_or(file.to_owned(), |Span { line, column }| format!("{file}:{line}:{column}"))
}

fn warning_text(warning: &Warning<'_>, width: usize) -> String {
    let text = wrap("warning: ", &warning.message, width);
    match warning.file {
        Some(file) => format!("{text}\n  --> {}", place(file, warning.span)),
        None => text,
    }
}

fn stack_text(stack: &Stack) -> String {
    let layers: Vec<&str> = stack.layers.iter().map(|layer| layer.name.as_str()).collect();
    let layers = if layers.is_empty() { "no layer".to_owned() } else { layers.join(", ") };
    format!("Stack: {} with {layers}", stack.shape.name)
}
