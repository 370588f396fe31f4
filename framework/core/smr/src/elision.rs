//! A sufficient check for elision support (Definition 7.14).
//!
//! The definition compares `F(h, a)`, the continuations of history `h` that `O_SMR` allows for
//! all threads and addresses, among those that free only `a`. There is always an address that a
//! history does not mention, so the check follows each history twice for one thread: for an
//! arbitrary address, and for a *fresh* one. Each function says why its part suffices.

use std::fmt;

use rustc_hash::FxHashSet;

use crate::automaton::Letters;
use crate::event::{Alphabet, Letter};
use crate::product::WithBase;
use crate::table::Table;
use crate::{Caller, Event, Location, Simulation};

/// A condition of Definition 7.14.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ElisionCondition {
    /// (i) Swapping two addresses does not change what is allowed for a third.
    Swap,
    /// (ii) A fresh address allows at least as much as the used one that it replaces.
    Fresh,
    /// (iii) A free does not change what is allowed for another address.
    Skip,
}

/// Why elision support could not be established.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ElisionFailure {
    /// The condition that may not hold.
    pub condition: ElisionCondition,
    /// A sentence with the history that the check fails on.
    pub witness: String,
}

impl fmt::Display for ElisionCondition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Swap => "(i), that swapping two addresses does not affect a third",
            Self::Fresh => "(ii), that a fresh address allows as much as a used one",
            Self::Skip => "(iii), that a free does not affect other addresses",
        })
    }
}

impl fmt::Display for ElisionFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot establish condition {}: {}", self.condition, self.witness)
    }
}

impl std::error::Error for ElisionFailure {}

/// `smr` is `O_SMR`, and minimal.
pub(crate) fn check(smr: &Table, alphabet: &Alphabet) -> Result<(), ElisionFailure> {
    let mut check = Check { smr, alphabet, pairs: Vec::new() };
    check.swap()?;
    check.skip()?;
    let simulation = Simulation::new(smr, smr.letters());
    check.use_only_restricts(&simulation)?;
    check.fresh_locations_show(&simulation)
}

/// Where one history leads for one thread, for some address and for a fresh one.
#[derive(Clone, Copy)]
struct Pair {
    used: Location,
    fresh: Location,
    /// The pair before the history's last event, and that event.
    parent: Option<(u32, Letter)>,
}

struct Check<'a> {
    smr: &'a Table,
    alphabet: &'a Alphabet,
    /// All reachable pairs, shortest history first.
    pairs: Vec<Pair>,
}

