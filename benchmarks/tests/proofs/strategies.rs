//! The analyses of the papers: what each accepts, what it rejects, and what it counts.

use crate::{LIST, assert_rejected, case, edited, proof, prove};
use tenure_benchmarks::Case;
use tenure_proof::{Options, Outcome, Verdict};

fn run(text: &str, scheme: &str, options: &str) -> Outcome {
    prove(&case(text, scheme).with(options))
}

/// The message of the alarm, or `None` for a proof.
#[track_caller]
fn objection(text: &str, scheme: &str, options: &str) -> Option<String> {
    match run(text, scheme, options).verdict {
        Verdict::Proved(_) => None,
        Verdict::Alarm(alarm) => Some(alarm.message),
        Verdict::Refused(reason) => Some(format!("refused: {reason}")),
        other => panic!("{other:#?}"),
    }
}

#[track_caller]
fn assert_objects(text: &str, scheme: &str, options: &str, words: &str) {
    let message = objection(text, scheme, options).expect("no proof");
    assert!(message.contains(words), "{message}");
}

#[test]
fn without_ownership_one_thread_is_too_little_and_two_are_enough() {
    let stack = edited("coarse-stack.cola", &[]);
    assert!(objection(&stack, "gc", "--ownership none").is_some());
    assert_eq!(objection(&stack, "gc", "--ownership none --view-threads 2"), None);
}

#[test]
fn views_of_two_threads_see_a_bug_that_takes_three() {
    let model = "#adt \"none\"\nint C = 0;
        void f() { atomic { if (C == 0) C = 1; else if (C == 1) C = 2; else assert(false); } assume(false); }";
    assert_objects(model, "gc", "--ownership none --view-threads 2", "assertion");
    // Both threads of the view stand by while a third changes the node that they hold.
    let bystanders = format!(
        "{LIST} void mark() {{ atomic {{ if (R != NULL) R->b = true; }} }}
        void f() {{ N* p; bool x; atomic {{ p = R; if (p == NULL) return; x = p->b; }} assert(p->b == x); }}"
    );
    assert_objects(&bystanders, "gc", "--ownership none --view-threads 2", "assertion");
}

#[test]
fn views_of_two_threads_refuse_a_layer_that_takes_sides() {
    let options = "--ownership none --view-threads 2";
    assert_objects(&edited("treiber.cola", &[]), "hp", options, "refused: the layer `smr`");
    assert_objects(
        &edited("two-lock-queue.cola", &[]),
        "gc",
        options,
        "refused: the layer `locks`",
    );
}

#[test]
fn pruning_skips_pairs_and_changes_no_view() {
    let case = case(&edited("treiber.cola", &[]), "fl").with("--interference pairwise");
    let mut options = Options::default();
    let pruned = case.prove(&options);
    options.reductions.prune = false;
    let full = case.prove(&options);
    assert!(matches!(full.verdict, Verdict::Proved(_)));
    assert!(pruned.pairs.pruned > 0 && full.pairs.pruned == 0);
    assert!(full.pairs.interferences > pruned.pairs.interferences);
    assert_eq!(full.statistics.views, pruned.statistics.views);
}

#[test]
fn an_aba_is_harmless_if_failing_leads_back_to_it() {
    let outcome = run(&edited("treiber.cola", &[]), "hp", "--reuse one");
    assert!(matches!(outcome.verdict, Verdict::Proved(_)));
    assert!(outcome.pairs.aba_prone_views > 0);
    assert_eq!(run(&edited("treiber.cola", &[]), "ebr", "--reuse one").pairs.aba_prone_views, 0);
}

#[test]
fn an_aba_is_harmful_if_it_reaches_something_new() {
    // The assertion fails only if `p` is freed, reused and pushed again.
    let model = format!(
        "{LIST} void f() {{ N* p = R; if (p == NULL) return; N* q = malloc; assert(p != q); }}"
    );
    assert_rejected(&model, "free", "assertion");
    assert_objects(&model, "free", "--reuse one", "ABA may be harmful");
    // The way back must be silent, or other threads could tell the two runs apart.
    let noisy = edited(
        "treiber.cola",
        &[
            ("Node* Top;", "Node* Top; bool Retried = false;"),
            ("@hp if (top != Top) continue;", "@hp if (top != Top) { Retried = true; continue; }"),
        ],
    );
    proof(&noisy, "hp");
    assert_objects(&noisy, "hp", "--reuse one", "ABA may be harmful");
}

