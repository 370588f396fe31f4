//! A user's own schemes and implementations, with other names and other designs.

use crate::support::{Case, bundled, edit};
use tenure_ir::ViolationKind::{Assertion, ForbiddenFree, ForbiddenReturn, NullDereference};
use tenure_results::End;

/// One call takes two addresses, and the call that retires has a name of its own.
const PAIRS: &str = r#"
format_version = 1
name = "pairs"
calls = [{ name = "hold", arity = 2 }, { name = "drop", retires = true }]
[[automaton]]
name = "held"
locations = ["idle", "holding", "held", "guarded", "bad"]
initial = "idle"
forbidden = ["bad"]
transitions = [
    { from = "idle", on = ["enter hold(T, A, *)", "enter hold(T, !A, A)"], to = "holding" },
    { from = "holding", on = "exit hold(T)", to = "held" },
    { from = "held", on = "enter drop(*, A)", to = "guarded" },
    { from = "guarded", on = "free(A)", to = "bad" },
    { from = ["holding", "held", "guarded"], on = "enter hold(T, !A, !A)", to = "idle" },
]"#;

/// Its garbage is shared, under a lock, and its threads are in a set and not in a list.
const LOCKED: &str = "
    struct Hand { Set<void*> things; }
    Set<Hand*> Hands; Set<void*> Garbage; Lock Guard;
    threadlocal Hand* hand;
    void join() { hand = malloc; Hands.add(hand); }
    void part() { Hands.remove(hand); }
    void hold(void* left, void* right) {
        Set<void*> both; both.add(left); both.add(right);
        hand->things = both;
    }
    void drop(void* thing) {
        lock(Guard);
        Garbage.add(thing);
        for (void* old : Garbage) {
            bool wanted;
            for (Hand* other : Hands) if (other->things.contains(old)) { wanted = true; break; }
            if (!wanted) { delete old; Garbage.remove(old); }
        }
        unlock(Guard);
    }";

#[test]
fn shared_garbage_is_safe_under_a_lock_and_not_without() {
    Case::new(LOCKED, PAIRS).holds();
    let unlocked = edit(&edit(LOCKED, "unlock(Guard);", ""), "lock(Guard);", "");
    assert!(Case::new(&unlocked, PAIRS).fails(ForbiddenFree).message.contains("not retired"));
    Case::new(&edit(LOCKED, " lock(Guard);", ""), PAIRS).has_run(Assertion);
}

