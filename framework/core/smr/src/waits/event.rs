//! The events that a wait sees, their numbering, and how a file spells them.

use tenure_ir::CallId;

use crate::automaton::{Letters, pattern};
use crate::definition::EventDefinition;
use crate::event::Letter;
use crate::pattern::Kind;
use crate::source::Source;
use crate::{Call, Error};

/// The two moments of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// A thread calls the scheme.
    Enter,
    /// The call returns.
    Exit,
}

/// A call or a return, as the automaton for two threads sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WaitEvent {
    /// An index into [`Scheme::calls`](crate::Scheme::calls).
    pub call: CallId,
    /// Whether it begins or returns.
    pub phase: Phase,
    /// Whether the caller is `T`.
    pub by_t: bool,
    /// Whether the caller is `U`.
    pub by_u: bool,
}

impl WaitEvent {
    /// Two phases, by `T` or not, and by `U` or not.
    const PER_CALL: usize = 8;

    pub(super) fn all(call: CallId, phase: Phase) -> [Self; 4] {
        let callers = [(false, false), (false, true), (true, false), (true, true)];
        callers.map(|(by_t, by_u)| Self { call, phase, by_t, by_u })
    }

    pub(super) fn letter(self) -> Letter {
        let caller = 2 * usize::from(self.by_t) + usize::from(self.by_u);
        Letter(Self::PER_CALL * self.call.index() + 4 * self.phase as usize + caller)
    }

    pub(super) fn of(Letter(letter): Letter) -> Self {
        let phase = [Phase::Enter, Phase::Exit][letter / 4 % 2];
        Self::all(CallId::new(letter / Self::PER_CALL), phase)[letter % 4]
    }
}

/// The events of some calls.
pub(crate) struct WaitAlphabet<'a>(pub &'a [Call]);

impl WaitAlphabet<'_> {
    /// Labels that stand for exactly the given events, in the spelling of a file where it has one.
    pub fn labels(&self, mut events: Vec<WaitEvent>) -> Vec<String> {
        type Guard = (&'static str, fn(&WaitEvent) -> bool);
        const GUARDS: [Guard; 5] = [
            ("*", |_| true),
            ("T", |event| event.by_t),
            ("U", |event| event.by_u),
            ("!T", |event| !event.by_t),
            ("!U", |event| !event.by_u),
        ];
        let (given, mut labels) = (events.clone(), Vec::new());
        while let Some(&event) = events.first() {
            let covered =
                |admits| WaitEvent::all(event.call, event.phase).into_iter().filter(admits);
            let fits = |&(_, admits): &Guard| {
                admits(&event) && covered(admits).all(|other| given.contains(&other))
            };
            match GUARDS.into_iter().find(fits) {
                Some((guard, admits)) => {
                    labels.push(self.label(event, guard));
                    events.retain(|&left| covered(admits).all(|done| done != left));
                }
                None => labels.push(self.show(events.remove(0).letter())),
            }
        }
        labels
    }

    fn label(&self, event: WaitEvent, guard: &str) -> String {
        let Call { name, arity, .. } = &self.0[event.call.index()];
        match event.phase {
            Phase::Enter => format!("enter {name}({guard}{})", ", *".repeat(*arity)),
            Phase::Exit => format!("exit {name}({guard})"),
        }
    }
}

impl Letters for WaitAlphabet<'_> {
    fn len(&self) -> usize {
        WaitEvent::PER_CALL * self.0.len()
    }

    fn matching(&self, source: Source, on: &EventDefinition) -> Result<Vec<Letter>, Error> {
        let pattern = pattern(source, on, self.0)?;
        let events = match pattern.kind {
            Kind::Enter(call) => WaitEvent::all(call, Phase::Enter),
            Kind::Exit(call) => WaitEvent::all(call, Phase::Exit),
            Kind::Free => {
                let help = "it follows two threads and no address; use an `[[automaton]]`";
                return Err(source.error(on.at, "a wait sees no frees").help(help));
            }
        };
        let admitted = |event: &WaitEvent| {
            pattern.guards[0].admits(if on.names_second_thread { event.by_u } else { event.by_t })
        };
        Ok(events.into_iter().filter(admitted).map(WaitEvent::letter).collect())
    }

    fn show(&self, letter: Letter) -> String {
        let event = WaitEvent::of(letter);
        let not = |holds| if holds { "" } else { "!" };
        self.label(event, &format!("{}T and {}U", not(event.by_t), not(event.by_u)))
    }
}
