//! Schemes that the search has never heard of, some of which defeat its reductions.

use crate::{bounds, untyped, verdict};
use tenure_ir::ViolationKind::{self, Assertion, UseAfterFree};
use tenure_smr::Scheme;

/// `wait` blocks while a section that was open at some call of it stays open.
pub const SYNCHRONIZE: &str = r#"
format_version = 1
name = "sections"
calls = [
    { name = "open" }, { name = "close" }, { name = "wait" },
    { name = "retire", arity = 1, retires = true },
]
[[automaton]]
name = "grace"
locations = ["outside", "inside", "awaited", "early"]
initial = "outside"
forbidden = ["early"]
transitions = [
    { from = "outside", on = "exit open(T)", to = "inside" },
    { from = "inside", on = "enter wait(!T)", to = "awaited" },
    { from = ["inside", "awaited"], on = "enter close(T)", to = "outside" },
    { from = "awaited", on = "exit wait(*)", to = "early" },
]
"#;

/// A free forgets a pin, so a late free can allow more than an early one.
pub const RESET: &str = r#"
format_version = 1
name = "reset"
calls = [{ name = "pin", arity = 1 }, { name = "retire", arity = 1, retires = true }]
[[automaton]]
name = "pin"
locations = ["loose", "pinned", "guarded", "early"]
initial = "loose"
forbidden = ["early"]
transitions = [
    { from = "loose", on = "enter pin(T, A)", to = "pinned" },
    { from = "pinned", on = "enter retire(*, A)", to = "guarded" },
    { from = "pinned", on = "free(A)", to = "loose" },
    { from = "guarded", on = "free(A)", to = "early" },
]
"#;

/// A free list with tags, on which a node can be pinned for good.
pub const READABLE_PINS: &str = r#"
format_version = 1
name = "readable-pins"
freed_stays_readable = true
tagged = true
calls = [{ name = "pin", arity = 1 }, { name = "retire", arity = 1, retires = true }]
[[automaton]]
name = "pin"
locations = ["loose", "pinned", "early"]
initial = "loose"
forbidden = ["early"]
transitions = [
    { from = "loose", on = "enter pin(T, A)", to = "pinned" },
    { from = "pinned", on = "enter pin(T, !A)", to = "loose" },
    { from = "pinned", on = "free(A)", to = "early" },
]
"#;

/// Only one node is ever freed.
const ONCE: &str = r#"
format_version = 1
name = "once"
calls = [{ name = "retire", arity = 1, retires = true }]
[[automaton]]
name = "quota"
locations = ["open", "spent", "over"]
initial = "open"
forbidden = ["over"]
transitions = [
    { from = "open", on = "free(*)", to = "spent" },
    { from = "spent", on = "free(A)", to = "over" },
]
"#;

/// `drain` blocks while any address is retired and not freed, or was ever marked.
const DRAIN: &str = r#"
format_version = 1
name = "drain"
calls = [
    { name = "drain" }, { name = "brand", arity = 1 },
    { name = "retire", arity = 1, retires = true },
]
[[automaton]]
name = "drain"
locations = ["clear", "waiting", "branded", "early"]
initial = "clear"
forbidden = ["early"]
transitions = [
    { from = "clear", on = "enter retire(*, A)", to = "waiting" },
    { from = "clear", on = "enter brand(*, A)", to = "branded" },
    { from = "waiting", on = "free(A)", to = "clear" },
    { from = ["waiting", "branded"], on = "exit drain(*)", to = "early" },
]
"#;

#[track_caller]
fn under(scheme: &str, code: &str, threads: usize) -> Option<ViolationKind> {
    let source = untyped(&format!("Node* G; void init() {{ G = malloc; }} {code}"));
    verdict(&source, &Scheme::from_toml(scheme).expect("a valid scheme"), bounds(threads, threads))
}

#[test]
fn a_forbidden_return_blocks() {
    let code = |wait: &str| {
        format!(
            "void read() {{ open(); Node* p = G; int v = p->val; close(); }}
             void swap() {{ Node* p = G; Node* n = malloc;
                            if (CAS(G, p, n)) {{ {wait} retire(p); }} }}"
        )
    };
    assert_eq!(under(SYNCHRONIZE, &code("wait();"), 2), None);
    assert_eq!(under(SYNCHRONIZE, &code(""), 2), Some(UseAfterFree));
}

#[test]
fn a_failure_that_needs_a_late_free_is_found() {
    let code = "void run() { Node* p = G; retire(p); pin(p);
                             Node* q = malloc; assume(p == q); retire(q); q->val = 1; }";
    assert_eq!(under(RESET, code, 1), Some(UseAfterFree));
}

#[test]
fn the_free_of_one_address_can_forbid_that_of_another() {
    let two = "Node* p = malloc; Node* q = malloc; retire(p); retire(q);";
    assert_eq!(under(ONCE, &format!("void run() {{ {two} q->val = 1; }}"), 1), Some(UseAfterFree));
    let both = "Node* r = malloc; Node* s = malloc; assert(r != p || s != q);";
    assert_eq!(under(ONCE, &format!("void run() {{ {two} {both} }}"), 1), None);
}

#[test]
fn an_address_that_nothing_points_to_can_still_block() {
    let code = |call: &str| {
        format!(
            "void run() {{ Node* p = malloc; {call}(p); G = NULL; G = NULL; drain(); assert(false); }}"
        )
    };
    assert_eq!(under(DRAIN, &code("brand"), 1), None);
    assert_eq!(under(DRAIN, &code("retire"), 1), Some(Assertion));
}
