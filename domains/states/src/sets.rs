//! Sets of node states. Each is stored once, and each operation on them is computed once.

use crate::ghost::Ghost;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use tenure_domain::{Algebra, Label};

/// One whole state of a published node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeState {
    /// The bits of its public label when the step began, in a form that is true for every thread.
    pub(crate) label: u64,
    pub(crate) ghost: Ghost,
    /// What `ghost` was when the step began. It is empty if the step has published the node.
    pub(crate) was: Ghost,
}

impl NodeState {
    /// A state between two steps.
    pub(crate) fn new(label: Label, ghost: Ghost) -> Self {
        Self { label: label.to_bits(), ghost, was: ghost }
    }

    pub(crate) fn label(&self) -> Label {
        Label::from_bits(self.label)
    }
}

/// A set of states. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SetId(pub(crate) u32);

impl SetId {
    pub(crate) const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Keep(Ghost),
    Meet(Label),
    Change(Ghost),
    Union(SetId),
}

struct Set {
    /// Ascending, so that nothing depends on the order in which sets were met.
    states: Arc<[NodeState]>,
    union: NodeState,
}

pub(crate) struct Sets {
    all: Vec<Set>,
    ids: FxHashMap<Arc<[NodeState]>, SetId>,
    results: FxHashMap<(SetId, Operation), SetId>,
}

impl Default for Sets {
    fn default() -> Self {
        let mut sets =
            Self { all: Vec::new(), ids: FxHashMap::default(), results: FxHashMap::default() };
        sets.intern(Vec::new());
        sets
    }
}

impl Sets {
    pub(crate) fn intern(&mut self, mut states: Vec<NodeState>) -> SetId {
        states.sort_unstable();
        states.dedup();
        if let Some(&id) = self.ids.get(&states[..]) {
            return id;
        }
        let none = NodeState::new(Label::BOTTOM, Ghost::NONE);
        let union = states.iter().fold(none, |all, it| NodeState {
            label: all.label | it.label,
            ghost: all.ghost | it.ghost,
            was: all.was | it.was,
        });
        let (id, states) = (SetId(self.all.len() as u32), Arc::<[NodeState]>::from(states));
        self.ids.insert(Arc::clone(&states), id);
        self.all.push(Set { states, union });
        id
    }

    pub(crate) fn states(&self, set: SetId) -> Arc<[NodeState]> {
        Arc::clone(&self.all[set.0 as usize].states)
    }

    /// All that may hold in one of its states.
    pub(crate) fn may(&self, set: SetId) -> NodeState {
        self.all[set.0 as usize].union
    }

    fn compute(
        &mut self,
        set: SetId,
        operation: Operation,
        states: impl FnOnce(&Self, &[NodeState]) -> Vec<NodeState>,
    ) -> SetId {
        if let Some(&result) = self.results.get(&(set, operation)) {
            return result;
        }
        let result = self.intern(states(self, &self.all[set.0 as usize].states));
        self.results.insert((set, operation), result);
        result
    }

    /// The states that have one of `facts`.
    pub(crate) fn keep(&mut self, set: SetId, facts: Ghost) -> SetId {
        self.compute(set, Operation::Keep(facts), |_, states| {
            states.iter().copied().filter(|state| state.ghost.overlaps(facts)).collect()
        })
    }

    /// The states that do not contradict `label`.
    pub(crate) fn meet(&mut self, set: SetId, label: Label, labels: &Algebra) -> SetId {
        self.compute(set, Operation::Meet(label), |_, states| {
            states.iter().copied().filter(|it| labels.meet(label, it.label()).is_some()).collect()
        })
    }

    /// Each state [with](Ghost::with) these facts.
    pub(crate) fn change(&mut self, set: SetId, facts: Ghost) -> SetId {
        self.compute(set, Operation::Change(facts), |_, states| {
            states
                .iter()
                .map(|&state| NodeState { ghost: state.ghost.with(facts), ..state })
                .collect()
        })
    }

    pub(crate) fn union(&mut self, left: SetId, right: SetId) -> SetId {
        if left == right || right == SetId::EMPTY {
            return left;
        }
        self.compute(left, Operation::Union(right), |sets, states| {
            [states, &sets.states(right)].concat()
        })
    }
}
