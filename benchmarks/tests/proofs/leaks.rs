//! Each way to lose a node is an alarm, and has a run.

use crate::{LIST, case, edited, prove};
use tenure_ir::ViolationKind;
use tenure_proof::Verdict;

#[track_caller]
fn assert_leaks(text: &str, scheme: &str) {
    assert!(
        matches!(prove(&case(text, scheme)).verdict, Verdict::Proved(_)),
        "it has another fault"
    );
    let case = case(text, scheme).with("--leaks");
    let Verdict::Alarm(alarm) = prove(&case).verdict else { panic!("no alarm") };
    let search = tenure_search::search_growing(&case.program, &case.scheme, &case.search_options());
    assert_eq!([alarm.kind, search.violation.map(|it| it.kind)], [Some(ViolationKind::Leak); 2]);
}

#[test]
fn an_unlinked_node_must_be_retired() {
    assert_leaks(&edited("treiber.cola", &[("retire(top);", "")]), "hp");
    assert_leaks(&edited("ms-queue.cola", &[("retire(head);", "if (*) retire(head);")]), "ebr");
}

#[test]
fn a_node_that_is_never_published_must_be_retired() {
    assert_leaks(&edited("vy-dcas-set.cola", &[("retire(entry);", "")]), "gc");
    for body in [
        "N* e = malloc;",
        "N* e = malloc; e->b = true; N* r = R; assume(false);",
        "N* e = malloc; N* f = malloc; e->n = f; retire(e);",
        "atomic { N* e = malloc; while (*) { e = malloc; } retire(e); }",
    ] {
        assert_leaks(&format!("{LIST} void f() {{ {body} }}"), "gc");
    }
    assert_leaks(&LIST.replace("R = NULL;", "R = malloc; R = NULL;"), "gc");
}

#[test]
fn all_of_a_chain_must_be_retired() {
    let clear = |rest: &str| {
        format!("{LIST} void clear() {{ N* p; atomic {{ p = R; R = NULL; }} {rest} }}")
    };
    assert_leaks(&clear("if (p != NULL) retire(p);"), "free");
    let whole = clear("while (p != NULL) { N* q = p->n; retire(p); p = q; }");
    assert!(matches!(prove(&case(&whole, "free").with("--leaks")).verdict, Verdict::Proved(_)));
}

#[test]
fn a_node_under_another_root_is_no_excuse() {
    let parks = "N* Spare = NULL; void park() { N* e = malloc; e->n = NULL; Spare = e; }";
    assert_leaks(&format!("{LIST} {parks}"), "gc");
}
