//! Each rule, on small operations beside a tree that others read, grow and prune.

use crate::{accepted, failure, rejected, types};
use tenure_rcu_types::Cause::{self, *};
use tenure_results::End;

pub fn model(code: &str) -> String {
    format!(
        "#adt \"none\"
        struct N {{ N* l; data_t key; N* r; Lock own; }}
        N* R; Lock Other; Lock W;
        inline N* make(N* l, N* r) {{ N* n = malloc; n->key = 0; n->l = l; n->r = r; return n; }}
        inline void reclaim(N* n) {{ synchronize_rcu(); free(n); }}
        inline N* walk() {{
            N* p = R;
            loop {{ N* c = * ? p->l : p->r; if (c != NULL) p = c; }}
            return p;
        }}
        void init() {{ R = make(make(make(NULL, NULL), NULL), make(NULL, make(NULL, NULL))); }}
        void read() {{ rcu_read_lock(); data_t key = walk()->key; rcu_read_unlock(); }}
        void prune() {{
            lock(W);
            N* p = walk(); N* c = p->l;
            if (c != NULL && c->r == NULL) {{ p->l = c->l; reclaim(c); }}
            unlock(W);
        }}
        void subject(data_t key) {{ {code} }}"
    )
}

/// Code in a write section, where `c` is the left child of `p`.
fn writing(code: &str) -> String {
    model(&format!("lock(W); N* p = walk(); N* c = p->l; if (c != NULL) {{ {code} }} unlock(W);"))
}

/// The model is ill typed for this cause, and has a failing run.
#[track_caller]
fn broken(text: &str, cause: Cause) {
    rejected(text, cause);
    assert!(failure(text, 3).is_some(), "it is not broken: {text}");
}

#[test]
fn unlink() {
    accepted(&writing("if (c->l == NULL) { p->l = c->r; reclaim(c); }"));
    accepted(&writing("if (!c->l && !c->r && CAS(p->l, c, NULL)) reclaim(c);"));
    broken(&writing("p->l = c->r; reclaim(c);"), SeveralNodes);
    broken(&writing("p->l = NULL; reclaim(c);"), SeveralNodes);
    broken(&writing("if (c->r == NULL) { p->r = c->l; reclaim(c); }"), NotATree);
    broken(&writing("if (c->l == NULL) p->l = c->r;"), Leak);
}

#[test]
fn replace() {
    accepted(&writing("p->l = make(c->l, c->r); reclaim(c);"));
    accepted(&writing("p->l = make(make(c->r, NULL), c->l); reclaim(c);"));
    broken(&writing("p->l = make(NULL, c->r); reclaim(c);"), SeveralNodes);
    rejected(&writing("p->l = make(c->l, c->l); reclaim(c);"), NotATree);
    broken(&writing("N* n = malloc; n->l = c->l; p->l = n; reclaim(c);"), Unset);
}

#[test]
fn insert() {
    accepted(&writing("p->l = make(NULL, c);"));
    accepted(&writing("if (c->r == NULL) c->r = make(NULL, NULL);"));
    broken(&writing("p->l = make(c, c);"), NotATree);
    broken(&writing("p->l = make(c, c->l);"), NotATree);
    broken(&writing("p->l = make(c, NULL); reclaim(c);"), StillLinked);
    broken(&writing("N* n = make(c, NULL); p->l = n; if (p->r == NULL) p->r = n;"), NotATree);
    rejected(&writing("N* n = make(c, NULL); n->r = n; p->l = n;"), NotATree);
    rejected(&writing("if (c->r == NULL) c->r = R;"), NotATree);
}

#[test]
fn a_second_walk_may_alias_the_first() {
    let remove = "if (c->r == NULL) { p->l = c->l; reclaim(c); key = q->key; }";
    broken(&writing(&format!("N* q = walk(); {remove}")), UseAfterFree);
    accepted(&writing(&format!("N* q = walk(); if (q != c) {remove}")));
    // The store through `q` may outdate the field map of `c`.
    let grow = "N* q = walk(); if (q->r == NULL) q->r = make(NULL, NULL);";
    let stale = format!("if (c->r == NULL) {{ {grow} p->l = c->l; reclaim(c); }}");
    broken(&writing(&stale), SeveralNodes);
    let stale =
        "N* n = make(c->l, c->r); if (!c->r) c->r = make(NULL, NULL); p->l = n; reclaim(c);";
    broken(&writing(stale), SeveralNodes);
}

