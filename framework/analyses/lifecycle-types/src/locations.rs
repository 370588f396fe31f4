//! Sets of automaton locations, and how events move them (Definitions 8.9 and 8.10).

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Scheme};

/// A set of locations. Equal sets have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Set(u32);

impl Set {
    pub(crate) const EMPTY: Self = Self(0);
    pub(crate) const ALL: Self = Self(1);
}

/// Which arguments of a call are some address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Aliasing {
    pub(crate) must: Matches,
    /// These include the ones that must.
    pub(crate) may: Matches,
}

impl Aliasing {
    fn admits(self, matches: Matches, arity: usize) -> bool {
        (0..arity).all(|position| match matches.contains(position) {
            true => self.may.contains(position),
            false => !self.must.contains(position),
        })
    }
}

/// What can happen to the automaton of one thread and one address. Frees may follow each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    /// The thread calls the scheme.
    Enter(CallId, Aliasing),
    /// The scheme returns to it.
    Exit(CallId),
    /// Other threads do anything.
    Interference,
    /// Other threads do anything but retire the address.
    InterferenceWithoutRetire,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Post(Move),
    Union(Set),
    Intersection(Set),
}

/// The sets that one scheme's types have needed so far.
pub(crate) struct Locations<'a> {
    pub(crate) scheme: &'a Scheme,
    sets: Vec<FixedBitSet>,
    numbers: FxHashMap<FixedBitSet, Set>,
    results: FxHashMap<(Set, Operation), Set>,
    /// `Loc(A)`: the address is not retired.
    pub(crate) active: Set,
    /// Where the address may be freed right now.
    freeable: Set,
    /// `SafeLoc`: the largest set that is closed under interference and allows no free.
    pub(crate) safe: Set,
}

impl<'a> Locations<'a> {
    pub(crate) fn new(scheme: &'a Scheme) -> Self {
        let (sets, numbers, results) = Default::default();
        let [active, freeable, safe] = [Set::EMPTY; 3];
        let mut this = Self { scheme, sets, numbers, results, active, freeable, safe };
        this.select(|_| false);
        this.select(|_| true);
        this.active = this.select(|location| !scheme.is_retired(location));
        let allows_free = |from| scheme.step(from, Event::Free { tracked: true }).is_some();
        this.freeable = this.select(allows_free);

        let events = this.foreign_events(true);
        let mut safe: Vec<bool> = scheme.locations().map(|from| !allows_free(from)).collect();
        let leaks = |safe: &[bool], from: Location| {
            let mut targets = events.iter().filter_map(|&event| scheme.step(from, event));
            safe[from.index()] && targets.any(|to| !safe[to.index()])
        };
        let mut shrinks = true;
        while std::mem::take(&mut shrinks) {
            for from in scheme.locations() {
                if leaks(&safe, from) {
                    (safe[from.index()], shrinks) = (false, true);
                }
            }
        }
        this.safe = this.select(|location| safe[location.index()]);
        this
    }

    fn select(&mut self, test: impl Fn(Location) -> bool) -> Set {
        let mut bits = FixedBitSet::with_capacity(self.scheme.locations().len());
        bits.extend(self.scheme.locations().filter(|&at| test(at)).map(Location::index));
        self.number(bits)
    }

    fn number(&mut self, bits: FixedBitSet) -> Set {
        *self.numbers.entry(bits).or_insert_with_key(|bits| {
            self.sets.push(bits.clone());
            Set(self.sets.len() as u32 - 1)
        })
    }

    fn bits(&self, set: Set) -> &FixedBitSet {
        &self.sets[set.0 as usize]
    }

