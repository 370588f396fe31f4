//! Automata over two threads: RCU, what is recognized as grace periods, and what is refused.

use tenure_smr::GraceRole::{ClosesSection, EndsPeriod, OpensSection, StartsPeriod};
use tenure_smr::{Phase, Scheme, WaitEvent};

use crate::{call, may_free, text_at};

const RCU: &str = include_str!("../../../../../smr-specs/rcu.toml");

fn edited(old: &str, new: &str) -> String {
    assert!(RCU.contains(old), "{old}");
    RCU.replacen(old, new, 1)
}

/// Whether the last of some whole calls returns. Each is written with its caller: `T`, `U`, both,
/// or `V`.
fn returns(calls: &str) -> bool {
    let rcu = Scheme::named("rcu").unwrap();
    let waits = rcu.waits().unwrap();
    let mut events = calls.split_whitespace().flat_map(|text| {
        let (caller, name) = text.split_once(':').unwrap();
        let (call, by_t, by_u) = (call(&rcu, name), caller.contains('T'), caller.contains('U'));
        [Phase::Enter, Phase::Exit].map(|phase| WaitEvent { call, phase, by_t, by_u })
    });
    events.try_fold(waits.initial(), |at, event| waits.step(at, event)).is_some()
}

#[test]
fn a_grace_period_waits_for_the_sections_open_at_its_own_start() {
    assert!(!returns("T:rcu_read_lock U:synchronize_rcu"));
    assert!(!returns("TU:rcu_read_lock TU:synchronize_rcu"));
    assert!(!returns("T:rcu_read_lock U:sync_start V:rcu_read_unlock U:sync_stop"));
    assert!(returns("T:rcu_read_lock T:rcu_read_unlock U:synchronize_rcu"));
    assert!(returns("T:rcu_read_lock U:sync_start T:rcu_read_unlock T:rcu_read_lock U:sync_stop"));
    assert!(returns("U:sync_start T:rcu_read_lock V:sync_start U:sync_stop"));
    assert!(may_free(&Scheme::named("rcu").unwrap(), "rcu_read_lock free(A)"));
}

#[test]
fn grace_periods_are_recognized_by_their_table() {
    let swapped = RCU.replace("(T)", "(X)").replace("(U)", "(T)").replace("(X)", "(U)");
    for text in [RCU, &swapped] {
        let scheme = Scheme::from_toml(text).unwrap();
        let periods = scheme.waits().unwrap().grace_periods().unwrap();
        for (name, roles) in [
            ("rcu_read_lock", [None, Some(OpensSection)]),
            ("rcu_read_unlock", [Some(ClosesSection), None]),
            ("synchronize_rcu", [Some(StartsPeriod), Some(EndsPeriod)]),
            ("sync_start", [Some(StartsPeriod), None]),
            ("sync_stop", [None, Some(EndsPeriod)]),
            ("free", [None, None]),
        ] {
            let role = |phase| periods.role(call(&scheme, name), phase);
            assert_eq!([Phase::Enter, Phase::Exit].map(role), roles, "{name}");
        }
    }
    for (old, new) in [
        ("rcu_read_unlock(T)", "rcu_read_unlock(*)"),
        ("exit sync_stop(U)", "exit sync_stop(!T)"),
        (r#"["reading", "awaited"], on"#, r#""awaited", on"#),
        (r#"["reading", "awaited"], on"#, r#""reading", on"#),
    ] {
        let scheme = Scheme::from_toml(&edited(old, new)).unwrap();
        assert!(scheme.waits().unwrap().grace_periods().is_none(), "{new}");
    }
    assert!(Scheme::named("ebr").unwrap().waits().is_none());
}

#[test]
fn a_faulty_wait_is_refused_at_its_place() {
    for (old, new, message, place) in [
        ("rcu_read_lock(T)", "rcu_read_lock(V)", "is not the thread variable", "V)"),
        ("exit rcu_read_lock(T)", "enter free(T, A)", "is not the address variable", "A)"),
        ("exit rcu_read_lock(T)", "free(*)", "a wait sees no frees", "free(*)"),
        (
            "exit sync_stop(U)",
            "enter sync_stop(U)",
            "a call leads to the forbidden",
            "enter sync_stop",
        ),
        (
            "enter sync_start(U)",
            "enter rcu_read_unlock(U)",
            "(T and U)`",
            "enter rcu_read_unlock(T)",
        ),
        ("[[wait]]", "[[automaton]]", "is not the thread variable", "U)"),
    ] {
        let text = edited(old, new);
        let error = Scheme::from_toml(&text).unwrap_err();
        assert!(error.message.contains(message), "{error}");
        assert!(text_at(&text, error.span).starts_with(place), "{error}");
    }
}

#[test]
fn a_useless_wait_draws_a_warning() {
    let warns = |old, new, phrase| {
        let scheme = Scheme::from_toml(&edited(old, new)).unwrap();
        let warnings = scheme.warnings();
        assert!(warnings.iter().any(|warning| warning.message.contains(phrase)), "{warnings:?}");
    };
    warns(r#", "exit sync_stop(U)""#, "", "`sync_stop` changes nothing");
    warns(r#""outside", "reading""#, r#""outside", "lost", "reading""#, "`lost`");
    let always = r#"from = ["outside", "reading", "awaited"], on = ["exit"#;
    warns(r#"from = "awaited", on = ["exit"#, always, "`sync_stop` can never return");
}

#[test]
fn waits_are_shown() {
    let rcu = Scheme::named("rcu").unwrap();
    let text = rcu.to_text().split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in [
        "locations for threads T and U (3;",
        "enter sync_start(U) -> awaited",
        "exit synchronize_rcu(U) is forbidden",
    ] {
        assert!(text.contains(phrase), "{text}");
    }
    assert!(rcu.to_dot().contains("w0 -> w1 [label=\"exit rcu_read_lock(T)\"]"));
}
