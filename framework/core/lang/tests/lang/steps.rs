//! Where steps end. In a trace, `?x` loads, `!x` stores and `|` yields.

use crate::machine::{INIT, explore};
use crate::support::{accept, model};
use tenure_ir::{Command, Instr};

const HELPERS: &str = "
    inline void twice(int x) { int y = x; y = x; }
    inline <int, int> pair() { return <N, M>; }
    inline int locked() { atomic { N = 1; return M; } }
    inline void take(Lock l) { lock(l); }
    inline void guard(Node* p) { protect1(p); }";

/// Each body runs with `a` and `b` loaded from `A` and `B`, which the traces leave out.
#[track_caller]
fn check_under(family: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let text = model(&format!(
            "{INIT} void f() {{ Node* a = A, b = B; int x = 0; {body} }} {HELPERS}"
        ));
        let traces = explore(&accept(&text, family), |run| run.trace[3..].join(" "));
        assert_eq!(traces, *expected, "{body}");
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    check_under("gc", cases);
}

#[test]
fn each_access_is_a_step() {
    check(&[
        ("x = A->next->val;", "| ?A | ?next | ?val"),
        ("a->next = b->next;", "| ?next | !next"),
        ("A->val = N;", "| ?N | ?A | !val"),
        ("N++;", "| ?N | !N"),
        ("(void) N++;", "| ?N | !N"),
        ("A = malloc;", "| malloc | !A"),
        ("if (a->val == 1 && b->mark) N = 1;", "| ?val | ?mark"),
        ("if (a->mark && b->mark) N = 1;", "| ?mark"),
        ("if (N > M) {}", "| ?N | ?M"),
        ("twice(N);", "| ?N | ?N"),
        ("twice(a->val);", "| ?val"),
        ("take(L); take(a->lock); __unlock__(&L);", "| lock:L | lock:lock | unlock:L"),
        ("if (N == 0 && (N = 1, true)) {}", "| ?N | !N"),
    ]);
}

#[test]
fn atomic_blocks() {
    check(&[
        ("atomic { N = M; atomic { M = N; } N++; } N = 1;", "| ?M !N ?N !M ?N !N | !N"),
        ("atomic { N = 1; } atomic { M = 1; }", "| !N | !M"),
        ("while (x < 2) atomic { N = x++; continue; }", "| !N | !N"),
        ("again: atomic { N = x++; if (x < 2) goto again; }", "| !N | !N"),
        ("atomic { again: N = x++; if (x < 2) goto again; }", "| !N !N"),
        ("atomic { while (x < 2) N = x++; }", "| !N !N"),
        ("while (true) atomic { N = 1; break; } M = 1;", "| !N | !M"),
        ("atomic { N = 1; goto out; } out: M = 1;", "| !N | !M"),
        ("N = locked();", "| !N ?M | !N"),
        ("atomic { twice(N); retire(a); }", "| ?N ?N enter0 exit0"),
        ("N = 1; atomic { x = 1; angel(choose active); }", "| !N"),
    ]);
}

#[test]
fn cas_and_tuples() {
    check(&[
        ("CAS(A->next, B, b->next); N = 1;", "| ?A | ?B | ?next | ?next !next | !N"),
        ("CAS(<a->mark, a->next>, <false, b>, <true, b>);", "| ?mark ?next !mark !next"),
        ("CAS(<a->mark, b->mark, b->val>, <true, true, 2>, <true, true, 2>);", "| touch ?mark"),
        ("CAS(<N, a->val>, <0, 1>, <1, 2>);", "| touch ?N ?val !N !val"),
        ("if (CAS(N, 0, 1) && CAS(M, 0, 1)) {}", "| ?N !N | ?M !M"),
        ("F = CAS(N, 0, 1);", "| ?N !N | !F"),
        ("<x, a> = <A->val, B>;", "| ?A ?val ?B"),
        ("<N, A->val> = <M, N>;", "| ?M ?N ?A !N !val"),
        ("<M, N> = pair();", "| ?N | ?M | !M !N"),
        ("<a, b> = <b, a>;", ""),
    ]);
}

#[test]
fn local_code_never_swallows_a_step() {
    check(&[
        ("N = 1; assume(x == 1);", "| !N | block"),
        ("N = 1; assume(false);", "| !N | block"),
        ("N = 1; assume(x == 0);", "| !N"),
        ("assume(N == 1);", "| ?N block"),
        ("assume(!CAS(N, 0, 1));", "| ?N !N | block"),
        ("x = N; linearize(); assume(x == 1);", "| ?N linearize | block"),
        ("atomic { N = 1; } assume(x == 1);", "| !N | block"),
        ("atomic { N = 1; assume(x == 1); }", "| !N block"),
        ("N = 1; atomic { assume(x == 1); }", "| !N | block"),
        ("N = 1; atomic { while (true) {} }", "| !N | block"),
        ("N = 1; atomic { while (x < 2) x++; }", "| !N |"),
        ("N = 1; while (x < 2) x++;", "| !N | |"),
        ("N = 1; while (x < 2) atomic { x++; }", "| !N | |"),
        ("N = 1; while (x < 2) <x, a> = <x + 1, b>;", "| !N | |"),
    ]);
}

#[test]
fn scheme_calls_and_annotations() {
    check_under(
        "hp",
        &[
            ("protect2(A);", "| ?A | enter2 | exit2"),
            ("@hp guard(a); @ebr leaveQ();", "| enter1 | exit1"),
            ("assert(active(A->next)); angel(member(B)); angel(choose active);", ""),
        ],
    );
    check_under("ebr", &[("@hp guard(a); @ebr leaveQ();", "| enter1 | exit1")]);
    check(&[("protect1(a); retire(a);", "| enter0 | exit0"), ("protect1(A);", "| ?A")]);
}

#[test]
fn the_call_joins_the_first_step() {
    for (body, expected) in [
        ("int x = 1; N = x;", "!N"),
        ("atomic { N = 1; M = 1; }", "!N !M"),
        ("if (*) N = 1; else M = 1;", "!M or !N"),
        ("while (N == 1) {}", "| ?N"),
    ] {
        let program = accept(&model(&format!("{INIT} void f() {{ {body} }}")), "gc");
        assert_eq!(explore(&program, |run| run.trace.join(" ")), expected, "{body}");
    }
}

#[test]
fn temporaries_are_few() {
    let body = "Node* p = A; p = p->next; bool m; <m, p> = <p->mark, p->next>; if (CAS(A, p, NULL)) N = 1;";
    let program = accept(&model(&format!("void f() {{ {body} @hp int dropped = M; }}")), "gc");
    let locals = &program.operations[0].body.locals;
    let names: Vec<_> = locals.iter().map(|local| (local.name.as_str(), local.temporary)).collect();
    assert_eq!(names, [("p", false), ("m", false), ("A", true)]);
    assert!(
        !program.nodes.iter().any(|node| matches!(node.instr, Instr::Do(Command::Assign(..), _)))
    );
}
