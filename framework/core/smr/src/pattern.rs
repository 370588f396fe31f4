//! Guarded events: the labels of transitions, each of which stands for a set of events.

use tenure_ir::CallId;

use crate::{Call, Caller, Event, Matches};

/// A condition on one parameter of an event: `*`, `X` or `!X`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guard {
    Any,
    Equal,
    Unequal,
}

impl Guard {
    fn exactly(equal: bool) -> Self {
        if equal { Self::Equal } else { Self::Unequal }
    }

    pub fn admits(self, equal: bool) -> bool {
        self == Self::Any || self == Self::exactly(equal)
    }

    fn show(self, variable: &str) -> String {
        match self {
            Self::Any => "*".to_owned(),
            Self::Equal => variable.to_owned(),
            Self::Unequal => format!("!{variable}"),
        }
    }
}

/// The type of an event, with the call as a name or as an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind<C> {
    Enter(C),
    Exit(C),
    Free,
}

/// An event type with a guard for each parameter: the thread unless it is a free, then addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub kind: Kind<CallId>,
    pub guards: Vec<Guard>,
}

impl Pattern {
    /// The pattern of this event alone.
    pub fn of(event: Event, calls: &[Call]) -> Self {
        let thread = |caller| Guard::exactly(caller == Caller::Tracked);
        match event {
            Event::Free { tracked } => {
                Self { kind: Kind::Free, guards: vec![Guard::exactly(tracked)] }
            }
            Event::Exit { call, caller } => {
                Self { kind: Kind::Exit(call), guards: vec![thread(caller)] }
            }
            Event::Enter { call, caller, matches } => {
                let mut guards = vec![thread(caller)];
                let positions = 0..calls[call.index()].arity;
                guards.extend(positions.map(|position| Guard::exactly(matches.contains(position))));
                Self { kind: Kind::Enter(call), guards }
            }
        }
    }

    /// A few disjoint patterns that stand for exactly the given, distinct events.
    pub fn covering(events: &[Event], calls: &[Call]) -> Vec<Self> {
        let mut patterns: Vec<_> = events.iter().map(|&event| Self::of(event, calls)).collect();
        for position in 0..=crate::limits::ARITY {
            let mut merged: Vec<Self> = Vec::new();
            for pattern in patterns {
                match merged.iter_mut().find(|other| other.differs_only_at(position, &pattern)) {
                    Some(other) => other.guards[position] = Guard::Any,
                    None => merged.push(pattern),
                }
            }
            patterns = merged;
        }
        patterns
    }

    fn differs_only_at(&self, position: usize, other: &Self) -> bool {
        let mut pairs = self.guards.iter().zip(&other.guards).enumerate();
        self.kind == other.kind && pairs.all(|(at, (a, b))| a == b || at == position)
    }

    /// The events that satisfy the guards.
    pub fn events(&self) -> Vec<Event> {
        let (first, addresses) = (self.guards[0], &self.guards[1..]);
        let firsts = [true, false].into_iter().filter(|&equal| first.admits(equal));
        let caller = |equal| if equal { Caller::Tracked } else { Caller::Other };
        let admitted = |matches: &Matches| {
            addresses.iter().enumerate().all(|(at, guard)| guard.admits(matches.contains(at)))
        };
        match self.kind {
            Kind::Free => firsts.map(|tracked| Event::Free { tracked }).collect(),
            Kind::Exit(call) => {
                firsts.map(caller).map(|caller| Event::Exit { call, caller }).collect()
            }
            Kind::Enter(call) => firsts
                .map(caller)
                .flat_map(|caller| {
                    let subsets = Matches::all(addresses.len()).filter(admitted);
                    subsets.map(move |matches| Event::Enter { call, caller, matches })
                })
                .collect(),
        }
    }

    /// The pattern as a TOML file spells it.
    pub fn show(&self, calls: &[Call]) -> String {
        let (head, first) = match self.kind {
            Kind::Enter(call) => (format!("enter {}", calls[call.index()].name), "T"),
            Kind::Exit(call) => (format!("exit {}", calls[call.index()].name), "T"),
            Kind::Free => ("free".to_owned(), "A"),
        };
        let variables = [first].into_iter().chain(std::iter::repeat("A"));
        let guards: Vec<_> = self.guards.iter().zip(variables).map(|(g, v)| g.show(v)).collect();
        format!("{head}({})", guards.join(", "))
    }
}
