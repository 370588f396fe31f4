//! Each check fires, and stays silent on its nearest correct neighbour.

use crate::{bounds, model, scheme, untyped, verdict};
use tenure_ir::ViolationKind::{self, *};

/// The verdict on an operation that runs once.
#[track_caller]
fn once(smr: &str, body: &str) -> Option<ViolationKind> {
    let source = untyped(&format!("Node* G; Lock L; void init() {{}} void run() {{ {body} }}"));
    verdict(&source, &scheme(smr), bounds(1, 1))
}

#[test]
fn every_access_to_a_freed_node_fails() {
    for access in ["int v = p->val;", "p->val = 1;", "lock(p->mutex);", "CAS(p->next, p, p);"] {
        let body = format!("Node* p = malloc; p->next = NULL; retire(p); {access}");
        assert_eq!(once("free", &body), Some(UseAfterFree), "{access}");
        assert_eq!(once("gc", &body), None, "{access}");
    }
}

#[test]
fn a_free_can_follow_a_retire_within_one_step() {
    let body = "Node* p = malloc; atomic { retire(p); p->val = 1; }";
    assert_eq!(once("free", body), Some(UseAfterFree));
}

#[test]
fn a_node_is_retired_at_most_once() {
    let twice = "Node* p = malloc; retire(p); retire(p);";
    assert_eq!(once("gc", twice), Some(DoubleRetire));
    assert_eq!(once("free", twice), Some(DoubleRetire));
}

#[test]
fn null_is_neither_dereferenced_nor_retired() {
    assert_eq!(once("gc", "Node* p = NULL; p->val = 1;"), Some(NullDereference));
    assert_eq!(once("gc", "Node* p = NULL; retire(p);"), Some(NullDereference));
    assert_eq!(once("hp", "Node* p = NULL; protect1(p);"), None);
}

#[test]
fn an_unset_pointer_may_only_be_copied() {
    for usage in ["p->val = 1;", "if (p == NULL) G = NULL;", "G = p;", "protect1(p);"] {
        assert_eq!(once("hp", &format!("Node* p = G; {usage}")), Some(Uninitialized), "{usage}");
    }
    assert_eq!(once("hp", "Node* n = malloc; Node* p = n->next; Node* q = p;"), None);
}

#[test]
fn malloc_may_return_a_freed_address_with_fresh_contents() {
    let start = "Node* p = malloc; p->next = NULL; lock(p->mutex); retire(p); Node* q = malloc;";
    assert_eq!(once("free", &format!("{start} assert(p != q);")), Some(Assertion));
    assert_eq!(once("gc", &format!("{start} assert(p != q);")), None);
    let reused = format!("{start} assume(p == q); lock(q->mutex); G = q->next;");
    assert_eq!(once("free", &reused), Some(Uninitialized));
}

#[test]
fn a_dangling_pointer_sees_each_write_to_a_reused_node() {
    let source = untyped(
        "Node* G; Lock L; bool B; void init() { G = malloc; B = false; }
         void write() { lock(L); Node* p = G; retire(p); Node* q = malloc; assume(p == q);
                        q->val = 1; B = true; atomic { enterQ(); q->val = 2; } }
         void read() { assume(B); assert(G->val == 2); }",
    );
    assert_eq!(verdict(&source, &scheme("ebr"), bounds(2, 2)), Some(Assertion));
}

#[test]
fn locks_block_and_belong_to_their_holder() {
    assert_eq!(once("gc", "unlock(L);"), Some(Assertion));
    assert_eq!(once("gc", "lock(L); lock(L); assert(false);"), None);
    let shared = |code: &str| untyped(&format!("Lock L; int n; void init() {{ n = 0; }} {code}"));
    let gc = scheme("gc");
    let exclusive = shared("void run() { lock(L); n = n + 1; assert(n == 1); n = 0; unlock(L); }");
    assert_eq!(verdict(&exclusive, &gc, bounds(3, 3)), None);
    let foreign = shared("void run() { if (n == 0) { lock(L); n = 1; } else { unlock(L); } }");
    assert_eq!(verdict(&foreign, &gc, bounds(1, 2)), None);
    assert_eq!(verdict(&foreign, &gc, bounds(2, 2)), Some(Assertion));
}

#[test]
fn a_step_that_blocks_or_spins_has_not_happened() {
    for never in ["assume(false);", "while (true) {}", "while (true) { Node* p = malloc; }"] {
        let source = untyped(&format!(
            "bool B; void init() {{ B = false; }}
             void write() {{ atomic {{ B = true; {never} }} }} void read() {{ assert(!B); }}"
        ));
        assert_eq!(verdict(&source, &scheme("gc"), bounds(2, 2)), None, "{never}");
    }
}

#[test]
fn a_write_counts_even_if_its_thread_blocks_or_spins_afterwards() {
    for never in ["assume(false);", "while (true) {}", "while (true) enterQ();"] {
        let source = untyped(&format!(
            "bool B; void init() {{ B = false; }}
             void write() {{ B = true; {never} }} void read() {{ assert(!B); }}"
        ));
        assert_eq!(verdict(&source, &scheme("ebr"), bounds(2, 2)), Some(Assertion), "{never}");
    }
}

