//! A layer that tests the one behind it, and the laws of its operations on labels.

use crate::labels::{Properties, cases, is_indexed, show};
use crate::{Law, Ledger, Sampler, Watched, lock};
use std::collections::HashSet;
use std::sync::Mutex;
use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Context, Event, EventKind, Label, Layer, LayerFactory, Scope, Setup, State, Stop, Unsupported,
    Values,
};

/// The indices whose pairs and triples are joined.
const MOST_INDICES: usize = 8;

impl LayerFactory for Watched<'_, dyn LayerFactory> {
    fn name(&self) -> &str {
        self.factory.name()
    }

    fn description(&self) -> &str {
        self.factory.description()
    }

    fn is_default(&self, program: &Program, scheme: &Scheme) -> bool {
        self.factory.is_default(program, scheme)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let earlier = Properties::of(setup.layout());
        setup.set_options(self.options.clone());
        let layer = self.factory.create(setup)?;
        let all = Properties::of(setup.layout());
        Ok(Box::new(WatchedLayer {
            layer,
            ledger: self.ledger.clone(),
            own: all.after(&earlier),
            earlier,
            all,
            events: EventKind::ALL.iter().map(|_| Sampler::default()).collect(),
            segments: Sampler::default(),
            shown: Mutex::default(),
            indices: Mutex::default(),
        }))
    }
}

pub(crate) struct WatchedLayer {
    pub(crate) layer: Box<dyn Layer>,
    pub(crate) ledger: Ledger,
    pub(crate) earlier: Properties,
    pub(crate) own: Properties,
    pub(crate) all: Properties,
    events: Vec<Sampler>,
    segments: Sampler,
    /// The labels that have been shown to other threads, and whether each is of the view.
    shown: Mutex<HashSet<(bool, Label)>>,
    /// Labels of cells that differ in the layer's indexed properties.
    indices: Mutex<Vec<Label>>,
}

impl WatchedLayer {
    fn indices_of(&self, label: Label) -> Vec<u16> {
        let indexed = self.own.in_scope(Scope::Cell).iter().filter(|info| is_indexed(info));
        indexed.map(|info| label.index(info.property())).collect()
    }

    /// Tests the join of `label` with the labels that have been met so far.
    fn check_join(&self, label: Label) {
        let (mut known, indices) = (lock(&self.indices), self.indices_of(label));
        if known.len() == MOST_INDICES
            || indices.iter().all(|&index| index == 0)
            || known.iter().any(|&other| self.indices_of(other) == indices)
        {
            return;
        }
        known.push(label);
        let union = |left: Label, right: Label| Label::from_bits(left.to_bits() | right.to_bits());
        let join = |left, right| self.layer.join(union(left, right), left, right);
        let text = |label| self.own.label(Scope::Cell, label);
        let equal = |[first, second]: [&str; 2], operands: &[Label], left, right| {
            self.ledger.test(Law::Lattice, self.indices_of(left) == self.indices_of(right), || {
                let name = |(&label, letter)| format!("{letter} = {}\n", text(label));
                let named: String = operands.iter().zip('a'..).map(name).collect();
                format!("{named}{first} = {}, but {second} = {}", text(left), text(right))
            });
        };
        let a = label;
        equal(["join(a, a)", "a"], &[a], join(a, a), a);
        for &b in known.iter() {
            equal(["join(a, b)", "join(b, a)"], &[a, b], join(a, b), join(b, a));
            let (both, joined) = (union(a, b), join(a, b));
            self.ledger.test(Law::Lattice, self.all.is_within(Scope::Cell, both, joined), || {
                let [both, joined] = [both, joined].map(|it| self.all.label(Scope::Cell, it));
                format!("the join narrows {both} to {joined}")
            });
            for &c in known.iter() {
                let names = ["join(join(a, b), c)", "join(a, join(b, c))"];
                equal(names, &[a, b, c], join(join(a, b), c), join(a, join(b, c)));
            }
        }
    }

    fn check_sight(&self, scope: Scope, label: Label, seen: Label) {
        let see = |label| self.layer.as_seen_by_others(scope, label);
        let keeps_frame = self.own.erase(scope, label) == self.own.erase(scope, seen);
        self.ledger.test(Law::Frame, keeps_frame, || {
            self.earlier.change("as_seen_by_others", scope, label, seen)
        });
        for info in self.own.in_scope(scope).iter().filter(|info| !info.is_private()) {
            let property = info.property();
            let sight =
                |label| format!("{} is seen as {}", show(info, label), show(info, see(label)));
            for case in cases(info, label).map(|value| label.with(property, value)) {
                let holds = see(case).get(property).is_within(seen.get(property));
                self.ledger.test(Law::Monotonicity, holds, || {
                    format!("{}\nbut {}", sight(label), sight(case))
                });
            }
            // Of unboundedly many onlookers, two have the same value, and each must admit the other.
            let onlookers =
                || seen.get(property).iter().map(|value| seen.with(property, Values::only(value)));
            let holds = onlookers().any(|it| see(it).get(property).overlaps(it.get(property)));
            self.ledger.test(Law::ThirdThread, holds || label.get(property).is_empty(), || {
                let lines: Vec<String> =
                    [label].into_iter().chain(onlookers()).map(sight).collect();
                lines.join("\n")
                    + "\nso no two onlookers fit each other, and their effects are lost"
            });
        }
    }

    fn check_segments(&self, method: &str, from: Label, to: Label, holds: bool) {
        self.ledger.test(Law::Segments, holds, || self.all.change(method, Scope::Cell, from, to));
    }
}

impl Layer for WatchedLayer {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if self.events[event.kind() as usize].is_due() {
            self.check_transfer(event, state);
            state.cells().iter().for_each(|cell| self.check_join(cell.label));
        }
        self.layer.transfer(event, state, context)
    }

    fn as_seen_by_others(&self, scope: Scope, label: Label) -> Label {
        let seen = self.layer.as_seen_by_others(scope, label);
        if lock(&self.shown).insert((scope == Scope::View, label)) {
            self.check_sight(scope, label, seen);
        }
        seen
    }

    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        [left, right].into_iter().for_each(|label| self.check_join(label));
        self.layer.join(joined, left, right)
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        let result = self.layer.concatenate(joined, left, right);
        if self.segments.is_due() {
            let only_adds = self.all.is_within(Scope::Cell, joined, result);
            self.check_segments("concatenate", joined, result, only_adds);
        }
        result
    }

    fn split(&self, parts: &mut [Label; 3]) {
        let before = *parts;
        self.layer.split(parts);
        if self.segments.is_due() {
            for (from, &to) in before.into_iter().zip(&*parts) {
                self.check_segments("split", from, to, self.all.is_within(Scope::Cell, to, from));
            }
        }
    }
}
