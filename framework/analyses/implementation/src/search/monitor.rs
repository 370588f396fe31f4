//! Runs the scheme's automata along with the search, for every choice of their variables.
//!
//! Thread 0 makes no calls and address 0 is in none, so they stand for all that a run leaves out.

use super::machine::Cell;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, WaitEvent};

/// What a thread does that a scheme cares about.
#[derive(Clone, Copy)]
pub(super) enum Happening<'a> {
    Enter(CallId, &'a [Cell]),
    Exit(CallId),
    Free(Cell),
    Part,
}

/// What the cells of a thread that has parted hold.
const RELEASED: Cell = -1;

/// Its cells are the locations for each thread and address, then those of the waits for each two
/// threads. The waits get one more idle thread, so that both of theirs can be idle and differ.
pub(super) struct Monitor<'a> {
    scheme: &'a Scheme,
    threads: usize,
    addresses: usize,
    /// By call: whether no automaton minds its entry, and its return.
    ignored: Vec<[bool; 2]>,
}

impl<'a> Monitor<'a> {
    pub fn new(scheme: &'a Scheme, threads: usize, addresses: usize) -> Self {
        let ignores = |call: CallId, phase: Phase| {
            let events = scheme.events().filter(|event| match *event {
                Event::Enter { call: it, .. } => (it, Phase::Enter) == (call, phase),
                Event::Exit { call: it, .. } => (it, Phase::Exit) == (call, phase),
                Event::Free { .. } => false,
            });
            let stays = |from| events.clone().all(|event| scheme.step(from, event) == Some(from));
            scheme.locations().all(stays) && scheme.waits().is_none_or(|it| it.ignores(call, phase))
        };
        let both = |call| [Phase::Enter, Phase::Exit].map(|it| ignores(CallId::new(call), it));
        let ignored = (0..scheme.calls().len()).map(both).collect();
        Self { scheme, threads: threads + 1, addresses: addresses + 1, ignored }
    }

    pub fn cells(&self) -> usize {
        let waits = self.scheme.waits().map_or(0, |_| (self.threads + 1).pow(2));
        self.threads * self.addresses + waits
    }

    pub fn ignores(&self, call: CallId, phase: Phase) -> bool {
        self.ignored[call.index()][usize::from(phase == Phase::Exit)]
    }

    pub fn is_retired(&self, cells: &[Cell], address: Cell) -> bool {
        self.scheme.is_retired(Location::new(cells[address as usize] as usize))
    }

    /// Moves all automata, and says whether they allow it.
    pub fn see(&self, cells: &mut [Cell], actor: usize, happening: Happening) -> bool {
        let (frees, waits) = cells[..self.cells()].split_at_mut(self.threads * self.addresses);
        let mut frees = frees.iter_mut().enumerate().map(|(index, cell)| {
            (index / self.addresses == actor, (index % self.addresses) as Cell, cell)
        });
        let mut waits = waits.iter_mut().enumerate().map(|(index, cell)| {
            (index / (self.threads + 1) == actor, index % (self.threads + 1) == actor, cell)
        });
        let call = match happening {
            Happening::Enter(call, _) => Some((call, Phase::Enter)),
            Happening::Exit(call) => Some((call, Phase::Exit)),
            Happening::Free(_) => None,
            Happening::Part => {
                frees.filter(|it| it.0).for_each(|it| *it.2 = RELEASED);
                waits.filter(|it| it.0 || it.1).for_each(|it| *it.2 = RELEASED);
                return true;
            }
        };
        frees.all(|(by_t, address, cell)| {
            advance(cell, |from| self.scheme.step(from, event(happening, by_t, address)))
        }) && call.zip(self.scheme.waits()).is_none_or(|((call, phase), automaton)| {
            waits.all(|(by_t, by_u, cell)| {
                advance(cell, |from| automaton.step(from, WaitEvent { call, phase, by_t, by_u }))
            })
        })
    }
}

fn advance(cell: &mut Cell, step: impl FnOnce(Location) -> Option<Location>) -> bool {
    *cell == RELEASED
        || step(Location::new(*cell as usize)).map(|to| *cell = to.index() as Cell).is_some()
}

fn event(happening: Happening, by_t: bool, address: Cell) -> Event {
    let caller = if by_t { Caller::Tracked } else { Caller::Other };
    match happening {
        Happening::Enter(call, arguments) => {
            let hits = (0..arguments.len()).filter(|&at| address != 0 && arguments[at] == address);
            Event::Enter { call, caller, matches: hits.fold(Matches::NONE, Matches::with) }
        }
        Happening::Exit(call) => Event::Exit { call, caller },
        Happening::Free(freed) => Event::Free { tracked: freed == address },
        Happening::Part => unreachable!("no automaton sees it"),
    }
}
