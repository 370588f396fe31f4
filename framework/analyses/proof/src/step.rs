//! One step of a view's own thread: control flow from one yield to the next.
//!
//! A step runs on through a yield as long as it has the form "right movers, one other action, left
//! movers". Every run can be reordered into such steps (Lipton, 1975).

use crate::Reuse;
use crate::commands::{Machine, is_owned, origin, scalar};
use crate::conditions::Decision;
use crate::frames::Frames;
use crate::notes::Notes;
use crate::packing::Control;
use crate::plan::Follows;
use crate::semantics::{Raised, Semantics};
use crate::views::{Finisher, clear_dead};
use tenure_domain::{Actor, Context, Event, Origin, Scalar, State, Stop, Variable};
use tenure_engine::Sink;
use tenure_ir::{Instr, OperationId, Pc};

/// Past either of these, a step may be in a loop or have very many paths. It then looks for states
/// that it has met before, and ends at the next yield.
const CALM_INSTRUCTIONS: usize = 2000;
const CALM_CELLS: usize = 26;
const MOST_STATES: usize = 200_000;

/// What a step has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Progress {
    /// Where it began.
    pub(crate) from: Control,
    /// It has written a node that only this thread knows.
    pub(crate) wrote_private: bool,
    /// It has done something other than right movers.
    pub(crate) committed: bool,
    /// It has stored a pointer where others may see it, so its ownership may be out of date.
    pub(crate) relinked: bool,
    /// It has written a shared Boolean, number or lock, which may vouch for the state of the heap.
    pub(crate) signals: bool,
    /// Its last write to shared memory, or annotation.
    pub(crate) last_write: Option<Pc>,
    /// Its last retire.
    pub(crate) last_retire: Option<Pc>,
}

pub(crate) struct Stepper<'a, 'b> {
    pub(crate) semantics: &'a Semantics<'a>,
    pub(crate) notes: &'a mut Notes,
    pub(crate) frames: &'a mut Frames,
    pub(crate) finisher: &'a mut Finisher,
    pub(crate) context: &'a mut Context,
    pub(crate) work: &'a mut State,
    pub(crate) out: &'a mut Sink<'b>,
}

impl Stepper<'_, '_> {
    /// Takes every step from a view.
    pub(crate) fn resume(&mut self, view: &State, at: Control) -> Result<(), Raised> {
        let program = self.semantics.plan.program;
        let Some(pc) = at else {
            return (0..program.operations.len())
                .try_for_each(|index| self.call(view, Some(OperationId::new(index))));
        };
        let Instr::Yield(next) = program[pc].instr else {
            unreachable!("views are stored at yields")
        };
        self.frames.push(next, Progress { from: at, ..Progress::default() }, view);
        self.run(view.clone())
    }

    /// Takes the first step of an operation, or of `init`.
    pub(crate) fn call(
        &mut self,
        view: &State,
        operation: Option<OperationId>,
    ) -> Result<(), Raised> {
        let (plan, stack) = (self.semantics.plan, &self.semantics.stack);
        let procedure = operation.map_or(&plan.program.init, |operation| {
            &plan.program.operations[operation.index()].body
        });
        let entry = procedure.entry;
        self.branch(view, Some(entry), |this| {
            let unset =
                plan.liveness.at(entry).filter(|local| !procedure.parameters.contains(local));
            let mut first = Scalar::Absent;
            for (index, local) in procedure.parameters.iter().copied().chain(unset).enumerate() {
                let Variable::Scalar(slot) = plan.slot(entry, local) else { continue };
                let origin = match origin(procedure.locals[local.index()].ty) {
                    Origin::Number if index < procedure.parameters.len() => Origin::Argument,
                    origin => origin,
                };
                stack.tell(Event::Havoc(slot, origin), this.work, this.context)?;
                if procedure.parameters.first() == Some(&local) {
                    first = Scalar::Slot(slot);
                }
            }
            if let Some(operation) = operation {
                stack.tell(Event::Invoke(operation, first), this.work, this.context)?;
            }
            this.frames.push(entry, Progress::default(), this.work);
            Ok(())
        })?;
        self.run(view.clone())
    }

