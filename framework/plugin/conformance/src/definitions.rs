//! The laws of schemes and specifications.

use crate::{Law, Ledger};
use tenure_domain::ir::{ContainerCall, Specification};
use tenure_domain::smr::{Event, Location, Scheme};

/// The longest sequential histories that are tried.
const CALLS: usize = 6;

/// Tests a scheme on its own.
pub fn check_scheme(scheme: &Scheme, ledger: &Ledger) {
    let warning = scheme.warnings().first();
    ledger.test(Law::Definition, warning.is_none(), || {
        warning.map(|it| it.message.clone()).unwrap_or_default()
    });
    if !scheme.reclaims() {
        return;
    }
    let frees = |at: &Location| scheme.step(*at, Event::Free { tracked: true }).is_some();
    let (mut released, mut stuck): (Vec<Location>, Vec<Location>) =
        scheme.locations().partition(frees);
    loop {
        let leads_out = |at: &mut Location| {
            scheme
                .events()
                .filter_map(|event| scheme.step(*at, event))
                .any(|to| released.contains(&to))
        };
        let found: Vec<Location> = stuck.extract_if(.., leads_out).collect();
        if found.is_empty() {
            break;
        }
        released.extend(found);
    }
    for at in scheme.locations() {
        ledger.test(Law::Release, !stuck.contains(&at), || {
            format!("no calls lead from `{}` to a free", scheme.location_name(at))
        });
    }
}

/// Tests a specification on its own.
pub fn check_specification(specification: &Specification, ledger: &Ledger) {
    let (mut pending, mut forbids) = (vec![Vec::new()], false);
    while let Some(history) = pending.pop() {
        let takes = specification.takes_after(&history);
        ledger.test(Law::Totality, !takes.is_empty(), || {
            format!("a take has no result after [{}]", describe(specification, &history))
        });
        forbids |= takes.len() <= history.iter().filter(|&&it| it == ContainerCall::Put).count();
        if history.len() + 1 < CALLS {
            let calls = takes.into_iter().chain([ContainerCall::Put]);
            pending.extend(calls.map(|call| [&history[..], &[call]].concat()));
        }
    }
    ledger.test(Law::Strictness, forbids, || {
        format!("in up to {CALLS} calls, a take may return EMPTY or any earlier value, any number of times")
    });
}

fn describe(specification: &Specification, history: &[ContainerCall]) -> String {
    let ([put, take], mut puts) = (specification.operations(), 0);
    let calls = history.iter().map(|call| match call {
        ContainerCall::Put => {
            puts += 1;
            format!("{put}({puts})")
        }
        ContainerCall::Take(number) => format!("{take}() = {}", number + 1),
        ContainerCall::Empty => format!("{take}() = EMPTY"),
    });
    calls.collect::<Vec<String>>().join(", ")
}
