//! The check for harmful ABAs (Wolff's thesis, Definition 7.18 and Section 7.5.1).
//!
//! The one address that is reused is the one under comparison. The ABA is harmless if the thread,
//! had the comparison failed, would come back to it by silent steps of its own, pass it with valid
//! pointers, and be in a state that covers the one after the ABA. As in the thesis, the fixpoint
//! also explores the state after the ABA, since that one address may be reused.

use crate::commands::Machine;
use crate::conditions::Decision;
use crate::step::{Progress, Stepper};
use crate::views::clear_dead;
use tenure_domain::{Context, State, Stop, Words};
use tenure_engine::Domain;
use tenure_ir::{Instr, Pc};

/// The instructions after which the search for a way back gives up.
const PATIENCE: usize = 2000;

impl Stepper<'_, '_> {
    /// `before` is the state at the comparison `pc`. The work state is the one at `next`, after it
    /// has succeeded by an ABA.
    pub(crate) fn check_aba(
        &mut self,
        pc: Pc,
        progress: Progress,
        before: &State,
        next: Pc,
    ) -> Result<(), Stop> {
        let semantics = self.semantics;
        let (plan, stack) = (semantics.plan, &semantics.stack);
        self.notes.met_aba = true;
        let pack = |mut state: State| {
            let mut words = Words::default();
            clear_dead(plan, Some(next), &mut state);
            stack.shape.survey(&mut state);
            semantics.pack(&mut state, Some(next), &mut words);
            words
        };
        let goal = pack(self.work.clone());
        let covers_goal = |state: &State| {
            let words = pack(state.clone());
            let (found, goal) = (words.packed(), goal.packed());
            found.key == goal.key && !semantics.join(&mut found.value.to_vec(), goal.value)
        };

        let mut pending = std::collections::VecDeque::from([(pc, progress, before.clone())]);
        for _ in 0..PATIENCE {
            let Some((at, progress, from)) = pending.pop_front() else { break };
            if semantics.is_visible(&from, progress) {
                continue;
            }
            let mut context = Context::default();
            loop {
                self.out.meter().hold(pending.len() * size_of::<State>());
                self.proceed()?;
                let mut state = from.clone();
                let machine = Machine {
                    plan,
                    stack,
                    pc: at,
                    progress,
                    state: &mut state,
                    context: &mut context,
                    notes: self.notes,
                };
                match &plan.program[at].instr {
                    Instr::Do(command, after) => {
                        if let Ok(progress) = machine.execute(command) {
                            pending.push_back((*after, progress, state));
                        }
                    }
                    Instr::Branch { condition, yes, no } => {
                        if let Ok(Decision { holds, by_reuse: false }) = machine.decide(*condition)
                        {
                            let after = if holds { *yes } else { *no };
                            if at == pc && after == next && covers_goal(&state) {
                                return Ok(());
                            }
                            pending.push_back((after, progress, state));
                        }
                    }
                    other => pending.extend(
                        other.successors().into_iter().map(|after| (after, progress, from.clone())),
                    ),
                }
                if !context.advance() {
                    break;
                }
            }
        }
        Err(stack.alarms.harmful_aba)
    }
}