    /// Emits what the environment can do to single nodes.
    pub(crate) fn environment(&mut self, view: &State, at: Control) -> Result<(), Raised> {
        let (semantics, stack) = (self.semantics, &self.semantics.stack);
        for id in
            view.ids().filter(|&id| stack.volatile.may(view[id].label) && !view[id].is_address())
        {
            self.branch(view, at, |this| {
                let node = if view[id].is_summary() {
                    stack.shape.materialize(this.work, id, stack, this.context)?
                } else {
                    id
                };
                stack.tell(Event::Environment(node), this.work, this.context)?;
                stack.shape.survey(this.work);
                semantics.settle(this.work, Actor::Other, at, this.finisher, this.out)
            })?;
        }
        Ok(())
    }

    /// Counts one unit of work and what the step holds, and fails if a budget has run out.
    #[inline]
    pub(crate) fn proceed(&self) -> Result<(), Stop> {
        self.out.meter().hold(self.frames.bytes());
        self.semantics.stack.proceed(self.out.meter())
    }

    /// Runs `action` on a copy of `state`, once for each combination of its choices.
    #[inline]
    fn branch(
        &mut self,
        state: &State,
        at: Control,
        mut action: impl FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Raised> {
        loop {
            self.work.copy_from(state);
            Raised::check(self.proceed().and_then(|()| action(self)), at, self.work)?;
            if !self.context.advance() {
                return Ok(());
            }
        }
    }

    fn run(&mut self, mut state: State) -> Result<(), Raised> {
        let semantics = self.semantics;
        let (mut executed, mut calm) = (0, true);
        let calm_instructions = CALM_INSTRUCTIONS.min(semantics.cut_steps_at);
        let calm_cells = CALM_CELLS.min(semantics.cut_steps_at);
        while let Some((pc, progress)) = self.frames.pop(&mut state) {
            Raised::check(self.proceed(), Some(pc), &state)?;
            executed += 1;
            calm &= executed < calm_instructions && state.cells().len() < calm_cells;
            if !calm && semantics.plan.points[pc.index()].is_merge {
                let result = self.meet_again(pc, progress, &mut state);
                Raised::check(result, Some(pc), &state)?;
                if result.is_err() {
                    continue;
                }
            }
            match &semantics.plan.program[pc].instr {
                Instr::Yield(next) if calm && self.runs_through(pc, progress, &state) => {
                    self.frames.push(*next, progress, &state)
                }
                Instr::Yield(_) | Instr::Return(_) => self.finish(pc, progress, &state)?,
                Instr::Choose(targets) => {
                    targets.iter().for_each(|&target| self.frames.push(target, progress, &state))
                }
                Instr::Fail => {
                    Raised::check(Err(semantics.stack.alarms.assertion), Some(pc), &state)?
                }
                Instr::Do(command, next) => self.branch(&state, Some(pc), |this| {
                    let progress = this.machine(pc, progress).execute(command)?;
                    this.frames.push(*next, progress, this.work);
                    Ok(())
                })?,
                Instr::Branch { condition, yes, no } => self.branch(&state, Some(pc), |this| {
                    let Decision { holds, by_reuse } =
                        this.machine(pc, progress).decide(*condition)?;
                    let next = if holds { *yes } else { *no };
                    if by_reuse && semantics.strategy.reuse == Reuse::One {
                        this.check_aba(pc, progress, &state, next)?;
                    }
                    this.frames.push(next, progress, this.work);
                    Ok(())
                })?,
            }
        }
        self.frames.clear();
        Ok(())
    }

    fn machine(&mut self, pc: Pc, progress: Progress) -> Machine<'_> {
        let (plan, stack) = (self.semantics.plan, &self.semantics.stack);
        Machine {
            plan,
            stack,
            pc,
            progress,
            state: self.work,
            context: self.context,
            notes: self.notes,
        }
    }

