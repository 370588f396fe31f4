//! A report for a reader.

use crate::words::{bullets, place, section, wrap};
use crate::{profile, types};
use std::collections::{BTreeMap, BTreeSet};
use tenure_results::{
    Alarm, Composition, Conclusion, Interference, Model, Origin, Part, Proof, Report, Reuse, Stats,
    Subject, Theorem, ViewThreads, Warning, counted, fold_steps,
};

/// Paragraphs for a terminal of `width` columns. The first word is the verdict.
pub fn text(report: &Report, width: usize) -> String {
    let model = &report.model;
    let mut paragraphs = vec![heading(report, width)];
    match &report.conclusion {
        Conclusion::Verified(_) => {}
        Conclusion::Violated(run) => {
            paragraphs.push(format!("{} at {}", run.kind, place(&model.file, Some(run.span))));
            paragraphs.push(run.to_text(width).trim_end().to_owned());
        }
        Conclusion::Unknown(doubt) => {
            paragraphs.push(wrap("", &doubt.reason, width));
            paragraphs.extend(doubt.alarm.iter().flat_map(|it| alarm(it, model)));
        }
    }
    paragraphs.extend(report.theorem().map(|it| theorem(it, model, width)));
    paragraphs.extend(report.types.iter().flat_map(|it| types::paragraphs(it, model, width)));
    paragraphs.extend(report.warnings.iter().map(|it| warning(it, width)));
    paragraphs.extend(report.profile.iter().flat_map(|it| profile::tables(it, model, width)));
    paragraphs.push(footer(report));
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n\n") + "\n"
}

fn heading(report: &Report, width: usize) -> String {
    let Report { model, scheme, .. } = report;
    let title =
        model.name.as_ref().map_or(model.file.clone(), |it| format!("{it} ({})", model.file));
    let adt =
        model.specification.as_ref().map_or(String::new(), |it| format!(" as a plugin's {it}"));
    let relation = if model.kind == Subject::Implementation { "against" } else { "under" };
    let whose = match &scheme.file {
        Some(file) => format!("{} ({file})", scheme.name),
        None if report.plugins.iter().any(|it| it.name == scheme.name) => {
            format!("a plugin's {}", scheme.name)
        }
        None => scheme.name.clone(),
    };
    [
        format!("{}: {title}{adt} {relation} {whose}", report.conclusion.verdict()),
        wrap("Operations: ", &model.operations.join(", "), width),
        wrap("Properties: ", &report.properties_line(), width),
    ]
    .join("\n")
}

fn theorem(theorem: &Theorem, model: &Model, width: usize) -> String {
    let Theorem { proof, assumptions, not_proved } = theorem;
    let mut inferred = bullets(&proof.inferred, width);
    inferred.extend(proof.remarks.iter().map(|remark| {
        let line = remark.span.line;
        format!("- {} of {}, line {line}: {}", remark.text, remark.procedure, model.line(line))
    }));
    inferred.dedup();
    let reasons = reasons(proof, model, width);
    let mut sections = vec![
        section("Proved for any number of threads", &bullets(&proof.claims, width)),
        section("Inferred", &inferred),
        section("Each access to a shared node is safe for one of its reasons", &reasons),
        section("Assumed", &bullets(assumptions, width)),
        wrap("Not proved: ", &not_proved.join("; "), width),
    ];
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn reasons(proof: &Proof, model: &Model, width: usize) -> Vec<String> {
    let mut lines: BTreeMap<u32, BTreeSet<&str>> = BTreeMap::new();
    for reason in &proof.reasons {
        lines.entry(reason.span.line).or_default().insert(&reason.text);
    }
    let item = |(line, reasons): (u32, BTreeSet<&str>)| {
        let reasons = reasons.into_iter().map(|it| wrap("  - ", it, width.saturating_sub(2)));
        let head = format!("line {line}: {}", model.line(line));
        [head].into_iter().chain(reasons).collect::<Vec<String>>().join("\n")
    };
    lines.into_iter().map(item).collect()
}

fn alarm(alarm: &Alarm, model: &Model) -> [String; 3] {
    let source = alarm.span.map(|span| {
        let title = format!("The alarm is at {}", place(&model.file, Some(span)));
        section(&title, &[model.line(span.line).to_owned()])
    });
    let steps = fold_steps(&alarm.steps);
    [
        source.unwrap_or_default(),
        section("The abstract heap there", &alarm.heap),
        section("The abstract steps that led there, which need not form a run", &steps),
    ]
}

fn warning(warning: &Warning, width: usize) -> String {
    let text = wrap("warning: ", &warning.message, width);
    match &warning.file {
        Some(file) => format!("{text}\n  --> {}", place(file, warning.span)),
        None => text,
    }
}

fn footer(report: &Report) -> String {
    let stats = &report.stats;
    let mut lines: Vec<String> = report.stack.iter().map(stack).collect();
    lines.extend(report.plugins.iter().filter_map(provenance));
    if stats.attempts > 0 {
        let (views, effects) = (counted(stats.views, "view"), counted(stats.effects, "effect"));
        let attempts = counted(stats.attempts, "attempt");
        lines.push(format!("Proof: {views}, {effects}, {attempts}, {:.3} s", stats.proof_seconds));
    }
    lines.extend(report.types.as_ref().map(types::footer));
    lines.extend(report.stack.iter().flat_map(|stack| strategy_counts(stack, stats)));
    if stats.states > 0 && !matches!(report.conclusion, Conclusion::Verified(_)) {
        let states = counted(stats.states, "state");
        lines.push(format!("Search: {states}, {:.3} s", stats.search_seconds));
    }
    lines.join("\n")
}

fn stack(stack: &Composition) -> String {
    let layers: Vec<&str> = stack.layers.iter().map(|layer| layer.name.as_str()).collect();
    let layers = if layers.is_empty() { "no layer".to_owned() } else { layers.join(", ") };
    format!("Stack: {} with {layers}", stack.shape.name)
}

/// A line on where a part is from, unless it is bundled.
fn provenance(part: &Part) -> Option<String> {
    let (library, Origin { name, version, sha256 }) =
        (part.library.as_ref()?, part.plugin.as_ref()?);
    let hash = sha256.as_ref().map(|hash| format!(", sha256 {hash:.12}")).unwrap_or_default();
    let options: String =
        part.options.iter().map(|(key, value)| format!(", {key}={value}")).collect();
    Some(format!("Plugin: {} is from {library} ({name} {version}{hash}){options}", part.name))
}

/// The counts that the papers give for the analysis that was chosen.
fn strategy_counts(Composition { strategy, .. }: &Composition, stats: &Stats) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    if strategy.view_threads == ViewThreads::Two {
        lines.push("Each view has two threads".to_owned());
    }
    if strategy.interference == Interference::Pairwise {
        lines.push(format!(
            "Pairwise: {} sequential steps, {} interference steps, {} pruned",
            stats.sequential_steps, stats.interference_steps, stats.pruned_interferences
        ));
    }
    if strategy.reuse == Reuse::One {
        lines.push(format!("Prone to an ABA: {}", counted(stats.aba_prone_views, "view")));
    }
    lines
}
