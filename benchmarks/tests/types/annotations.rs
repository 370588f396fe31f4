//! Written annotations: true ones are discharged, and false ones get a run.

use crate::{FIRST, as_written, assert_proved, inferred, model, rejected, scheme};
use tenure_benchmarks::Case;
use tenure_benchmarks::typed::annotated;
use tenure_ir::ViolationKind;
use tenure_lifecycle_types::{Obstacle, Options, Origin, Recipes};
use tenure_proof::Verdict;
use tenure_search::{Bounds, Violation};

const CHOOSE: &str = "atomic { angel(choose active); leaveQ(); }";

fn failing_run(lines: &[&str], name: &str) -> Option<Violation> {
    let (scheme, bounds) = (scheme(name), Bounds { threads: 2, operations: 4 });
    let search = |program: &_| tenure_search::search(program, &scheme, bounds, &Default::default());
    tenure::search_annotations(&annotated(&model(lines), &scheme), &scheme, search).violation
}

/// The annotation on the last line is false, and nothing else is wrong.
#[track_caller]
fn assert_refuted(lines: &[&str], name: &str) {
    let line = FIRST + lines.len() as u32 - 1;
    for outcome in [as_written(lines, name), inferred(lines, name)] {
        let is_named =
            matches!(&outcome.obstacle, Some(Obstacle::Undischarged(it)) if it.span.line == line);
        assert!(is_named && !outcome.is_proved(), "{:?}", outcome.obstacle);
    }
    let run = failing_run(lines, name).expect("a run");
    assert_eq!((run.kind, run.span.line), (ViolationKind::Assertion, line));
    assert!(run.message.contains("annotation"), "{}", run.message);
    assert_eq!(run.heaps.len(), run.trace.len());
    assert!(!format!("{run:?}").contains(tenure_lifecycle_types::Witness::VARIABLE));
}

#[track_caller]
fn assert_discharged(lines: &[&str], name: &str) {
    assert_proved(&as_written(lines, name));
    assert_eq!(failing_run(lines, name), None);
}

#[test]
fn active_is_judged_in_the_step_in_which_it_stands() {
    assert_discharged(&["Node* p = Top;", "assert(active(p));"], "hp");
    assert_discharged(&["atomic { assert(active(Top)); }"], "hp");
    assert_refuted(&["Node* p = Top;", "atomic { assert(active(p)); }"], "hp");
    assert_refuted(&["Node* p = Top; unprotect2();", "assert(active(p));"], "hp");
    assert_refuted(&["Node* p = malloc; retire(p);", "assert(active(p));"], "gc");
}

#[test]
fn a_reused_address_is_active_again() {
    assert_discharged(&["Node* p = malloc; retire(p);", "p = malloc; assert(active(p));"], "free");
}

#[test]
fn an_angel_holds_what_was_not_retired_at_its_choice() {
    let access = "angel(member(p)); if (p != NULL) p->flag = true;";
    assert_discharged(&[CHOOSE, "Node* p = Top;", "bool b = Top == NULL;", access], "ebr");
    assert_discharged(&[CHOOSE, "Node* p = malloc; retire(p);", access], "ebr");
    assert_refuted(&["Node* p = Top;", CHOOSE, "angel(member(p));"], "ebr");
    assert_refuted(&[CHOOSE, "Node* p = Top; enterQ();", CHOOSE, "angel(member(p));"], "ebr");
    assert_refuted(
        &[
            "Node* p = malloc;",
            "atomic { retire(p); angel(choose active); } bool b = Top == NULL;",
            "angel(member(p));",
        ],
        "ebr",
    );
}

#[test]
fn an_angel_that_is_chosen_before_the_protection_gives_nothing() {
    let lines = [
        "angel(choose active); Node* p = Top;",
        "leaveQ();",
        "angel(member(p)); if (p != NULL) p->flag = true;",
    ];
    assert_eq!(rejected(&model(&lines), "ebr").obstacle, Some(Obstacle::IllTyped));
}

#[test]
fn an_annotation_on_the_link_of_an_unlinked_node_keeps_that_link() {
    let lines = [
        CHOOSE,
        "Node* p = Top; angel(member(p)); if (p == NULL) return;",
        "Node* q = p->next; angel(member(q));",
    ];
    let outcome = as_written(&lines, "ebr");
    assert_proved(&outcome);
    assert_eq!(outcome.proofs, 2, "the first proof forgets the link");
}

#[test]
fn an_asserted_equality_passes_a_type_on() {
    let protect = "Node* p, q; atomic { p = Top; protect1(p); assert(active(p)); if (p == NULL) return; Copy = p; }";
    let text = |test: &str| {
        let lines = ["lock(Mutex);", protect, "q = Copy; unlock(Mutex);", test, "q->flag = true;"];
        model(&lines) + "Node* Copy = NULL; Lock Mutex;"
    };
    let check = |test: &str| {
        tenure_lifecycle_types::infer(&annotated(&text(test), &scheme("hp")), &scheme("hp"))
    };
    assert!(check("assert(p == q);").errors.is_empty());
    assert!(!check("assume(p == q);").errors.is_empty());

    rejected(&model(&["Node* p = Top;", "assert(p == Top);"]), "hp");
}

#[test]
fn the_origin_of_each_annotation_is_reported() {
    let outcome =
        inferred(&["leaveQ();", "Node* p = Top;", "if (p != NULL) p->flag = true;"], "ebr");
    let found: Vec<(&str, Origin)> =
        outcome.typing.annotations.iter().map(|it| (&*it.text, it.origin)).collect();
    let expected = [
        ("active(top)", Origin::Written),
        ("active(top)", Origin::Implied),
        ("active(p)", Origin::Inferred),
    ];
    assert_eq!(found, expected);
}

#[test]
fn annotations_do_not_change_the_program_of_verify() {
    let instrs = |lines: &[&str]| {
        let nodes = Case::new(&model(lines), "ebr").unwrap().program.nodes;
        nodes.into_iter().map(|node| node.instr).collect::<Vec<_>>()
    };
    let with = [CHOOSE, "Node* p = Top; angel(member(p)); atomic { assert(active(p->next)); }"];
    assert_eq!(instrs(&with), instrs(&["atomic { leaveQ(); }", "Node* p = Top;"]));
}

#[test]
fn a_stack_that_judges_no_annotation_proves_nothing() {
    let (hp, domains) = (scheme("hp"), tenure::Domains::bundled());
    let program = annotated(&model(&["Node* p = Top;", "if (p != NULL) p->flag = true;"]), &hp);
    let recipe = domains.default_recipe(&program, &scheme("gc"));
    let recipes = Recipes { annotations: recipe.clone(), data_type: recipe };
    let outcome = tenure_lifecycle_types::check(&program, &hp, &recipes, &Options::default());
    assert!(matches!(outcome.proof.unwrap().verdict, Verdict::Unsupported(_)));
}
