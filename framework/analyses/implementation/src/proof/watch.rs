//! The automaton that one run of the engine follows, and how a thread's events move it.

use super::value::Value;
use super::view::Tokens;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, WaitEvent, Waits};

/// One choice of an automaton's variables. All threads and addresses are alike, so it stands for
/// all choices.
#[derive(Clone, Copy)]
pub(super) enum Watch<'a> {
    /// The scheme's automaton, for a thread `T` and an address `A`.
    Frees(&'a Scheme),
    /// Its waits, for threads `T` and `U`.
    Waits {
        waits: &'a Waits,
        /// Whether those are one thread.
        same: bool,
    },
}

/// What a thread does that an automaton sees.
#[derive(Clone, Copy)]
pub(super) enum Action<'a> {
    Enter(CallId, &'a [Value]),
    Exit(CallId),
    Free(Value),
}

impl<'a> Watch<'a> {
    /// All that a scheme asks for.
    pub fn all(scheme: &'a Scheme) -> impl Iterator<Item = Self> {
        let waits = scheme.waits().into_iter();
        let waits = waits.flat_map(|waits| [false, true].map(|same| Self::Waits { waits, same }));
        std::iter::once(Self::Frees(scheme)).chain(waits)
    }

    pub fn initial(self) -> Location {
        match self {
            Self::Frees(scheme) => scheme.initial(),
            Self::Waits { waits, .. } => waits.initial(),
        }
    }

    /// The tokens with which a thread may begin.
    pub fn casts(self) -> Vec<Tokens> {
        match self {
            Self::Frees(_) => vec![Tokens::NONE, Tokens::T],
            Self::Waits { same: false, .. } => vec![Tokens::NONE, Tokens::T, Tokens::U],
            Self::Waits { same: true, .. } => vec![Tokens::NONE, Tokens::T.with(Tokens::U)],
        }
    }

    /// The addresses that there are, without `NULL`.
    pub fn addresses(self) -> &'static [Value] {
        match self {
            Self::Frees(_) => &[Value::Address, Value::OtherAddress],
            Self::Waits { .. } => &[Value::OtherAddress],
        }
    }

    pub fn is_retired(self, location: Location) -> bool {
        matches!(self, Self::Frees(scheme) if scheme.is_retired(location))
    }

    pub fn location_name(self, location: Location) -> &'a str {
        match self {
            Self::Frees(scheme) => scheme.location_name(location),
            Self::Waits { waits, .. } => waits.location_name(location),
        }
    }

    /// `None` if the action is forbidden.
    pub fn step(self, from: Location, by: Tokens, action: Action<'_>) -> Option<Location> {
        let (by_t, by_u) = (by.meet(Tokens::T), by.meet(Tokens::U));
        let caller = if by_t { Caller::Tracked } else { Caller::Other };
        match (self, action) {
            (Self::Frees(scheme), Action::Enter(call, arguments)) => {
                let positions = (0..arguments.len()).filter(|&at| arguments[at] == Value::Address);
                let matches = positions.fold(Matches::NONE, Matches::with);
                scheme.step(from, Event::Enter { call, caller, matches })
            }
            (Self::Frees(scheme), Action::Exit(call)) => {
                scheme.step(from, Event::Exit { call, caller })
            }
            (Self::Frees(scheme), Action::Free(address)) => {
                scheme.step(from, Event::Free { tracked: address == Value::Address })
            }
            (Self::Waits { waits, .. }, Action::Enter(call, _)) => {
                waits.step(from, WaitEvent { call, phase: Phase::Enter, by_t, by_u })
            }
            (Self::Waits { waits, .. }, Action::Exit(call)) => {
                waits.step(from, WaitEvent { call, phase: Phase::Exit, by_t, by_u })
            }
            (Self::Waits { .. }, Action::Free(_)) => Some(from),
        }
    }

    /// Whether an action is allowed everywhere, and never moves the automaton.
    pub fn ignores(self, by: Tokens, action: Action<'_>) -> bool {
        let stays = |from| self.step(from, by, action) == Some(from);
        match self {
            Self::Frees(scheme) => scheme.locations().all(stays),
            Self::Waits { waits, .. } => waits.locations().all(stays),
        }
    }
}
