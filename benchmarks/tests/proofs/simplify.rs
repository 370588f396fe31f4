//! Wrappers, unread fields and boxes: what they prove, and a broken model for each side condition.

use crate::{LIST, case, edited, proof, prove};
use tenure::Domains;
use tenure_benchmarks::Case;
use tenure_proof::{Options, Reductions, Simplified, Verdict, simplify};

fn simplified(case: &Case) -> Simplified {
    let domains = Domains::bundled();
    let (recipe, _) = domains.recipe(&case.program, &case.scheme, &case.choice).unwrap();
    simplify(&case.program, &case.scheme, &recipe, Reductions::default())
}

/// Asserts that a run fails, and that an alarm or an obstacle has these words.
#[track_caller]
fn assert_stopped(case: Case, words: &str) {
    let found = tenure_search::search_growing(&case.program, &case.scheme, &case.search_options());
    assert!(found.violation.is_some(), "the model is not broken");
    let mut reasons = simplified(&case).obstacles;
    reasons.push(match prove(&case).verdict {
        Verdict::Alarm(alarm) => alarm.message,
        Verdict::Unsupported(reason) => reason,
        other => panic!("{other:#?}"),
    });
    assert!(reasons.iter().any(|reason| reason.contains(words)), "{reasons:#?}");
}

#[track_caller]
fn assert_inferred(text: &str, scheme: &str, words: &str) {
    let inferred = proof(text, scheme).inferred;
    assert!(inferred.iter().any(|line| line.contains(words)), "{inferred:#?}");
}

/// A model with a wrapper `W`, this `init` and this operation.
fn wrapped(init: &str, body: &str, scheme: &str) -> Case {
    let text = format!(
        "#adt \"none\"\nstruct N {{ bool b; }} struct W {{ bool on; N* p; }} W* A, B;
        inline W* make(bool on) {{ W* w = malloc; w->on = on; w->p = NULL; return w; }}
        void init() {{ {init} }} void f() {{ {body} }}"
    );
    case(&text, scheme)
}

const TWO: &str = "A = make(true); B = make(false);";

#[test]
fn each_wrapper_has_variables_of_its_own() {
    let body = "W* w = A; if (*) w = B; protect1(w); assert(w->on == (w == A)); assert(w != NULL);";
    let case = wrapped(TWO, body, "hp");
    assert!(matches!(prove(&case).verdict, Verdict::Proved(_)));
    let names: Vec<String> =
        simplified(&case).program.globals.into_iter().map(|global| global.name).collect();
    assert_eq!(names, ["A->on", "B->on"]);
    let shared = wrapped("A = make(true); B = A;", "B->on = false; assert(A->on);", "gc");
    assert_stopped(shared, "assertion");
}

#[test]
fn a_pointer_to_a_wrapper_may_still_be_null_or_unset() {
    assert_stopped(wrapped("A = make(true); B = NULL;", "assert(B->on);", "gc"), "may be NULL");
    for body in ["assert(B->on);", "assume(B == A);", "protect1(B);", "W* w; w->on = true;"] {
        assert_stopped(wrapped("A = make(true);", body, "hp"), "may be unset");
    }
    assert_stopped(wrapped("A = make(true); W* w; B = w;", "", "gc"), "may be unset");
}

#[test]
fn what_is_no_wrapper_stays_on_the_heap() {
    let relinks = wrapped(TWO, "assert(A->on); A = B;", "gc");
    assert_stopped(relinks, "an operation links one");
    assert_stopped(wrapped(TWO, "assert(A->on); retire(A);", "free"), "one is retired");
    let either = wrapped("if (*) A = make(true); else A = make(false);", "assert(A->on);", "gc");
    assert_stopped(either, "different links");
    let init = "A = NULL; do { B = A; A = make(true); } while (B == NULL); B->on = false;";
    assert_stopped(wrapped(init, "assert(B->on == A->on);", "gc"), "a loop allocates one");
    let own =
        wrapped(TWO, "W* w = make(true); assert(w->on); w->on = false; assert(w == A);", "gc");
    assert_stopped(own, "assertion");
    let lost = wrapped("A = make(true); A = make(true);", "assert(A->on);", "gc");
    assert_stopped(lost.with("--leaks"), "gets lost");
}

#[test]
fn a_wrapper_that_a_node_points_to_stays_on_the_heap() {
    let text = "#adt \"none\"\nstruct W { bool on; } struct N { W* w; } W* A, B;
        void init() { A = malloc; A->on = true; B = malloc; B->on = false; }
        void f() { N* n = malloc; n->w = A; if (*) n->w = B; assert(n->w->on); }";
    assert_stopped(case(text, "gc"), "assertion");
}

