//! The words of stored views and effects. The shape's words follow those that are packed here.
//!
//! | | Key | Head of the value |
//! |---|---|---|
//! | View | The control points, the exact part of each thread's label, the scalars, the labels of the variables | Each thread's label |
//! | Effect | What it writes to the view's label, where the step began, the actor's label | The view's label before the step, the bystanders |
//!
//! The first word of a value also says how long its head is, so a join need not know which it has.

use crate::slots::Slots;
use tenure_domain::{
    Algebra, Label, Layout, Packed as Heap, Scope, State, Unsupported, Values, Variable, Words,
};
use tenure_engine::Packed;
use tenure_ir::Pc;

/// Where a thread stands between two steps: at a yield, or between two operations.
pub(crate) type Control = Option<Pc>;

/// A control point as a small number, as in [`State::partner_at`].
pub(crate) fn encode(at: Control) -> u64 {
    at.map_or(0, |pc| pc.index() as u64 + 1)
}

pub(crate) fn decode(code: u64) -> Control {
    (code as u32 as usize).checked_sub(1).map(Pc::new)
}

/// Two control points share a word, and so do a control point and a flag.
const HALF: u32 = 32;
const SHORTS_PER_WORD: usize = 4;

/// What an effect says besides its footprint.
#[derive(Default)]
pub(crate) struct EffectHead {
    /// The public label of the view before the step.
    pub(crate) before: Label,
    pub(crate) writes: Label,
    /// Where the step began, if there are bystanders or pairs.
    pub(crate) from: Control,
    /// In pairwise interference, the exact part of the acting view's label.
    pub(crate) actor: Label,
    /// The step writes only owned nodes, and is formed just to be counted.
    pub(crate) pruned: bool,
    pub(crate) bystanders: Vec<u64>,
}

pub(crate) struct Packer {
    labels: Algebra,
    threads: usize,
    scalars: usize,
    /// The locals of all threads of a view, if some layer labels those.
    pub(crate) variables: Vec<Variable>,
}

impl Packer {
    pub(crate) fn new(slots: &Slots, layout: &Layout, threads: usize) -> Result<Self, Unsupported> {
        let mut variables = slots.variables(threads)?;
        if !layout.has_properties(Scope::Variable) {
            variables.clear();
        }
        let labels = Algebra::new(layout, Scope::View);
        Ok(Self { labels, threads, scalars: threads * slots.scalar_count, variables })
    }

    /// Replaces `words` by all of a view but its heap.
    #[inline]
    pub(crate) fn begin_view(&self, state: &State, at: Control, words: &mut Words) {
        words.clear();
        words.push_key(encode(at) | state.partner_at << HALF);
        words.push_key(self.labels.exact_part(state.label).to_bits());
        words.push_value(first_word(state.label, self.threads));
        if self.threads == 2 {
            let label = self.labels.combine(Label::BOTTOM, state.partner);
            words.push_key(self.labels.exact_part(label).to_bits());
            words.push_value(label.to_bits());
        }
        push_shorts(words, &state.scalars[..self.scalars], |scalar| scalar.to_bits());
        push_shorts(words, &self.variables, |&variable| state.variable(variable).to_bits() as u16);
    }

    /// Puts all of a view but its heap into `state`.
    #[inline]
    pub(crate) fn read_view<'a>(&self, view: Packed<'a>, state: &mut State) -> Heap<'a> {
        let (labels, value) = view.value.split_at(self.threads);
        state.label = Label::from_bits(labels[0]);
        state.partner = Label::from_bits(labels[self.threads - 1]);
        state.partner_at = view.key[0] >> HALF;
        let key = read_shorts(&view.key[1 + self.threads..], self.scalars, |index, bits| {
            state.scalars[index] = Values::from_bits(bits)
        });
        let key = read_shorts(key, self.variables.len(), |index, bits| {
            state.set_variable(self.variables[index], Label::from_bits(bits.into()))
        });
        Heap { key, value }
    }

    /// Where the first thread of a view stands.
    pub(crate) fn control(view: Packed<'_>) -> Control {
        decode(view.key[0])
    }

    /// Replaces `words` by all of an effect but its footprint.
    pub(crate) fn begin_effect(head: &EffectHead, words: &mut Words) {
        words.clear();
        words.push_key(head.writes.to_bits());
        words.push_key(encode(head.from) | u64::from(head.pruned) << HALF);
        words.push_key(head.actor.to_bits());
        words.push_value(first_word(head.before, 1 + head.bystanders.len()));
        head.bystanders.iter().for_each(|&word| words.push_value(word));
    }

    pub(crate) fn read_effect(effect: Packed<'_>) -> (EffectHead, Heap<'_>) {
        let (&[writes, origin, actor], key) =
            effect.key.split_first_chunk().expect("it has a head");
        let (head, value) = effect.value.split_at(head_length(effect.value));
        let head = EffectHead {
            before: Label::from_bits(head[0]),
            writes: Label::from_bits(writes),
            from: decode(origin),
            actor: Label::from_bits(actor),
            pruned: origin >> HALF != 0,
            bystanders: head[1..].to_vec(),
        };
        (head, Heap { key, value })
    }

    /// A finished view or effect, for the engine.
    pub(crate) fn finish(words: &Words) -> Packed<'_> {
        let Heap { key, value } = words.packed();
        Packed { key, value }
    }

    /// Joins two values of one key, and says whether `into` grew.
    #[inline]
    pub(crate) fn join(
        into: &mut [u64],
        other: &[u64],
        join_heaps: impl FnOnce(&mut [u64], &[u64]) -> bool,
    ) -> bool {
        // The indexed properties of a view are exact, so the head joins bit by bit.
        let (head, heap) = into.split_at_mut(head_length(other));
        let mut grew = false;
        for (word, other) in head.iter_mut().zip(other) {
            grew |= other & !*word != 0;
            *word |= other;
        }
        join_heaps(heap, &other[head.len()..]) | grew
    }
}

fn first_word(label: Label, head_length: usize) -> u64 {
    label.to_bits() | (head_length as u64) << Label::BITS
}

fn head_length(value: &[u64]) -> usize {
    (value[0] >> Label::BITS) as usize
}

#[inline]
fn push_shorts<T>(words: &mut Words, items: &[T], bits: impl Fn(&T) -> u16) {
    for chunk in items.chunks(SHORTS_PER_WORD) {
        words.push_key(chunk.iter().rev().fold(0, |word, item| word << 16 | u64::from(bits(item))));
    }
}

/// Hands `count` items to `set`, and returns the rest of the key.
#[inline]
fn read_shorts(key: &[u64], count: usize, mut set: impl FnMut(usize, u16)) -> &[u64] {
    for index in 0..count {
        set(index, (key[index / SHORTS_PER_WORD] >> (index % SHORTS_PER_WORD * 16)) as u16);
    }
    &key[count.div_ceil(SHORTS_PER_WORD)..]
}
