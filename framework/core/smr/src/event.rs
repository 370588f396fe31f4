//! The events that an automaton sees, and their numbering.

use serde::{Deserialize, Serialize};
use tenure_ir::CallId;

use crate::limits;

/// A function that a scheme offers to the data structure.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    /// The name by which models call it.
    pub name: String,
    /// The number of its pointer arguments, at most [`limits::ARITY`].
    pub arity: usize,
    /// Whether it hands its single argument to the base automaton.
    pub retires: bool,
}

/// Whether the calling thread is the automaton's thread variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Caller {
    /// It is.
    Tracked,
    /// It is any other thread.
    Other,
}

/// The positions of the arguments that equal the automaton's address variable, counted from 0.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Matches(u8);

impl Matches {
    /// No argument is the address.
    pub const NONE: Self = Self(0);

    /// Adds a position.
    ///
    /// # Panics
    /// If the position is not below [`limits::ARITY`].
    #[must_use]
    pub const fn with(self, position: usize) -> Self {
        assert!(position < limits::ARITY, "no call has so many arguments");
        Self(self.0 | 1 << position)
    }

    /// Whether the argument at `position` is the address.
    pub const fn contains(self, position: usize) -> bool {
        position < limits::ARITY && self.0 >> position & 1 == 1
    }

    /// Every subset of the positions below `arity`, starting with [`Matches::NONE`].
    ///
    /// # Panics
    /// If `arity` is above [`limits::ARITY`].
    pub fn all(arity: usize) -> impl ExactSizeIterator<Item = Self> + Clone {
        assert!(arity <= limits::ARITY, "no call has so many arguments");
        (0..1u8 << arity).map(Self)
    }
}

/// An event of a history, as the automaton for one thread and one address sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Event {
    /// A thread calls the scheme. This is never forbidden.
    Enter {
        /// An index into [`Scheme::calls`](crate::Scheme::calls).
        call: CallId,
        /// Who calls.
        caller: Caller,
        /// Which arguments are the tracked address.
        matches: Matches,
    },
    /// A call returns.
    Exit {
        /// An index into [`Scheme::calls`](crate::Scheme::calls).
        call: CallId,
        /// Who had called.
        caller: Caller,
    },
    /// The scheme frees an address.
    Free {
        /// Whether it is the automaton's address variable.
        tracked: bool,
    },
}

impl Event {
    /// The free of the tracked address.
    pub(crate) const FREE: Self = Self::Free { tracked: true };
    /// The free of any other address.
    pub(crate) const FREE_OTHER: Self = Self::Free { tracked: false };

    pub(crate) fn call(self) -> Option<CallId> {
        match self {
            Self::Enter { call, .. } | Self::Exit { call, .. } => Some(call),
            Self::Free { .. } => None,
        }
    }

    pub(crate) fn caller(self) -> Option<Caller> {
        match self {
            Self::Enter { caller, .. } | Self::Exit { caller, .. } => Some(caller),
            Self::Free { .. } => None,
        }
    }

    /// The same event, as seen for a thread that does not make it.
    pub(crate) fn for_other_thread(mut self) -> Self {
        if let Self::Enter { caller, .. } | Self::Exit { caller, .. } = &mut self {
            *caller = Caller::Other;
        }
        self
    }

    /// The same event, as seen for an address that it does not mention.
    pub(crate) fn for_fresh_address(self) -> Self {
        match self {
            Self::Enter { call, caller, .. } => {
                Self::Enter { call, caller, matches: Matches::NONE }
            }
            Self::Exit { .. } => self,
            Self::Free { .. } => Self::FREE_OTHER,
        }
    }
}

/// The position of an event in its [`Alphabet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Letter(pub usize);

/// All events over some calls: the two frees, then for each call its returns and its entries.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Alphabet {
    calls: Vec<Call>,
    events: Vec<Event>,
    /// The letter of each call's first event.
    starts: Vec<usize>,
}

impl Alphabet {
    pub fn new(calls: Vec<Call>) -> Self {
        const CALLERS: [Caller; 2] = [Caller::Tracked, Caller::Other];
        let mut events = vec![Event::FREE_OTHER, Event::FREE];
        let mut starts = Vec::new();
        for (index, declared) in calls.iter().enumerate() {
            let call = CallId::new(index);
            starts.push(events.len());
            events.extend(CALLERS.map(|caller| Event::Exit { call, caller }));
            for matches in Matches::all(declared.arity) {
                events.extend(CALLERS.map(|caller| Event::Enter { call, caller, matches }));
            }
        }
        Self { calls, events, starts }
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn iter(&self) -> impl Iterator<Item = (Letter, Event)> + Clone {
        self.events.iter().enumerate().map(|(index, &event)| (Letter(index), event))
    }

    #[inline]
    pub fn letter(&self, event: Event) -> Letter {
        Letter(match event {
            Event::Free { tracked } => usize::from(tracked),
            Event::Exit { call, caller } => self.starts[call.index()] + caller as usize,
            Event::Enter { call, caller, matches } => {
                // Otherwise the letter would silently be one of the next call.
                let arity = self.calls[call.index()].arity;
                assert!(matches.0 >> arity == 0, "a match beyond the call's arguments");
                self.starts[call.index()] + 2 * (1 + usize::from(matches.0)) + caller as usize
            }
        })
    }

    /// Whether an event retires the tracked address.
    pub fn retires(&self, event: Event) -> bool {
        matches!(event, Event::Enter { call, matches, .. }
            if self.calls[call.index()].retires && matches.contains(0))
    }
}
