//! The transitions that threads make on single nodes, and all that others can make of a node by them.

use crate::config::Config;
use crate::ghost::{Ghost, Place};
use crate::sets::{NodeState, SetId, Sets};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;
use tenure_domain::{Cell, Label, Pointer, Roots, Segments, Stop};

/// What one step does to one node. A node that it publishes goes from its first state to the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    pub(crate) from: NodeState,
    pub(crate) to: NodeState,
    /// The node's label before the step, as it looks to other threads.
    pub(crate) guard: Label,
    pub(crate) writes: Label,
    /// A bit for each link that is written.
    pub(crate) links: u8,
    /// The tokens on the node that the acting thread holds.
    pub(crate) tokens: u8,
}

impl Transition {
    pub(crate) fn at_rest(state: NodeState, guard: Label) -> Self {
        Self { from: state, to: state, guard, writes: Label::BOTTOM, links: 0, tokens: 0 }
    }

    pub(crate) fn to_words(self) -> [u64; 6] {
        let Self { from, to, guard, writes, links, tokens } = self;
        let beside = |label: Label, byte: u8| label.to_bits() | u64::from(byte) << Label::BITS;
        [
            from.label,
            from.ghost.0,
            to.label,
            to.ghost.0,
            beside(guard, links),
            beside(writes, tokens),
        ]
    }

    pub(crate) fn from_words(words: &[u64]) -> Self {
        let state =
            |index: usize| NodeState::new(Label::from_bits(words[index]), Ghost(words[index + 1]));
        Self {
            from: state(0),
            to: state(2),
            guard: Label::from_bits(words[4]),
            writes: Label::from_bits(words[5]),
            links: (words[4] >> Label::BITS) as u8,
            tokens: (words[5] >> Label::BITS) as u8,
        }
    }
}

/// A node as one thread knows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Known {
    pub(crate) set: SetId,
    pub(crate) label: Label,
    /// The thread's label of the view.
    pub(crate) view: Label,
    pub(crate) tokens: u8,
    /// A bit for each level that it cannot leave.
    pub(crate) stays: u8,
}

/// All that other threads can make of a node.
pub(crate) struct Closure {
    /// Its states and its label, in a case for each combination of exact private values.
    pub(crate) cases: Vec<(SetId, Label)>,
    /// All that may hold in one of them.
    pub(crate) ghost: Ghost,
    /// The tokens that the thread still holds.
    pub(crate) tokens: u8,
    /// A bit for each link that they may write.
    pub(crate) rewritten: u8,
    /// A bit for each level that it may enter.
    pub(crate) entered: u8,
}

#[derive(Default)]
pub(crate) struct Rely {
    /// By source, each with the labels of the view under which it happens.
    transitions: FxHashMap<NodeState, Vec<(Transition, Label)>>,
    /// The states that a published node can have.
    table: Option<SetId>,
    /// Grows with the transitions.
    pub(crate) version: u32,
    closures: FxHashMap<Known, Arc<Closure>>,
    settled: FxHashMap<(Label, Cell), Option<Label>>,
}

impl Rely {
    pub(crate) fn learn(&mut self, transition: Transition, view: Label) {
        self.transitions.entry(transition.to).or_default();
        let known = self.transitions.entry(transition.from).or_default();
        known.retain(|(old, guard)| *old != transition || guard.to_bits() & !view.to_bits() != 0);
        known.push((transition, view));
        self.version += 1;
        self.table = None;
        self.closures.clear();
    }

    pub(crate) fn table(&mut self, sets: &mut Sets) -> SetId {
        *self.table.get_or_insert_with(|| sets.intern(self.transitions.keys().copied().collect()))
    }

    fn settle(
        &mut self,
        view: Label,
        cell: Cell,
        layers: &dyn Segments,
    ) -> Result<Option<Label>, Stop> {
        if let Some(&label) = self.settled.get(&(view, cell)) {
            return Ok(label);
        }
        let label = layers.settle(view, cell)?;
        self.settled.insert((view, cell), label);
        Ok(label)
    }