impl Check<'_> {
    fn step(&self, from: Location, event: Event) -> Option<Location> {
        self.smr.step(from, self.alphabet.letter(event))
    }

    /// Collects the pairs, and checks that whatever an address forbids, other than its own free,
    /// a fresh address forbids too.
    ///
    /// Then `F(h, c)` depends only on the locations of `c` and of a fresh address, and swapping
    /// two other addresses changes neither. That is (i).
    fn swap(&mut self) -> Result<(), ElisionFailure> {
        let start = Location::INITIAL;
        self.pairs.push(Pair { used: start, fresh: start, parent: None });
        let count = self.smr.len();
        let mut seen = vec![false; count * count];
        seen[start.index() * count + start.index()] = true;
        let mut index = 0;
        while let Some(&pair) = self.pairs.get(index) {
            for (letter, event) in self.alphabet.iter() {
                let Some(fresh) = self.step(pair.fresh, event.for_fresh_address()) else {
                    continue;
                };
                let Some(used) = self.smr.step(pair.used, letter) else {
                    if event == Event::FREE {
                        continue;
                    }
                    let (history, event) = (self.history(pair), self.alphabet.show(letter));
                    let witness =
                        format!("after {history}, `{event}` is forbidden for the sake of A alone");
                    return Err(ElisionFailure { condition: ElisionCondition::Swap, witness });
                };
                if !std::mem::replace(&mut seen[used.index() * count + fresh.index()], true) {
                    self.pairs.push(Pair { used, fresh, parent: Some((index as u32, letter)) });
                }
            }
            index += 1;
        }
        Ok(())
    }

    /// Checks that the free of another address stays in place where it is allowed.
    ///
    /// Then `free(a)` moves only the automata of `a`, which by [`Self::swap`] have no say in
    /// `F(h, b)`. That is (iii).
    fn skip(&self) -> Result<(), ElisionFailure> {
        let moves = |at| self.step(at, Event::FREE_OTHER).is_some_and(|to| to != at);
        // A fresh address is an address too, so its locations are among the `used` ones.
        let Some(&pair) = self.pairs.iter().find(|pair| moves(pair.used)) else { return Ok(()) };
        let history = self.history(pair);
        let witness = format!("after {history}, `free(!A)` changes what is allowed for A");
        Err(ElisionFailure { condition: ElisionCondition::Skip, witness })
    }

    /// The first half of (ii): after `h`, address `b` allows no more than a fresh address does.
    fn use_only_restricts(&self, simulation: &Simulation) -> Result<(), ElisionFailure> {
        let lenient = self.pairs.iter().find(|pair| !simulation.holds(pair.used, pair.fresh));
        let Some(&pair) = lenient else { return Ok(()) };
        let (history, more) = (self.history(pair), self.difference(pair));
        let witness =
            format!("after {history}, A allows {more}, which it forbids if it is still fresh");
        Err(ElisionFailure { condition: ElisionCondition::Fresh, witness })
    }

    /// A shortest continuation that `start.used` allows and `start.fresh` forbids.
    fn difference(&self, start: Pair) -> String {
        let mut pairs = vec![Pair { parent: None, ..start }];
        let mut seen = FxHashSet::default();
        let mut index = 0;
        while let Some(&pair) = pairs.get(index) {
            for letter in self.smr.letters() {
                let Some(used) = self.smr.step(pair.used, letter) else { continue };
                let parent = Some((index as u32, letter));
                let Some(fresh) = self.smr.step(pair.fresh, letter) else {
                    return self.path(&pairs, Pair { parent, ..pair });
                };
                if seen.insert((used, fresh)) {
                    pairs.push(Pair { used, fresh, parent });
                }
            }
            index += 1;
        }
        unreachable!("the simulation fails only where some continuation tells the two apart")
    }

    /// The second half of (ii): if `F_O(h, a) ⊆ F_O(h', a)`, then for each thread a fresh address
    /// allows after `h'` all that it allows after `h`.
    ///
    /// This is trivial if fresh addresses have one location, as with hazard pointers. Otherwise,
    /// as with epochs, suppose that it fails for thread T. The check refutes the premise, by a
    /// continuation that is allowed after `h` only: all other threads withdraw, and then T tells
    /// its two locations for `a` apart by its own calls and frees of `a`.
    fn fresh_locations_show(&self, simulation: &Simulation) -> Result<(), ElisionFailure> {
        let mut by_fresh = vec![Vec::new(); self.smr.len()];
        for pair in &self.pairs {
            by_fresh[pair.fresh.index()].push(*pair);
        }
        by_fresh.retain(|pairs| !pairs.is_empty());
        if by_fresh.len() == 1 {
            return Ok(());
        }
        let alone = self.others_can_withdraw().then(|| self.simulation_alone());
        for first in &by_fresh {
            // The locations that T cannot tell from one of `first`, whatever the base automaton's.
            let alike: FxHashSet<_> = self
                .smr
                .locations()
                .filter(|&upper| first.iter().any(|pair| hides(&alone, pair.used, upper)))
                .collect();
            let stricter =
                by_fresh.iter().filter(|p| !simulation.holds(first[0].fresh, p[0].fresh));
            if let Some(&second) = stricter.flatten().find(|pair| alike.contains(&pair.used)) {
                let witness = format!(
                    "a fresh address allows more after {} than after {}, \
                     and a used address may not show the difference",
                    self.history(first[0]),
                    self.history(second)
                );
                return Err(ElisionFailure { condition: ElisionCondition::Fresh, witness });
            }
        }
        Ok(())
    }

    /// The calls and returns of T that no thread or address ever forbids.
    fn own_events(&self) -> impl Iterator<Item = (Letter, Event)> {
        self.alphabet.iter().filter(|&(letter, event)| {
            event.caller() == Some(Caller::Tracked)
                && self.smr.always_allows(letter)
                && self.smr.always_allows(self.alphabet.letter(event.for_other_thread()))
        })
    }

    /// Whether each thread can get, unnoticed by others, to where it will forbid no free as long
    /// as it stays idle. The infinitely many threads that never call must be there from the start.
    fn others_can_withdraw(&self) -> bool {
        let smr = self.smr;
        let free = self.alphabet.letter(Event::FREE);
        let idle = self.alphabet.iter().filter(|&(_, event)| event.for_other_thread() == event);
        let idle: Vec<_> = idle.map(|(letter, _)| letter).collect();
        let objects = smr.locations().map(|at| smr.step(at, free).is_none()).collect();
        let may_object = self.can_reach(objects, &idle);

        let unnoticed = self.own_events().filter(|&(_, event)| {
            !self.alphabet.retires(event)
                && smr.ignores(self.alphabet.letter(event.for_other_thread()))
        });
        let unnoticed: Vec<_> = unnoticed.map(|(letter, _)| letter).collect();
        let withdrawn = may_object.iter().map(|objects| !objects).collect();
        smr.always_allows(self.alphabet.letter(Event::FREE_OTHER))
            && !may_object[Location::INITIAL.index()]
            && self.can_reach(withdrawn, &unnoticed).into_iter().all(|can| can)
    }

    /// For each location, whether some word over `letters` leads from it to a goal.
    fn can_reach(&self, mut goals: Vec<bool>, letters: &[Letter]) -> Vec<bool> {
        let mut before = vec![Vec::new(); goals.len()];
        for from in self.smr.locations() {
            for to in letters.iter().filter_map(|&letter| self.smr.step(from, letter)) {
                before[to.index()].push(from.index());
            }
        }
        let mut pending: Vec<_> = (0..goals.len()).filter(|&index| goals[index]).collect();
        while let Some(to) = pending.pop() {
            let new = |from: &&usize| !std::mem::replace(&mut goals[**from], true);
            pending.extend(before[to].iter().filter(new));
        }
        goals
    }

    /// The simulation on `O_Base × O_SMR`, numbered by [`number`], while only T makes calls.
    fn simulation_alone(&self) -> Simulation {
        let free = self.alphabet.letter(Event::FREE);
        let letters: Vec<_> = self.own_events().map(|(letter, _)| letter).chain([free]).collect();
        let mut table = Table::identity(2 * self.smr.len(), self.alphabet.len());
        for from in self.smr.locations().flat_map(with_either_base) {
            for &letter in &letters {
                let to = from.step(self.smr, self.alphabet, letter);
                table.set(number(from), letter, to.map(number));
            }
        }
        Simulation::new(&table, letters.into_iter())
    }

    fn history(&self, last: Pair) -> String {
        self.path(&self.pairs, last)
    }

    fn path(&self, pairs: &[Pair], last: Pair) -> String {
        let steps = std::iter::successors(last.parent, |&(index, _)| pairs[index as usize].parent);
        let mut events: Vec<_> = steps.map(|(_, letter)| self.alphabet.show(letter)).collect();
        events.reverse();
        if events.is_empty() {
            "the empty history".to_owned()
        } else {
            format!("`{}`", events.join("; "))
        }
    }
}

/// Whether T alone may be unable to do anything from `lower` that `upper` forbids.
fn hides(alone: &Option<Simulation>, lower: Location, upper: Location) -> bool {
    alone.as_ref().is_none_or(|alone| {
        let uppers = with_either_base(upper).map(number);
        let lowers = with_either_base(lower).map(number);
        lowers.iter().any(|&a| uppers.iter().any(|&b| alone.holds(a, b)))
    })
}

fn with_either_base(smr: Location) -> [WithBase; 2] {
    [false, true].map(|retired| WithBase { smr, retired })
}

fn number(state: WithBase) -> Location {
    Location::new(2 * state.smr.index() + usize::from(state.retired))
}
