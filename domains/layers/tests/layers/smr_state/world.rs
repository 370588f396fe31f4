//! The concrete state of a scheme: one automaton for each thread and address.

use tenure_domain::ir::CallId;
use tenure_domain::smr::{Caller, Event, Location, Matches, Scheme};

pub const THREADS: usize = 2;
pub const ADDRESSES: usize = 3;

pub struct World<'a> {
    scheme: &'a Scheme,
    locations: [[Location; ADDRESSES]; THREADS],
}

fn caller(thread: usize, tracked: usize) -> Caller {
    if thread == tracked { Caller::Tracked } else { Caller::Other }
}

impl<'a> World<'a> {
    pub fn new(scheme: &'a Scheme) -> Self {
        Self { scheme, locations: [[scheme.initial(); ADDRESSES]; THREADS] }
    }

    pub fn is_retired(&self, address: usize) -> bool {
        self.scheme.is_retired(self.locations[0][address])
    }

    /// An argument of `None` is `NULL`.
    pub fn enter(&mut self, thread: usize, call: CallId, arguments: &[Option<usize>]) {
        let entered = self.step(|tracked, address| {
            let positions = (0..arguments.len()).filter(|&at| arguments[at] == Some(address));
            let matches = positions.fold(Matches::NONE, Matches::with);
            Event::Enter { call, caller: caller(thread, tracked), matches }
        });
        assert!(entered, "no scheme forbids a call");
    }

    /// Says whether the call has returned.
    pub fn exit(&mut self, thread: usize, call: CallId) -> bool {
        self.step(|tracked, _| Event::Exit { call, caller: caller(thread, tracked) })
    }

    /// Says whether the address has been freed.
    pub fn free(&mut self, freed: usize) -> bool {
        self.step(|_, address| Event::Free { tracked: address == freed })
    }

    /// Moves all automata, unless one forbids its event.
    fn step(&mut self, event: impl Fn(usize, usize) -> Event) -> bool {
        let mut next = self.locations;
        for (thread, locations) in next.iter_mut().enumerate() {
            for (address, location) in locations.iter_mut().enumerate() {
                let Some(target) = self.scheme.step(*location, event(thread, address)) else {
                    return false;
                };
                *location = target;
            }
        }
        self.locations = next;
        true
    }
}