    /// The label of a linked node of which the thread knows only the public label.
    pub(crate) fn stranger(
        &mut self,
        public: Label,
        view: Label,
        config: &Config,
        layers: &dyn Segments,
    ) -> Result<Option<Label>, Stop> {
        let mut cell = Cell::node(config.cells.adopt(public), Pointer::UNSET);
        cell.reach = config.reach;
        cell.set_new(true);
        cell.set_exposed(true);
        self.settle(view, cell, layers)
    }

    /// The label after a transition, unless the layers rule that out.
    fn follow(
        &mut self,
        transition: &Transition,
        (label, view): (Label, Label),
        config: &Config,
        layers: &dyn Segments,
    ) -> Result<Option<Label>, Stop> {
        let Some(before) = config.cells.meet(label, transition.guard) else { return Ok(None) };
        let reach = |it: NodeState| {
            if it.ghost.overlaps(Ghost::LINKED) { config.reach } else { Roots::NONE }
        };
        let mut cell = Cell::node(before, Pointer::UNSET);
        cell.label = config.cells.overwrite(before, transition.writes);
        (cell.reach_before, cell.reach) = (reach(transition.from), reach(transition.to));
        cell.set_exposed(true);
        self.settle(view, cell, layers)
    }

    pub(crate) fn closure(
        &mut self,
        known: Known,
        sets: &mut Sets,
        config: &Config,
        layers: &dyn Segments,
    ) -> Result<Arc<Closure>, Stop> {
        if let Some(closure) = self.closures.get(&known) {
            return Ok(Arc::clone(closure));
        }
        let Known { set, label, view, tokens, stays } = known;
        let case = |label: Label| {
            config.cells.combine(Label::BOTTOM, config.cells.exact_part(label)).to_bits()
        };
        let mut closure =
            Closure { cases: Vec::new(), ghost: Ghost::NONE, tokens, rewritten: 0, entered: 0 };
        let mut labels: BTreeMap<(u64, NodeState), Label> = BTreeMap::new();
        // The layers see each state by itself first, since it may show what their join does not.
        for &state in sets.states(set).iter() {
            let rest = Transition::at_rest(state, state.label());
            if let Some(label) = self.follow(&rest, (label, view), config, layers)? {
                labels.insert((case(label), state), label);
            }
        }
        let mut pending: Vec<(u64, NodeState)> = labels.keys().copied().collect();
        while let Some(source @ (_, from)) = pending.pop() {
            closure.ghost = closure.ghost | from.ghost;
            for index in 0..self.transitions.get(&from).map_or(0, Vec::len) {
                let (transition @ Transition { to, .. }, guard) = self.transitions[&from][index];
                let (was_on, is_on) = (from.ghost.levels(Place::On), to.ghost.levels(Place::On));
                let is_excluded = transition.tokens & tokens != 0 || was_on & !is_on & stays != 0;
                if is_excluded || config.view.meet(view, guard).is_none() {
                    continue;
                }
                let Some(after) =
                    self.follow(&transition, (labels[&source], view), config, layers)?
                else {
                    continue;
                };
                closure.rewritten |= transition.links;
                closure.entered |= is_on & !was_on;
                closure.tokens &= !config.tokens_of(transition.writes);
                let joined = labels.entry((case(after), to)).or_default();
                let old = std::mem::replace(joined, config.cells.join(*joined, after, layers));
                if old != *joined {
                    pending.push((case(after), to));
                }
            }
        }
        let closure = if closure.tokens == tokens {
            for case in Vec::from_iter(labels).chunk_by(|(a, _), (b, _)| a.0 == b.0) {
                let label = case
                    .iter()
                    .fold(Label::BOTTOM, |all, &(_, it)| config.cells.join(all, it, layers));
                closure.cases.push((
                    sets.intern(case.iter().map(|&((_, state), _)| state).collect()),
                    label,
                ));
            }
            Arc::new(closure)
        } else {
            // Whoever has taken a token can do what its holder can.
            self.closure(Known { tokens: closure.tokens, ..known }, sets, config, layers)?
        };
        self.closures.insert(known, Arc::clone(&closure));
        Ok(closure)
    }
}
