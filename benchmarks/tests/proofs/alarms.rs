//! Each check of the proof fires on a model that has that fault.

use crate::{alarm, assert_rejected, case, edited, proof};
use tenure_proof::Verdict;

#[track_caller]
fn stack_is_rejected(edits: &[(&str, &str)], words: &str) {
    assert_rejected(&edited("coarse-stack.cola", edits), "gc", words);
}

#[track_caller]
fn set_is_rejected(edits: &[(&str, &str)], words: &str) {
    assert_rejected(&edited("coarse-set.cola", edits), "gc", words);
}

#[track_caller]
fn assert_unsupported(text: &str, words: &str) {
    let mut options = tenure_proof::Options::default();
    options.reductions.simplify = false;
    match case(text, "gc").prove(&options).verdict {
        Verdict::Unsupported(reason) => assert!(reason.contains(words), "{reason}"),
        other => panic!("{other:#?}"),
    }
}

#[test]
fn null_and_unset_pointers() {
    stack_is_rejected(&[("if (top == NULL) return EMPTY;", "")], "may be NULL");
    stack_is_rejected(&[("    Top = NULL;", "")], "may be unset");
    assert_rejected(
        &edited("coarse-queue.cola", &[("node->next = NULL;", "")]),
        "gc",
        "may be unset",
    );
}

#[test]
fn assertions() {
    stack_is_rejected(&[("retire(top);", "assert(Top == NULL);")], "assertion may fail");
    let holds = edited("coarse-stack.cola", &[("retire(top);", "assert(Top != top);")]);
    assert!(proof(&holds, "gc").claims.iter().any(|claim| claim.contains("assertion")));
}

#[test]
fn an_unset_boolean_is_not_false() {
    let edits =
        [("data_t val;", "data_t val; bool seen;"), ("retire(top);", "assert(!top->seen);")];
    stack_is_rejected(&edits, "assertion may fail");
}

#[test]
fn double_retire() {
    stack_is_rejected(&[("retire(top);", "retire(top); retire(top);")], "retired already");
    let by_two_threads =
        [("retire(top);", "retire(top); top = Top; if (top != NULL) retire(top);")];
    stack_is_rejected(&by_two_threads, "retired already");
}

#[test]
fn use_after_free_within_one_step() {
    let text = edited(
        "coarse-stack.cola",
        &[("retire(top);", "atomic { retire(top); result = top->val; }")],
    );
    assert_rejected(&text, "free", "may have been freed");
    proof(&text, "gc");
}

#[test]
fn creation() {
    stack_is_rejected(&[("node->val = value;", "")], "(creation)");
    stack_is_rejected(&[("node->val = value;", "node->val = value + 1;")], "(creation)");
}

#[test]
fn duplication() {
    let edits = [
        ("Top = node;", "Top = node; linearize();"),
        ("Top = top->next;", "data_t seen = top->val; linearize(seen);"),
        ("retire(top);", ""),
    ];
    stack_is_rejected(&edits, "(duplication)");
}

#[test]
fn loss() {
    let edits = [("Top = node;", "linearize();"), ("node->next = Top;", "")];
    stack_is_rejected(&edits, "(loss)");
}

#[test]
fn order() {
    stack_is_rejected(&[("push", "enqueue"), ("pop", "dequeue")], "(order)");
    assert_rejected(
        &edited("coarse-queue.cola", &[("enqueue", "push"), ("dequeue", "pop")]),
        "gc",
        "(order)",
    );
}

#[test]
fn empty_that_never_was() {
    stack_is_rejected(&[("top == NULL)", "top == NULL || top->next == NULL)")], "never empty");
}

#[test]
fn results_are_checked() {
    stack_is_rejected(&[("return result;", "return EMPTY;")], "other than the result");
    set_is_rejected(&[("return !found;", "return false;")], "other than the result");
    set_is_rejected(&[("return !found;", "return true;")], "without having taken effect");
    set_is_rejected(
        &[(
            "unlock(Mutex);\n    return found;\n}\n\nbool add",
            "unlock(Mutex);\n    return true;\n}\n\nbool add",
        )],
        "key was present",
    );
    set_is_rejected(
        &[("return !found;", "return !found; } bool insert(data_t key) { return false;")],
        "key was present",
    );
    set_is_rejected(
        &[(
            "unlock(Mutex);\n    return found;\n}\n\nbool add",
            "unlock(Mutex);\n    return false;\n}\n\nbool add",
        )],
        "key was absent",
    );
}

#[test]
fn an_operation_takes_effect_exactly_once() {
    stack_is_rejected(&[("Top = node;", "if (*) Top = node;")], "without having taken effect");
    stack_is_rejected(
        &[("retire(top);", "atomic { if (Top != NULL) Top = Top->next; }")],
        "has already",
    );
    stack_is_rejected(&[("Top = top->next;", "Top = NULL;")], "more than one element");
}

#[test]
fn control_that_depends_on_values_is_covered() {
    stack_is_rejected(
        &[("node->next = Top;", "node->next = Top; if (Top != NULL && Top->val == value) return;")],
        "without having taken effect",
    );
    stack_is_rejected(
        &[("node->val = value;", "node->val = value; if (value == 7) return;")],
        "without having taken effect",
    );
}