#[test]
fn reusing_one_address_needs_race_freedom() {
    assert_objects(&edited("treiber.cola", &[]), "fl", "--reuse one", "invalid pointer");
    assert!(objection(&edited("treiber-opt.cola", &[]), "hp", "--reuse one").is_some());
}

#[test]
fn each_definition_of_a_race_forbids_its_own_uses() {
    let definitions = ["prf", "sprf", "ordinary", "strong", "moderate"];
    for (statement, racy) in [
        ("N* q = p;", [false; 5]),
        ("bool x = p->b;", [true, false, true, true, true]),
        ("if (p->b) return;", [true; 5]),
        ("p->b = false;", [true; 5]),
        ("if (p == R) return;", [true, false, false, true, true]),
        ("if (p == NULL) return;", [true, false, false, true, false]),
    ] {
        let model = format!(
            "{LIST} void f() {{ N* p; atomic {{ p = R; if (p == NULL) return; }} atomic {{ N* r = R; {statement} }} }}"
        );
        for (races, racy) in definitions.into_iter().zip(racy) {
            let case = case(&model, "fl").with(&format!("--races {races}"));
            let bounds = tenure_search::Bounds { threads: 2, operations: 3 };
            let search =
                tenure_search::search(&case.program, &case.scheme, bounds, &case.search_options());
            let is_proved = matches!(prove(&case).verdict, Verdict::Proved(_));
            assert_eq!(
                (search.violation.is_some(), !is_proved),
                (racy, racy),
                "{races}: {statement}"
            );
        }
    }
}

#[test]
fn a_comparison_with_a_constant_does_not_move_before_a_free() {
    let model = format!("{LIST} N* K = NULL; void f() {{ N* p = R; if (p == K) return; }}");
    assert_objects(&model, "free", "--races prf", "compared");
}

#[test]
fn a_tag_tells_that_its_place_has_changed_and_no_more() {
    let model = |test: &str| {
        format!(
            "{LIST} void f() {{ N* p = R; if (p == NULL) return; bool x = p->b; {test} assert(!x); }}"
        )
    };
    proof(&model("if (p != R) return;"), "fl");
    // A freed node may be anything, which the proof must assume even where no run shows it.
    assert!(objection(&model("if (p != R) return;"), "fl-untagged", "").is_some());
    assert!(objection(&model("N* q = R; if (p != q) return;"), "fl", "").is_some());
    let plain_store =
        edited("ms-queue.cola", &[("CAS(tail->next, next, node)", "CAS(tail->next, NULL, node)")]);
    assert!(objection(&plain_store, "fl", "").is_some());
}

#[test]
fn a_write_to_a_freed_node_is_a_violation_under_a_free_list() {
    assert_rejected(
        &format!("{LIST} void f() {{ N* p = R; if (p != NULL) p->b = false; }}"),
        "fl",
        "freed",
    );
}

#[test]
fn a_tag_does_not_excuse_an_unset_link() {
    let model = "#adt \"none\"\nstruct N { N* n; } N* R = NULL;
        void f() { N* p = malloc; retire(p); N* q = p->n; R = NULL; N* r = R; R = NULL; if (q == R) return; }";
    assert_rejected(model, "fl", "link is unset");
}

