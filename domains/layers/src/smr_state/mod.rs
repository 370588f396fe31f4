//! The layer of reclamation automaton locations (Wolff's thesis, Chapter 5).
//!
//! For each cell it keeps the locations that the scheme's automaton may have for this thread and
//! that cell's address. Other threads can only forbid more frees, so a free that these locations
//! allow is taken to be possible. The layer knows no particular scheme.

mod reasons;
mod sets;

use reasons::Reasons;
use sets::{Aliasing, Map, Set, Sets};
use tenure_domain::ir::{CallId, Program, ViolationKind};
use tenure_domain::smr::{self, Caller, Scheme};
use tenure_domain::{
    Actor, Capability, Cell, CellId, Context, Declaration, Event, EventKind, Fact, Label, Layer,
    LayerFactory, Observes, Pointer, Property, Scope, Setup, State, Stop, Test, Unsupported,
    Values,
};

/// Creates the SMR state layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "smr"
    }

    fn description(&self) -> &str {
        "which nodes are retired, and which the scheme may free"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        use EventKind::{Allocate, Enter, Exit, Identify, Settle};
        let scheme = setup.scheme();
        let sets = Sets::new(scheme);
        let claimed = setup.fact(Fact::Claimed);
        let layer = SmrState {
            retired: setup.property(Declaration::flag(Scope::Cell, "retired"))?,
            freeable: setup.property(Declaration::flag(Scope::Cell, "freeable").private())?,
            locations: setup.property(Declaration::indexed(
                Scope::Cell,
                "locations",
                Set::BITS,
                Set::EMPTY.0,
            ))?,
            ambient: setup.property(Declaration::indexed(
                Scope::View,
                "locations",
                Set::BITS,
                sets.initial().0,
            ))?,
            // Where threads wait for each other, it matters when an unlinked node is retired.
            // Node states say exactly who can retire a node.
            held: (claimed != Test::default()
                && scheme.waits().is_none()
                && !setup.is_provided(Capability::NodeStates))
            .then(|| setup.fact(Fact::Owned).or(claimed)),
            keeps_cases: setup.is_provided(Capability::NodeStates),
            reasons: setup.layout().explains.then(|| Reasons::new(setup, &sets)).transpose()?,
            retires: scheme.calls().iter().map(|call| call.retires).collect(),
            double_retire: setup
                .alarm(ViolationKind::DoubleRetire, "the node may have been retired already"),
            sets,
        };
        setup.answer(Fact::Freeable, layer.freeable.is(Values::YES));
        setup.answer(Fact::Retired, layer.retired.is(Values::YES));
        setup.need(Capability::Validity);
        if treats_threads_alike(scheme) {
            setup.declare_impersonal();
        }
        setup.declare_local();
        setup.provide(Capability::Reclamation);
        setup.subscribe(&[Allocate, Enter, Exit, Identify, Settle]);
        setup.conclude("no node is retired twice");
        Ok(Box::new(layer))
    }
}

/// Whether the automaton ignores who makes a call.
fn treats_threads_alike(scheme: &Scheme) -> bool {
    let by_other = |event: smr::Event| match event {
        smr::Event::Enter { call, matches, .. } => {
            smr::Event::Enter { call, caller: Caller::Other, matches }
        }
        smr::Event::Exit { call, .. } => smr::Event::Exit { call, caller: Caller::Other },
        free => free,
    };
    scheme.events().all(|event| {
        scheme
            .locations()
            .all(|from| scheme.step(from, event) == scheme.step(from, by_other(event)))
    })
}

struct SmrState {
    /// The state of the base automaton, which all threads share.
    retired: Property,
    /// Whether a free has been allowed at some moment. It is never reset.
    freeable: Property,
    locations: Property,
    /// The locations of all addresses, those outside the view included.
    ambient: Property,
    /// Whether this thread owns or claims a node, if some layer tracks claims.
    held: Option<Test>,
    /// Whether a flag `freeable` with both values keeps them. A shape of node states reads it as a set.
    keeps_cases: bool,
    retires: Vec<bool>,
    double_retire: Stop,
    sets: Sets,
    reasons: Option<Reasons>,
}

impl SmrState {
    fn ambient(&self, state: &State) -> Set {
        Set(state.label.index(self.ambient))
    }

    /// An address that has just got a cell may be any address.
    fn locations(&self, cell: &Cell, ambient: Set) -> Set {
        Some(Set(cell.label.index(self.locations)))
            .filter(|&set| set != Set::EMPTY)
            .unwrap_or(ambient)
    }

    fn update(&self, cell: &mut Cell, mut set: Set) -> Result<(), Stop> {
        if set == Set::EMPTY {
            // A summary whose nodes cannot be there may still be empty. Its old set stays sound.
            return if cell.lengths().may_be_zero() { Ok(()) } else { Err(Stop::Infeasible) };
        }
        if set.is_freeable() || cell.label.get(self.freeable) != Values::NO {
            if set.is_freeable() || !self.keeps_cases {
                cell.label.set(self.freeable, Values::YES);
            }
            set = self.sets.apply(Map::Release, set);
        } else {
            set = self.sets.apply(Map::Saturate, set);
        }
        cell.label.set_index(self.locations, set.0);
        Ok(())
    }

