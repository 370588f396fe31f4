//! The bundled schemes, the manual's example, and how schemes are shown.

use tenure_smr::{Caller, Event, Matches, Scheme};

use crate::{FREE, after, call, may_free};

fn named(name: &str) -> Scheme {
    Scheme::named(name).unwrap()
}

#[test]
fn bundled_schemes_are_clean_and_found_by_name() {
    let summary = |s: Scheme| format!("{} {} {}", s.name(), s.family(), s.reclaims());
    assert_eq!(
        Scheme::bundled().map(summary).collect::<Vec<_>>(),
        [
            "gc gc false",
            "free free true",
            "fl fl true",
            "fl-untagged fl true",
            "ebr ebr true",
            "hp hp true",
            "hp-no-transfer hp true",
            "rcu rcu true"
        ]
    );
    for scheme in Scheme::bundled() {
        assert_eq!(scheme.warnings(), []);
        assert_eq!(scheme.elision_support(), Ok(()));
        assert_eq!(named(&scheme.name().to_uppercase()).name(), scheme.name());
    }
    assert!(Scheme::named("hazard").is_none());
    assert_eq!(named("hp").events().count(), 28);
}

#[test]
fn gc_remembers_a_retire_and_never_frees() {
    let gc = named("gc");
    assert!(!gc.is_retired(gc.initial()));
    assert!(gc.is_retired(after(&gc, "retire(A) retire(A)")));
    assert!(!may_free(&gc, "retire(A)"));
}

#[test]
fn protection_passes_upwards_only() {
    let (hp, alone) = (named("hp"), named("hp-no-transfer"));
    for upwards in [
        "protect1(A) retire(A) protect2(A) protect1",
        "protect1(A) retire(A) protect2(A) unprotect1 protect2(A)",
    ] {
        assert!(!may_free(&hp, upwards));
        assert!(may_free(&alone, upwards));
    }
    for scheme in [&hp, &alone] {
        assert!(!may_free(scheme, "protect1(A) protect2(A) protect1 retire(A)"));
        assert!(!may_free(scheme, "protect1(A) retire(A) protect1(A)"));
        assert!(may_free(scheme, "protect2(A) retire(A) protect1(A) protect2"));
        assert!(may_free(scheme, "protect1(A) retire(A) protect1 protect2(A)"));
        assert!(may_free(scheme, "retire(A) protect1(A) protect2(A)"));
    }
}

#[test]
fn the_initial_location_simulates_every_unretired_one() {
    for scheme in Scheme::bundled() {
        let (simulation, initial) = (scheme.simulation(), scheme.initial());
        for location in scheme.locations().filter(|&location| !scheme.is_retired(location)) {
            assert!(simulation.holds(location, initial));
            assert_eq!(simulation.holds(initial, location), location == initial);
        }
    }
}

#[test]
fn a_scheme_survives_serialization() {
    let hp = named("hp");
    let copy: Scheme = serde_json::from_str(&serde_json::to_string(&hp).unwrap()).unwrap();
    assert_eq!(copy.to_text(), hp.to_text());
    assert!(copy.simulation().holds(after(&copy, "protect1(A)"), copy.initial()));
    assert_eq!(copy.elision_support(), Ok(()));
}

#[test]
#[should_panic(expected = "beyond the call's arguments")]
fn an_event_outside_the_alphabet_is_not_taken_for_another() {
    let ebr = named("ebr");
    let (call, matches) = (call(&ebr, "leaveQ"), Matches::NONE.with(0));
    ebr.step(ebr.initial(), Event::Enter { call, caller: Caller::Tracked, matches });
}

#[test]
fn the_example_in_the_manual_works() {
    let page = include_str!("../../../../../book/src/schemes.md");
    let example = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let pin = Scheme::from_toml(example).unwrap();
    assert_eq!((pin.name(), pin.family()), ("pin", "pin"));
    assert_eq!(pin.warnings(), []);
    assert_eq!(pin.elision_support(), Ok(()));
    assert!(!may_free(&pin, "pin(A) retire(A)"));
    assert_eq!(pin.step(after(&pin, "pin(A) retire(A) unpin"), FREE), Some(pin.initial()));
}

#[test]
fn text_merges_guards_and_omits_self_loops() {
    let expected = "\
scheme free (family free)
No deferral: a retired node is freed at once

calls:
  retire(pointer), which retires
  free(pointer), which retires

locations for thread T and address A (2; other events stay in place):
  unretired (initial)
    enter retire(*, A)  -> retired
    enter free(*, A)    -> retired
    free(A)             is forbidden
  retired
    free(A)  -> unretired
";
    assert_eq!(named("free").to_text(), expected);
}

#[test]
fn dot_has_the_same_edges() {
    let dot = named("free").to_dot();
    assert!(dot.starts_with("digraph \"free\" {\n") && dot.ends_with("}\n"));
    assert!(dot.contains(r#"l0 -> l1 [label="enter retire(*, A)\nenter free(*, A)"];"#));
    assert!(dot.contains(r#"l0 -> forbidden [label="free(A)""#));
    assert!(!dot.contains("l0 -> l0"));
}

#[test]
fn a_call_is_racy_if_another_address_would_allow_more_frees() {
    let first = Matches::NONE.with(0);
    for scheme in ["hp", "hp-no-transfer"].map(named) {
        assert!(scheme.is_racy(call(&scheme, "retire"), first));
        assert!(!scheme.is_racy(call(&scheme, "retire"), Matches::NONE));
        assert!(!scheme.is_racy(call(&scheme, "protect1"), first));
        assert!(!scheme.is_racy(call(&scheme, "protect2"), first));
    }
    // `release` does not retire, but on the wrong address it ends a protection.
    let counted = Scheme::from_toml(
        r#"format_version = 1
        name = "counted"
        calls = [{ name = "hold", arity = 1 }, { name = "release", arity = 1 }, { name = "drop", retires = true }]
        [[automaton]]
        name = "holder"
        locations = ["idle", "held", "bad"]
        initial = "idle"
        forbidden = ["bad"]
        transitions = [
            { from = "idle", on = "enter hold(T, A)", to = "held" },
            { from = "held", on = "enter release(T, A)", to = "idle" },
            { from = "held", on = "free(A)", to = "bad" },
        ]"#,
    )
    .unwrap();
    let racy = ["hold", "release", "drop"].map(|name| counted.is_racy(call(&counted, name), first));
    assert_eq!(racy, [false, true, true]);
}
