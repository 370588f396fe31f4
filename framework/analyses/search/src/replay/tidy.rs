//! Small edits that make a failing run easier to read. Each is kept only if the run still fails.

use super::{Camera, replay, replay_with};
use crate::analysis::Analysis;
use crate::script::Action;
use crate::{Effect, Stop, Violation};
use tenure_ir::Constant;

struct Run<'a> {
    analysis: &'a Analysis<'a>,
    script: Vec<Action>,
    violation: Violation,
}

/// Replays the most readable variant of `script`.
pub(crate) fn tidy(analysis: &Analysis, script: Vec<Action>) -> Result<Violation, Stop> {
    let violation = replay(analysis.subject, &script)?;
    let mut run = Run { analysis, script, violation };
    run.drop_frees();
    run.join_scheme_calls();
    if analysis.data.is_opaque() {
        run.number_arguments();
    }
    replay_with(analysis.subject, &run.script, Some(Camera::new(analysis.program)))
}

impl Run<'_> {
    fn attempt(&mut self, script: Vec<Action>, is_better: impl Fn(&Violation, &Violation) -> bool) {
        if let Ok(violation) = replay(self.analysis.subject, &script)
            && is_better(&violation, &self.violation)
        {
            (self.script, self.violation) = (script, violation);
        }
    }

    /// The search frees whatever it can. Without a free that is not needed, a use after free may
    /// also turn out to be a double retire, which is nearer to the cause.
    fn drop_frees(&mut self) {
        for position in (0..self.script.len()).rev() {
            if matches!(self.script[position], Action::Free(_)) {
                let mut script = self.script.clone();
                script.remove(position);
                self.attempt(script, |_, _| true);
            }
        }
    }

    /// The search likes to switch threads between a call into the scheme and its return. To a
    /// reader, such a protection seems to hold before it does, so the call is delayed if it can be.
    fn join_scheme_calls(&mut self) {
        let late_returns = |violation: &Violation| {
            let effects = violation.trace.iter().flat_map(|step| &step.effects);
            effects.filter(|effect| matches!(effect, Effect::SchemeReturn { .. })).count()
        };
        for start in (0..self.script.len()).rev() {
            let [step @ Action::Resume(_), Action::Event, rest @ ..] = &self.script[start..] else {
                continue;
            };
            if let Some(distance @ 1..) = rest.iter().position(|action| action == step) {
                let mut script = self.script.clone();
                script[start..start + 2 + distance].rotate_left(2);
                self.attempt(script, |new, old| late_returns(new) < late_returns(old));
            }
        }
    }

    /// The search uses a value again once it is gone. Values that count up are easier to follow.
    fn number_arguments(&mut self) {
        let mut script = self.script.clone();
        let mut numbers = (1..).filter(|number| !self.analysis.data.literals.contains(number));
        for action in &mut script {
            if let Action::Call(_, _, arguments) = action {
                let integers = arguments.iter_mut().filter(|it| matches!(it, Constant::Int(_)));
                integers.zip(&mut numbers).for_each(|(it, number)| *it = Constant::Int(number));
            }
        }
        self.attempt(script, |new, old| new.kind == old.kind);
    }
}
