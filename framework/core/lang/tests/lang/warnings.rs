//! Each warning fires at the right place, and only there. In a case, `$` marks each such place.

use crate::support::{FAMILIES, benchmarks, dialect, model};
use tenure_ir::Span;
use tenure_lang::parse;

/// Asserts that there is one warning for each mark and no other, all of this kind, and gives their
/// messages.
#[track_caller]
fn warns(kind: &str, family: &str, items: &str) -> Vec<String> {
    let (mut text, mut expected) = (String::new(), Vec::new());
    for character in model(items).chars() {
        if character == '$' {
            let column = text.rsplit('\n').next().unwrap().len() as u32 + 1;
            expected.push((kind, Some(Span { line: text.split('\n').count() as u32, column })));
        } else {
            text.push(character);
        }
    }
    let warnings = parse(&text).unwrap().warnings(&dialect(family), false).unwrap();
    let found: Vec<_> = warnings.iter().map(|it| (it.kind.as_str(), it.span)).collect();
    assert_eq!(found, expected, "{items}");
    warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_free_under_gc() {
    for (family, items) in [
        ("gc", "void f() { $free(A); free(B); }"),
        ("gc", "void f() { g(); } inline void g() { $free(A); }"),
        ("gc", "void f() { retire(A); leaveQ(); @rcu free(A); }"),
        ("gc", "void f() { @rcu g(); } inline void g() { free(A); }"),
        ("rcu", "void f() { free(A); }"),
    ] {
        warns("nothing-freed", family, items);
    }
}

#[test]
fn an_inline_function_that_nothing_reaches() {
    let chain = "void f() {} inline int $pop() { return g(); } inline int $g() { return 0; }";
    let messages = warns("unused-function", "gc", chain);
    assert!(messages[0].contains("remove `inline`") && !messages[1].contains("remove `inline`"));
    for user in
        ["void f() { g(); }", "void f() { @hp g(); }", "void init() { g(); }", "int K = g();"]
    {
        let helpers = "inline int g() { return h(); } inline int h() { return 0; }";
        warns("unused-function", "gc", &format!("void op() {{}} {user} {helpers}"));
    }
}

#[test]
fn annotations_that_are_skipped() {
    let items = "void f() { $assert(active(A)); g(); g(); @hp angel(member(A)); }
                 inline void g() { angel(choose active); }";
    assert!(warns("skipped-annotations", "ebr", items)[0].contains("2 skipped annotations"));
    warns("skipped-annotations", "ebr", "void f() { assert(A != B); @hp assert(active(A)); }");
    let model = parse(&model(&items.replace('$', ""))).unwrap();
    assert!(model.warnings(&dialect("ebr"), true).unwrap().is_empty());
}

#[track_caller]
fn locks(bodies: &[&str]) {
    for body in bodies {
        let pair =
            "inline void both(Node* a, Node* b) { lock(a->lock); if (a != b) lock(b->lock); }";
        let items = format!("void f(int n, bool c) {{ Node* p = A; Node* q = B; {body} }}");
        warns("lock-held", "gc", &(items + if body.contains("both") { pair } else { "" }));
    }
}

#[test]
fn a_lock_that_is_held_at_a_return() {
    locks(&[
        "lock(L); $return;",
        "lock(L); if (F) $return; unlock(L);",
        "lock(L); lock(p->lock); unlock(L); $return;",
        "lock(p->lock); q = p->next; lock(q->lock); p->next = NULL; unlock(p->lock); $return;",
        "lock(p->lock); while (*) { p = p->next; lock(p->lock); } unlock(p->lock); $return;",
        "if (c) lock(L); if (c && F) unlock(L); $return;",
        "both(p, q); if (p->next != q) { unlock(p->lock); $return; }
         if (p != q) unlock(q->lock); unlock(p->lock);",
    ]);
    warns("lock-held", "gc", "void init() { lock(L); $} void f() {}");
}

#[test]
fn locks_that_are_released_on_every_run() {
    locks(&[
        "lock(A->lock); unlock(A->lock);",
        "lock(p->lock); while (*) { q = p->next; lock(q->lock); unlock(p->lock); p = q; }
         unlock(p->lock);",
        "lock(L); if (F) assert(false); else unlock(L);",
        // These depend on the heap.
        "if (p->mark) lock(L); if (p->mark) unlock(L);",
        "for (q = p; q; q = q->next) lock(q->lock); for (q = p; q; q = q->next) unlock(q->lock);",
    ]);
}

/// Each body is silent, and yet a return that is added at its end with the lock taken is found.
#[test]
fn conditions_on_locals_are_followed() {
    for body in [
        "if (c) lock(p->lock); if (c) unlock(p->lock);",
        "lock(p->lock); if (c) unlock(p->lock); if (!c) unlock(p->lock);",
        "both(p, q); Node* r = q; q = NULL; if (r != p) unlock(r->lock); unlock(p->lock);",
        "if (n < 3) lock(p->lock); if (n >= 3) skip; else unlock(p->lock);",
        "q = NULL; if (F) { lock(p->lock); q = p; } if (q != NULL) unlock(q->lock);",
        "bool got = false; if (F) { lock(p->lock); got = true; } if (got) unlock(p->lock);",
        "n = 0; while (n < 3 && F) { lock(A->lock); n++; } for (; n > 0; n--) unlock(A->lock);",
        "if (n > 0) lock(p->lock); if (n == 0) return; if (n > 0) unlock(p->lock);",
    ] {
        locks(&[body, &format!("{body} lock(B->lock); $return;")]);
    }
}

#[test]
fn a_lock_is_found_among_exponentially_many_paths() {
    let each = |text: &str| (0..40).map(|i| text.replace('#', &i.to_string())).collect::<String>();
    let (first, again) = (each("bool b# = *;"), each("if (b#) N = 0;"));
    locks(&[&format!("lock(L); {first} {again} if (F) $return; unlock(L);")]);
}

#[test]
fn a_version_under_a_scheme_with_tags() {
    for body in [
        "n = N; p = A; $CAS(<A, N>, <p, n>, <NULL, n + 1>);",
        "p = A; n = N; $CAS(<N, A>, <n, p>, <1 - n, NULL>);",
        "p = A; n = N; $CAS(<N, A>, <n, p>, <n, NULL>);",
        "p = A; n = p->val; $CAS(<p->next, p->val>, <p, n>, <NULL, M++>);",
        "n = N; p = A; if ($n == N && CAS(A, p, NULL)) N++;",
        "n = N; int m = n; p = A; if ($CAS(N, m, m + 1)) CAS(A, p, NULL);",
        // A count, a state, a key, and a version beside which no tag is compared.
        "p = A; CAS(A, p, NULL); do n = N; while (!CAS(N, n, n + 1));",
        "p = A; n = p->val; CAS(<p->next, p->val>, <p, n>, <NULL, n>); p->val = 1;",
        "p = A; p->val = key; n = p->val; if (A->val == n) CAS(A, p, NULL);",
        "n = N; p = A; atomic { if (n == N) { A = p->next; N++; } }",
    ] {
        let items = format!("void f(int key) {{ Node* p; int n; {body} }}");
        warns("own-versions", "fl", &items);
        warns("own-versions", "ebr", &items.replace('$', ""));
    }
}

#[test]
fn the_correct_benchmarks_get_no_warning_under_a_scheme_that_frees() {
    for (name, text) in benchmarks() {
        for family in FAMILIES.into_iter().filter(|&family| family != "gc").chain(["fl"]) {
            let warnings = parse(&text).unwrap().warnings(&dialect(family), false);
            assert!(warnings.iter().all(Vec::is_empty), "{name}: {warnings:?}");
        }
    }
}
