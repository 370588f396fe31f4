//! What a scheme must be like for the retire of a box to be dropped, or joined with that of its node.

use crate::movers::is_inert;
use rustc_hash::FxHashSet;
use tenure_ir::CallId;
use tenure_smr::{Event, Location, Matches, Phase, Scheme};

const FREE: Event = Event::Free { tracked: true };

fn retires(scheme: &Scheme, call: CallId) -> bool {
    scheme.calls()[call.index()].retires
}

/// Whether it retires or frees the tracked address.
fn is_reclamation(scheme: &Scheme, event: Event) -> bool {
    match event {
        Event::Enter { call, matches, .. } => retires(scheme, call) && matches != Matches::NONE,
        _ => event == FREE,
    }
}

/// Whether retiring and freeing one address means nothing for any other, nor for who waits.
pub(super) fn reclaims_each_alone(scheme: &Scheme) -> bool {
    let is_unnoticed = |event: Event, call: CallId, phase: Phase| {
        (is_reclamation(scheme, event) || is_inert(scheme, event))
            && scheme.waits().is_none_or(|waits| waits.ignores(call, phase))
    };
    scheme.events().all(|event| match event {
        Event::Enter { call, .. } if retires(scheme, call) => {
            is_unnoticed(event, call, Phase::Enter)
        }
        Event::Exit { call, .. } if retires(scheme, call) => is_unnoticed(event, call, Phase::Exit),
        Event::Free { tracked: false } => !scheme.reclaims() || is_inert(scheme, event),
        _ => true,
    })
}

/// Whether, of any two addresses, the one that is retired first may be freed whenever the other may.
/// Then whatever protects a node also protects a box that is retired no earlier.
pub(super) fn frees_in_order(scheme: &Scheme) -> bool {
    if !scheme.reclaims() {
        return true;
    }
    if scheme.calls().iter().any(|call| call.arity > 0 && !call.retires) {
        return false;
    }
    // The locations of one thread's automaton for the earlier address and for the later one.
    let mut pending: Vec<(Location, Location)> = vec![(scheme.initial(), scheme.initial())];
    let mut seen: FxHashSet<(Location, Location)> = pending.iter().copied().collect();
    while let Some((early, late)) = pending.pop() {
        for event in scheme.events() {
            let (after_early, after_late) = (scheme.step(early, event), scheme.step(late, event));
            let pair = if !is_reclamation(scheme, event) {
                if after_early.is_none() && after_late.is_some() {
                    return false;
                }
                after_early.zip(after_late)
            } else if event == FREE {
                let holds = match (scheme.is_retired(early), scheme.is_retired(late)) {
                    (_, true) => after_early.is_some() || after_late.is_none(),
                    // An address that is reused must be like one that is new.
                    (true, false) => after_early.is_none_or(|freed| freed == late),
                    (false, false) => true,
                };
                if !holds {
                    return false;
                }
                None
            } else if !scheme.is_retired(early) {
                after_early.map(|early| (early, late))
            } else {
                after_late.filter(|_| !scheme.is_retired(late)).map(|late| (early, late))
            };
            pending.extend(pair.filter(|&pair| seen.insert(pair)));
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scheme(transitions: &str) -> Scheme {
        let text = format!(
            r#"format_version = 1
            name = "test"
            description = ""
            calls = [{{ name = "begin" }}, {{ name = "retire", arity = 1, retires = true }}]
            [[automaton]]
            name = "test"
            locations = ["idle", "busy", "guarded", "wrong"]
            initial = "idle"
            forbidden = ["wrong"]
            transitions = [{{ from = "guarded", on = "free(A)", to = "wrong" }}, {transitions}]"#
        );
        Scheme::from_toml(&text).unwrap()
    }

    #[test]
    fn epochs_free_in_order_and_hazard_pointers_do_not() {
        for name in ["gc", "free", "ebr", "rcu", "hp"] {
            let scheme = Scheme::named(name).unwrap();
            assert!(reclaims_each_alone(&scheme), "{name}");
            assert_eq!(frees_in_order(&scheme), name != "hp", "{name}");
        }
    }

    #[test]
    fn a_scheme_that_guards_only_early_retires_does_not_free_in_order() {
        let scheme = scheme(
            r#"{ from = "idle", on = "exit begin(T)", to = "busy" },
            { from = "idle", on = "enter retire(*, A)", to = "guarded" }"#,
        );
        assert!(reclaims_each_alone(&scheme) && !frees_in_order(&scheme));
    }

    #[test]
    fn a_retire_that_ends_another_protection_cannot_be_dropped() {
        let scheme = scheme(
            r#"{ from = "idle", on = "exit begin(T)", to = "busy" },
            { from = "busy", on = "enter retire(*, A)", to = "guarded" },
            { from = "guarded", on = "enter retire(T, !A)", to = "idle" }"#,
        );
        assert!(!reclaims_each_alone(&scheme));
    }
}
