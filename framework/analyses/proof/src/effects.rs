//! Stored effects: recording a step, and applying it to another view.
//!
//! In pairwise interference the origin keeps the steps of different views apart, and the footprint
//! is the acting view's whole shared heap. Matching it is then the classical combination of two
//! views, making its writes is running the step, and folding the victim is the projection.

use crate::Interference;
use crate::notes::Notes;
use crate::packing::{Control, EffectHead, Packer};
use crate::semantics::{Raised, Semantics};
use crate::step::Progress;
use crate::views::Finisher;
use tenure_domain::{Actor, Label, Scope, State, Stop};
use tenure_engine::{EffectId, Packed, Sink};

pub(crate) struct Effect {
    pub(crate) head: EffectHead,
    /// None under a shape of node states, which keeps the transitions itself.
    footprint: Option<Box<State>>,
}

impl Effect {
    /// One step can have another footprint with each bystander, so all steps from one control point
    /// have one list. Says whether `other` has got more.
    pub(crate) fn share_bystanders(&mut self, other: &mut Self) -> bool {
        let mut grew = false;
        if self.head.from == other.head.from {
            for (ours, theirs) in self.head.bystanders.iter_mut().zip(&mut other.head.bystanders) {
                *ours |= *theirs;
                grew |= std::mem::replace(theirs, *ours) != *ours;
            }
        }
        grew
    }
}

impl Semantics<'_> {
    fn is_pairwise(&self) -> bool {
        self.strategy.interference == Interference::Pairwise
    }

    /// Whether the step so far has written anything that another thread may see.
    pub(crate) fn is_visible(&self, state: &State, progress: Progress) -> bool {
        let stack = &self.stack;
        progress.relinked
            || stack.view.writes(state.before, state.label) != Label::BOTTOM
            || state.cells().iter().any(|cell| {
                !stack.is_private(cell)
                    && stack.cells.writes(cell.before, cell.label) != Label::BOTTOM
            })
    }

    /// Emits the effect of a committed step, if it has one, and says whether others may see it.
    pub(crate) fn emit_effect(
        &self,
        from: &State,
        progress: Progress,
        finisher: &mut Finisher,
        out: &mut Sink<'_>,
    ) -> Result<bool, Stop> {
        let (stack, visible, pairwise) =
            (&self.stack, self.is_visible(from, progress), self.is_pairwise());
        if !(visible || pairwise && progress.wrote_private) {
            return Ok(false);
        }
        let Finisher { state, words, .. } = finisher;
        state.copy_from(from);
        for id in from.ids().filter(|&id| !from[id].is_address()) {
            let cell = &mut state[id];
            let is_root = from.roots_before().contains(&id.into());
            let is_named = is_root || cell.is_pinned() || from.locals().contains(&id.into());
            cell.set_context(
                is_root && (progress.signals || stack.guarded.may(cell.before))
                    || pairwise && is_named && !cell.reach_before.is_empty(),
            );
            cell.set_new(stack.is_private(cell));
            cell.before = stack.as_seen_by_others(Scope::Cell, cell.before);
            cell.label = stack.as_seen_by_others(Scope::Cell, cell.label);
        }
        state.label = stack.as_seen_by_others(Scope::View, from.label);
        stack.check_labels(state)?;
        let before = stack.as_seen_by_others(Scope::View, from.before);
        let writes = stack.view.writes(before, state.label);
        let head = EffectHead {
            before: stack.view.public_part(before),
            writes,
            from: progress.from.filter(|_| pairwise || self.threads == 2),
            actor: if pairwise { stack.view.exact_part(from.before) } else { Label::BOTTOM },
            pruned: !visible && self.reductions.prune,
            bystanders: self.bystanders(from),
        };
        Packer::begin_effect(&head, words);
        if stack.shape.pack_effect(state, stack, words)? || writes != Label::BOTTOM || pairwise {
            out.effect(Packer::finish(words));
        }
        Ok(visible)
    }

    pub(crate) fn unpack_effect(&self, effect: Packed<'_>) -> Effect {
        let ((head, heap), mut footprint) = (Packer::read_effect(effect), None);
        if !self.stack.closes {
            self.stack.shape.unpack_effect(heap, footprint.insert(Box::new(self.blank())).as_mut());
        } else if !heap.key.is_empty() {
            self.stack.shape.learn(heap.key, head.before);
        }
        Effect { head, footprint }
    }

    /// Emits what each effect can do to one state of a view.
    #[inline]
    pub(crate) fn apply(
        &self,
        state: &mut State,
        at: Control,
        effects: &[(EffectId, &Effect)],
        (work, finisher, notes): (&mut State, &mut Finisher, &mut Notes),
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        if self.stack.closes {
            return self.apply_transitions(state, at, effects, finisher, out);
        }
        let (stack, label, meter) = (&self.stack, state.label, out.meter());
        let layers = stack.metered(meter);
        for &(id, Effect { head, footprint }) in effects {
            let (Some(before), Some(footprint)) = (stack.view.meet(label, head.before), footprint)
            else {
                continue;
            };
            (state.before, state.label) = (before, stack.view.overwrite(before, head.writes));
            out.blame(id);
            let always = head.writes != Label::BOTTOM || self.is_pairwise();
            let mut fits = false;
            let mut each = |result: &mut State| {
                let is_admitted = self.threads == 1 || self.admits(&head.bystanders, result, at);
                fits |= is_admitted;
                if is_admitted && !head.pruned {
                    self.settle(result, Actor::Other, at, finisher, out)
                } else {
                    stack.proceed(meter)
                }
            };
            let result = stack.shape.interfere(state, footprint, always, &layers, work, &mut each);
            Raised::check(result, at, work)?;
            let count = if head.pruned { &mut notes.pruned } else { &mut notes.interferences };
            *count += u64::from(fits);
        }
        Ok(())
    }
}
