//! The stack as a domain for the engine.

use crate::effects::Effect;
use crate::notes::Notes;
use crate::plan::Plan;
use crate::stack::Stack;
use crate::step::{Frames, Stepper};
use crate::views::{Control, Finisher, control};
use crate::{Options, Reductions, Strategy, ViewThreads};
use std::time::Instant;
use tenure_domain::{
    Actor, Context, Event, Label, Retention, Scope, State, Stop, Unsupported, Variable, Words,
};
use tenure_engine::{Domain, EffectId, Packed, Sink};

/// An alarm as it is raised.
#[derive(Debug)]
pub(crate) struct Raised {
    pub(crate) stop: Stop,
    pub(crate) at: Control,
    pub(crate) state: Box<State>,
}

impl Raised {
    /// Turns the end of a branch into the end of the attempt, unless it was just infeasible.
    #[inline]
    pub(crate) fn check(result: Result<(), Stop>, at: Control, state: &State) -> Result<(), Self> {
        match result {
            Ok(()) | Err(Stop::Infeasible) => Ok(()),
            Err(stop) => Err(Self { stop, at, state: Box::new(state.clone()) }),
        }
    }
}

pub(crate) struct Scratch {
    pub(crate) notes: Notes,
    frames: Frames,
    finisher: Finisher,
    /// For the choices of one instruction.
    context: Context,
    work: State,
    unpacking: Context,
    view: State,
}

pub(crate) struct Semantics<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) stack: Stack,
    pub(crate) retention: Vec<Retention>,
    pub(crate) strategy: Strategy,
    pub(crate) reductions: Reductions,
    pub(crate) cut_steps_at: usize,
    /// The threads of a view.
    pub(crate) threads: usize,
    /// Their locals, if some layer labels those.
    pub(crate) variables: Vec<Variable>,
}

pub(crate) fn emitted(words: &Words) -> Packed<'_> {
    let packed = words.packed();
    Packed { key: packed.key, value: packed.value }
}

/// The first word of a value: a label of the view, and how many words precede the shape's.
#[inline]
pub(crate) fn header(label: Label, length: usize) -> u64 {
    label.to_bits() | (length as u64) << Label::BITS
}

impl<'a> Semantics<'a> {
    pub(crate) fn new(
        plan: &'a Plan<'a>,
        stack: Stack,
        retention: Vec<Retention>,
        &Options { strategy, cut_steps_at, .. }: &Options<'_>,
        reductions: Reductions,
    ) -> Result<Self, Unsupported> {
        let threads = if strategy.view_threads == ViewThreads::Two { 2 } else { 1 };
        let mut variables = plan.slots.variables(threads)?;
        if !stack.layout.has_properties(Scope::Variable) {
            variables.clear();
        }
        Ok(Self { plan, stack, retention, strategy, reductions, cut_steps_at, threads, variables })
    }

    pub(crate) fn blank(&self) -> State {
        let state = State::new(self.plan.slots.root_count, self.plan.slots.pointer_count);
        if self.threads == 2 { state.with_partner() } else { state }
    }

    #[inline]
    pub(crate) fn is_in_init(&self, at: Control) -> bool {
        at.is_some_and(|pc| self.plan.operation(pc).is_none())
    }

    /// Runs `work`, and books its time to the view's control point if the stack is timed.
    #[inline]
    fn timed<T>(
        &self,
        view: Packed<'_>,
        scratch: &mut Scratch,
        work: impl FnOnce(&mut Scratch) -> T,
    ) -> T {
        let start = (!self.stack.clocks.is_empty()).then(Instant::now);
        let result = work(scratch);
        if let Some(start) = start {
            *scratch.notes.times.entry(control(view)).or_default() += start.elapsed();
        }
        result
    }
}

impl Stepper<'_, '_> {
    /// Emits what the environment can do to single nodes.
    fn environment(&mut self, view: &State, at: Control) -> Result<(), Raised> {
        let Self { semantics, work, context, finisher, out, .. } = self;
        let stack = &semantics.stack;
        for id in
            view.ids().filter(|&id| stack.volatile.may(view[id].label) && !view[id].is_address())
        {
            loop {
                work.copy_from(view);
                let mut act = || {
                    let node = if work[id].is_summary() {
                        stack.shape.materialize(work, id, stack, context)?
                    } else {
                        id
                    };
                    stack.tell(Event::Environment(node), work, context)?;
                    stack.shape.survey(work);
                    semantics.settle(work, Actor::Other, at, finisher, out)
                };
                Raised::check(act(), at, work)?;
                if !context.advance() {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Domain for Semantics<'_> {
    type Effect = Effect;
    type Alarm = Raised;
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch {
            notes: Notes::default(),
            frames: Frames::default(),
            finisher: Finisher {
                context: Context::default(),
                state: self.blank(),
                words: Words::default(),
            },
            context: Context::default(),
            work: self.blank(),
            unpacking: Context::default(),
            view: self.blank(),
        }
    }

    fn start(&self, scratch: &mut Scratch, out: &mut Sink<'_>) -> Result<(), Raised> {
        let Scratch { notes, frames, finisher, context, work, .. } = scratch;
        let mut state = self.blank();
        state.label = self.stack.view.initial();
        state.begin_step();
        context.reset();
        Stepper { semantics: self, notes, frames, finisher, context, work, out }.call(&state, None)
    }

    fn step(
        &self,
        view: Packed<'_>,
        scratch: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        let at = control(view);
        self.timed(
            view,
            scratch,
            |Scratch { notes, frames, finisher, context, work, unpacking, view: state }| {
                context.reset();
                let mut stepper =
                    Stepper { semantics: self, notes, frames, finisher, context, work, out };
                let result = self.unpack(view, state, unpacking, |state| {
                    stepper.environment(state, at)?;
                    stepper.resume(state, at)?;
                    if self.has_partner(at) {
                        let at = self.swap_threads(state, at);
                        stepper.resume(state, at)?;
                    }
                    Ok(())
                });
                if std::mem::take(&mut notes.met_aba) {
                    notes.aba_prone.insert(view.key.to_vec());
                }
                result
            },
        )
    }

    fn interfere(
        &self,
        view: Packed<'_>,
        effects: &[(EffectId, &Effect)],
        scratch: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        let at = control(view);
        if self.is_in_init(at) {
            return Ok(());
        }
        self.timed(
            view,
            scratch,
            |Scratch { notes, finisher, work, unpacking, view: state, .. }| {
                self.unpack(view, state, unpacking, |state| {
                    self.apply(state, at, effects, (work, finisher, notes), out)
                })
            },
        )
    }

    fn prepare(&self, effect: Packed<'_>) -> Effect {
        self.unpack_effect(effect)
    }

    fn share(&self, grown: &mut Effect, other: &mut Effect) -> bool {
        grown.share_bystanders(other)
    }

    fn join(&self, into: &mut [u64], other: &[u64]) -> bool {
        // The indexed properties of a view are exact, so the header joins bit by bit.
        let (header, heap) = into.split_at_mut((other[0] >> Label::BITS) as usize);
        let mut grew = false;
        for (word, other) in header.iter_mut().zip(other) {
            grew |= other & !*word != 0;
            *word |= other;
        }
        self.stack.shape.join(heap, &other[header.len()..], &self.stack) | grew
    }
}
