//! Small edits that make a failing run easier to read. Each is kept only if the run still fails.

use super::{Camera, FUEL, Run, Subject, replay_with};
use crate::analysis::Data;
use crate::explore::Budget;
use crate::script::Action;
use crate::value::Thread;
use crate::{Effect, Stop, Violation};
use tenure_ir::Constant;

/// The most work to spend on edits. They take up to cubic time, so a long run gets only some.
const EFFORT: usize = 1 << 28;

struct Tidier<'a, 'b> {
    subject: &'a Subject<'a>,
    run: Run,
    budget: &'a mut Budget<'b>,
    /// The budget's work when the edits began.
    start: usize,
}

/// There is no more time for edits.
struct Enough;

/// The most readable variant of a run that the budget allows for. A model comes with its `data`.
pub(crate) fn tidy(
    subject: &Subject,
    run: Run,
    data: Option<&Data>,
    budget: &mut Budget,
) -> Result<Violation, Stop> {
    let mut tidier = Tidier { subject, run, start: budget.work, budget };
    let Some(data) = data else {
        while let Ok(true) = tidier.join_two_turns() {}
        return Ok(tidier.run.violation);
    };
    _ = tidier.drop_frees().and_then(|()| tidier.join_scheme_calls());
    if data.is_opaque() {
        _ = tidier.number_arguments(data);
    }
    let (run, camera) = (tidier.run, Some(Camera::new(&subject.program)));
    match replay_with(subject, run.script, camera, FUEL, budget) {
        Ok(with_heaps) => Ok(with_heaps.violation),
        Err(fault @ Stop::NoReplay(_)) => Err(fault),
        Err(_) => Ok(run.violation),
    }
}

impl Tidier<'_, '_> {
    /// Says whether `script` has replaced the run.
    fn attempt(
        &mut self,
        script: Vec<Action>,
        is_better: impl Fn(&Run, &Run) -> bool,
    ) -> Result<bool, Enough> {
        self.budget.spend_on_run(script.len(), 0).map_err(|_| Enough)?;
        if self.budget.interrupted || self.budget.work.wrapping_sub(self.start) > EFFORT {
            return Err(Enough);
        }
        // An edit may send a step into a loop that never ends.
        let fuel = 2 * self.run.instructions;
        match replay_with(self.subject, script, None, fuel, self.budget) {
            Ok(run) if is_better(&run, &self.run) => self.run = run,
            Ok(_) | Err(Stop::NoReplay(_)) => return Ok(false),
            Err(_) => return Err(Enough),
        }
        Ok(true)
    }

    /// The search frees whatever it can. Without a free that is not needed, a use after free may
    /// also turn out to be a double retire, which is nearer to the cause.
    fn drop_frees(&mut self) -> Result<(), Enough> {
        for position in (0..self.run.script.len()).rev() {
            if matches!(self.run.script.get(position), Some(Action::Free(_))) {
                let mut script = self.run.script.clone();
                script.remove(position);
                self.attempt(script, |_, _| true)?;
            }
        }
        Ok(())
    }

    /// The search likes to switch threads between a call into the scheme and its return. To a
    /// reader, such a protection seems to hold before it does, so the call is delayed if it can be.
    fn join_scheme_calls(&mut self) -> Result<(), Enough> {
        let late_returns = |run: &Run| {
            let effects = run.violation.trace.iter().flat_map(|step| &step.effects);
            effects.filter(|effect| matches!(effect, Effect::SchemeReturn { .. })).count()
        };
        for start in (0..self.run.script.len()).rev() {
            if let Some([step @ Action::Resume(_), Action::Event, rest @ ..]) =
                self.run.script.get(start..)
                && let Some(distance @ 1..) = rest.iter().position(|action| action == step)
            {
                let mut script = self.run.script.clone();
                script[start..start + 2 + distance].rotate_left(2);
                self.attempt(script, |new, old| late_returns(new) < late_returns(old))?;
            }
        }
        Ok(())
    }

    /// The search uses a value again once it is gone. Values that count up are easier to follow.
    fn number_arguments(&mut self, data: &Data) -> Result<bool, Enough> {
        let mut script = self.run.script.clone();
        let mut numbers = (1..).filter(|number| !data.literals.contains(number));
        for action in &mut script {
            if let Action::Call(_, _, arguments) = action {
                let integers = arguments.iter_mut().filter(|it| matches!(it, Constant::Int(_)));
                integers.zip(&mut numbers).for_each(|(it, number)| *it = Constant::Int(number));
            }
        }
        self.attempt(script, |new, old| new.violation.kind == old.violation.kind)
    }

    /// Makes one turn of two that a thread takes, and says whether it could.
    fn join_two_turns(&mut self) -> Result<bool, Enough> {
        let script = self.run.script.clone();
        let all = turns(&script);
        let start = |turn: usize| all.get(turn).map_or(script.len(), |&(start, _)| start);
        let is_better = |new: &Run, old: &Run| {
            new.violation.kind == old.violation.kind && turns(&new.script).len() < all.len()
        };
        for (first, &(_, thread)) in all.iter().enumerate() {
            let Some(second) = (first + 1..all.len()).find(|&turn| all[turn].1 == thread) else {
                continue;
            };
            // The two meet somewhere among the steps that the other threads take between them.
            let between = start(first + 1)..=start(second);
            for cut in between.filter(|&cut| script[cut].thread().is_some()) {
                let mut script = script.clone();
                script[start(first)..cut].rotate_left(start(first + 1) - start(first));
                script[cut..start(second + 1)].rotate_left(start(second) - cut);
                if self.attempt(script, is_better)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// The stretches in which one thread runs: where each begins, and whose it is.
fn turns(script: &[Action]) -> Vec<(usize, Thread)> {
    let steps = script.iter().enumerate().filter_map(|(at, action)| Some((at, action.thread()?)));
    let mut turns: Vec<_> = steps.collect();
    turns.dedup_by_key(|&mut (_, thread)| thread);
    turns
}