    pub(crate) fn members(&self, set: Set) -> impl Iterator<Item = Location> + '_ {
        self.bits(set).ones().map(Location::new)
    }

    pub(crate) fn is_within(&self, set: Set, other: Set) -> bool {
        self.bits(set).is_subset(self.bits(other))
    }

    pub(crate) fn allows_free(&self, set: Set) -> bool {
        !self.bits(set).is_disjoint(self.bits(self.freeable))
    }

    /// Whether an address with these locations is safe if it is active.
    pub(crate) fn protects(&mut self, set: Set) -> bool {
        let active = self.intersection(set, self.active);
        self.is_within(active, self.safe)
    }

    pub(crate) fn union(&mut self, set: Set, other: Set) -> Set {
        if set == other { set } else { self.apply(set, Operation::Union(other)) }
    }

    pub(crate) fn intersection(&mut self, set: Set, other: Set) -> Set {
        if set == other { set } else { self.apply(set, Operation::Intersection(other)) }
    }

    pub(crate) fn post(&mut self, set: Set, by: Move) -> Set {
        self.apply(set, Operation::Post(by))
    }

    fn apply(&mut self, set: Set, operation: Operation) -> Set {
        if let Some(&known) = self.results.get(&(set, operation)) {
            return known;
        }
        let bits = match operation {
            Operation::Union(other) => self.bits(set) | self.bits(other),
            Operation::Intersection(other) => self.bits(set) & self.bits(other),
            Operation::Post(by) => self.image(set, by),
        };
        let result = self.number(bits);
        self.results.insert((set, operation), result);
        result
    }

    /// The frees, and the calls and returns of other threads.
    fn foreign_events(&self, with_retire: bool) -> Vec<Event> {
        let is_foreign = |event: &Event| match *event {
            Event::Enter { call, caller, matches } => {
                let retires = self.scheme.calls()[call.index()].retires && matches.contains(0);
                caller == Caller::Other && (with_retire || !retires)
            }
            Event::Exit { caller, .. } => caller == Caller::Other,
            Event::Free { .. } => true,
        };
        self.scheme.events().filter(is_foreign).collect()
    }

    fn image(&self, set: Set, by: Move) -> FixedBitSet {
        let (scheme, caller) = (self.scheme, Caller::Tracked);
        let after = |events: &[Event]| -> Vec<Location> {
            let steps = self.members(set).flat_map(|from| events.iter().map(move |&on| (from, on)));
            steps.filter_map(|(from, event)| scheme.step(from, event)).collect()
        };
        let frees = [false, true].map(|tracked| Event::Free { tracked }).to_vec();
        let (mut pending, repeated) = match by {
            Move::Enter(call, aliasing) => {
                let arity = scheme.calls()[call.index()].arity;
                let cases = Matches::all(arity).filter(|&matches| aliasing.admits(matches, arity));
                let events: Vec<Event> =
                    cases.map(|matches| Event::Enter { call, caller, matches }).collect();
                (after(&events), frees)
            }
            Move::Exit(call) => (after(&[Event::Exit { call, caller }]), frees),
            Move::Interference | Move::InterferenceWithoutRetire => {
                (self.members(set).collect(), self.foreign_events(by == Move::Interference))
            }
        };
        let mut bits = FixedBitSet::with_capacity(scheme.locations().len());
        while let Some(from) = pending.pop() {
            if !bits.put(from.index()) {
                pending.extend(repeated.iter().filter_map(|&event| scheme.step(from, event)));
            }
        }
        bits
    }

    /// Whether a move of the thread can make an active address safe that was not.
    pub(crate) fn begins_protection(&mut self, by: Move) -> bool {
        let safe = self.bits(self.safe).clone();
        let exposed = self.select(|at| !safe.contains(at.index()));
        let exposed = self.intersection(exposed, self.active);
        let after = self.post(exposed, by);
        let after = self.intersection(after, self.active);
        !self.bits(after).is_disjoint(&safe)
    }

    /// `SafeCall` (Definition B.27) with these arguments invalid. It takes the argument of a retire
    /// to be active, which is what the proof against double retires shows. An annotation is safe.
    pub(crate) fn is_safe_call(&self, call: CallId, invalid: Matches) -> bool {
        let declared = self.scheme.calls().get(call.index());
        invalid == Matches::NONE
            || declared
                .is_none_or(|declared| declared.retires || !self.scheme.is_racy(call, invalid))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Figure 8.17: an active address of a quiescent thread is not safe, though it allows no free.
    #[test]
    fn the_safe_locations_of_epochs_are_those_of_the_thesis() {
        let ebr = Scheme::named("ebr").unwrap();
        let sets = Locations::new(&ebr);
        let mut safe: Vec<&str> = sets.members(sets.safe).map(|at| ebr.location_name(at)).collect();
        safe.sort_unstable();
        assert_eq!(safe, ["active", "guarded+retired"]);
    }

    #[test]
    fn safe_locations_are_exactly_those_from_which_others_reach_no_free() {
        for scheme in Scheme::bundled() {
            let mut sets = Locations::new(&scheme);
            for location in scheme.locations() {
                let alone = sets.select(|at| at == location);
                let reached = sets.post(alone, Move::Interference);
                assert_eq!(sets.is_within(alone, sets.safe), !sets.allows_free(reached));
            }
        }
    }
}
