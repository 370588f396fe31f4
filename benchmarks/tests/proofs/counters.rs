//! Counters: each check fires, and the count may lie in a variable or in a node.

use crate::{assert_rejected, edited, proof};

fn counter(body: &str) -> String {
    format!("int C = 0; Lock L; int increment() {{ {body} }}")
}

#[test]
fn a_shared_number_counts_under_a_cas_or_a_lock() {
    proof(&counter("while (true) { int n = C; if (CAS(C, n, n + 1)) return n; }"), "gc");
    proof(&counter("int n; atomic { n = ++C; } return n - 1;"), "gc");
    let locked = proof(&counter("lock(L); int n = C; C = 1 + n; unlock(L); return n;"), "gc");
    assert_eq!(locked.inferred, ["the count is `C`"]);
}

#[test]
fn each_fault_of_a_counter_is_an_alarm() {
    for (body, words) in [
        ("int n = C; C = n + 1; return n;", "other than 1"),
        ("atomic { int n = C; C = n + 2; return n; }", "other than 1"),
        ("atomic { int n = C; if (n == 2) C = 0; else C = n + 1; return n; }", "other than 1"),
        ("atomic { C = C + 1; return C; }", "other than the old count"),
        ("atomic { C = C + 1; return 0; }", "other than the old count"),
        ("atomic { return C++ - 1; }", "other than the old count"),
        ("atomic { return C--; }", "other than 1"),
        ("return C;", "without having taken effect"),
        ("int n; atomic { n = C; C = n + 1; } atomic { C = C + 1; } return n;", "twice"),
    ] {
        assert_rejected(&counter(body), "gc", words);
    }
    let late = counter("atomic { int n = C; C = n + 1; return n; }").replace("C = 0", "C = 1");
    assert_rejected(&late, "gc", "literal 0");
}

#[test]
fn a_node_must_hold_the_next_count_when_it_is_published() {
    assert_rejected(&edited("counter.cola", &[("old + 1", "old")]), "hp", "other than 1");
    let rewrites = [("return old;", "fresh->val = old + 1; return old;")];
    assert!(!crate::alarm(&edited("counter.cola", &rewrites), "gc").message.is_empty());
}

#[test]
fn literals_may_pass_through_helpers() {
    let model = |start: u32, step: u32| {
        format!(
            "int C; inline void set(int n) {{ C = n; }} void init() {{ set({start}); }}
            inline int plus(int a, int b) {{ return a + b; }}
            int increment() {{ atomic {{ int n = C; C = plus(n, {step}); return n; }} }}"
        )
    };
    proof(&model(0, 1), "gc");
    assert_rejected(&model(1, 1), "gc", "literal 0");
    assert_rejected(&model(0, 2), "gc", "other than 1");
}
