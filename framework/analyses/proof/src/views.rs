//! From states to stored views and back: settling, and the end of `init`.

use crate::packing::{Control, Packer, decode};
use crate::plan::Plan;
use crate::semantics::{Raised, Semantics};
use tenure_domain::{
    Actor, Context, Event, Label, Pointer, PointerSlot, Retention, Roots, ScalarSlot, Scope, State,
    Stop, Values, Variable, Words,
};
use tenure_engine::{Meter, Packed, Sink};
use tenure_ir::Pc;

/// The means to finish a step.
pub(crate) struct Finisher {
    pub(crate) context: Context,
    pub(crate) state: State,
    pub(crate) words: Words,
}

pub(crate) fn clear_dead(plan: &Plan<'_>, at: Control, state: &mut State) {
    let point = at.map(|pc| &plan.points[pc.index()]);
    for slot in (plan.slots.root_count..plan.slots.pointer_count).map(PointerSlot::new) {
        if !point.is_some_and(|point| point.live_pointers.contains(slot)) {
            state[slot] = Pointer::UNSET;
            state.set_variable(Variable::Pointer(slot), Label::BOTTOM);
        }
    }
    for slot in (0..plan.slots.scalar_count).map(ScalarSlot::new) {
        if point.is_none_or(|point| point.live_scalars >> slot.index() & 1 == 0) {
            state[slot] = Values::NONE;
            state.set_variable(Variable::Scalar(slot), Label::BOTTOM);
        }
    }
}

impl Semantics<'_> {
    /// Calls `each` on the states of a view, at the beginning of a step.
    pub(crate) fn unpack(
        &self,
        view: Packed<'_>,
        state: &mut State,
        context: &mut Context,
        meter: &Meter<'_>,
        mut each: impl FnMut(&mut State) -> Result<(), Raised>,
    ) -> Result<(), Raised> {
        let layers = self.stack.metered(meter);
        context.reset();
        loop {
            let heap = self.packer.read_view(view, state);
            let unpacked = self.stack.shape.unpack_view(heap, state, &layers, context);
            match self.stack.proceed(meter).and(unpacked) {
                Ok(()) => {
                    self.stack.shape.survey(state);
                    state.begin_step();
                    each(state)?;
                }
                stopped => Raised::check(stopped, Packer::control(view), state)?,
            }
            if !context.advance() {
                return Ok(());
            }
        }
    }

    /// Packs a surveyed state whose dead locals are cleared.
    #[inline]
    pub(crate) fn pack(&self, state: &mut State, at: Control, words: &mut Words) {
        let retention_at =
            |at: Control| at.map_or(Retention::default(), |pc| self.retention[pc.index()]);
        let mut retention = retention_at(at);
        if self.threads == 2 {
            let (theirs, offset) =
                (retention_at(decode(state.partner_at)), self.plan.slots.local_count());
            retention = Retention {
                all: retention.all.union_shifted(theirs.all, offset),
                held: retention.held.union_shifted(theirs.held, offset),
                first: retention.first.union_shifted(theirs.first, offset),
            };
        }
        self.packer.begin_view(state, at, words);
        self.stack.shape.pack_view(state, retention, &self.stack, words);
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
        loop {
            state.copy_from(from);
            let mut settled = self.settle_once(state, actor, at, context);
            if self.stack.closes && settled.is_ok() && !self.is_in_init(at) {
                settled = self
                    .stack
                    .shape
                    .close(state, &self.stack.metered(out.meter()), context)
                    .and_then(|()| {
                        state.begin_step();
                        self.settle_once(state, Actor::Other, at, context)
                    });
            }
            match self.stack.proceed(out.meter()).and(settled) {
                Ok(at) => {
                    self.pack(state, at, words);
                    out.view(Packer::finish(words));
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

    /// Returns where the thread stands that is now the first of the view.
    #[inline]
    fn settle_once(
        &self,
        state: &mut State,
        actor: Actor,
        mut at: Control,
        context: &mut Context,
    ) -> Result<Control, Stop> {
        let stack = &self.stack;
        let event = |actor: Actor, at: Control| {
            Event::Settle(actor, at.unwrap_or(Pc::new(0)), at.is_none())
        };
        state.cells_mut().iter_mut().for_each(|cell| cell.set_pinned(false));
        stack.tell(event(actor, at), state, context)?;
        if self.has_partner(at) {
            at = self.swap_threads(state, at);
            stack.tell(event(Actor::Other, at), state, context)?;
            at = self.order_threads(state, at);
        }
        stack.report_losses(state)?;
        state.label = stack.view.reset_transients(state.label);
        if stack.cells.has_transients() {
            state
                .cells_mut()
                .iter_mut()
                .for_each(|cell| cell.label = stack.cells.reset_transients(cell.label));
        }
        stack.check_labels(state).map(|()| at)
    }

    /// Turns the state in which `init` returns at `end` into the first view of other threads.
    pub(crate) fn spawn(
        &self,
        state: &mut State,
        end: Pc,
        context: &mut Context,
        words: &mut Words,
        out: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let stack = &self.stack;
        // What this step has done, such as dropping a node, shows only once it has settled, and
        // only in the private labels that are about to be reset.
        self.settle_once(state, Actor::This, Some(end), context)?;
        context.take_remarks().for_each(drop);
        state.label = stack.view.adopt(stack.as_seen_by_others(Scope::View, state.label));
        state.partner = state.label;
        for cell in state.cells_mut() {
            cell.label = stack.cells.adopt(stack.as_seen_by_others(Scope::Cell, cell.label));
        }
        state.begin_step();
        state.cells_mut().iter_mut().for_each(|cell| cell.set_new(true));

        stack.tell(Event::Spawn, state, context)?;
        if stack.closes {
            return self.emit_transitions(state, words, out).map(drop);
        }

        // To others, all of `init` is one step that publishes the whole heap. No view has to meet
        // that effect, but the shape must accept it: where `init` was cut, links may have become vague.
        let mut published = state.clone();
        published.roots_before_mut().fill(Pointer::UNSET);
        published.cells_mut().iter_mut().for_each(|cell| cell.reach_before = Roots::NONE);
        words.clear();
        stack.shape.pack_effect(&published, stack, words).map(drop)
    }
}
