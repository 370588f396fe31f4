//! What the shape does on the events of a thread's own step, and the transitions that a step makes.

use crate::ghost::Ghost;
use crate::heap::{Cells, Status};
use crate::rely::Transition;
use crate::sets::NodeState;
use crate::work::{Work, require};
use tenure_domain::{
    CellId, Context, Event, EventKind, Label, Location, Number, Scalar, Stop, Values,
};

pub(crate) const EVENTS: &[EventKind] = &[
    EventKind::Spawn,
    EventKind::Invoke,
    EventKind::Allocate,
    EventKind::Havoc,
    EventKind::Assign,
    EventKind::Compute,
    EventKind::Load,
    EventKind::Store,
    EventKind::Lock,
    EventKind::Commit,
];

impl Work<'_> {
    pub(crate) fn transfer(&mut self, event: &Event, context: &mut Context) -> Result<(), Stop> {
        let source = |scalar: Scalar| {
            if let Scalar::Slot(slot) = scalar { self.heap.sources[slot.index()] } else { None }
        };
        match *event {
            Event::Spawn => return self.spawn(context),
            Event::Invoke(_, key) => return self.invoke(key),
            Event::Havoc(slot, _) | Event::Compute(slot, ..) => {
                self.heap.sources[slot.index()] = None
            }
            Event::Assign(slot, value) => self.heap.sources[slot.index()] = source(value),
            Event::Load(slot, location) => {
                self.heap.sources[slot.index()] =
                    self.key_of(location).filter(|&it| self.heap[it].is_published());
                return self.reduce();
            }
            Event::Store(location, value) => {
                let is_private =
                    matches!(location, Location::Field(node, _) if !self.heap[node].is_published());
                // Its class would mean something else to each other call.
                let is_argument = matches!(value, Scalar::Slot(slot) if self.state[slot].overlaps(Number::ARGUMENTS));
                if let Some(node) = self.key_of(location) {
                    require(is_private, self.config.limits.key)?;
                    self.heap[node].copy_of = source(value);
                }
                require(is_private || !is_argument, self.config.limits.argument)?;
            }
            Event::Lock(_) | Event::Commit(_) => return self.reduce(),
            _ => {}
        }
        Ok(())
    }

    fn key_of(&self, location: Location) -> Option<CellId> {
        match location {
            Location::Field(node, field) if field == self.config.key_field => Some(node),
            _ => None,
        }
    }

    fn spawn(&mut self, context: &mut Context) -> Result<(), Stop> {
        let init = self.config.limits.init;
        let head = self.private(self.state.roots()[self.config.head]).ok_or(init)?;
        self.structure.start(self, head, context)?;
        self.check_strays()?;
        let mut roots = self.state.roots().iter().filter_map(|root| root.cell());
        require(roots.all(|root| self.heap[root].is_published()), init)?;
        self.heap.started = true;
        self.reduce()
    }

    /// Each call is looked at from its own key: that is the tracked one, and what the call does to
    /// the heap is recorded for any key. The thread's last call may have had another.
    fn invoke(&mut self, key: Scalar) -> Result<(), Stop> {
        let Scalar::Slot(slot) = key else { return Err(self.config.limits.argument) };
        require(self.state[slot].overlaps(Number::Middle.only()), Stop::Infeasible)?;
        self.state[slot] = Number::Middle.only();
        for id in self.state.ids() {
            let (facts, cell) = (&mut self.heap[id].facts, &mut self.state[id]);
            (facts.routed, facts.along, facts.fresh) = (false, Cells::default(), 0);
            cell.before = self.config.for_any_key(cell.before);
            cell.label = self.config.for_any_key(cell.label);
            cell.label.set(self.config.visited, Values::NO);
            cell.label.set(self.config.matches, Values::EITHER);
        }
        self.reduce()
    }

    /// A label as it looks to another thread.
    fn seen(&self, label: Label) -> Label {
        self.config.for_any_call(self.layers.as_seen_by_others(label))
    }

    /// A label as it looks to any thread. This one is among the others of another.
    fn anonymous(&self, label: Label) -> Label {
        let seen = self.layers.as_seen_by_others(label);
        let label =
            Label::from_bits(seen.to_bits() | self.layers.as_seen_by_others(seen).to_bits());
        self.config.for_any_call(self.config.cells.reset_transients(label))
    }

    /// Ends the step of each node, and returns what it has done to them.
    pub(crate) fn commit(&mut self) -> Result<Vec<Transition>, Stop> {
        let mut transitions: Vec<Transition> = Vec::new();
        for node in self.published().iter() {
            let (cell, known) = (self.state[node], self.heap[node]);
            let writes = self.config.cells.writes(cell.before, cell.label);
            let states = self.sets.states(known.set);
            if writes == Label::BOTTOM
                && known.written == 0
                && states.iter().all(|it| it.was == it.ghost)
            {
                continue;
            }
            let first = transitions.len();
            transitions.extend(states.iter().filter_map(|&state| self.transition(node, state)));
            let made = &transitions[first..];
            let is_retired_early = |it: &Transition| {
                it.to.ghost.overlaps(Ghost::LINKED) && self.config.retired.may(it.to.label())
            };
            require(!made.iter().any(is_retired_early), self.config.limits.retired)?;
            // The thread has changed a Boolean last if it has in every state, and from one value to another.
            let is_flipped =
                |flag| cell.before.get(flag).len() == 1 && !writes.get(flag).is_empty();
            let flipped = self.config.flags.iter().filter(|&&flag| is_flipped(flag));
            let flipped = flipped.fold(Label::BOTTOM, |all, &flag| all.with(flag, Values::YES));
            let known = &mut self.heap[node];
            if known.status == Status::Published {
                known.tokens |= self.config.tokens_of(flipped);
            }
            known.set = self.sets.intern(made.iter().map(|it| it.to).collect());
            (known.status, known.written) = (Status::Published, 0);
        }
        Ok(transitions)
    }

    fn transition(&self, node: CellId, state: NodeState) -> Option<Transition> {
        let (labels, cell, known) = (&self.config.cells, &self.state[node], &self.heap[node]);
        if known.status == Status::Born {
            let first = NodeState::new(self.anonymous(cell.label), state.ghost);
            return Some(Transition::at_rest(first, Label::BOTTOM));
        }
        let before = labels.meet(cell.before, state.label())?;
        let after = labels.overwrite(before, labels.writes(cell.before, cell.label));
        let (guard, label) =
            (self.seen(before), labels.writes(self.anonymous(before), self.anonymous(after)));
        let writes = labels.writes(guard, self.seen(after));
        let writers = if self.config.tokens_of(writes) == 0 { 0 } else { known.tokens };
        Some(Transition {
            from: NodeState::new(state.label(), state.was),
            to: NodeState::new(
                labels.overwrite(state.label(), label),
                state.ghost | Ghost::written_by(writers),
            ),
            guard,
            writes,
            links: known.written,
            tokens: known.tokens,
        })
    }
}
