//! Reading SEAL's format.

use tenure_smr::Scheme;

use crate::{may_free, text_at};

pub const SLOT: &str = "\
// One hazard pointer.
observer Slot [negative] {
  variables: thread me; pointer node;
  states: a(clear)[initial]; b(asked); c(set); d(kept); e[final];
  transitions:
    a -- enter protect1(me, node) >> b;
    b -- exit protect1(me) >> c; /* from here on it counts */
    c -- enter retire(*, node) >> d;
    c -- enter protect1(me, !node) >> a;
    d -- enter protect1(me, !node) >> a;
    d -- free(*, node) >> e;
}
";

fn read(text: &str) -> Scheme {
    Scheme::from_seal("mine", text).unwrap()
}

fn calls(scheme: &Scheme) -> Vec<(&str, usize, bool)> {
    scheme.calls().iter().map(|call| (call.name.as_str(), call.arity, call.retires)).collect()
}

fn observer(transitions: &str) -> Scheme {
    let states = "states: a[initial]; b[final];";
    read(&format!("observer O {{ variables: {states} transitions: {transitions} }}"))
}

#[test]
fn a_file_has_only_the_calls_that_it_mentions() {
    let scheme = read(SLOT);
    assert_eq!((scheme.name(), scheme.family()), ("mine", "hp"));
    assert_eq!(calls(&scheme), [("protect1", 1, false), ("retire", 1, true)]);
    assert_eq!(scheme.location_name(scheme.initial()), "clear");
    assert_eq!(scheme.warnings(), []);
    assert!(!may_free(&scheme, "protect1(A) retire(A)"));
    assert!(may_free(&scheme, "protect1(A) retire(A) protect1"));
    assert_eq!(
        read(&format!("\u{feff}{}", SLOT.replace('\n', "\r\n"))).to_text(),
        scheme.to_text()
    );
}

#[test]
fn observers_run_in_product() {
    let both = read(&(SLOT.replace("protect1", "pin").replace("Slot", "Pin") + SLOT));
    assert_eq!(both.family(), "mine");
    assert!(!may_free(&both, "pin(A) retire(A)"));
    assert!(!may_free(&both, "protect1(A) retire(A)"));
    assert!(may_free(&both, "retire(A)"));
}

#[test]
fn arities_and_families_are_inferred() {
    let scheme = observer("a -- exit f(*) >> a; a -- exit g(*) >> a; a -- enter f(*, *, *) >> a;");
    assert_eq!(calls(&scheme), [("f", 2, false), ("g", 0, false), ("retire", 1, true)]);
    assert_eq!(calls(&observer("a -- enter free(*, *) >> a;"))[0], ("free", 1, true));
    assert_eq!(observer("a -- exit leaveQ(*) >> a;").family(), "ebr");
    assert_eq!(observer("").family(), "free");
    assert_eq!(observer("a -- free(*, *) >> b;").family(), "gc");
}

#[test]
fn names_stay_unique_and_quoted() {
    let scheme = Scheme::from_seal("a\"b", &SLOT.replace("asked", "clear")).unwrap();
    assert_eq!(scheme.location_name(scheme.initial()), "a");
    assert!(scheme.to_dot().starts_with(r#"digraph "a\"b" {"#));
}

#[test]
fn errors_point_at_the_cause() {
    for (old, new, message, at) in [
        ("negative", "positive", "positive observers are not supported", "positive"),
        ("thread me;", "thread me; thread you;", "only one thread variable", "you"),
        ("pointer node;", "pointer node, q;", "only one pointer variable", "node, q"),
        ("pointer node;", "", "no address variable is declared", "node)"),
        ("pointer node", "data node", "expected `thread`, `pointer` or `states`", "data"),
        ("[initial]", "", "has no initial state", "Slot"),
        ("b(asked)", "b[initial]", "only one initial state", "b[initial]"),
        ("[initial]", "[initial][final]", "is forbidden", "a(clear)"),
        ("[final]", "[last]", "expected `initial` or `final`", "last"),
        (">> b", "-> b", "expected `>>`", "-> b"),
        (">> b", ">> z", "unknown location `z`", "z;"),
        (">> b", ">> e", "not forbid a call", "enter protect1"),
        ("(me, !node)", "(me)", "expected 2, found 1", "enter protect1(me)"),
        ("retire(*, node)", "retire(*)", "takes one pointer", "retire"),
        ("free(*", "free(me", "a free belongs to no thread", "me, node"),
        ("d -- enter", "a -- enter protect1(*, *) >> c; d -- enter", "not deterministic", "enter"),
        ("*/", "", "comment is not closed", "/*"),
        ("}", "", "found the end", ""),
    ] {
        let text = SLOT.replacen(old, new, 1);
        let error = Scheme::from_seal("mine", &text).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        assert!(text_at(&text, error.span).starts_with(at), "{error}");
    }
    assert!(Scheme::from_seal("empty", "").unwrap_err().message.contains("expected `observer`"));
}
