//! Makes a failing run easier to read, runs it again from the start, and confirms it.

use super::history;
use super::machine::{Halt, INIT, Machine, Move};
use super::narration::Narrator;
use std::ops::Range;
use tenure_ir::{Span, ViolationKind};
use tenure_search::Violation;

/// Tidying takes cubic time, so longer runs are left as they are.
const LONGEST_TO_TIDY: usize = 400;

/// Fails with the reason why the run is not confirmed.
pub(super) fn violation(
    machine: &Machine<'_>,
    mut script: Vec<Move>,
) -> Result<Violation, &'static str> {
    let (kind, ..) = play(machine, &script, None).ok_or("it does not fail")?;
    while script.len() <= LONGEST_TO_TIDY
        && let Some(better) = improve(machine, &script, kind)
    {
        script = better;
    }
    let mut narrator = Narrator::default();
    narrator.begin(INIT, &machine.program.init.name, &[]);
    let (kind, span, _) = play(machine, &script, Some(&mut narrator)).ok_or("it does not fail")?;
    if !history::is_fair(machine.scheme, &narrator.history) {
        return Err("its client retires an address twice");
    }
    let who = match script.last().map_or(INIT, |step| step.thread) {
        INIT => "`init`".to_owned(),
        thread => format!("Thread {thread}"),
    };
    let message = match kind {
        ViolationKind::NullDereference => format!("{who} dereferences NULL."),
        ViolationKind::Assertion => {
            format!("{who} fails an assertion, or releases a lock that it does not hold.")
        }
        _ => history::objection(machine.scheme, &narrator.history)
            .ok_or("the scheme allows its history")?,
    };
    Ok(Violation { kind, span, message, trace: narrator.trace, heaps: Vec::new() })
}

/// How and where a script fails, and after how many steps.
fn play(
    machine: &Machine<'_>,
    script: &[Move],
    mut narrator: Option<&mut Narrator>,
) -> Option<(ViolationKind, Span, usize)> {
    let mut cells = machine.initial();
    for (index, step) in script.iter().enumerate() {
        match machine.step(&mut cells, &mut step.clone(), narrator.as_deref_mut()) {
            Ok(()) => {}
            Err(Halt::Failed(kind, span)) => return Some((kind, span, index + 1)),
            Err(Halt::Blocked | Halt::Beyond(_)) => break,
        }
    }
    None
}

/// The stretches in which one thread runs.
fn turns(script: &[Move]) -> Vec<Range<usize>> {
    let mut end = 0;
    let turn = |steps: &[Move]| {
        end += steps.len();
        end - steps.len()..end
    };
    script.chunk_by(|a, b| a.thread == b.thread).map(turn).collect()
}

/// A script that fails in the same way, and in which two turns of a thread have become one.
fn improve(machine: &Machine<'_>, script: &[Move], kind: ViolationKind) -> Option<Vec<Move>> {
    let all = turns(script);
    all.iter().enumerate().find_map(|(index, first)| {
        let thread = script[first.start].thread;
        let second = all[index + 1..].iter().find(|turn| script[turn.start].thread == thread)?;
        // The two meet somewhere among the steps that the other threads take between them.
        (first.end..=second.start).find_map(|cut| {
            let parts =
                [0..first.start, first.end..cut, first.clone(), second.clone(), cut..second.start];
            let parts = parts.into_iter().chain(std::iter::once(second.end..script.len()));
            let mut candidate: Vec<Move> = parts.flat_map(|part| &script[part]).cloned().collect();
            let (found, _, length) = play(machine, &candidate, None)?;
            candidate.truncate(length);
            (found == kind && turns(&candidate).len() < all.len()).then_some(candidate)
        })
    })
}
