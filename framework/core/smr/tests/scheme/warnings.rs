//! Each warning fires where it should, and only there.

use tenure_smr::Scheme;

use crate::{file, scheme, text_at};

const USEFUL: [&str; 3] = ["a: enter hold(T, A): b", "b: enter lock(T): a", "b: free(A): bad"];

fn messages(scheme: &Scheme) -> Vec<&str> {
    scheme.warnings().iter().map(|warning| warning.message.as_str()).collect()
}

#[test]
fn a_useful_scheme_has_none() {
    assert_eq!(scheme("a b", &USEFUL).warnings(), []);
}

#[test]
fn unreachable_locations() {
    let text = file("a b c", &[&USEFUL[..], &["bad: exit lock(T): c"]].concat());
    let found = Scheme::from_toml(&text).unwrap();
    assert_eq!(messages(&found), ["the location `c` of `only` is unreachable"]);
    assert!(text_at(&text, found.warnings()[0].span).starts_with("c\", \"bad\""));
    let harmless = scheme("a b", &USEFUL[..2]);
    assert!(messages(&harmless).contains(&"the location `bad` of `only` is unreachable"));
}

#[test]
fn a_call_that_changes_nothing() {
    assert_eq!(messages(&scheme("a b", &[USEFUL[0], USEFUL[2]])), ["`lock` changes nothing"]);
    let idle_move = [USEFUL[0], USEFUL[2], "b: enter lock(T): c", "c: free(A): bad"];
    assert_eq!(messages(&scheme("a b c", &idle_move)), ["`lock` changes nothing"]);
}

#[test]
fn a_call_that_never_returns() {
    let transitions = [&USEFUL[..], &["a: exit lock(T): bad", "b: exit lock(T): bad"]].concat();
    assert_eq!(messages(&scheme("a b", &transitions)), ["`lock` can never return"]);
}

#[test]
fn no_free_is_ever_allowed() {
    let warned = |scheme: &Scheme| messages(scheme).contains(&"the scheme never allows a free");
    let never = scheme("a", &["a: free(A): bad"]);
    assert!(warned(&never) && !never.reclaims());
    // A thread that never calls objects, and so does an address that is never mentioned.
    assert!(warned(&scheme("a b", &["a: free(A): bad", "a: enter lock(T): b"])));
    assert!(warned(&scheme("a b", &["a: free(!A): bad", "a: enter retire(*, A): b"])));

    let no_retire = "format_version = 1\nname = 'x'\ncalls = [{ name = 'f' }]\n";
    assert!(warned(&Scheme::from_toml(no_retire).unwrap()));
    let on_purpose = Scheme::from_toml(&format!("{no_retire}reclaims = false")).unwrap();
    assert_eq!(on_purpose.warnings(), []);
}
