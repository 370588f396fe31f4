//! Sets of automaton locations, numbered as they turn up.
//!
//! A set holds the location of the automaton for this thread and one address. Each is closed under
//! what other threads do unseen: all their calls but a retire of this address, and frees of other
//! addresses.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use tenure_domain::ir::CallId;
use tenure_domain::smr::{Caller, Event, Location, Matches, Scheme};

const FREE: Event = Event::Free { tracked: true };
const CACHE: usize = 2048;

/// A set of locations. Its lowest bit says whether the address may be freed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Set(pub(crate) u16);

impl Set {
    pub(crate) const BITS: u32 = 11;
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_freeable(self) -> bool {
        self.0 & 1 != 0
    }
}

/// For each argument of a call, whether it is the address: surely, or perhaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Aliasing {
    surely: u8,
    perhaps: u8,
}

impl Aliasing {
    pub(crate) fn with(self, position: usize, surely: bool, perhaps: bool) -> Self {
        Self {
            surely: self.surely | u8::from(surely) << position,
            perhaps: self.perhaps | u8::from(surely || perhaps) << position,
        }
    }

    fn allows(self, matches: Matches, arity: usize) -> bool {
        (0..arity).all(|position| {
            if matches.contains(position) {
                self.perhaps >> position & 1 != 0
            } else {
                self.surely >> position & 1 == 0
            }
        })
    }
}

/// A function on sets.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Map {
    /// This thread calls the scheme.
    Enter(CallId, Aliasing),
    /// The scheme returns to this thread.
    Exit(CallId),
    /// Keeps the locations in which the address is retired, or those in which it is not.
    Retired(bool),
    /// Another thread retires the address.
    RetireByOther,
    /// Other threads may retire the address at any time.
    Loosen,
    /// The address may be retired, freed and reused any number of times.
    Release,
    /// Keeps the locations from which other threads alone can free the address, or the others.
    Doomed(bool),
    /// Adds what the locations simulate. That allows no more frees, and makes more sets equal.
    Saturate,
    Union(Set),
    Intersection(Set),
}

impl Map {
    fn code(self) -> u64 {
        let (tag, operand) = match self {
            Self::Enter(call, aliasing) => {
                (1, call.index() << 8 | usize::from(aliasing.surely << 4 | aliasing.perhaps))
            }
            Self::Exit(call) => (2, call.index()),
            Self::Retired(retired) => (3, retired.into()),
            Self::RetireByOther => (4, 0),
            Self::Loosen => (5, 0),
            Self::Release => (6, 0),
            Self::Doomed(doomed) => (9, doomed.into()),
            Self::Saturate => (10, 0),
            Self::Union(other) => (7, other.0.into()),
            Self::Intersection(other) => (8, other.0.into()),
        };
        (operand as u64) << 4 | tag
    }
}

#[derive(Default)]
struct Numbered {
    sets: Vec<FixedBitSet>,
    numbers: FxHashMap<FixedBitSet, Set>,
}

pub(crate) struct Sets {
    scheme: Scheme,
    /// For each location, those that it simulates and that agree on being retired.
    below: Vec<FixedBitSet>,
    unseen: Vec<Event>,
    retires: Vec<Event>,
    numbered: Mutex<Numbered>,
    /// Each entry holds a whole question and its answer, so a lost race only costs time.
    cache: Vec<AtomicU64>,
}

impl Sets {
    pub(crate) fn new(scheme: &Scheme) -> Self {
        let simulation = scheme.simulation();
        let count = scheme.locations().len();
        let below = |upper: Location| {
            let lower = |lower: &Location| {
                scheme.is_retired(*lower) == scheme.is_retired(upper)
                    && simulation.holds(*lower, upper)
            };
            collect(count, scheme.locations().filter(lower))
        };
        let by_others = scheme.events().filter(|event| match *event {
            Event::Enter { caller, .. } | Event::Exit { caller, .. } => caller == Caller::Other,
            Event::Free { tracked } => !tracked,
        });
        let (retires, unseen) = by_others.partition(
            |event| matches!(*event, Event::Enter { call, matches, .. } if scheme.calls()[call.index()].retires && matches.contains(0)),
        );
        let sets = Self {
            scheme: scheme.clone(),
            below: scheme.locations().map(below).collect(),
            unseen,
            retires,
            numbered: Mutex::default(),
            cache: std::iter::repeat_with(AtomicU64::default).take(CACHE).collect(),
        };
        sets.number(collect(count, []));
        sets.number(collect(count, scheme.locations()));
        sets
    }

