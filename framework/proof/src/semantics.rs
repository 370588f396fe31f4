//! The stack as a domain for the engine: stored views and effects, and interference.
//!
//! The key of a view is its control point, the exact part of its label, its scalars and the shape's
//! key. The key of an effect is what it writes to the view's label, and the shape's key. The value of
//! either is a label of the view and the shape's value.

use crate::plan::Plan;
use crate::stack::Stack;
use crate::step::{Frames, Progress, Stepper};
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::{Duration, Instant};
use tenure_domain::{
    Actor, Context, Event, Label, RemarkId, Retention, Scope, State, Stop, Values, Words,
};
use tenure_engine::{Domain, EffectId, Packed, Sink};
use tenure_ir::{Pc, Span};

/// Where a thread stands between two steps: at a yield, or between two operations.
pub(crate) type Control = Option<Pc>;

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

/// What a worker has noticed on the side.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    pub(crate) remarks: FxHashSet<(RemarkId, Pc)>,
    pub(crate) returns: FxHashSet<Pc>,
    /// The instructions that may have met a forgotten link.
    pub(crate) vague: FxHashSet<Span>,
    /// The time spent on the views at each point, if the stack is timed.
    pub(crate) times: FxHashMap<Control, Duration>,
}

/// The means to finish a step.
pub(crate) struct Finisher {
    pub(crate) context: Context,
    pub(crate) state: State,
    pub(crate) words: Words,
}

pub(crate) struct Scratch {
    pub(crate) notes: Notes,
    pub(crate) frames: Frames,
    pub(crate) finisher: Finisher,
    /// For the choices of one instruction or one match.
    pub(crate) context: Context,
    pub(crate) work: State,
    unpacking: Context,
    view: State,
}

pub(crate) struct Effect {
    before: Label,
    writes: Label,
    footprint: State,
}

pub(crate) struct Semantics<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) stack: Stack,
    pub(crate) retention: Vec<Retention>,
    pub(crate) movers: bool,
}

const SCALARS_PER_WORD: usize = 4;

pub(crate) fn control(view: Packed<'_>) -> Control {
    (view.key[0] as usize).checked_sub(1).map(Pc::new)
}

fn emitted(words: &Words) -> Packed<'_> {
    let packed = words.packed();
    Packed { key: packed.key, value: packed.value }
}

