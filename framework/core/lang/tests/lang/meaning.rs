//! What programs compute.

use crate::machine::{INIT, explore};
use crate::support::{accept, model};

const HELPERS: &str = "
    inline int bump(int x) { x += 1; return x; }
    inline int digits(int a, int b) { return a * 10 + b; }
    inline <int, int> flip(int a, int b) { return <b, a>; }
    inline <int, int> relay(int a, int b) { return flip(a, b); }
    inline int maybe(bool b) { if (b) return 1; }
    inline int stale(bool first) { if (!first) goto out; int x = 7; out: return x; }
    inline int overwrite(int x) { x = 5; x = x + 1; return 9; }
    inline Node* advance(Node* p) { p = p->next; return p; }
    inline bool positive(int x) { return x > 0; }";

#[track_caller]
fn check_under(family: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let program = accept(&model(&format!("{INIT} int f() {{ {body} }} {HELPERS}")), family);
        assert_eq!(explore(&program, |run| run.outcome), *expected, "{body}");
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    check_under("gc", cases);
}

#[test]
fn operators() {
    check(&[
        ("return 2 + 3 * 4 - 1 - -2;", "15"),
        ("int x = 3; return -x * (x - 0x10);", "39"),
        ("return 9223372036854775807 + 1;", "overflows"),
        ("int x = 1; x += 2; x *= 4; x -= 1; x++; ++x; x--; return x;", "12"),
        ("int x = 1; int y = x++; return digits(y, --x);", "11"),
        ("return digits(N++, ++N);", "2"),
        ("A->next->val += 5; return B->val;", "7"),
        ("int x, y; x = y = N = 4; return x + y + N;", "12"),
        ("return true || false && false ? 1 : 0;", "1"),
        ("return N ? 1 : M ? 2 : 3;", "3"),
        ("return (N = 3, M = N + 1, M);", "4"),
        ("Node* p = N == 0 ? NULL : A; return p ? 1 : !p ? 2 : 3;", "2"),
        ("Node* p = NULL; return p && p->mark ? 1 : 0;", "0"),
        ("Node* p = NULL; return p->val;", "bad pointer"),
        ("bool b = false; b = !b; b = b && !F; return b == (N == 0) ? 1 : 0;", "1"),
        ("return (F == false ? 1 : 0) + (true != F ? 2 : 0) + (F != false ? 4 : 0);", "3"),
        (
            "return MIN < -5 && 5 < MAX && MIN_VAL < MAX_VAL && EMPTY != 0 && MAX <= MAX ? 1 : 0;",
            "1",
        ),
        ("return EMPTY < 0 ? 1 : 0;", "computes with Constant(Empty)"),
        ("Node* p; if (p == A) {} return 0;", "tests unset"),
    ]);
}

#[test]
fn comparisons_agree_with_rust_whether_folded_or_not() {
    for (left, right) in [(1, 2), (2, 2), (3, 2)] {
        let truths = [
            left < right,
            left <= right,
            left > right,
            left >= right,
            left == right,
            left != right,
        ];
        for (symbol, truth) in ["<", "<=", ">", ">=", "==", "!="].into_iter().zip(truths) {
            let expected = if truth { "1" } else { "0" };
            check(&[
                (&format!("return {left} {symbol} {right} ? 1 : 0;"), expected),
                (&format!("N = {left}; return N {symbol} {right} ? 1 : 0;"), expected),
            ]);
        }
    }
}

#[test]
fn control() {
    check(&[
        (
            "int s = 0; for (int i = 0; i < 5; i++) { if (i == 1) continue; if (i == 4) break; s += i; } return s;",
            "5",
        ),
        ("int i, j; for (i = 0, j = 9; ; i++, j--) if (i >= j) return i;", "5"),
        ("int i = 0; do { i++; continue; } while (i < 3); return i;", "3"),
        ("int i = 0; do i++; while (false); return i;", "1"),
        ("int n = 0; Node* p = A; while ((p = p->next) != NULL) n++; return n;", "1"),
        ("int n = 0; while (n < 5) { while (1) break; n += 2; } return n;", "6"),
        ("if (N == 1) return 1; else if (N == 0) return 2; else return 3;", "2"),
        ("if (F) if (F) return 1; else return 2; return 3;", "3"),
        ("int i = 0; loop: i++; if (i < 4) goto loop; return i;", "4"),
        ("choose { return 1; } { return 2; } { skip; } return 3;", "1 or 2 or 3"),
        ("int i = 0; loop { if (++i == 2) break; } return i;", "0 or 1 or 2"),
        ("bool b = *; if (b && *) return 1; return b ? 2 : 3;", "1 or 2 or 3"),
        ("assume(N == 1); return 1;", "blocks"),
        ("assert(N == 0); assert(*); return 1;", "1 or fails"),
        ("atomic { while (true) {} }", "blocks"),
        ("", "Unset"),
    ]);
}

