//! The scheme's automata in a replay, for every choice of their threads and their address.

use super::memory::Datum;
use crate::Actor;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, WaitEvent};

/// The automaton for one thread and one address. `None` is any address that no event has named.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub thread: Actor,
    pub address: Option<Datum>,
    pub at: Location,
}

/// The waits for one pair of threads.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub t: Actor,
    pub u: Actor,
    pub at: Location,
}

/// An automaton that forbids an event.
pub(super) enum Refusal {
    Watch(Watch),
    Wait(Wait),
}

pub(super) struct Automata<'a> {
    scheme: &'a Scheme,
    watches: Vec<Watch>,
    waits: Vec<Wait>,
}

impl<'a> Automata<'a> {
    /// [`Actor::Scheme`] stands for a thread that makes no calls.
    pub fn new(scheme: &'a Scheme, threads: usize) -> Self {
        let threads = (1..=threads).map(Actor::Thread).chain([Actor::Init, Actor::Scheme]);
        let pairs = threads.clone().flat_map(|t| threads.clone().map(move |u| (t, u)));
        let waits = pairs.filter_map(|(t, u)| Some(Wait { t, u, at: scheme.waits()?.initial() }));
        let watch = |thread| Watch { thread, address: None, at: scheme.initial() };
        Self { scheme, waits: waits.collect(), watches: threads.map(watch).collect() }
    }

    pub fn enter(&mut self, by: Actor, call: CallId, arguments: &[Datum]) -> Result<(), Refusal> {
        self.step(arguments, |watch| {
            let same = |&at: &usize| watch.address == Some(arguments[at]);
            let matches = (0..arguments.len()).filter(same).fold(Matches::NONE, Matches::with);
            Event::Enter { call, caller: watch.caller(by), matches }
        })?;
        self.wait(by, call, Phase::Enter)
    }

    pub fn exit(&mut self, by: Actor, call: CallId) -> Result<(), Refusal> {
        self.step(&[], |watch| Event::Exit { call, caller: watch.caller(by) })?;
        self.wait(by, call, Phase::Exit)
    }

    pub fn free(&mut self, address: Datum) -> Result<(), Refusal> {
        self.step(&[address], |watch| Event::Free { tracked: watch.address == Some(address) })
    }

    /// How many automata each event moves.
    pub fn count(&self) -> usize {
        self.watches.len() + self.waits.len()
    }

    /// Drops the automata for a thread, which is then owed nothing.
    pub fn release(&mut self, thread: Actor) {
        self.watches.retain(|watch| watch.thread != thread);
        self.waits.retain(|wait| wait.t != thread && wait.u != thread);
    }

    fn step(&mut self, named: &[Datum], seen_by: impl Fn(Watch) -> Event) -> Result<(), Refusal> {
        for address in named.iter().filter(|&&it| it != Datum::NULL).copied().map(Some) {
            if self.watches.iter().all(|watch| watch.address != address) {
                let unnamed = self.watches.iter().filter(|watch| watch.address.is_none());
                let new: Vec<Watch> = unnamed.map(|&watch| Watch { address, ..watch }).collect();
                self.watches.extend(new);
            }
        }
        for watch in &mut self.watches {
            watch.at = self.scheme.step(watch.at, seen_by(*watch)).ok_or(Refusal::Watch(*watch))?;
        }
        Ok(())
    }

    fn wait(&mut self, by: Actor, call: CallId, phase: Phase) -> Result<(), Refusal> {
        let Some(automaton) = self.scheme.waits() else { return Ok(()) };
        for wait in &mut self.waits {
            let event = WaitEvent { call, phase, by_t: wait.t == by, by_u: wait.u == by };
            wait.at = automaton.step(wait.at, event).ok_or(Refusal::Wait(*wait))?;
        }
        Ok(())
    }
}

impl Watch {
    fn caller(self, by: Actor) -> Caller {
        if by == self.thread { Caller::Tracked } else { Caller::Other }
    }
}