#[test]
fn the_example_in_the_manual_implements_its_scheme() {
    let block = |page: &str, fence: &str| {
        let path = format!("{}/../../../book/src/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(path).unwrap();
        text.split(fence).nth(1).unwrap().split("```").next().unwrap().to_owned()
    };
    Case::new(&block("implementations", "```c\n"), &block("schemes", "```toml\n")).holds();
}

#[test]
fn each_argument_counts() {
    for forgotten in ["both.add(left);", "both.add(right);"] {
        Case::new(&edit(LOCKED, forgotten, ""), PAIRS).fails(ForbiddenFree);
    }
}

#[test]
fn a_thread_that_parts_is_owed_nothing_but_others_are() {
    let all_part = edit(LOCKED, "Hands.remove(hand);", "Hands.clear();");
    let violation = Case::new(&all_part, PAIRS).fails(ForbiddenFree);
    assert!(violation.to_text(120).contains("part()"));
}

#[test]
fn names_mean_nothing() {
    let names = [("Record", "Zed"), ("next", "slot9"), ("slot1", "next"), ("mine", "x")];
    let rename = |text: String| names.iter().fold(text, |text, (old, new)| edit(&text, old, new));
    let counts = |text: &str| {
        let outcome = Case::new(text, "hp").prove(1, usize::MAX);
        (matches!(outcome.end, End::Proved(_)), outcome.stats.views)
    };
    for name in ["hp", "broken/hp-descending"] {
        assert_eq!(counts(&rename(bundled(name))), counts(&bundled(name)));
    }
}

#[test]
fn an_automaton_over_one_thread_can_forbid_a_return() {
    let mutex = r#"
        format_version = 1
        name = "turns"
        calls = [{ name = "take" }, { name = "give" }, { name = "retire", retires = true }]
        [[automaton]]
        name = "owner"
        locations = ["out", "in", "both"]
        initial = "out"
        forbidden = ["both"]
        transitions = [
            { from = "out", on = "exit take(T)", to = "in" },
            { from = "in", on = "enter give(T)", to = "out" },
            { from = "in", on = "exit take(!T)", to = "both" },
        ]"#;
    let text = "Lock Turn; threadlocal bool has;
        void take() { lock(Turn); has = true; }
        void give() { if (has) { has = false; unlock(Turn); } }
        void retire(void* node) { delete node; }";
    Case::new(text, mutex).holds();
    Case::new(&edit(text, "has = true;", "unlock(Turn);"), mutex).fails(ForbiddenReturn);
}

#[test]
fn garbage_collection_allows_no_free() {
    Case::new("void retire(void* node) { delete node; }", "gc").fails(ForbiddenFree);
}

#[test]
fn the_implementation_itself_must_not_fail() {
    let forgets = edit(&bundled("hp"), "mine = new Record;", "if (*) return; mine = new Record;");
    Case::new(&forgets, "hp").fails(NullDereference);
    Case::new("void init() { assert(*); } void retire(void* node) {}", "gc").fails(Assertion);
}

#[test]
fn everything_starts_at_zero_and_remainders_are_as_in_c() {
    let text = "struct Box { int n; bool b; Box* link; void* a; Set<void*> s; }
        int N; void* Last; threadlocal int mine;
        void join() {
            Box* box = malloc; int local; void* none;
            assert(box->n == 0 && !box->b && !box->link && !box->a && N + mine + local == 0 && !Last);
            box->s.add(none);
            for (void* any : box->s) assert(false);
            assert(!box->s.contains(none) && 7 % 3 == 1 && (local - 7) % 3 == -1 && 1 + 2 * 5 % 4 == 3);
            delete none;
            mine = 1;
        }
        void retire(void* node) { delete node; }";
    let case = Case::new(text, "fl");
    assert_eq!(case.search(20_000).violation, None);
    // The proof cannot tell that a set is empty.
    Case::new(&edit(text, "assert(false);", "skip;"), "fl").holds();
}

#[test]
fn a_method_finds_its_set_first_and_uses_it_after_its_argument() {
    for (shared, local) in
        [("Set<void*> s;", ""), ("threadlocal Set<void*> s;", ""), ("", "Set<void*> s;")]
    {
        let text = format!(
            "{shared} inline void* put(Set<void*> set, void* node) {{ set.add(node); return node; }}
             void retire(void* node) {{
                 {local} s.remove(node);
                 if (s.contains(put(s, node))) delete node;
                 delete node;
             }}"
        );
        Case::new(&text, "fl").fails(ForbiddenFree);
    }
    let text = "struct Box { Set<void*> s; } threadlocal Box* mine;
        void join() { mine = new Box; }
        void retire(void* node) {
            Box* box = mine; box->s.add((box = NULL, node));
            box = mine; if (!box->s.contains((box = NULL, node))) delete node;
            delete node;
        }";
    Case::new(text, "fl").holds();
}

#[test]
fn a_pointer_to_a_record_may_be_kept_in_any_variable() {
    let mut text = bundled("hp");
    for (old, new) in [
        ("Record* Records;", "Record* Records; threadlocal Record* other;"),
        ("for (Record* other", "for (other"),
        ("hazards;", "hazards; Record* me; me = mine;"),
        (": mine->retired", ": me->retired"),
        ("mine->retired.remove", "me->retired.remove"),
    ] {
        text = edit(&text, old, new);
    }
    Case::new(&text, "hp").holds();
    Case::new(&edit(&text, "me = mine;", "me = Records;"), "hp").has_run(ForbiddenFree);
}

#[test]
fn an_empty_proof_is_noticed() {
    let prove = |text: &str| {
        let outcome = Case::new(text, "hp").prove(1, usize::MAX);
        let End::Proved(proof) = outcome.end else { panic!("{outcome:?}") };
        (!outcome.warnings.is_empty(), proof.never_return)
    };
    let hp = bundled("hp");
    assert_eq!(prove(&edit(&hp, "if (*) reclaim();", "")), (true, vec![]));
    let spins = edit(&hp, "void unprotect2() {", "void unprotect2() { while (true) {}");
    assert_eq!(prove(&spins), (false, vec!["unprotect2".to_owned()]));
    let stuck = edit(&hp, "mine = new Record;", "assume(false);");
    assert_eq!(prove(&stuck), (true, vec!["join".to_owned()]));
}
