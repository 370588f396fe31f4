//! Each proof technique keeps the verdicts, and rejects a model that it could wrongly accept.

use crate::{LIST, assert_rejected, edited, group, proof};
use tenure_benchmarks::{Expected, Row};
use tenure_proof::{Options, Reductions, Statistics, Verdict};

fn run(row: &Row, change: impl Fn(&mut Options<'_>)) -> (bool, Statistics) {
    let mut options = Options::default();
    change(&mut options);
    let outcome = row.case().prove(&options);
    (matches!(outcome.verdict, Verdict::Proved(_)), outcome.statistics)
}

fn small_rows() -> Vec<Row> {
    let sets = group("sets").into_iter().filter(|row| row.model.contains("vy-dcas"));
    group("containers").into_iter().chain(group("locks")).chain(sets).collect()
}

#[test]
fn each_reduction_saves_views_and_changes_no_verdict() {
    let switches: [fn(&mut Reductions); 3] =
        [|on| on.movers = false, |on| on.forget_links = false, |on| on.specialize = false];
    let rows = small_rows();
    let views = |switch: fn(&mut Reductions)| -> usize {
        let views = rows.iter().map(|row| {
            let (proved, statistics) = run(row, |options| switch(&mut options.reductions));
            assert_eq!(
                proved,
                row.expected == Expected::Verified,
                "{} under {}",
                row.model,
                row.scheme
            );
            if proved { statistics.views } else { 0 }
        });
        views.sum()
    };
    let reduced = views(|_| ());
    for (index, switch) in switches.into_iter().enumerate() {
        assert_ne!(views(switch), reduced, "switch {index} does nothing");
    }
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    for row in small_rows() {
        assert_eq!(
            run(&row, |options| options.jobs = 1),
            run(&row, |options| options.jobs = 3),
            "{}",
            row.model
        );
    }
}

#[test]
fn no_name_and_no_order_of_declarations_matters() {
    let renames = [
        ("Node* Head, Tail;", "Node* Tail, Head;"),
        ("Head", "Back"),
        ("Tail", "Head"),
        ("next", "val2"),
        ("->val ", "->link "),
        ("->val;", "->link;"),
        ("data_t val;", "data_t link;"),
    ];
    assert!(proof(&edited("ms-queue.cola", &renames), "hp").inferred[0].contains("`Back`"));
}

#[test]
fn malloc_may_return_an_address_that_a_local_still_holds() {
    let model = format!("{LIST} void f() {{ N* p = R; N* q = malloc; assert(p != q); }}");
    assert_rejected(&model, "free", "assertion");
    proof(&model, "gc");
    let within_a_step = format!(
        "{LIST} void f() {{ N* p = malloc; atomic {{ retire(p); N* q = malloc; assert(p != q); }} }}"
    );
    assert_rejected(&within_a_step, "free", "assertion");
}

#[test]
fn a_published_node_is_no_longer_a_mover() {
    let model = format!("{LIST} void f() {{ N* e = malloc; e->b = false; atomic {{ e->n = R; R = e; }} e->b = true; e->b = false; }}
        void g() {{ N* p = R; if (p != NULL) assert(!p->b); }}");
    assert_rejected(&model, "gc", "assertion");
}

#[test]
fn a_field_that_is_written_through_a_copy_is_not_constant() {
    let model = format!("{LIST} void f() {{ N* e = malloc; N* c = e; e->b = false; atomic {{ c->n = R; R = c; }} e->b = true; }}
        void g() {{ N* p = R; if (p != NULL) {{ bool x = p->b; bool y = p->b; assert(x == y); }} }}");
    assert_rejected(&model, "gc", "assertion");
}

#[test]
fn a_constant_field_of_a_freed_node_is_still_an_access() {
    assert_rejected(
        &format!("{LIST} void g() {{ N* p = R; if (p != NULL) assert(!p->b); }}"),
        "free",
        "freed",
    );
}

#[test]
fn a_write_is_seen_even_if_its_thread_then_blocks_or_spins() {
    for rest in ["assume(false);", "while (true) {}", "N* e = malloc; while (true) e->b = true;"] {
        let model = format!(
            "#adt \"none\"\nstruct N {{ bool b; }} bool B = false; void f() {{ B = true; {rest} }} void g() {{ assert(!B); }}"
        );
        assert_rejected(&model, "gc", "assertion");
    }
}

#[test]
fn a_loop_within_a_step_runs_to_a_fixpoint() {
    let walk = |end: &str| {
        format!(
            "{LIST} void f() {{ atomic {{ N* p = R; N* last = NULL; while (p != NULL) {{ last = p; p = p->n; }} {end} }} }}"
        )
    };
    proof(&walk("if (last != NULL) assert(last->n == NULL);"), "free");
    assert_rejected(
        &walk("assert(last == R || last == R->n || last == R->n->n);"),
        "free",
        "assertion",
    );
    let counts = "#adt \"none\"\nvoid f() { atomic { int i = 0; while (i != 300) i = i + 1; assert(false); } }";
    assert_rejected(counts, "gc", "assertion");
}

#[test]
fn a_forgotten_link_is_kept_once_it_is_needed() {
    let walk =
        format!("{LIST} void f() {{ N* p = R; while (p != NULL) {{ assert(!p->b); p = p->n; }} }}");
    proof(&walk, "gc");
    let marks = walk.replace("retire(p);", "p->b = true;");
    assert_rejected(&marks, "gc", "assertion");
}

#[test]
fn protection_passes_only_to_a_higher_slot() {
    let model = |first: u8, second: u8| {
        format!("{LIST} void f() {{ N* p = R; if (p == NULL) return; protect{first}(p); if (p != R) return;
            protect{second}(p); unprotect{first}(); bool x = p->b; unprotect{second}(); }}")
    };
    proof(&model(1, 2), "hp");
    assert_rejected(&model(2, 1), "hp", "freed");
    assert_rejected(&model(1, 2), "hp-no-transfer", "freed");
}

#[test]
fn an_epoch_covers_only_what_was_read_within_it() {
    let model = |body: &str| {
        format!("{LIST} void f() {{ N* p; {body} if (p != NULL) {{ bool x = p->b; }} enterQ(); }}")
    };
    proof(&model("leaveQ(); p = R;"), "ebr");
    assert_rejected(&model("p = R; leaveQ();"), "ebr", "freed");
    assert_rejected(&model("leaveQ(); p = R; atomic { enterQ(); leaveQ(); }"), "ebr", "freed");
}

#[test]
fn a_root_may_dangle_as_long_as_nobody_follows_it() {
    let reads_tail = edited(
        "two-lock-queue.cola",
        &[("    Tail = node;", "    Node* last = Tail->next;\n    Tail = last;")],
    );
    proof(&reads_tail, "gc");
    assert_rejected(&reads_tail, "free", "freed");
}

#[test]
fn booleans_that_steer_a_loop_keep_their_meaning() {
    let model = |test: &str| {
        format!(
            "#adt \"none\"\nbool B = false; void f(bool go) {{ bool done = false; while (!done) {{ done = B; if (go) B = true; }} assert({test}); }}"
        )
    };
    proof(&model("done"), "gc");
    assert_rejected(&model("go"), "gc", "assertion");
}

#[test]
fn a_comparison_can_make_a_copy_of_a_new_node() {
    let model = "#adt \"none\"
struct Node { bool flag; Node* next; }
Node* Top = NULL;
void writer() {
  Node* old = malloc;
  retire(old);
  Node* n = malloc;
  n->flag = false;
  n->next = NULL;
  if (old == n && CAS(Top, NULL, old)) n->flag = true;
}
void reader() {
  Node* t = Top;
  if (t != NULL) { bool a = t->flag; bool b = t->flag; assert(a == b); }
}";
    assert_rejected(model, "free", "assertion");
}

#[test]
fn a_mark_may_be_a_number_and_a_stack_may_end_in_a_sentinel() {
    let numbers = [
        ("bool marked", "int marked"),
        ("marked = false", "marked = 0"),
        ("marked = true", "marked = 1"),
        ("!pred->marked", "pred->marked == 0"),
        ("!curr->marked", "curr->marked == 0"),
    ];
    assert!(
        proof(&edited("lazy-set.cola", &numbers), "gc").inferred[0]
            .ends_with("where `marked` is 0")
    );
    let sentinel =
        [("Top = NULL;", "Top = malloc; Top->next = NULL;"), ("top == NULL", "top->next == NULL")];
    proof(&edited("coarse-stack.cola", &sentinel), "free");
    assert!(!crate::alarm(&edited("coarse-stack.cola", &sentinel[..1]), "free").message.is_empty());
}

#[test]
fn a_lock_in_the_first_node_may_guard_the_whole_list() {
    let edits = [
        ("Lock Mutex;", ""),
        ("Node* next;", "Node* next; Lock mutex;"),
        ("lock(Mutex)", "lock(Head->mutex)"),
    ];
    let model = edited("coarse-set.cola", &edits);
    proof(&model, "free");
    let unguarded =
        model.replacen("unlock(Head->mutex);", "", 1).replacen("lock(Head->mutex);", "", 1);
    assert_rejected(&unguarded, "free", "freed");
}

#[test]
fn a_node_that_is_unlinked_and_never_retired_stays_safe() {
    let leaks = LIST.replace("retire(p);", "bool seen = p->b;");
    let peek = "void peek() { N* p = R; if (p != NULL) { bool seen = p->b; } }";
    proof(&format!("{leaks} {peek}"), "free");
    let keep = "void keep() {
        N* p; atomic { p = R; if (p == NULL) return; R = p->n; } bool seen = p->b;
    }";
    proof(&format!("{LIST} {keep}"), "free");
    assert_rejected(&format!("{LIST} {keep} {peek}"), "free", "freed");
}
