//! Views of two threads.
//!
//! The second thread's variables lie behind the first's, and the two are swapped to let it act. A
//! third thread's effect is recorded in views that it shares with a *bystander*. It lists the
//! variables through which a bystander has been seen to hold a node that the step changes. Each
//! thread of a victim is such a bystander, so a match is impossible in which one of them holds a
//! changed node through another variable. That is what keeps threads off each other's new nodes.

use crate::packing::{Control, decode, encode};
use crate::semantics::Semantics;
use tenure_domain::{Cell, Label, Pointer, PointerSlot, ScalarSlot, State, Variable};

/// Larger programs share bits, which only lets more matches pass.
const MOST_WORDS: usize = 16;

impl Semantics<'_> {
    /// `init` runs alone.
    #[inline]
    pub(crate) fn has_partner(&self, at: Control) -> bool {
        self.threads == 2 && !self.is_in_init(at)
    }

    /// Makes the other thread the first, and returns where it stands.
    pub(crate) fn swap_threads(&self, state: &mut State, at: Control) -> Control {
        let (slots, view) = (&self.plan.slots, &self.stack.view);
        let swap_labels = |state: &mut State, first: Variable, second: Variable| {
            let label = state.variable(first);
            state.set_variable(first, state.variable(second));
            state.set_variable(second, label);
        };
        for first in slots.root_count..slots.pointer_count {
            let second = first + slots.local_count();
            state.pointers_mut().swap(first, second);
            swap_labels(
                state,
                Variable::Pointer(PointerSlot::new(first)),
                Variable::Pointer(PointerSlot::new(second)),
            );
        }
        for first in 0..slots.scalar_count {
            let second = first + slots.scalar_count;
            state.scalars.swap(first, second);
            swap_labels(
                state,
                Variable::Scalar(ScalarSlot::new(first)),
                Variable::Scalar(ScalarSlot::new(second)),
            );
        }
        let theirs = std::mem::replace(&mut state.partner, state.label);
        (state.before, state.label) =
            (view.combine(state.before, theirs), view.combine(state.label, theirs));
        decode(std::mem::replace(&mut state.partner_at, encode(at)))
    }

    /// Puts the threads in an order that does not depend on who acted, as far as that is cheap.
    pub(crate) fn order_threads(&self, state: &mut State, at: Control) -> Control {
        let view = &self.stack.view;
        let rank = |at: u64, label: Label| {
            (at, view.exact_part(view.combine(Label::BOTTOM, label)).to_bits())
        };
        if rank(encode(at), state.label) <= rank(state.partner_at, state.partner) {
            at
        } else {
            self.swap_threads(state, at)
        }
    }

    /// The words of an effect's list of bystanders.
    fn bystander_words(&self) -> usize {
        let bits = (self.plan.points.len() + 1) * self.plan.slots.local_count();
        if self.threads == 2 { bits.div_ceil(64).clamp(1, MOST_WORDS) } else { 0 }
    }

    /// The word and the bit for each local of a thread, with what the local holds.
    fn holdings<'s>(
        &self,
        state: &'s State,
        thread: usize,
        at: u64,
    ) -> impl Iterator<Item = (usize, u64, Pointer)> + use<'s> {
        let (count, words) = (self.plan.slots.local_count(), self.bystander_words());
        let locals = &state.pointers()[state.roots().len() + thread * count..][..count];
        locals
            .iter()
            .zip(at as usize * count..)
            .map(move |(&pointer, bit)| (bit / 64 % words, 1 << (bit % 64), pointer))
    }

    fn is_changed(&self, cell: &Cell) -> bool {
        cell.link != cell.link_before
            || cell.reach != cell.reach_before
            || self.stack.cells.writes(cell.before, cell.label) != Label::BOTTOM
    }

    /// The variables through which the second thread may hold a node that the first has changed.
    pub(crate) fn bystanders(&self, state: &State) -> Vec<u64> {
        let mut words = vec![0; self.bystander_words()];
        for (word, bit, pointer) in
            (1..self.threads).flat_map(|thread| self.holdings(state, thread, state.partner_at))
        {
            // Another view may know where a vague pointer leads, or not know that a store changes nothing.
            let may_hold = pointer.cell().map_or(pointer == Pointer::ANYTHING, |cell| {
                state[cell].is_address() || state[cell].is_stored() || self.is_changed(&state[cell])
            });
            words[word] |= if may_hold { bit } else { 0 };
        }
        words
    }

    /// Whether both threads of a victim could have stood by while it was changed like this.
    pub(crate) fn admits(&self, bystanders: &[u64], state: &State, at: Control) -> bool {
        let mut holdings =
            self.holdings(state, 0, encode(at)).chain(self.holdings(state, 1, state.partner_at));
        holdings.all(|(word, bit, pointer)| {
            bystanders[word] & bit != 0
                || pointer
                    .cell()
                    .is_none_or(|cell| !state[cell].is_node() || !self.is_changed(&state[cell]))
        })
    }
}