    /// The locations of every address, for a thread that has made no call.
    pub(crate) fn initial(&self) -> Set {
        let start = collect(self.below.len(), [self.scheme.initial()]);
        self.for_all_addresses(self.number(start))
    }

    /// The normal form of a set that is to hold for every address.
    pub(crate) fn for_all_addresses(&self, set: Set) -> Set {
        self.apply(Map::Release, self.apply(Map::Saturate, self.apply(Map::Release, set)))
    }

    #[inline]
    pub(crate) fn apply(&self, map: Map, set: Set) -> Set {
        let question = map.code() << 16 | u64::from(set.0);
        let entry =
            &self.cache[(question.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % CACHE];
        let cached = entry.load(Ordering::Relaxed);
        if cached >> 16 == question {
            return Set(cached as u16);
        }
        let answer = self.compute(map, set);
        entry.store(question << 16 | u64::from(answer.0), Ordering::Relaxed);
        answer
    }

    #[cold]
    fn compute(&self, map: Map, set: Set) -> Set {
        let locations = self.locations(set);
        let (caller, mut repeated) = (Caller::Tracked, self.unseen.clone());
        let start = match map {
            Map::Enter(call, aliasing) => {
                let arity = self.scheme.calls()[call.index()].arity;
                let cases = Matches::all(arity).filter(|&matches| aliasing.allows(matches, arity));
                self.image(
                    &locations,
                    &cases
                        .map(|matches| Event::Enter { call, caller, matches })
                        .collect::<Vec<Event>>(),
                )
            }
            Map::Exit(call) => self.image(&locations, &[Event::Exit { call, caller }]),
            Map::Retired(retired) => {
                let kept = locations
                    .ones()
                    .map(Location::new)
                    .filter(|&location| self.scheme.is_retired(location) == retired);
                collect(locations.len(), kept)
            }
            Map::RetireByOther => self.image(&locations, &self.retires),
            Map::Loosen | Map::Release => {
                repeated.extend(&self.retires);
                repeated.extend(matches!(map, Map::Release).then_some(FREE));
                locations
            }
            Map::Doomed(doomed) => {
                let is_doomed = |location: Location| {
                    self.is_freeable(&self.close(
                        collect(locations.len(), [location]),
                        &[&repeated[..], &self.retires].concat(),
                    ))
                };
                collect(
                    locations.len(),
                    locations
                        .ones()
                        .map(Location::new)
                        .filter(|&location| is_doomed(location) == doomed),
                )
            }
            Map::Saturate => locations
                .ones()
                .fold(locations.clone(), |all, location| &all | &self.below[location]),
            Map::Union(other) => &locations | &self.locations(other),
            Map::Intersection(other) => &locations & &self.locations(other),
        };
        self.number(self.close(start, &repeated))
    }

    fn image(&self, locations: &FixedBitSet, events: &[Event]) -> FixedBitSet {
        let targets = locations.ones().flat_map(|from| {
            events.iter().filter_map(move |&event| self.scheme.step(Location::new(from), event))
        });
        collect(locations.len(), targets)
    }

    fn close(&self, mut locations: FixedBitSet, events: &[Event]) -> FixedBitSet {
        let mut frontier = locations.clone();
        while !frontier.is_clear() {
            let mut next = self.image(&frontier, events);
            next.difference_with(&locations);
            locations.union_with(&next);
            frontier = next;
        }
        locations
    }

    fn locations(&self, set: Set) -> FixedBitSet {
        self.numbered.lock().expect("no panic while the sets are locked").sets
            [usize::from(set.0 >> 1)]
        .clone()
    }

    fn is_freeable(&self, locations: &FixedBitSet) -> bool {
        locations.ones().any(|location| self.scheme.step(Location::new(location), FREE).is_some())
    }

    fn number(&self, locations: FixedBitSet) -> Set {
        let freeable = self.is_freeable(&locations);
        let mut numbered = self.numbered.lock().expect("no panic while the sets are locked");
        if let Some(&set) = numbered.numbers.get(&locations) {
            return set;
        } else if numbered.sets.len() == 1 << (Set::BITS - 1) {
            // Out of numbers: widen to the set of all locations.
            return numbered.numbers[&numbered.sets[1]];
        }
        let set = Set((numbered.sets.len() as u16) << 1 | u16::from(freeable));
        numbered.sets.push(locations.clone());
        numbered.numbers.insert(locations, set);
        set
    }
}

fn collect(count: usize, locations: impl IntoIterator<Item = Location>) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(count);
    set.extend(locations.into_iter().map(Location::index));
    set
}