#[test]
fn a_plain_store_to_a_wrapper_keeps_the_tag() {
    let body = "N* old = A->p; A->p = old; assert(!CAS(A->p, old, old));";
    assert_stopped(wrapped(TWO, body, "fl"), "assertion");
    let same = wrapped("A = make(true); B = A; B = A;", "W* w = A; assert(w == B);", "fl");
    assert!(matches!(prove(&same).verdict, Verdict::Alarm(_)));
}

#[test]
fn a_layer_that_observes_everything_gets_the_model_as_it_is() {
    let case = case(&edited("queue-in-struct.cola", &[]), "hp");
    assert_eq!(simplified(&case).program.structs, ["Node"]);
    assert_eq!(simplified(&case.clone().with("--races moderate")).program.structs.len(), 2);
    let mut options = Options::default();
    options.reductions.simplify = false;
    assert!(!matches!(case.prove(&options).verdict, Verdict::Proved(_)));
}

#[test]
fn unread_fields_cost_no_views() {
    let views = |text: &str| prove(&case(text, "gc")).statistics.views;
    let padded = edited("michael-set.cola", &[("bool marked;", "bool marked; int a, b, c;")]);
    assert_inferred(&padded, "gc", "nothing depends on the value of `a`, `b` and `c`");
    assert!(views(&padded) <= views(&edited("michael-set.cola", &[])));
    let edits = [
        ("Node* next;\n}", "Node* next; Node* prev; int visits; }"),
        ("Tail->next = node;", "node->prev = Tail; Tail->next = node;"),
        ("Head = next;", "next->visits = next->visits + 1; Head = next;"),
    ];
    for scheme in ["free", "fl"] {
        assert_inferred(&edited("two-lock-queue.cola", &edits), scheme, "`prev` and `visits`");
    }
}

#[test]
fn a_store_to_an_unread_field_can_still_fail() {
    let model = |body: &str| {
        let list = LIST.replace("bool b;", "bool b; int count; N* back;");
        format!("{list} void f() {{ N* p = R; {body} }}")
    };
    for scheme in ["free", "fl"] {
        assert_stopped(case(&model("if (p != NULL) p->count = 1;"), scheme), "freed");
    }
    let reads = "N* e = malloc; if (p != NULL) e->count = p->count;";
    assert_stopped(case(&model(reads), "free"), "freed");
    assert_stopped(case(&model("p->back = NULL;"), "gc"), "may be NULL");
    assert_stopped(case(&model("N* e = malloc; N* u; e->back = u;"), "gc"), "may be unset");
    assert_stopped(case(&model("N* e = malloc; e->back = e->back;"), "gc"), "pointer field");
    let feeds = "N* e = malloc; e->count = 1; e->b = e->count + 1 == 2; assert(!e->b);";
    assert_stopped(case(&model(feeds), "gc"), "assertion");
}

#[test]
fn an_unread_link_is_still_a_reference() {
    let model = |link: &str| {
        let text = format!(
            "#adt \"none\"\nstruct N {{ N* kept; }} N* R;
            void init() {{ R = malloc; R->kept = malloc; R->kept = {link}; }} void f() {{}}"
        );
        case(&text.replace("R->kept = same;", ""), "gc").with("--leaks")
    };
    assert!(matches!(prove(&model("same")).verdict, Verdict::Proved(_)));
    assert_stopped(model("NULL"), "retired");
}

fn stack(edits: &[(&str, &str)], scheme: &str) -> Case {
    case(&edited("payload-stack.cola", edits), scheme)
}

/// The same, so that no wrong result comes before the alarm that a test is about.
fn unspecified(edits: &[(&str, &str)], scheme: &str) -> Case {
    let case = stack(edits, scheme);
    Case { program: case.program.without_data_type(), ..case }
}

const RETIRES: &str = "result = box->val;\n            retire(box);\n            retire(top);";
const CAS: &str = "if (CAS(Top, top, next)) {";

#[test]
fn boxes_are_filled_and_retired_in_any_order() {
    let fill = "box->val = value;\n    Node* node = malloc;\n    node->box = box;";
    let variants = [
        (fill, "Node* node = malloc; node->box = NULL; node->box = box; box->val = value;"),
        (RETIRES, "retire(top); result = box->val; retire(box);"),
        (RETIRES, "result = box->val; retire(top); retire(box);"),
        (RETIRES, "if (box != NULL) { result = top->box->val; retire(top->box); } retire(top);"),
    ];
    for variant in variants {
        for scheme in ["gc", "ebr", "hp"] {
            let verdict = prove(&stack(&[variant], scheme)).verdict;
            assert!(matches!(verdict, Verdict::Proved(_)), "{variant:?} {scheme} {verdict:#?}");
        }
    }
    let early = edited("payload-stack.cola", &[(CAS, &format!("result = top->box->val; {CAS}"))]);
    let early =
        early.replace("if (top == NULL) break;", "if (top == NULL) { result = EMPTY; break; }");
    assert_inferred(&early, "ebr", "each `Box` belongs to one `Node`, and is retired only with it");
    assert!(!proof(&early, "ebr").claims.iter().any(|claim| claim.contains("assertion")));
    assert_stopped(case(&early, "hp"), "the box may have been retired");
}

