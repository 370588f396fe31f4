//! The scheme's automaton as a table, with the properties of it that the reductions rest on.
//!
//! Nothing is assumed about a scheme. Each property is a relation between two locations that
//! every later event must preserve, and is checked when a run first needs it.

use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Scheme, Simulation};

/// The directions in which an action may be moved past the steps of other threads without losing
/// a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mover {
    pub earlier: bool,
    pub later: bool,
}

impl Mover {
    pub const BOTH: Self = Self { earlier: true, later: true };
    pub const EARLIER: Self = Self { earlier: true, later: false };
    pub const LATER: Self = Self { earlier: false, later: true };
    pub const NEITHER: Self = Self { earlier: false, later: false };

    pub fn and(self, other: Self) -> Self {
        Self { earlier: self.earlier && other.earlier, later: self.later && other.later }
    }
}

/// An `Enter` or `Exit`, as the row of the table for a thread that makes it and an address that
/// is no argument.
#[derive(Clone, Copy)]
pub(crate) struct Row(usize);

impl Row {
    /// The same event for an address that is the argument at `position`, too.
    pub fn matching(self, position: usize) -> Self {
        Self(self.0 + (2 << position))
    }

    /// The same event as another thread sees it.
    pub fn foreign(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A relation between two locations of the same thread and address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    /// The first has seen the event, the second will see it later, and then allows no less.
    Later(Event),
    /// The first has seen the event, and allows no less than the second, which sees it later.
    Earlier(Event),
    /// The first is freed, and allows no less than the second, which may be freed later.
    FreedEarly,
    /// The first belongs to an address that nothing points to, and the second to an unused one.
    /// The first blocks nothing more, and allows no more once it is reused.
    Garbage { freed: bool },
}

type Goal = (Claim, Location, Location);

pub(crate) struct Automaton<'a> {
    scheme: &'a Scheme,
    simulation: OnceCell<Simulation>,
    alphabet: Vec<Event>,
    /// The event of each row.
    rows: Vec<Event>,
    /// For each call, the row of its `Exit`. Those of its `Enter` follow.
    first_row: Vec<usize>,
    /// For each row, whether its event leaves every location as it is.
    inert: Vec<bool>,
    table: Vec<Option<(Option<Location>, Mover)>>,
    /// For each location: whether it is retired, and where a free leads.
    locations: Vec<(bool, Option<Location>)>,
    decided: FxHashMap<Goal, bool>,
    frees_commute: bool,
    frees_early: bool,
}

const FREE: Event = Event::Free { tracked: true };
const FREE_OTHER: Event = Event::Free { tracked: false };

impl<'a> Automaton<'a> {
    pub fn new(scheme: &'a Scheme, reductions: bool) -> Self {
        const CALLERS: [Caller; 2] = [Caller::Tracked, Caller::Other];
        let (mut rows, mut first_row) = (Vec::new(), Vec::new());
        for (index, declared) in scheme.calls().iter().enumerate() {
            let call = CallId::new(index);
            first_row.push(rows.len());
            rows.extend(CALLERS.map(|caller| Event::Exit { call, caller }));
            // They come in the order of their bit masks, which `Row::matching` relies on.
            for matches in Matches::all(declared.arity) {
                rows.extend(CALLERS.map(|caller| Event::Enter { call, caller, matches }));
            }
        }
        let locations: Vec<_> = scheme
            .locations()
            .map(|location| (scheme.is_retired(location), scheme.step(location, FREE)))
            .collect();
        let is_inert =
            |&event: &Event| scheme.locations().all(|at| scheme.step(at, event) == Some(at));
        let mut automaton = Self {
            scheme,
            simulation: OnceCell::new(),
            alphabet: rows.iter().copied().chain([FREE]).collect(),
            table: vec![None; rows.len() * locations.len()],
            inert: rows.iter().map(is_inert).collect(),
            rows,
            first_row,
            locations,
            decided: FxHashMap::default(),
            frees_commute: is_inert(&FREE_OTHER),
            frees_early: false,
        };
        automaton.frees_early = reductions && automaton.early_frees_lose_nothing();
        automaton
    }

    /// Whether it is enough to free every node as soon as the scheme allows it. The other
    /// properties are only claimed if this one holds.
    pub fn frees_early(&self) -> bool {
        self.frees_early
    }

    /// Whether the free of one address never matters to another.
    pub fn frees_commute(&self) -> bool {
        self.frees_commute
    }

    pub fn enter(&self, call: CallId) -> Row {
        Row(self.first_row[call.index()] + 2)
    }

    pub fn exit(&self, call: CallId) -> Row {
        Row(self.first_row[call.index()])
    }

    /// Where an event leads unless it is forbidden, and how it may be moved.
    #[inline]
    pub fn step(&mut self, location: Location, row: Row) -> (Option<Location>, Mover) {
        let slot = row.0 * self.locations.len() + location.index();
        match self.table[slot] {
            Some(entry) => entry,
            None => {
                let entry = self.classify(location, self.rows[row.0]);
                *self.table[slot].insert(entry)
            }
        }
    }

