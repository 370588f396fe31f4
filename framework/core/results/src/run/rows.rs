//! Decides what the table says: which operations fold into one entry, and which values matter.

use crate::{Actor, Effect, TraceStep};
use std::collections::{BTreeMap, BTreeSet};
use tenure_picture::{Entry, EntryKind};

/// A row without a thread spans all columns. Only that of a whole `init` has notes.
fn row(thread: Option<Actor>, kind: EntryKind, text: String, notes: Vec<String>) -> Entry {
    Entry { thread: thread.map(Actor::lane), kind, line: None, text, notes, heap: None }
}

/// The rows of each whole operation and of each other step, with the index of its last step.
pub(super) fn stretches(whole: &[TraceStep]) -> Vec<(usize, Vec<Entry>)> {
    let (mut stretches, mut trace) = (Vec::new(), whole);
    let mut starts_operation = true;
    while let [step, rest @ ..] = trace {
        let mut rows = Vec::new();
        starts_operation |= step.effects == [Effect::Call];
        match std::mem::take(&mut starts_operation).then(|| whole_operation(trace)).flatten() {
            Some(steps) => {
                fold(steps, &mut rows);
                trace = &trace[steps.len()..];
            }
            None => {
                spell_out(step, &mut rows);
                trace = rest;
            }
        }
        stretches.push((whole.len() - trace.len() - 1, rows));
    }
    stretches
}

/// The steps of the operation that begins the trace, if it is not interrupted and does not fail.
pub(super) fn whole_operation(trace: &[TraceStep]) -> Option<&[TraceStep]> {
    let alone = |step: &&TraceStep| [trace[0].thread, Actor::Scheme].contains(&step.thread);
    let returns = |step: &TraceStep| matches!(step.effects.first(), Some(Effect::Return { .. }));
    let last = trace.iter().take_while(alone).position(returns)?;
    (trace[last].effects.len() == 1).then(|| &trace[..=last])
}

/// One entry for a whole operation, with what it did to the nodes that were there before it.
fn fold(steps: &[TraceStep], rows: &mut Vec<Entry>) {
    let mut text = steps[0].operation.clone().unwrap_or_default();
    let (mut notes, mut allocated, mut frees) = (Vec::new(), Vec::new(), Vec::new());
    for effect in without_rewrites(steps) {
        match effect {
            Effect::Allocate { node, reused } => {
                if *reused {
                    notes.extend(frees.drain(..).map(|node| format!("{node} is freed")));
                }
                allocated.push(format!("{node}->"));
                notes.push(match steps[0].thread {
                    Actor::Init => format!("{effect}{}", contents(steps, node)),
                    _ => effect.to_string(),
                });
            }
            Effect::Write { place, .. } if allocated.iter().any(|new| place.starts_with(new)) => {}
            Effect::Write { .. }
            | Effect::SchemeCall { retires: true, .. }
            | Effect::Observe { .. }
            | Effect::Aba { .. } => {
                notes.push(effect.to_string());
            }
            Effect::Free { node } => frees.push(node),
            Effect::Return { value: Some(_) } => text = format!("{text} {effect}"),
            _ => {}
        }
    }
    match steps[0].thread {
        Actor::Init if notes.is_empty() => {}
        Actor::Init => rows.push(row(None, EntryKind::Event, "init".into(), notes)),
        thread => rows.push(row(Some(thread), EntryKind::Event, text, notes)),
    }
    rows.extend(frees.into_iter().map(|node| freed(node)));
}

/// The last value that `steps` write to each field of a node, such as ` {val: 1, next: NULL}`.
fn contents(steps: &[TraceStep], node: &str) -> String {
    let mut fields: Vec<(&str, &str)> = Vec::new();
    for effect in steps.iter().flat_map(|step| &step.effects) {
        if let Effect::Write { place, value } = effect
            && let Some((_, field)) = place.split_once("->").filter(|(base, _)| *base == node)
        {
            fields.retain(|(earlier, _)| *earlier != field);
            fields.push((field, value));
        }
    }
    let fields: Vec<String> =
        fields.iter().map(|(name, value)| format!("{name}: {value}")).collect();
    if fields.is_empty() { String::new() } else { format!(" {{{}}}", fields.join(", ")) }
}

/// The effects, but for writes that only put back the value that was just seen, as a wide CAS does.
fn without_rewrites(steps: &[TraceStep]) -> Vec<&Effect> {
    let mut known = BTreeMap::new();
    let is_kept = |effect: &&Effect| match effect {
        Effect::Read { place, value } | Effect::Write { place, value } => {
            let is_news = known.insert(place.clone(), value.clone()).as_ref() != Some(value);
            is_news || matches!(effect, Effect::Read { .. })
        }
        _ => true,
    };
    steps.iter().flat_map(|step| &step.effects).filter(is_kept).collect()
}

fn freed(node: &str) -> Entry {
    row(None, EntryKind::Event, format!("the scheme frees {node}"), Vec::new())
}

fn spell_out(step: &TraceStep, rows: &mut Vec<Entry>) {
    let (thread, operation) = (Some(step.thread), step.operation.as_deref().unwrap_or_default());
    let first = match step.effects.first() {
        Some(Effect::Free { node }) => return rows.push(freed(node)),
        Some(effect @ (Effect::Call | Effect::Return { .. })) => {
            row(thread, EntryKind::Event, format!("{operation} {effect}"), Vec::new())
        }
        _ => Entry {
            line: Some(step.line),
            ..row(thread, EntryKind::Statement, code(&step.source).into(), notes(step))
        },
    };
    rows.push(first);
    if let Some(failure @ Effect::Fail { .. }) = step.effects.last() {
        rows.push(row(thread, EntryKind::Failure, failure.to_string(), Vec::new()));
    }
}

/// A source line without its comment.
fn code(source: &str) -> &str {
    source.split("//").next().unwrap_or(source)
}

/// The effects of a step, without those that its neighbours or its source already tell.
fn notes(step: &TraceStep) -> Vec<String> {
    // What the later effects tell: the values that they show, and whether a CAS succeeds.
    let (mut shown, mut succeeds, mut notes) = (BTreeSet::new(), false, Vec::new());
    for effect in without_rewrites(std::slice::from_ref(step)).into_iter().rev() {
        let is_told = match effect {
            Effect::Read { value, .. } => succeeds || shown.contains(value.as_str()),
            Effect::SchemeCall { arguments, .. } => arguments.is_empty(),
            other => matches!(other, Effect::Fail { .. }),
        };
        if !is_told {
            notes.push(effect.to_string());
        }
        match effect {
            Effect::Assign { value, .. } => _ = shown.insert(value.as_str()),
            Effect::Read { place, .. } => shown.extend(place.split_once("->").map(|it| it.0)),
            Effect::Cas { succeeded } => succeeds |= succeeded,
            _ => {}
        }
    }
    notes.reverse();
    notes
}