#[test]
fn long_steps_are_followed_to_their_end() {
    let count = "int i = 0; atomic { while (i < 500) i = i + 1; }";
    assert_eq!(once("gc", &format!("{count} assert(i == 500);")), None);
    assert_eq!(once("gc", &format!("{count} assert(i != 500);")), Some(Assertion));
    let coins = "choose { i = i + 1; } { skip; } ".repeat(40);
    let body = format!("int i = 0; atomic {{ {coins} }} assert(i != 23);");
    assert_eq!(once("gc", &body), Some(Assertion));
}

#[test]
fn init_may_choose_loop_fail_and_hold_protections() {
    let with = |init: &str, run: &str| {
        let source = untyped(&format!("Node* G; void init() {{ {init} }} void run() {{ {run} }}"));
        verdict(&source, &scheme("hp"), bounds(1, 1))
    };
    assert_eq!(with("assert(false);", ""), Some(Assertion));
    assert_eq!(with("while (true) {}", "assert(false);"), None);
    assert_eq!(with("G = NULL; loop { G = malloc; }", "assert(G == NULL);"), Some(Assertion));
    let run = "Node* p = G; retire(p); p->val = 1;";
    assert_eq!(with("G = malloc;", run), Some(UseAfterFree));
    assert_eq!(with("Node* p = malloc; G = p; protect1(p);", run), None);
}

#[test]
fn an_unset_value_is_arbitrary() {
    for claim in ["b", "!b", "x != 7", "x != MIN", "x != MAX", "x != EMPTY", "x <= 3 || x >= 9"] {
        let body = format!("bool b; int x; assert({claim});");
        assert_eq!(once("gc", &body), Some(Assertion), "{claim}");
    }
    let chain = "int x, y, z; assume(MIN < x && x < y && y < z && z < MAX); assert(false);";
    assert_eq!(once("gc", chain), Some(Assertion));
}

#[test]
fn copies_of_an_unset_value_agree() {
    assert_eq!(once("gc", "int x; int y = x; assert(x == y);"), None);
    assert_eq!(once("gc", "Node* p = malloc; bool b = p->mark; assert(b == p->mark);"), None);
    assert_eq!(once("gc", "Node* p = malloc; int x; p->val = x; assert(p->val == x);"), None);
    let two = "Node* p = malloc; Node* q = malloc; assert(p->val == q->val);";
    assert_eq!(once("gc", two), Some(Assertion));
}

#[test]
fn empty_has_some_place_in_the_order_and_keeps_it() {
    let with = |claim: &str| once("gc", &format!("int e = EMPTY; int x = 5; {claim}"));
    assert_eq!(with("assert(e < x);"), Some(Assertion));
    assert_eq!(with("assert(x < e);"), Some(Assertion));
    assert_eq!(with("assert(e < x || x < e); if (e < x) assert(e < 6);"), None);
}

#[test]
fn arguments_lie_between_the_sentinels_and_meet_the_literals() {
    let with = |code: &str| {
        let source = untyped(&format!("void init() {{}} void run(int x, bool b) {{ {code} }}"));
        verdict(&source, &scheme("gc"), bounds(1, 1))
    };
    assert_eq!(with("assert(MIN < x && x < MAX && x != EMPTY);"), None);
    assert_eq!(with("assert(x != 1234 || b);"), Some(Assertion));
    assert_eq!(with("assert(x <= 1234 || !b);"), Some(Assertion));
}

#[track_caller]
fn edited(name: &str, from: &str, to: &str, operations: usize) -> Option<ViolationKind> {
    let source = model(name);
    assert!(source.contains(from));
    verdict(&source.replace(from, to), &scheme("gc"), bounds(2, operations))
}

#[test]
fn each_specification_rejects_wrong_results() {
    let as_queue = model("coarse-stack").replace("push", "enqueue").replace("pop", "dequeue");
    assert_eq!(verdict(&as_queue, &scheme("gc"), bounds(1, 3)), Some(NotLinearizable));
    let as_stack = model("coarse-queue").replace("enqueue", "push").replace("dequeue", "pop");
    assert_eq!(verdict(&as_stack, &scheme("gc"), bounds(1, 3)), Some(NotLinearizable));
    assert_eq!(edited("counter", "old + 1", "old + 2", 2), Some(NotLinearizable));
    assert_eq!(edited("lazy-set", "return present", "return true", 1), Some(NotLinearizable));
}

#[test]
fn neither_an_unset_result_nor_a_literal_passes_for_an_argument() {
    assert_eq!(edited("coarse-stack", "node->val = value;", "", 2), Some(NotLinearizable));
    assert_eq!(edited("coarse-stack", "return result", "return 1", 2), Some(NotLinearizable));
}

#[test]
fn a_stack_that_compares_values_gets_equal_and_descending_ones() {
    for relation in ["==", "<", ">"] {
        let skip = format!("if (Top != NULL && Top->val {relation} value) return; Top = node;");
        assert_eq!(edited("coarse-stack", "Top = node;", &skip, 4), Some(NotLinearizable));
    }
}

#[test]
fn a_pending_operation_may_have_taken_effect() {
    let stuck = "Top = node;\n    }\n    while (true) {}";
    assert_eq!(edited("coarse-stack", "Top = node;\n    }", stuck, 4), None);
}

#[test]
fn an_operation_that_returned_must_have_taken_effect() {
    // Each result alone fits the order pop, push. Only real time rules that order out.
    let source = "void init() {} void push(data_t value) {} data_t pop() { return EMPTY; }";
    assert_eq!(verdict(source, &scheme("gc"), bounds(2, 2)), Some(NotLinearizable));
}