    pub fn is_inert(&self, row: Row) -> bool {
        self.inert[row.0]
    }

    pub fn is_retired(&self, location: Location) -> bool {
        self.locations[location.index()].0
    }

    /// Where the free of the tracked address leads, unless it is forbidden.
    pub fn free(&self, location: Location) -> Option<Location> {
        self.locations[location.index()].1
    }

    /// Where the free of another address leads, unless it is forbidden.
    pub fn free_other(&self, location: Location) -> Option<Location> {
        self.scheme.step(location, FREE_OTHER)
    }

    /// Whether an unused address can stand in for one that nothing points to.
    pub fn can_forget(&mut self, garbage: Location, freed: bool, unused: Location) -> bool {
        garbage == unused
            || self.frees_early && self.holds((Claim::Garbage { freed }, garbage, unused))
    }

    fn early_frees_lose_nothing(&mut self) -> bool {
        let scheme = self.scheme;
        !scheme.reclaims()
            || self.frees_commute
                && scheme.locations().all(|location| {
                    self.free(location).is_none_or(|freed| {
                        self.is_retired(location)
                            && self.holds((Claim::FreedEarly, freed, location))
                    })
                })
    }

    #[cold]
    fn classify(&mut self, location: Location, event: Event) -> (Option<Location>, Mover) {
        let next = self.scheme.step(location, event);
        let mover = match next {
            Some(next) if self.frees_early => Mover {
                earlier: self.holds((Claim::Earlier(event), next, location)),
                later: !self.retires(event) && self.holds((Claim::Later(event), next, location)),
            },
            _ => Mover::NEITHER,
        };
        (next, mover)
    }

    /// Whether an event retires the tracked address.
    fn retires(&self, event: Event) -> bool {
        matches!(event, Event::Enter { call, matches, .. }
            if self.scheme.calls()[call.index()].retires && matches.contains(0))
    }

    /// Decides a goal by coinduction: it holds unless some goal that it needs fails outright.
    fn holds(&mut self, goal: Goal) -> bool {
        if let Some(&known) = self.decided.get(&goal) {
            return known;
        }
        let mut seen = FxHashSet::default();
        let mut pending = vec![goal];
        while let Some(next) = pending.pop() {
            let fine = match self.decided.get(&next) {
                Some(&known) => known,
                None => !seen.insert(next) || self.unfold(next, &mut pending),
            };
            if !fine {
                self.decided.insert(goal, false);
                return false;
            }
        }
        self.decided.extend(seen.into_iter().map(|proved| (proved, true)));
        true
    }

    /// Checks what a goal says about the present, and lists the goals that it needs in future.
    fn unfold(&self, (claim, first, second): Goal, needs: &mut Vec<Goal>) -> bool {
        let step = |location, event| self.scheme.step(location, event);
        let simulation = self.simulation.get_or_init(|| self.scheme.simulation());
        let allows_all = |more, less| simulation.holds(less, more);
        let now = match claim {
            Claim::Later(event) => step(second, event).is_some_and(|late| allows_all(late, first)),
            Claim::Earlier(event) => step(second, event).is_none_or(|late| allows_all(first, late)),
            Claim::FreedEarly => self.free(second).is_none_or(|late| allows_all(first, late)),
            Claim::Garbage { freed: true } => allows_all(second, first),
            Claim::Garbage { freed: false } => {
                let freed = Claim::Garbage { freed: true };
                needs.extend(self.free(first).map(|first| (freed, first, second)));
                true
            }
        };
        now && self.alphabet.iter().filter(|&&event| self.may_follow(claim, first, event)).all(
            |&event| match (step(first, event), step(second, event)) {
                (Some(first), Some(second)) => {
                    needs.push((claim, first, second));
                    true
                }
                (None, None) => true,
                // The run that replaces the given one must allow every event of it.
                (Some(_), None) => !matches!(claim, Claim::Later(_)),
                (None, Some(_)) => matches!(claim, Claim::Later(_)),
            },
        )
    }

    /// Whether `event` can happen, without being a violation, while a claim is open.
    fn may_follow(&self, claim: Claim, first: Location, event: Event) -> bool {
        let own = |event| {
            matches!(
                event,
                Event::Enter { caller: Caller::Tracked, .. }
                    | Event::Exit { caller: Caller::Tracked, .. }
            )
        };
        match claim {
            Claim::Later(moved) | Claim::Earlier(moved) => {
                let double_retire = self.retires(event) && self.is_retired(first);
                !(double_retire || own(moved) && own(event))
            }
            Claim::FreedEarly => event != FREE && !self.retires(event),
            Claim::Garbage { .. } => match event {
                Event::Enter { matches, .. } => matches == Matches::NONE,
                Event::Exit { .. } => true,
                Event::Free { .. } => false,
            },
        }
    }
}