    fn runs_through(&self, pc: Pc, progress: Progress, state: &State) -> bool {
        let (plan, stack) = (self.semantics.plan, &self.semantics.stack);
        let is_left_mover = || match plan.points[pc.index()].follows {
            Follows::Never => false,
            Follows::Always => true,
            Follows::IfOwned(local) => match plan.slot(pc, local) {
                Variable::Pointer(slot) => is_owned(stack, state, state[slot], progress),
                Variable::Scalar(_) => false,
            },
        };
        self.semantics.reductions.movers && (!progress.committed || is_left_mover())
            || plan.operation(pc).is_none()
    }

    /// Summarizes a state, and ends its path if the step has been there before.
    fn meet_again(&mut self, pc: Pc, progress: Progress, state: &mut State) -> Result<(), Stop> {
        let stack = &self.semantics.stack;
        clear_dead(self.semantics.plan, Some(pc), state);
        stack.report_losses(state)?;
        stack.shape.compact(state, stack)?;
        match self.frames.meet(pc, progress, state, &self.semantics.packer.variables) {
            Some(met) if met > MOST_STATES => Err(stack.alarms.endless_step),
            Some(_) => Ok(()),
            None => Err(Stop::Infeasible),
        }
    }

    /// Ends the step at a yield or a return.
    fn finish(&mut self, pc: Pc, progress: Progress, state: &State) -> Result<(), Raised> {
        let write = progress.last_write.unwrap_or(pc);
        let mut blamed = write;
        let finished = self.branch(state, None, |this| {
            blamed = write;
            this.commit(pc, progress)?;
            blamed = pc;
            this.come_to_rest(pc)
        });
        finished.map_err(|raised| Raised { at: Some(blamed), ..raised })
    }

    /// Checks the writes of the step that ends at `pc`, and emits its effect.
    fn commit(&mut self, pc: Pc, progress: Progress) -> Result<(), Stop> {
        let (semantics, stack) = (self.semantics, &self.semantics.stack);
        stack.shape.survey(self.work);
        if semantics.plan.compares_garbage {
            stack.check_links(self.work)?;
        }
        // No thread sees a single step of `init`. What it leaves is checked in `spawn`.
        let Some(operation) = semantics.plan.operation(pc) else { return Ok(()) };
        stack.tell(Event::Commit(operation), self.work, self.context)?;
        let write = progress.last_write.unwrap_or(pc);
        self.notes.remarks.extend(self.context.take_remarks().map(|remark| (remark, write)));
        let is_visible = if stack.closes {
            semantics.emit_transitions(self.work, &mut self.finisher.words, self.out)?
        } else {
            semantics.emit_effect(self.work, progress, self.finisher, self.out)?
        };
        if is_visible {
            let at = progress.last_write.or(progress.last_retire).unwrap_or(pc);
            self.notes.writes.insert(semantics.writes(at, self.work));
            if stack.is_inspected {
                let key = self.finisher.words.packed().key.to_vec();
                self.notes.samples.entry(key).or_insert((at, self.work.clone()));
            }
        }
        Ok(())
    }

    /// Emits the views of the committed step that ends at `pc`.
    fn come_to_rest(&mut self, pc: Pc) -> Result<(), Stop> {
        let (semantics, plan) = (self.semantics, self.semantics.plan);
        let Instr::Return(result) = plan.program[pc].instr else {
            clear_dead(plan, Some(pc), self.work);
            return semantics.settle(self.work, Actor::This, Some(pc), self.finisher, self.out);
        };
        self.notes.returns.insert(pc);
        if plan.operation(pc).is_none() {
            clear_dead(plan, None, self.work);
            semantics.spawn(self.work, pc, self.context, &mut self.finisher.words, self.out)?;
            return semantics.settle(self.work, Actor::Other, None, self.finisher, self.out);
        }
        let result = result.map_or(Scalar::Absent, |result| scalar(plan, pc, result));
        semantics.stack.tell(Event::Return(result), self.work, self.context)?;
        clear_dead(plan, None, self.work);
        semantics.settle(self.work, Actor::This, None, self.finisher, self.out)
    }
}
