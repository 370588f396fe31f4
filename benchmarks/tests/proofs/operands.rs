//! A CAS uses all its operands, in the proof and in the search, even if it fails before them.

use crate::{alarm, case, proof};
use tenure_benchmarks::Case;
use tenure_ir::{Races, ViolationKind};
use tenure_search::{Bounds, Options, search};

/// `Off` is false, `Set` and `set` are set, and `Unset`, `unset` and `set->next` are not.
fn model(body: &str) -> String {
    format!(
        "#adt \"none\"
        struct Node {{ Node* next; }}
        bool Off = false; Node* Set = NULL; Node* Other = NULL; Node* Unset;
        void op() {{ Node* set = malloc; Node* unset; {body} }}"
    )
}

fn found(text: &str, scheme: &str, races: Races) -> Option<ViolationKind> {
    let Case { program, scheme, .. } = case(text, scheme);
    let (bounds, options) =
        (Bounds { threads: 1, operations: 2 }, Options { races, ..Options::default() });
    search(&program, &scheme, bounds, &options).violation.map(|violation| violation.kind)
}

#[test]
fn an_unset_pointer_is_found_in_every_position() {
    for body in [
        "CAS(Set, set, unset);",
        "CAS(<Off, Set>, <true, unset>, <true, set>);",
        "CAS(<Off, Set>, <true, set>, <true, unset>);",
        "CAS(<Set, Off>, <NULL, true>, <unset, true>);",
        "CAS(<Off, Unset>, <true, NULL>, <true, NULL>);",
        "CAS(<Off, set->next>, <true, NULL>, <true, NULL>);",
        "CAS(<Off, unset->next>, <true, NULL>, <true, NULL>);",
        "CAS(<Off, Set, Other>, <true, NULL, unset>, <true, NULL, NULL>);",
        "CAS(<Set, Off, Other>, <NULL, true, unset>, <NULL, true, NULL>);",
        "CAS(<Off, Set>, <true, set->next>, <true, NULL>);",
        "<Off, Set> = <false, unset>;",
    ] {
        let text = model(body);
        assert_eq!(found(&text, "gc", Races::Off), Some(ViolationKind::Uninitialized), "{body}");
        assert_eq!(alarm(&text, "gc").kind, Some(ViolationKind::Uninitialized), "{body}");
    }
}

#[test]
fn set_pointers_and_unset_scalars_pass() {
    for body in [
        "assert(!CAS(<Off, Set>, <true, set>, <true, set>));",
        "bool any; assert(!CAS(<Set, Off>, <set, any>, <NULL, any>));",
        "<set, unset> = <unset, set>;",
    ] {
        assert_eq!(found(&model(body), "gc", Races::Off), None, "{body}");
        proof(&model(body), "gc");
    }
}

#[test]
fn an_operand_that_is_not_compared_may_dangle() {
    let text =
        |flag: &str| model(&format!("retire(set); CAS(<Off, Set>, <{flag}, set>, <false, set>);"));
    assert_eq!(found(&text("true"), "free", Races::Prf), None);
    assert_eq!(found(&text("false"), "free", Races::Prf), Some(ViolationKind::PointerRace));
    let prove =
        |flag| case(&text(flag), "free").with("--races prf").prove(&Default::default()).verdict;
    assert!(matches!(prove("true"), tenure_proof::Verdict::Proved(_)));
    assert!(matches!(prove("false"), tenure_proof::Verdict::Alarm(_)));
}

#[test]
fn a_link_of_a_freed_node_may_be_unset_unless_there_are_tags() {
    let text = |setup: &str| {
        model(&format!("{setup} retire(set); CAS(<Off, Set>, <true, NULL>, <true, set->next>);"))
    };
    proof(&text("set->next = NULL;"), "fl");
    for scheme in ["fl", "fl-untagged"] {
        assert_eq!(found(&text(""), scheme, Races::Off), Some(ViolationKind::Uninitialized));
        alarm(&text(""), scheme);
    }
}
