//! Judges the history of a failing run once more, without the monitor, and says what is wrong.

use super::machine::Cell;
use super::narration::address;
use smallvec::SmallVec;
use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, WaitEvent};

/// What a thread does that a scheme cares about.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Happening {
    Enter(CallId, SmallVec<[Cell; 4]>),
    Exit(CallId),
    Free(Cell),
    Part,
}

/// The happenings of a run, each with its thread.
pub(super) type History = [(usize, Happening)];

/// Whether the client retires only addresses that are not retired.
pub(super) fn is_fair(scheme: &Scheme, history: &History) -> bool {
    let mut retired = Vec::new();
    history.iter().all(|(_, happening)| match happening {
        Happening::Enter(call, arguments) if scheme.calls()[call.index()].retires => {
            let is_new = arguments[0] != 0 && !retired.contains(&arguments[0]);
            retired.push(arguments[0]);
            is_new
        }
        Happening::Free(freed) => {
            retired.retain(|address| address != freed);
            true
        }
        _ => true,
    })
}

/// A sentence on why the scheme forbids the last happening, if it forbids that and none before.
pub(super) fn objection(scheme: &Scheme, history: &History) -> Option<String> {
    let (actor, last) = history.last()?;
    // Two more threads and one more address than the run has stand for all others.
    let named = history.iter().map(|it| it.0).max()?;
    let stays = |thread: &usize| !history.contains(&(*thread, Happening::Part));
    let threads: Vec<usize> = (1..=named + 2).filter(stays).collect();
    let who = |it: usize| if it > named { "an idle thread".into() } else { format!("thread {it}") };
    let (deed, freed) = match *last {
        Happening::Free(freed) => (format!("frees {}", address(freed)), Some(freed)),
        Happening::Exit(call) => {
            (format!("returns from `{}`", scheme.calls()[call.index()].name), None)
        }
        Happening::Enter(..) | Happening::Part => return None,
    };
    let arguments = history.iter().flat_map(|(_, happening)| match happening {
        Happening::Enter(_, arguments) => &arguments[..],
        _ => &[],
    });
    let addresses = freed.into_iter().chain(1..=arguments.max().unwrap_or(&0) + 1);
    let frees = addresses.flat_map(|a| threads.iter().map(move |&t| (t, a))).find_map(|(t, a)| {
        let at =
            refusal(history, scheme.initial(), |from, by, it| step(scheme, from, by == t, a, it))?;
        Some(match scheme.location_name(at) {
            _ if freed == Some(a) && !scheme.is_retired(at) => "it is not retired".to_owned(),
            name => format!("for {} and {} the automaton is at `{name}`", who(t), address(a)),
        })
    });
    let mut pairs = threads.iter().flat_map(|&t| threads.iter().map(move |&u| (t, u)));
    let waits = scheme.waits().and_then(|waits| {
        pairs.find_map(|(t, u)| {
            let at = refusal(history, waits.initial(), |from, by, happening| {
                let (call, phase) = match *happening {
                    Happening::Enter(call, _) => (call, Phase::Enter),
                    Happening::Exit(call) => (call, Phase::Exit),
                    Happening::Free(_) | Happening::Part => return Some(from),
                };
                waits.step(from, WaitEvent { call, phase, by_t: by == t, by_u: by == u })
            })?;
            let name = waits.location_name(at);
            Some(format!("for {} as T and {} as U the wait is at `{name}`", who(t), who(u)))
        })
    });
    Some(format!("Thread {actor} {deed}, which {} forbids: {}.", scheme.name(), frees.or(waits)?))
}

/// The location that refuses the last happening, if all before it are allowed.
fn refusal(
    history: &History,
    initial: Location,
    step: impl Fn(Location, usize, &Happening) -> Option<Location>,
) -> Option<Location> {
    let ((actor, last), earlier) = history.split_last()?;
    let at = earlier.iter().try_fold(initial, |at, (thread, it)| step(at, *thread, it))?;
    step(at, *actor, last).is_none().then_some(at)
}

fn step(scheme: &Scheme, from: Location, by_t: bool, a: Cell, it: &Happening) -> Option<Location> {
    let caller = if by_t { Caller::Tracked } else { Caller::Other };
    match *it {
        Happening::Enter(call, ref arguments) => {
            let mut matches = Matches::NONE;
            for (position, _) in arguments.iter().enumerate().filter(|it| *it.1 == a) {
                matches = matches.with(position);
            }
            scheme.step(from, Event::Enter { call, caller, matches })
        }
        Happening::Exit(call) => scheme.step(from, Event::Exit { call, caller }),
        Happening::Free(freed) => scheme.step(from, Event::Free { tracked: freed == a }),
        Happening::Part => Some(from),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_forbidden_history_of_a_fair_client_is_confirmed() {
        let ebr = Scheme::named("ebr").unwrap();
        let call = |name| CallId::new(ebr.calls().iter().position(|it| it.name == name).unwrap());
        let active = (1, Happening::Exit(call("leaveQ")));
        let retire = (2, Happening::Enter(call("retire"), [1][..].into()));
        let free = (2, Happening::Free(1));
        let judge = |history: &[&(usize, Happening)]| {
            objection(&ebr, &history.iter().copied().cloned().collect::<Vec<_>>())
        };
        assert!(judge(&[&active, &retire, &free]).unwrap().contains("for thread 1 and a1"));
        assert!(judge(&[&retire, &free, &free]).unwrap().contains("not retired"));
        assert_eq!(judge(&[&retire, &active, &free]), None);
        assert_eq!(judge(&[&active, &retire, &(1, Happening::Part), &free]), None);
        assert!(is_fair(&ebr, &[retire.clone(), free, retire.clone()]));
        assert!(!is_fair(&ebr, &[retire.clone(), retire]));
    }
}
