//! Which calls and returns of a scheme commute with all that other threads do (Lipton's movers).

use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, Simulation};

/// In which directions an action can be moved past other threads' steps without losing a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mover {
    /// It may as well happen earlier. Such an action never blocks.
    pub left: bool,
    /// It may as well happen later.
    pub right: bool,
}

/// How the entry and the return of each call of a scheme move.
pub fn of_calls(scheme: &Scheme) -> Vec<[Mover; 2]> {
    let simulation = scheme.simulation();
    let is_own = |event: &Event| {
        matches!(
            event,
            Event::Enter { caller: Caller::Tracked, .. }
                | Event::Exit { caller: Caller::Tracked, .. }
        )
    };
    let foreign: Vec<Event> =
        scheme.events().filter(|event| !is_own(event) && !is_inert(scheme, *event)).collect();
    let classify = |events: &dyn Fn(Caller) -> Vec<Event>| {
        // The automata of the other threads must not notice the action at all.
        if !events(Caller::Other).into_iter().all(|event| is_inert(scheme, event)) {
            return Mover::default();
        }
        let own = events(Caller::Tracked);
        let all = |holds: &dyn Fn(Location, Event, Event) -> bool| {
            scheme.locations().all(|from| {
                own.iter().all(|&own| foreign.iter().all(|&foreign| holds(from, own, foreign)))
            })
        };
        let never_blocks = scheme
            .locations()
            .all(|from| own.iter().all(|&event| scheme.step(from, event).is_some()));
        Mover {
            left: never_blocks
                && all(&|from, own, foreign| may_swap(scheme, &simulation, from, foreign, own)),
            right: all(&|from, own, foreign| may_swap(scheme, &simulation, from, own, foreign)),
        }
    };
    let movers = scheme.calls().iter().enumerate().map(|(index, declared)| {
        let call = CallId::new(index);
        let enter = |caller: Caller| {
            Matches::all(declared.arity)
                .map(|matches| Event::Enter { call, caller, matches })
                .collect()
        };
        let enter = if declared.retires { Mover::default() } else { classify(&enter) };
        let exit = classify(&|caller| vec![Event::Exit { call, caller }]);
        // Who waits for whom depends on the order of these events.
        let is_free = |phase: Phase| scheme.waits().is_none_or(|waits| waits.ignores(call, phase));
        [(Phase::Enter, enter), (Phase::Exit, exit)]
            .map(|(phase, mover)| if is_free(phase) { mover } else { Mover::default() })
    });
    movers.collect()
}

pub(crate) fn is_inert(scheme: &Scheme, event: Event) -> bool {
    scheme.locations().all(|from| scheme.step(from, event) == Some(from))
}

/// Whether `second` and then `first` allows all that `first` and then `second` does.
fn may_swap(
    scheme: &Scheme,
    simulation: &Simulation,
    from: Location,
    first: Event,
    second: Event,
) -> bool {
    let run = |first: Event, second: Event| scheme.step(scheme.step(from, first)?, second);
    run(first, second).is_none_or(|original| {
        run(second, first).is_some_and(|swapped| simulation.holds(original, swapped))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn movers(scheme: &str, call: &str) -> [(bool, bool); 2] {
        let scheme = Scheme::named(scheme).unwrap();
        let index = scheme.calls().iter().position(|declared| declared.name == call).unwrap();
        of_calls(&scheme)[index].map(|mover| (mover.left, mover.right))
    }

    #[test]
    fn a_protection_may_end_early_and_begin_late_but_not_the_other_way() {
        assert_eq!(movers("hp", "protect1"), [(true, false), (false, true)]);
        assert_eq!(movers("ebr", "leaveQ")[1], (false, true));
        assert_eq!(movers("ebr", "enterQ")[0], (true, false));
    }

    #[test]
    fn a_retire_does_not_move() {
        assert_eq!(movers("hp", "retire"), [(false, false), (true, true)]);
    }
}