#[test]
fn a_reindexed_path_still_leads_to_its_node() {
    for (shape, path) in [
        ("make(deep, NULL)", "R->l->l"),
        ("make(NULL, deep)", "R->l->r"),
        ("make(make(make(deep, NULL), NULL), NULL)", "R->l->l->l->l"),
        ("make(NULL, make(deep, NULL))", "R->l->r->l"),
        ("make(make(NULL, deep), NULL)", "R->l->l->r"),
    ] {
        let build = format!("N* deep = make(R->l, NULL); R->l = {shape}; loop {{ key = 0; }}");
        let then = |code: &str| model(&format!("lock(W); {build} {code} unlock(W);"));
        // It stops at `NULL`, so that the alias is the only way to an error.
        let steps = path.split("->").skip(1).map(|field| format!("if (q) q = q->{field};"));
        let walk = format!("N* q = R; {}", steps.collect::<String>());
        broken(&then(&format!("{walk} assert(q != deep);")), Assertion);
        accepted(&then("assert(R->l != deep && R->l != NULL && R->r != deep);"));
    }
    // The children of a node that a loop has hidden are still there.
    let hidden = "if (c->l && c->r) { loop { key = 0; } p->l = c->l; reclaim(c); }";
    rejected(&writing(hidden), SeveralNodes);
}

#[test]
fn grace_periods() {
    let around = |before: &str, after: &str| {
        writing(&format!("if (c->r == NULL) {{ {before} p->l = c->l; {after} }}"))
    };
    accepted(&around("", "sync_start(); key = c->key; sync_stop(); c->l = NULL; retire(c);"));
    broken(&around("sync_start();", "sync_stop(); free(c);"), NoGracePeriod);
    broken(&around("", "sync_start(); free(c); sync_stop();"), NoGracePeriod);
    broken(&around("", "sync_stop(); free(c);"), NoGracePeriod);
    broken(&around("N* alias = c;", "reclaim(c); free(alias);"), UseAfterFree);
    broken(
        &around("", "c->r = c; c->l = make(NULL, NULL); free(c->l); reclaim(c);"),
        WriteToUnlinked,
    );
    broken(&around("", "p->l = c; reclaim(c);"), Relinked);
}

#[test]
fn fresh_nodes() {
    accepted(&model("N* n = make(make(NULL, NULL), NULL); free(n->l); free(n);"));
    broken(&model("N* n = make(make(NULL, NULL), NULL); free(n);"), Leak);
    broken(&model("N* n = malloc; if (key == 1) return; free(n);"), Leak);
    broken(&writing("N* n = make(c, make(NULL, NULL)); free(n->r); p->l = n;"), UseAfterFree);
    rejected(&model("N* n = NULL; loop { n = make(n, NULL); } free(n);"), Unsupported);
}

#[test]
fn pointers_end_with_their_section() {
    let (read, write) = (["rcu_read_lock();", "rcu_read_unlock();"], ["lock(W);", "unlock(W);"]);
    for [open, close] in [read, write] {
        accepted(&model(&format!("N* p = R; {open} N* c = p->l; if (c) key = c->key; {close}")));
        let later = format!("{open} N* c = walk(); {close} {open} key = c->key; {close}");
        broken(&model(&later), OutlivesSection);
        let early = format!("N* c = R->l; {open} if (c) key = c->key; {close}");
        broken(&model(&early), OutsideSection);
    }
    let nested =
        "rcu_read_lock(); N* c = walk(); rcu_read_lock(); rcu_read_unlock(); key = c->key;";
    broken(&model(&format!("{nested} rcu_read_unlock();")), OutlivesSection);
    let handed =
        "lock(W); N* c = walk(); rcu_read_lock(); unlock(W); key = c->key; rcu_read_unlock();";
    accepted(&model(handed));
    let stale = "lock(W); N* n = make(R->l, NULL); unlock(W); lock(W); R->l = n; unlock(W);";
    broken(&model(stale), OutlivesSection);
}