#[test]
fn annotations_override_the_points_and_are_checked() {
    let push =
        ("if (CAS(Top, top, node)) break;", "if (CAS(Top, top, node)) { linearize(); break; }");
    let text = edited("treiber.cola", &[push]);
    assert!(proof(&text, "hp").remarks.iter().any(|remark| remark.procedure == "push"));
    let too_early =
        edited("treiber.cola", &[("node->val = value;", "node->val = value; linearize();")]);
    alarm(&too_early, "hp");
    let add = |point: &str| edited("coarse-set.cola", &[("pred->next = entry;", point)]);
    proof(&add("pred->next = entry; linearize(true);"), "gc");
    let twice = edited(
        "coarse-set.cola",
        &[("if (!found) {", "linearize(true); if (!found) {"), ("return !found;", "return true;")],
    );
    assert_rejected(&twice, "gc", "add a key that is in");
}

#[test]
fn annotations_prove_what_no_guess_fits() {
    // The value lies in the node before the one that joins the list, which gets a copy of it.
    let model = |put: &str, take: &str, empty: &str| {
        format!(
            "struct N {{ data_t v; N* n; }} N* Front, Back;
            void init() {{ Front = malloc; Front->n = NULL; Back = Front; }}
            void enqueue(data_t x) {{
                N* e = malloc; e->n = NULL; e->v = x;
                atomic {{ Back->v = x; Back->n = e; Back = e; {put} }}
            }}
            data_t dequeue() {{
                atomic {{
                    if (Front == Back) {{ {empty} return EMPTY; }}
                    data_t x = Front->v; Front = Front->n; {take} return x;
                }}
            }}"
        )
    };
    alarm(&model("", "", ""), "gc");
    proof(&model("linearize();", "linearize(x);", "linearize(EMPTY);"), "gc");
    let hasty = model("linearize();", "linearize(x);", "linearize(EMPTY);")
        .replace("Front == Back", "* || Front == Back");
    assert_rejected(&hasty, "gc", "(loss)");
}

#[test]
fn a_lock_that_is_not_held() {
    assert_rejected(
        &edited("broken/coarse-set-double-unlock.cola", &[]),
        "gc",
        "may not hold the lock",
    );
}

#[test]
fn unsorted_and_cyclic_lists_end() {
    let unsorted = [("curr != NULL && curr->val < key", "curr != NULL && curr->val > key && *")];
    assert_rejected(&edited("coarse-set.cola", &unsorted), "gc", "says that the key was absent");
    let cyclic = [("entry->next = pred->next;", "entry->next = Head;")];
    alarm(&edited("coarse-set.cola", &cyclic), "gc");
    let twins = [("if (!found) {", "if (true) {")];
    assert_rejected(&edited("coarse-set.cola", &twins), "gc", "without having taken effect");
}

#[test]
fn keys_that_are_overwritten_or_computed_are_not_proved() {
    for edit in [
        ("pred->next = entry;", "pred->next = entry; pred->val = key;"),
        ("entry->val = key;", "entry->val = key + 1;"),
    ] {
        set_is_rejected(&[edit], "without having taken effect");
    }
}

#[test]
fn an_operation_that_cannot_return_is_reported() {
    let text = edited(
        "coarse-stack.cola",
        &[("return result;", "assume(false); return result;"), ("return EMPTY;", "assume(false);")],
    );
    assert_eq!(proof(&text, "gc").never_return, ["pop"]);
}

#[test]
fn limits_give_reasons() {
    assert_unsupported(
        &edited("coarse-stack.cola", &[("Node* next;", "Node* next; Node* prev;")]),
        "one pointer field",
    );
    let roots: String = (0..17).map(|index| format!("Node* R{index};")).collect();
    assert_unsupported(
        &edited("coarse-stack.cola", &[("Node* Top;", &format!("Node* Top; {roots}"))]),
        "at most 16 shared",
    );
    let fields: String = (0..9).map(|index| format!("int f{index};")).collect();
    assert_unsupported(
        &edited("coarse-stack.cola", &[("data_t val;", &format!("data_t val; {fields}"))]),
        "no room",
    );
    let (loads, uses): (String, String) = (0..50)
        .map(|index| (format!("Node* p{index} = Top;"), format!("if (p{index} == Top) skip;")))
        .unzip();
    assert_unsupported(
        &edited("coarse-stack.cola", &[("retire(top);", &format!("{loads} {uses}"))]),
        "pointer variables in use",
    );

    let none = |body: &str| {
        format!(
            "#adt \"none\"\nstruct N {{ bool b; N* n; }} N* R, S; void init() {{ R = NULL; S = NULL; }} void grow() {{ N* e = malloc; atomic {{ e->n = R; R = e; }} }} void f() {{ {body} }}
            void read_the_fields() {{ N* e = malloc; bool b = e->b; N* n = e->n; }}"
        )
    };
    let writes_all = none("atomic { N* p = R; while (p != NULL) { p->b = true; p = p->n; } }");
    assert!(alarm(&writes_all, "gc").message.contains("cells"));
    let moves_chain = none("N* p; atomic { p = R; R = NULL; } S = p;");
    assert!(alarm(&moves_chain, "gc").message.contains("linked in again"));
    let dangles = none("N* p = malloc; p->n = NULL; retire(p); S = NULL; S = p;");
    assert!(alarm(&dangles, "free").message.contains("may dangle"));
}