#[test]
fn a_call_that_does_not_retire_can_be_racy() {
    let scheme = tenure_smr::Scheme::from_toml(
        r#"format_version = 1
        name = "counted"
        calls = [{ name = "hold", arity = 1 }, { name = "release", arity = 1 }, { name = "retire", retires = true }]
        [[automaton]]
        name = "holder"
        locations = ["idle", "held", "bad"]
        initial = "idle"
        forbidden = ["bad"]
        transitions = [
            { from = "idle", on = "enter hold(T, A)", to = "held" },
            { from = "held", on = "enter release(T, A)", to = "idle" },
            { from = "held", on = "free(A)", to = "bad" },
        ]"#,
    )
    .unwrap();
    let is_proved = |call: &str| {
        let model =
            tenure_lang::parse(&format!("{LIST} void f() {{ N* p = R; {call}(p); }}")).unwrap();
        let program = tenure::compile(&model, &scheme).unwrap();
        let case = Case { program, scheme: scheme.clone(), choice: Default::default() };
        matches!(prove(&case.with("--races ordinary")).verdict, Verdict::Proved(_))
    };
    assert_eq!(["hold", "release"].map(is_proved), [true, false]);
}

#[test]
fn the_matrix_joins_views_and_still_rejects_broken_models() {
    let stack = edited("treiber.cola", &[]);
    let (matrix, exact) = (run(&stack, "gc", "--shape matrix"), run(&stack, "gc", ""));
    assert!(matches!(matrix.verdict, Verdict::Proved(_)));
    assert!(matrix.statistics.views < exact.statistics.views);
    assert!(
        objection(&edited("broken/treiber-plain-store.cola", &[]), "gc", "--shape matrix")
            .is_some()
    );
}

#[test]
fn a_step_may_have_another_footprint_with_each_bystander() {
    let model = "#adt \"none\"
struct Node { bool flag; Node* next; }
Node* Top; int P = 0;
void init() { Node* v = malloc; v->flag = false; v->next = NULL; Top = malloc; Top->flag = false; Top->next = v; }
void one() { Node* u, v;
  atomic { assume(P == 0); P = 1; u = Top; v = u->next; }
  atomic { assert(!u->flag); assert(v != NULL); } }
void two() { Node* u;
  atomic { assume(P == 1); P = 2; u = Top; }
  atomic { assume(P == 3); u->flag = true; } }
void three() { atomic { assume(P == 2); P = 3; Top->next = NULL; } }";
    assert_rejected(model, "gc", "assertion");
    for interference in ["", "--interference pairwise"] {
        assert_objects(
            model,
            "gc",
            &format!("--ownership none --view-threads 2 {interference}"),
            "assertion",
        );
    }
}

#[test]
fn the_state_after_an_aba_is_explored_even_if_a_coarser_one_covers_it() {
    let model = "#adt \"none\"
struct Node { Node* next; }
Node* R = NULL;
inline void grow() { Node* n = malloc; n->next = R; R = n; }
void init() { grow(); grow(); grow(); grow(); grow(); }
void op() {
  Node* p = malloc; p->next = NULL; retire(p);
  Node* n = malloc; n->next = NULL;
  bool first = true;
  while (true) {
    atomic {
      Node* c = R->next; assume(c != NULL); c = c->next; assume(c != NULL);
      if (!first) { c = c->next; assume(c != NULL); }
      if (p == n) { assert(R->next->next != c); return; }
    }
    p = n; first = false;
  }
}";
    assert_objects(model, "free", "--reuse one", "assertion");
}

#[test]
fn a_variable_with_a_dead_store_is_no_constant() {
    let model = "#adt \"none\"
struct Node { Node* next; }
Node* Head;
void init() { Head = malloc; Head->next = NULL; }
void op() { bool never = false; if (never) Head = NULL;
  Node* p = malloc; retire(p); if (p == Head) skip; }";
    assert_objects(model, "free", "--races moderate", "compared");
}

#[test]
fn two_shared_places_compare_without_their_tags() {
    let model = |test: &str| {
        format!(
            "#adt \"none\" struct N {{ N* n; }} N* A, B;
            void init() {{ A = malloc; A->n = NULL; B = A; }}
            void touch() {{ atomic {{ A = B; N* a = A; assert({test}); }} }}"
        )
    };
    proof(&model("A == B"), "fl");
    assert_rejected(&model("a == B"), "fl", "assert");
}