    /// Moves every cell and the ambient set by a call or return of this thread.
    fn advance(
        &self,
        state: &mut State,
        map: impl Fn(&State, Option<Pointer>) -> Map,
    ) -> Result<(), Stop> {
        let ambient = self.ambient(state);
        for id in state.ids() {
            if state[id].is_void() {
                continue;
            }
            let set =
                self.sets.apply(map(state, Some(id.into())), self.locations(&state[id], ambient));
            self.update(&mut state[id], set)?;
        }
        let ambient = self.sets.for_all_addresses(self.sets.apply(map(state, None), ambient));
        state.label.set_index(self.ambient, ambient.0);
        if ambient == Set::EMPTY { Err(Stop::Infeasible) } else { Ok(()) }
    }

    fn enter(&self, state: &mut State, call: CallId, arguments: &[Pointer]) -> Result<(), Stop> {
        if let Some(node) = arguments[0].cell().filter(|_| self.retires[call.index()]) {
            if state[node].label.get(self.retired) != Values::NO {
                return Err(self.double_retire);
            }
            state[node].label.set(self.retired, Values::YES);
        }
        let freeable = self.freeable.is(Values::YES);
        self.advance(state, |state, subject| {
            let aliasing = arguments.iter().enumerate().fold(
                Aliasing::default(),
                |aliasing, (position, &argument)| {
                    let perhaps = match (argument.cell(), subject.and_then(Pointer::cell)) {
                        (None, _) => false,
                        (Some(_), None) => true,
                        (Some(argument), Some(subject)) => {
                            state[argument].may_alias(&state[subject], freeable)
                        }
                    };
                    aliasing.with(position, subject == Some(argument), perhaps)
                },
            );
            Map::Enter(call, aliasing)
        })
    }

    fn settle(&self, state: &mut State, actor: Actor, context: &mut Context) -> Result<(), Stop> {
        let ambient = self.ambient(state);
        for id in state.ids() {
            let cell = &state[id];
            if !cell.reach.is_empty()
                && cell.label == cell.before
                && !cell.is_address()
                && !cell.is_new()
            {
                continue;
            }
            let stored = Set(cell.label.index(self.locations));
            let retired = cell.label.get(self.retired);
            let mut set = stored;
            if cell.is_void() {
                continue;
            } else if stored == Set::EMPTY {
                set = if retired == Values::EITHER {
                    ambient
                } else {
                    self.sets.apply(Map::Retired(retired == Values::YES), ambient)
                };
            } else if cell.is_address() {
                self.pin_if_distinct(state, id, set);
                continue;
            } else if actor == Actor::Other && retired != cell.before.get(self.retired) {
                set = self.sets.apply(Map::RetireByOther, set);
            }
            // Taking an unlinked node to be retired from the start is a weakening that saves views.
            if cell.reach.is_empty() && self.held.is_some_and(|held| !held.may(cell.label)) {
                if !cell.reach_before.is_empty() {
                    set = self.split_by_fate(state, id, set, context);
                }
                set = self.sets.apply(Map::Loosen, set);
                state[id].label.set(self.retired, Values::EITHER);
            }
            // After a join, the flag can be set although these locations allow no free.
            if set != stored || state[id].label.get(self.freeable) == Values::EITHER {
                self.update(&mut state[id], set)?;
            }
        }
        Ok(())
    }

    /// A node that was just unlinked may be the reincarnation of an address that this thread has
    /// protected. Then it cannot be freed. Otherwise it can, but will not compare equal to that
    /// address. One set for both cases would let it be freed and compare equal.
    fn split_by_fate(&self, state: &mut State, id: CellId, set: Set, context: &mut Context) -> Set {
        let doomed = self.sets.apply(Map::Doomed(true), set);
        if doomed == Set::EMPTY
            || !state[id].is_node()
            || !self.pin_if_distinct(state, id, self.sets.apply(Map::Release, doomed))
        {
            set
        } else if doomed != set && context.either() {
            state[id].set_pinned(false);
            self.sets.apply(Map::Doomed(false), set)
        } else {
            doomed
        }
    }

    /// Pins a cell that no local holds, if its locations tell it from an address that one does hold.
    fn pin_if_distinct(&self, state: &mut State, id: CellId, set: Set) -> bool {
        let mut addresses = state
            .locals()
            .iter()
            .filter_map(|local| local.cell())
            .filter(|&cell| state[cell].is_address());
        let is_disjoint = |address: CellId| {
            self.sets
                .apply(Map::Intersection(set), self.locations(&state[address], self.ambient(state)))
                == Set::EMPTY
        };
        let distinct = !state.locals().contains(&id.into()) && addresses.any(is_disjoint);
        if distinct {
            state[id].set_pinned(true);
        }
        distinct
    }
}

impl Layer for SmrState {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let ambient = self.ambient(state);
        match *event {
            Event::Allocate(cell, _) => {
                self.update(&mut state[cell], self.sets.apply(Map::Retired(false), ambient))
            }
            Event::Enter(call, arguments) => self.enter(state, call, &arguments),
            Event::Exit(call) => self.advance(state, |_, _| Map::Exit(call)),
            Event::Identify(kept, address) => {
                let known = Map::Intersection(self.locations(&state[address], ambient));
                let set = self.sets.apply(known, self.locations(&state[kept], ambient));
                self.update(&mut state[kept], set)
            }
            Event::Settle(actor, ..) => self.settle(state, actor, context),
            _ => Ok(()),
        }?;
        if let Some(reasons) = &self.reasons {
            reasons.follow(self, event, state, context);
        }
        Ok(())
    }

    fn join(&self, mut joined: Label, left: Label, right: Label) -> Label {
        let (left, right) = (Set(left.index(self.locations)), Set(right.index(self.locations)));
        joined.set_index(self.locations, self.sets.apply(Map::Union(left), right).0);
        joined
    }
}