#[test]
fn scopes() {
    check(&[
        ("int x = 1; { int x = 2; x++; } return x;", "1"),
        ("int y = N; int N = 5; return N + y;", "5"),
        ("for (int i = 0; ; i++) { int x; if (i == 1) return x; x = 3; }", "Unset"),
        (
            "for (int i = 0; ; i++) { if (i == 1) goto use; int x = 3; use: if (i == 1) return x; }",
            "Unset",
        ),
        ("{ int x = 3; back: if (N == 1) return x; } N = 1; goto back;", "Unset"),
        ("int x = 3; goto on; on: return x;", "3"),
        (
            "struct Node *p = (Node*) malloc(sizeof(struct Node)), *new = new Node; return p == new ? 1 : 0;",
            "0",
        ),
    ]);
}

#[test]
fn inline_calls() {
    check(&[
        ("int x = 1; bump(x); return x;", "2"),
        ("bump(N); return N;", "1"),
        ("bump(A->val); return A->val;", "1"),
        ("int x = 1; bump(x + 0); return x;", "1"),
        ("int x = 1; return x * 10 + bump(x);", "12"),
        ("int x = 1; return x + bump(x) + x;", "5"),
        ("int x = 1; return x < bump(x) ? 1 : 0;", "1"),
        ("int x = 1; x = overwrite(x); return x;", "9"),
        ("return digits(digits(1, 2), digits(0, 3));", "123"),
        ("int x = 4; x = maybe(false); return x;", "Unset"),
        ("int r; for (int i = 0; i < 2; i++) r = stale(i == 0); return r;", "Unset"),
        ("int x = 0; if (F && positive(bump(x))) x = 7; return x;", "0"),
        ("int x = -2; while (!positive(x)) bump(x); return x;", "1"),
        ("Node* p = A; advance(p)->next = p; return B->next == A ? 1 : 0;", "1"),
    ]);
}

#[test]
fn tuples() {
    check(&[
        ("int a = 1, b = 2; <a, b> = <b, a>; return digits(a, b);", "21"),
        ("int a = 1, b = 2; <a,b>=flip(a, b); return digits(a, b);", "21"),
        ("int a = 1, b = 2; <a, b> = relay(a, b); return digits(a, b);", "21"),
        ("N = 1; <N, M> = flip(N, M); return digits(N, M);", "1"),
        ("N = 1; <N, M> = <M, N>; return digits(N, M);", "1"),
        ("Node* p = A; int v; <p, v> = <p->next, p->val>; return v;", "1"),
        ("Node* p = A; <p, p->val> = <B, 7>; return digits(A->val, B->val);", "72"),
        ("Node* p = A; <A, A->val> = <B, 7>; return digits(p->val, B->val);", "72"),
        ("int a = 1, b, c; <b, c> = <a, bump(a)>; return digits(b, c);", "12"),
    ]);
}

#[test]
fn compare_and_swap() {
    check(&[
        ("return CAS(&N, 0, 5) ? N : -1;", "5"),
        ("return CAS(N, 1, 5) ? -1 : N;", "0"),
        ("CAS(<N, M>, <0, 0>, <1, 2>); return digits(N, M);", "12"),
        ("CAS(<N, M>, <0, 9>, <1, 2>); return digits(N, M);", "0"),
        ("bool b = false; b = CAS(F, b, true); return b && F ? 1 : 0;", "1"),
        ("int x = 0; CAS(N, x, bump(x)); return N;", "1"),
        ("Node* p = A; CAS(p->next, B, advance(p)->next); return A->next ? 0 : 1;", "1"),
    ]);
}

#[test]
fn guards() {
    let cases = [
        "int x = 0; @hp x += 1; @EBR x += 2; @hp @ebr x += 4; return x;",
        "@hp int N = 1; @ebr bool N = true; @hp N += 0; @ebr return N ? 2 : 0; return N ? 1 : 0;",
        "if (true) @hp return 1; else return 9; @ebr { goto on; on: return 2; } return 0;",
    ];
    for (family, expected) in [("gc", "0"), ("hp", "1"), ("ebr", "2")] {
        check_under(family, &cases.map(|body| (body, expected)));
    }
}

#[test]
fn initializers_run_in_order_before_init() {
    let text =
        model("void __init__() { X = X * 10 + Y; } int X = 1, Y = X + 1; int f() { return X; }");
    assert_eq!(explore(&accept(&text, "gc"), |run| run.outcome), "12");
}