#[test]
fn only_the_writer_writes() {
    let push = "R->l = make(R->l, NULL);";
    accepted(&model(&format!("lock(Other); lock(W); {push} unlock(Other); unlock(W);")));
    broken(&model(&format!("lock(Other); {push} unlock(Other);")), OutsideSection);
    broken(&model(&format!("rcu_read_lock(); {push} rcu_read_unlock();")), WriteInReadSection);
    rejected(&model("rcu_read_lock(); walk()->key = key; rcu_read_unlock();"), WriteInReadSection);
    let in_root = |code: &str| model(code).replace("lock(W)", "lock(R->own)");
    let outcome = accepted(&in_root(&format!("lock(W); {push} unlock(W);")));
    assert_eq!(outcome.writer_lock.as_deref(), Some("R->own"));
    broken(&in_root(&format!("lock(Other); {push} unlock(Other);")), OutsideSection);
    rejected(&writing("lock(c->own); unlock(c->own);"), Unsupported);
}

#[test]
fn sections_pair_up() {
    broken(&model("unlock(W);"), Section);
    for code in ["lock(W);", "lock(W); lock(W);", "rcu_read_lock();"] {
        rejected(&model(code), Section);
    }
    rejected(&model("rcu_read_lock(); synchronize_rcu(); rcu_read_unlock();"), Section);
}

#[test]
fn null_unset_and_assertions_are_not_assumed_away() {
    broken(&writing("key = c->l->key;"), Null);
    broken(&model("N* n = NULL; free(n);"), Null);
    broken(&model("N* n; if (n == NULL) return;"), Unset);
    accepted(&writing("assert(c != p && c != R);"));
    broken(&writing("assert(c->l == NULL);"), Assertion);
    // Two reads of a reader may give the same node, or not.
    let twice =
        |test| model(&format!("rcu_read_lock(); assert(R->l {test} R->l); rcu_read_unlock();"));
    broken(&twice("=="), Assertion);
    broken(&twice("!="), Assertion);
}

#[test]
fn a_key_compares_as_before_unless_it_is_written() {
    let code = "if (key < c->key) { WRITE assert(!(c->key <= key)); }";
    accepted(&writing(&code.replace("WRITE", "")));
    broken(&writing(&code.replace("WRITE", "c->key = key;")), Assertion);
    broken(&writing(&code.replace("WRITE", "key = 1;")), Assertion);
    accepted(&writing(&code.replace("WRITE", "p->key = key;")));
    broken(&writing(&code.replace("WRITE", "walk()->key = key;")), Assertion);
    accepted(&writing("if (p != R && c->key == key && key < p->key) assert(c->key < p->key);"));
    let across =
        "lock(W); R->key = key; data_t old = R->key; unlock(W); lock(W); assert(old == R->key);";
    broken(&model(&format!("{across} unlock(W);")), Assertion);
    broken(&model("lock(W); R->key = key; unlock(W); assert(R->key == R->key);"), Assertion);
    accepted(&model("assert(R->key == 0 && MIN_VAL < key && key < MAX_VAL && key != EMPTY);"));
    broken(&model("lock(W); assert(R->key == 0); R->key = 1; unlock(W);"), Assertion);
}

#[test]
fn a_failed_assertion_is_not_reported_as_a_leak() {
    let outcome = types(&model("N* n = malloc; assert(key == 1); free(n);"));
    let causes: Vec<Cause> =
        outcome.rcu_types().unwrap().errors.iter().map(|error| error.cause).collect();
    assert_eq!(causes, [Assertion]);
}

#[test]
fn a_local_compares_with_a_constant_as_before() {
    let insert = |test: &str| {
        model(&format!(
            "lock(W); N* p = NULL; N* c = R; int order;
            while (c) {{ order = key - c->key; p = c; c = order < 0 ? c->l : c->r; }}
            if ({test}) p->l = make(NULL, NULL); else p->r = make(NULL, NULL);
            unlock(W);"
        ))
    };
    for test in ["order < 0", "0 > order", "!(order >= 0)"] {
        let outcome = types(&insert(test));
        assert!(outcome.is_proved(), "{test}: {:#?}", outcome.types);
    }
    for test in ["order <= 0", "0 < order", "order < 1", "order + 1 < 0"] {
        rejected(&insert(test), SeveralNodes);
    }
    let positive = |then: &str| model(&format!("int a, b; if (a > 0 && b > 0) {{ {then} }}"));
    accepted(&positive("int copy = a; assert(copy != 0 && 0 <= b);"));
    for wrong in ["a == b", "a <= b", "a > 1", "a != key", "a < MAX_VAL", "EMPTY != a"] {
        rejected(&positive(&format!("assert({wrong});")), Assertion);
    }
    broken(&positive("a = key; assert(a > 0);"), Assertion);
}

