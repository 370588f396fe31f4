//! Stored effects: recording a step, and applying it to another view.
//!
//! The key is what the step writes to the view's label, two words for its origin, and the shape's
//! key. The value is a header, which is the view's label before the step and the bystanders, and the
//! shape's value.
//!
//! In pairwise interference the origin keeps the steps of different views apart, and the footprint
//! is the acting view's whole shared heap. Matching it is then the classical combination of two
//! views, making its writes is running the step, and folding the victim is the projection.

use crate::Interference;
use crate::notes::Notes;
use crate::semantics::{Raised, Semantics, emitted, header};
use crate::step::Progress;
use crate::views::{Control, Finisher, encode};
use tenure_domain::{Actor, Label, Scope, State, Stop};
use tenure_engine::{EffectId, Packed, Sink};

/// In the origin of an effect: the step writes only owned nodes, and is formed just to be counted.
const PRUNED: u64 = 1 << 63;

pub(crate) struct Effect {
    before: Label,
    writes: Label,
    pruned: bool,
    /// Where the step began, if there are bystanders or pairs.
    from: u64,
    bystanders: Vec<u64>,
    footprint: State,
}

impl Effect {
    /// One step can have another footprint with each bystander, so all steps from one control point
    /// have one list. Says whether `other` has got more.
    pub(crate) fn share_bystanders(&mut self, other: &mut Self) -> bool {
        let mut grew = false;
        if self.from == other.from {
            for (ours, theirs) in self.bystanders.iter_mut().zip(&mut other.bystanders) {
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
        let pruned = if !visible && self.reductions.prune { PRUNED } else { 0 };
        let origin = if pairwise {
            [encode(progress.from) | pruned, stack.view.exact_part(from.before).to_bits()]
        } else {
            [if self.threads == 2 { encode(progress.from) } else { 0 }, 0]
        };
        let bystanders = self.bystanders(from);
        words.clear();
        [writes.to_bits(), origin[0], origin[1]].into_iter().for_each(|word| words.push_key(word));
        words.push_value(header(stack.view.public_part(before), 1 + bystanders.len()));
        bystanders.into_iter().for_each(|word| words.push_value(word));
        if stack.shape.pack_effect(state, stack, words)? || writes != Label::BOTTOM || pairwise {
            out.effect(emitted(words));
        }
        Ok(visible)
    }

    pub(crate) fn unpack_effect(&self, effect: Packed<'_>) -> Effect {
        let (bystanders, value) = effect.value[1..].split_at(self.bystander_words());
        let mut footprint = self.blank();
        self.stack
            .shape
            .unpack_effect(tenure_domain::Packed { key: &effect.key[3..], value }, &mut footprint);
        Effect {
            before: Label::from_bits(effect.value[0]),
            writes: Label::from_bits(effect.key[0]),
            pruned: effect.key[1] & PRUNED != 0,
            from: effect.key[1] & !PRUNED,
            bystanders: bystanders.to_vec(),
            footprint,
        }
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
        let (stack, label) = (&self.stack, state.label);
        for &(id, effect) in effects {
            let Some(before) = stack.view.meet(label, effect.before) else { continue };
            (state.before, state.label) = (before, stack.view.overwrite(before, effect.writes));
            out.blame(id);
            let always = effect.writes != Label::BOTTOM || self.is_pairwise();
            let mut fits = false;
            let result = stack.shape.interfere(
                state,
                &effect.footprint,
                always,
                stack,
                work,
                &mut |result| {
                    if self.threads == 2 && !self.admits(&effect.bystanders, result, at) {
                        return Ok(());
                    }
                    fits = true;
                    if effect.pruned {
                        Ok(())
                    } else {
                        self.settle(result, Actor::Other, at, finisher, out)
                    }
                },
            );
            Raised::check(result, at, work)?;
            *if effect.pruned { &mut notes.pruned } else { &mut notes.interferences } +=
                u64::from(fits);
        }
        Ok(())
    }
}