impl Semantics<'_> {
    fn blank(&self) -> State {
        State::new(self.plan.slots.root_count, self.plan.slots.pointer_count)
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

    /// Calls `each` on the states of a view, at the beginning of a step.
    fn unpack(
        &self,
        view: Packed<'_>,
        state: &mut State,
        context: &mut Context,
        mut each: impl FnMut(&mut State) -> Result<(), Raised>,
    ) -> Result<(), Raised> {
        let (scalars, key) =
            view.key[2..].split_at(self.plan.slots.scalar_count.div_ceil(SCALARS_PER_WORD));
        context.reset();
        loop {
            state.label = Label::from_bits(view.value[0]);
            for (slots, word) in state.scalars.chunks_mut(SCALARS_PER_WORD).zip(scalars) {
                for (slot, shift) in slots.iter_mut().zip((0..).step_by(16)) {
                    *slot = Values::from_bits((word >> shift) as u16);
                }
            }
            match self.stack.shape.unpack_view(
                tenure_domain::Packed { key, value: &view.value[1..] },
                state,
                context,
            ) {
                Ok(()) => {
                    self.stack.shape.survey(state);
                    state.begin_step();
                    each(state)?;
                }
                stopped => Raised::check(stopped, control(view), state)?,
            }
            if !context.advance() {
                return Ok(());
            }
        }
    }

    /// Lets the layers settle a surveyed state whose dead locals are cleared, and emits its views.
    #[inline]
    pub(crate) fn settle(
        &self,
        from: &State,
        actor: Actor,
        at: Control,
        finisher: &mut Finisher,
        out: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let Finisher { context, state, words } = finisher;
        let event = Event::Settle(actor, at.unwrap_or(Pc::new(0)), at.is_none());
        loop {
            state.copy_from(from);
            state.cells_mut().iter_mut().for_each(|cell| cell.set_pinned(false));
            match self.stack.tell(event, state, context) {
                Ok(()) => {
                    words.clear();
                    words.push_key(at.map_or(0, |pc| pc.index() as u64 + 1));
                    words.push_key(self.stack.view.exact_part(state.label).to_bits());
                    for slots in
                        state.scalars[..self.plan.slots.scalar_count].chunks(SCALARS_PER_WORD)
                    {
                        words.push_key(
                            slots
                                .iter()
                                .rev()
                                .fold(0, |word, slot| word << 16 | u64::from(slot.to_bits())),
                        );
                    }
                    words.push_value(state.label.to_bits());
                    let retention =
                        at.map_or(Retention::default(), |pc| self.retention[pc.index()]);
                    self.stack.shape.pack_view(state, retention, &self.stack, words);
                    out.view(emitted(words));
                }
                Err(Stop::Infeasible) => {}
                Err(alarm) => {
                    context.reset();
                    return Err(alarm);
                }
            }
            if !context.advance() {
                return Ok(());
            }
        }
    }

    /// Emits the effect of a committed step, if it has one.
    pub(crate) fn emit_effect(
        &self,
        from: &State,
        progress: Progress,
        finisher: &mut Finisher,
        out: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let stack = &self.stack;
        let relabelled = from.cells().iter().any(|cell| {
            !stack.is_private(cell) && stack.cells.writes(cell.before, cell.label) != Label::BOTTOM
        });
        if !progress.relinked
            && !relabelled
            && stack.view.writes(from.before, from.label) == Label::BOTTOM
        {
            return Ok(());
        }
        let Finisher { state, words, .. } = finisher;
        state.copy_from(from);
        for cell in state.cells_mut().iter_mut().filter(|cell| !cell.is_address()) {
            cell.set_new(stack.is_private(cell));
            cell.before = stack.as_seen_by_others(Scope::Cell, cell.before);
            cell.label = stack.as_seen_by_others(Scope::Cell, cell.label);
        }
        for root in from.roots_before().iter().filter_map(|root| root.cell()) {
            if progress.signals {
                state[root].set_context(true);
            }
        }
        let before = stack.as_seen_by_others(Scope::View, from.before);
        let writes = stack.view.writes(before, stack.as_seen_by_others(Scope::View, from.label));
        words.clear();
        words.push_key(writes.to_bits());
        words.push_value(stack.view.public_part(before).to_bits());
        if stack.shape.pack_effect(state, stack, words)? || writes != Label::BOTTOM {
            out.effect(emitted(words));
        }
        Ok(())
    }

    /// Emits what the environment can do to single nodes.
    fn environment(
        &self,
        view: &State,
        at: Control,
        scratch: (&mut State, &mut Context, &mut Finisher),
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        let (stack, (work, context, finisher)) = (&self.stack, scratch);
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
                    self.settle(work, Actor::Other, at, finisher, out)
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
        self.timed(view, scratch, |scratch| {
            let Scratch { notes, frames, finisher, context, work, unpacking, view: state } =
                scratch;
            let at = control(view);
            context.reset();
            self.unpack(view, state, unpacking, |state| {
                self.environment(state, at, (work, context, finisher), out)?;
                Stepper { semantics: self, notes, frames, finisher, context, work, out }
                    .resume(state, at)
            })
        })
    }

    fn interfere(
        &self,
        view: Packed<'_>,
        effects: &[(EffectId, &Effect)],
        scratch: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        let (stack, at) = (&self.stack, control(view));
        if at.is_some_and(|pc| self.plan.operation(pc).is_none()) {
            return Ok(());
        }
        self.timed(view, scratch, |Scratch { finisher, work, unpacking, view: state, .. }| {
            self.unpack(view, state, unpacking, |state| {
                let label = state.label;
                for &(id, effect) in effects {
                    let Some(before) = stack.view.meet(label, effect.before) else { continue };
                    (state.before, state.label) =
                        (before, stack.view.overwrite(before, effect.writes));
                    out.blame(id);
                    let always = effect.writes != Label::BOTTOM;
                    let result = stack.shape.interfere(
                        state,
                        &effect.footprint,
                        always,
                        stack,
                        work,
                        &mut |result| self.settle(result, Actor::Other, at, finisher, out),
                    );
                    Raised::check(result, at, work)?;
                }
                Ok(())
            })
        })
    }

    fn prepare(&self, effect: Packed<'_>) -> Effect {
        let mut footprint = self.blank();
        self.stack.shape.unpack_effect(
            tenure_domain::Packed { key: &effect.key[1..], value: &effect.value[1..] },
            &mut footprint,
        );
        Effect {
            before: Label::from_bits(effect.value[0]),
            writes: Label::from_bits(effect.key[0]),
            footprint,
        }
    }

    fn join(&self, into: &mut [u64], other: &[u64]) -> bool {
        // The indexed properties of a view are exact, so its label joins bit by bit.
        let grew = other[0] & !into[0] != 0;
        into[0] |= other[0];
        self.stack.shape.join(&mut into[1..], &other[1..], &self.stack) | grew
    }
}
