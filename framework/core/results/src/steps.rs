//! Folds the abstract steps that led to an alarm into a few lines.

use crate::{AlarmStep, counted};

/// The entries to keep at each end of a long list. The last ones tell most.
const FIRST: usize = 3;
const LAST: usize = 9;
/// The most source lines that one entry lists.
const LINES: usize = 12;

/// Whether another thread acts, and its procedure and line unless it is idle.
type Step<'a> = (bool, Option<(&'a str, u32)>);

/// The lines for a reader.
pub fn fold_steps(steps: &[AlarmStep]) -> Vec<String> {
    let steps = steps.iter().map(|step| {
        (step.by_other, step.procedure.as_deref().zip(step.span.map(|span| span.line)))
    });
    fold_plain(&steps.collect::<Vec<Step<'_>>>())
}

fn fold_plain(steps: &[Step<'_>]) -> Vec<String> {
    let same = |a: &Step<'_>, b: &Step<'_>| a.0 == b.0 && a.1.map(|at| at.0) == b.1.map(|at| at.0);
    let stretches: Vec<&[Step<'_>]> = steps.chunk_by(same).collect();
    let mut lines: Vec<String> = stretches.iter().copied().map(entry).collect();
    if lines.len() > FIRST + 1 + LAST {
        let middle = FIRST..lines.len() - LAST;
        let hidden = stretches[middle.clone()].iter().map(|stretch| stretch.len()).sum();
        lines.splice(middle, [format!("... {} ...", counted(hidden, "more step"))]);
    }
    lines
}

/// A stretch of steps by one side in one procedure.
fn entry(stretch: &[Step<'_>]) -> String {
    let (by_other, at) = stretch[0];
    let who = if by_other { "another thread" } else { "this thread" };
    let Some((procedure, _)) = at else {
        let times =
            if stretch.len() > 1 { format!(" ({} times)", stretch.len()) } else { String::new() };
        return format!("{who:14}  begins an operation{times}");
    };
    let lines: Vec<u32> = stretch.iter().filter_map(|step| Some(step.1?.1)).collect();
    let runs = lines.chunk_by(u32::eq).map(|run| match run.len() {
        times if by_other && times > 1 => format!("{} ({times} times)", run[0]),
        _ => run[0].to_string(),
    });
    let mut runs: Vec<String> = runs.collect();
    if runs.len() > LINES {
        runs.splice(FIRST..runs.len() - (LINES - FIRST - 1), ["...".to_owned()]);
    }
    let noun = if runs.len() == 1 { "line" } else { "lines" };
    format!("{who:14}  {procedure}, {noun} {}", runs.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_takes_one_line() {
        let (own, other) = (|line| (false, Some(("pop", line))), (true, Some(("push", 9))));
        assert_eq!(
            fold_plain(&[(false, None), own(3), own(3), own(5), other, other, own(6)]),
            [
                "this thread     begins an operation",
                "this thread     pop, lines 3, 5",
                "another thread  push, line 9 (2 times)",
                "this thread     pop, line 6",
            ]
        );
    }

    #[test]
    fn long_lists_lose_their_middle() {
        let steps = |turn: u32| (0..100).map(move |line| (line % turn == 1, Some(("pop", line))));
        let lines = fold_plain(&steps(2).collect::<Vec<_>>());
        assert_eq!((lines.len(), lines[FIRST].as_str()), (13, "... 88 more steps ..."));
        let alone = fold_plain(&steps(1).collect::<Vec<_>>());
        assert_eq!(
            alone,
            ["this thread     pop, lines 0, 1, 2, ..., 92, 93, 94, 95, 96, 97, 98, 99"]
        );
    }
}