#[test]
fn a_set_under_hazard_pointers_may_have_boxes() {
    let edits = [
        ("struct Node {", "struct Extra { data_t copy; } struct Node { Extra* extra;"),
        ("entry->val = key;", "entry->val = key; entry->extra = malloc; entry->extra->copy = key;"),
        ("retire(entry);", "retire(entry->extra); retire(entry);"),
        ("retire(curr);", "{ retire(curr->extra); retire(curr); }"),
    ];
    let text = edited("michael-set.cola", &edits)
        .replace("Tail->next = NULL;", "Tail->next = NULL; Tail->extra = malloc;");
    assert_inferred(&text, "hp", "is taken out by the one thread that retires it");
}

#[test]
fn a_node_has_one_box_and_a_box_one_node() {
    assert_stopped(unspecified(&[("node->box = box;", "if (*) node->box = box;")], "gc"), "no box");
    let second = "node->box = box; Node* twin = malloc; twin->box = box; twin->box->val = EMPTY;";
    assert_stopped(stack(&[("node->box = box;", second)], "gc"), "a second node");
    let swaps = "Box* old = node->box; node->box = malloc; node->box->val = value;
        old->val = EMPTY; assert(node->box->val == EMPTY);";
    let swaps = format!("node->box = box; {swaps}");
    assert_stopped(stack(&[("node->box = box;", &swaps)], "gc"), "a box already");
    let null = [("Box* box = top->box;", "Box* box = NULL; if (*) box = top->box;")];
    assert_stopped(stack(&null, "gc"), "NULL or unset");
    let same = "node->box = box; Box* other = malloc; assert(other == box);";
    assert_stopped(stack(&[("node->box = box;", same)], "gc"), "two are compared");
}

#[test]
fn a_box_is_retired_once_and_then_left_alone() {
    let twice = [(RETIRES, "result = box->val; retire(box); retire(top); retire(box);")];
    assert_stopped(stack(&twice, "gc"), "after its retire");
    let late = [(RETIRES, "retire(box); result = box->val; retire(top);")];
    assert_stopped(stack(&late, "hp"), "after its retire");
    let racing = [(RETIRES, "retire(top);"), (CAS, &format!("retire(top->box); {CAS}")[..])];
    assert_stopped(unspecified(&racing, "gc"), "about to retire it");
    let unguarded = [("@ebr leaveQ();\n    data_t result", "data_t result")];
    assert_stopped(stack(&unguarded, "ebr"), "freed");
    let protected = [(CAS, &format!("protect2(top->box); bool b = top->box->val == 0; {CAS}")[..])];
    assert_stopped(stack(&protected, "hp"), "one is protected");
    let leaks = stack(&[("retire(box);", "")], "gc");
    assert_stopped(leaks.with("--leaks"), "a proof about leaks");
}

#[test]
fn a_box_that_others_may_read_is_not_written_in_private() {
    let read = "Message* message = next->message;";
    let edits = [
        (read, &format!("{read} assert(message->body != EMPTY);")[..]),
        ("retire(message);", "message->body = EMPTY; retire(message);"),
    ];
    proof(&edited("payload-queue.cola", &edits[..1]), "gc");
    assert_stopped(case(&edited("payload-queue.cola", &edits), "gc"), "just before its retire");
}

/// The address of `top` is reused, and the CAS succeeds for a node with another box.
#[test]
fn a_box_does_not_follow_its_node_through_reuse() {
    let text = "#adt \"none\"\nstruct B { bool b; } struct N { B* box; N* next; } N* Top = NULL;
        void put() { N* n = malloc; n->box = malloc; if (!CAS(Top, NULL, n)) retire(n->box); }
        void take() {
            N* top; B* box;
            atomic { top = Top; if (top == NULL) return; box = top->box; }
            if (CAS(Top, top, NULL)) { RETIRE retire(top); }
        }";
    proof(&text.replace("RETIRE", "retire(top->box);"), "free");
    let stale = text.replace("RETIRE", "retire(box);");
    assert_stopped(case(&stale, "free"), "freed");
    assert_stopped(case(&stale, "fl-untagged"), "does not count as a box under");
}
