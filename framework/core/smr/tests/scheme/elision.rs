//! Each condition of elision support, on schemes that meet it and schemes that do not.

use tenure_smr::ElisionCondition::{self, Fresh, Skip, Swap};

use crate::scheme;

#[track_caller]
fn fails(locations: &str, transitions: &[&str], condition: ElisionCondition, witness: &str) {
    let failure = scheme(locations, transitions).elision_support().unwrap_err();
    assert_eq!(failure.condition, condition);
    assert!(failure.to_string().contains(witness), "{failure}");
}

#[test]
fn an_address_must_not_block_a_return_or_another_free() {
    let hold = "a: enter hold(T, A): b";
    fails("a b", &[hold, "b: exit lock(*): bad"], Swap, "after `enter hold(T, A)`, `exit lock(T)`");
    fails("a b", &[hold, "b: free(!A): bad"], Swap, "`free(!A)` is forbidden");
}

#[test]
fn a_return_may_block_regardless_of_addresses() {
    assert_eq!(scheme("a", &["a: exit lock(T): bad"]).elision_support(), Ok(()));
}

#[test]
fn a_free_must_not_move_other_addresses() {
    let transitions = ["a: enter hold(T, A): b", "b: free(A): bad", "b: free(!A): a"];
    fails("a b", &transitions, Skip, "after `enter hold(T, A)`, `free(!A)` changes");
}

#[test]
fn a_free_may_move_its_own_address_or_make_no_difference() {
    let own = ["a: enter hold(T, A): b", "b: free(A): c", "c: free(A): bad"];
    assert_eq!(scheme("a b c", &own).elision_support(), Ok(()));
    assert_eq!(scheme("a b", &["a: free(!A): b"]).elision_support(), Ok(()));
}

#[test]
fn a_used_address_must_not_allow_more_than_a_fresh_one() {
    let transitions = ["a: free(A): bad", "a: enter hold(*, A): b"];
    fails("a b", &transitions, Fresh, "after `enter hold(T, A)`, A allows `free(A)`, which");
}

const SECTION: [&str; 3] = ["a: enter lock(T): b", "b: free(A): bad", "b: exit lock(T): a"];

#[test]
fn a_section_that_shows_on_every_address_is_fine() {
    assert_eq!(scheme("a b", &SECTION).elision_support(), Ok(()));
}

#[test]
fn a_section_must_not_hide_behind_a_used_address() {
    // Once A is held it is never freed, inside the section or outside.
    let held = ["a: enter hold(T, A): c", "b: enter hold(T, A): c", "c: free(A): bad"];
    let witness = "more after the empty history than after `enter lock(T)`";
    fails("a b c", &[SECTION, held].concat(), Fresh, witness);
}

#[test]
fn a_section_must_not_hide_behind_another_thread() {
    // One thread that is stuck in the section forbids every free, whatever the others do.
    fails("a b", &SECTION[..2], Fresh, "may not show the difference");
}