#[test]
fn a_field_compares_with_a_constant_as_before_unless_it_is_written() {
    let flagged = |code: &str| writing(code).replace("Lock own;", "bool mark;");
    for (test, write) in [("c->mark", "mark = false"), ("c->key == 0", "key = 1")] {
        let twice = |between: &str| {
            flagged(&format!("if ({test}) {{ {between} assert({test}); }} else assert(!({test}));"))
        };
        accepted(&twice(&format!("p->{write};")));
        broken(&twice(&format!("walk()->{write};")), Assertion);
    }
    accepted(&flagged("bool old = c->mark; if (c->mark) assert(old); else assert(!old);"));
    broken(&flagged("if (c->mark != true) assert(c->mark);"), Assertion);
    broken(&flagged("if (c->mark) assert(p->mark);"), Assertion);
    broken(&flagged("if (c->key < 1) assert(c->key < 0);"), Assertion);
}

fn list(init: &str, code: &str) -> String {
    format!(
        "#adt \"none\"
        struct N {{ data_t key; N* next; }}
        N* Head, Tail; Lock W;
        inline N* make(data_t key, N* next) {{ N* n = malloc; n->key = key; n->next = next; return n; }}
        void init() {{ {init} }}
        void subject(data_t key) {{ lock(W); {code} unlock(W); }}"
    )
}

#[test]
fn what_the_writer_knows_ends_with_its_section() {
    for (init, link) in [("Head = NULL;", "Head"), ("Head = make(0, NULL);", "Head->next")] {
        let fill =
            |pause| list(init, &format!("if (!{link}) {{ {pause} {link} = make(0, NULL); }}"));
        accepted(&fill(""));
        broken(&fill("unlock(W); lock(W);"), Leak);
    }
}

#[test]
fn init_builds_trees() {
    let pop = "N* c = Head->next; if (c) { Head->next = c->next; synchronize_rcu(); free(c); }";
    accepted(&list("Head = NULL; for (int i = 0; i < 4; i++) Head = make(0, Head);", pop));
    broken(
        &list("Head = make(0, make(0, make(0, NULL))); Head->next->next->next = Head->next;", pop),
        NotATree,
    );
    broken(&list("Head = make(0, make(0, NULL)); free(Head->next);", pop), UseAfterFree);
    broken(&list("Head = malloc;", pop), Unset);
    broken(&list("", pop), Unset);
    broken(&list("Head = * ? NULL : make(0, NULL);", pop), Null);
    broken(&list("Head = make(0, NULL); Head = make(0, NULL);", pop), Leak);
    rejected(&list("assume(false);", pop), Unsupported);
    let counting = list("int i = 0; while (i >= 0) i++;", pop);
    assert!(matches!(types(&counting).end, End::Unsupported(why) if why.contains("more cases")));
}

#[test]
fn sentinels() {
    let anonymous = "Head = make(MIN_VAL, make(1, make(MAX_VAL, NULL)));";
    let find = "N* p = Head; while (p->next->key < key) p = p->next; N* c = p->next;";
    let remove = "{ p->next = c->next; synchronize_rcu(); free(c); }";
    let outcome = accepted(&list(anonymous, &format!("{find} if (c->key == key) {remove}")));
    assert_eq!(outcome.sentinels.len(), 1);
    for wrong in [remove, "c->key = key;", "if (c->next == NULL) p->next = NULL;"] {
        let text = list(anonymous, &format!("{find} {wrong}"));
        assert!(!types(&text).is_proved() && failure(&text, 3).is_some(), "{wrong}");
    }
    let named = "Tail = make(0, NULL); Head = make(0, Tail);";
    accepted(&list(named, "if (Head->next == Tail) Head->next = NULL; key = Tail->key;"));
    broken(&list(named, "key = Head->next->key; free(Tail);"), Sentinel);
}
