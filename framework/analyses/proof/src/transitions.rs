//! The effects of a shape of node states: the transitions of single nodes, and writes to the view's label.
//!
//! A step becomes several effects, which other views meet one at a time. All have the label that
//! the view had when the step began, so the transitions and then the write cover the whole step.

use crate::effects::Effect;
use crate::packing::{Control, EffectHead, Packer};
use crate::semantics::{Raised, Semantics};
use crate::views::Finisher;
use tenure_domain::{Actor, Label, Scope, State, Stop, Words};
use tenure_engine::{EffectId, Sink};

impl Semantics<'_> {
    /// Emits the effects of a committed step, and says whether it has any.
    pub(crate) fn emit_transitions(
        &self,
        state: &mut State,
        words: &mut Words,
        out: &mut Sink<'_>,
    ) -> Result<bool, Stop> {
        let stack = &self.stack;
        stack.check_labels(state)?;
        let [before, after] =
            [state.before, state.label].map(|it| stack.as_seen_by_others(Scope::View, it));
        let mut is_visible = false;
        let mut emit = |writes: Label, transition: &[u64]| {
            let head = EffectHead {
                before: stack.view.public_part(before),
                writes,
                ..EffectHead::default()
            };
            Packer::begin_effect(&head, words);
            transition.iter().for_each(|&word| words.push_key(word));
            out.effect(Packer::finish(words));
            is_visible = true;
        };
        stack.shape.transitions(state, stack, &mut |transition| emit(Label::BOTTOM, transition))?;
        let writes = stack.view.writes(before, after);
        if writes != Label::BOTTOM {
            emit(writes, &[]);
        }
        Ok(is_visible)
    }

    /// Emits one state of a view as it is, and after each write to its label. Settling closes them.
    pub(crate) fn apply_transitions(
        &self,
        state: &mut State,
        at: Control,
        effects: &[(EffectId, &Effect)],
        finisher: &mut Finisher,
        out: &mut Sink<'_>,
    ) -> Result<(), Raised> {
        let (labels, label) = (&self.stack.view, state.label);
        out.blame(effects[0].0);
        // A view whose closure has another key is covered by that, and need not be stepped again.
        // The recheck does not know this, so for its sake the view is kept up to date.
        if self.recheck {
            finisher.state.copy_from(state);
            self.pack(&mut finisher.state, at, &mut finisher.words);
            out.view(Packer::finish(&finisher.words));
        }
        Raised::check(self.settle(state, Actor::Other, at, finisher, out), at, state)?;
        for (id, Effect { head, .. }) in
            effects.iter().filter(|(_, it)| it.head.writes != Label::BOTTOM)
        {
            let Some(before) = labels.meet(label, head.before) else { continue };
            (state.before, state.label) = (before, labels.overwrite(before, head.writes));
            out.blame(*id);
            Raised::check(self.settle(state, Actor::Other, at, finisher, out), at, state)?;
        }
        Ok(())
    }
}
