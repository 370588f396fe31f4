//! The stack as a domain for the engine.

use crate::effects::Effect;
use crate::frames::Frames;
use crate::notes::Notes;
use crate::packing::{Control, Packer};
use crate::plan::Plan;
use crate::stack::Stack;
use crate::step::Stepper;
use crate::views::Finisher;
use crate::{Options, Reductions, Strategy, ViewThreads};
use std::time::Instant;
use tenure_domain::{Context, Retention, State, Stop, Unsupported, Words};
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
    pub(crate) recheck: bool,
    /// The threads of a view.
    pub(crate) threads: usize,
    pub(crate) packer: Packer,
}

impl<'a> Semantics<'a> {
    pub(crate) fn new(
        plan: &'a Plan<'a>,
        stack: Stack,
        retention: Vec<Retention>,
        &Options { strategy, cut_steps_at, recheck, .. }: &Options<'_>,
        reductions: Reductions,
    ) -> Result<Self, Unsupported> {
        let threads = if strategy.view_threads == ViewThreads::Two { 2 } else { 1 };
        let packer = Packer::new(&plan.slots, &stack.layout, threads)?;
        Ok(Self {
            plan,
            stack,
            retention,
            strategy,
            reductions,
            cut_steps_at,
            recheck,
            threads,
            packer,
        })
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
            *scratch.notes.times.entry(Packer::control(view)).or_default() += start.elapsed();
        }
        result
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
        let (at, meter) = (Packer::control(view), out.meter());
        self.timed(
            view,
            scratch,
            |Scratch { notes, frames, finisher, context, work, unpacking, view: state }| {
                // An alarm in this worker's last step may have left these behind.
                context.reset();
                frames.clear();
                let mut stepper =
                    Stepper { semantics: self, notes, frames, finisher, context, work, out };
                let result = self.unpack(view, state, unpacking, meter, |state| {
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
        let (at, meter) = (Packer::control(view), out.meter());
        if self.is_in_init(at) {
            return Ok(());
        }
        self.timed(
            view,
            scratch,
            |Scratch { notes, finisher, work, unpacking, view: state, .. }| {
                self.unpack(view, state, unpacking, meter, |state| {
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
        Packer::join(into, other, |into, other| self.stack.shape.join(into, other, &self.stack))
    }
}
