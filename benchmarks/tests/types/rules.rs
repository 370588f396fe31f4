//! Each type rule, with a model that it accepts and one that it rejects.

use crate::{FIRST, as_written, assert_proved, inferred, model, rejected, run, scheme, typing};
use tenure_benchmarks::typed::{annotated, scaled};
use tenure_lifecycle_types::{Guarantee, Technique};
use tenure_results::{Analysis, End};
use tenure_smr::Scheme;

const PROTECT: &str =
    "Node* p; atomic { p = Top; protect1(p); assert(active(p)); } if (p == NULL) return;";

/// The only error: its pointer, its line, the line of the loss, and what was lost. Lines count from
/// the subject's first.
#[track_caller]
fn error(outcome: &Analysis) -> (&str, u32, u32, Option<Guarantee>) {
    assert!(matches!(outcome.end, End::IllTyped));
    let [error] = &typing(outcome).errors[..] else { panic!("{:#?}", typing(outcome).errors) };
    (&error.pointer, error.span.line - FIRST, error.lost.span.line - FIRST, error.lost.guarantee)
}

fn types(outcome: &Analysis, line: u32) -> Vec<String> {
    let line = typing(outcome).lines.iter().find(|it| it.line == FIRST + line).unwrap();
    line.pointers.iter().map(ToString::to_string).collect()
}

fn uses(outcome: &Analysis, technique: Technique) -> bool {
    typing(outcome).transformations.iter().any(|it| it.technique == technique)
}

#[test]
fn every_kind_of_access_needs_a_valid_pointer() {
    for access in
        ["bool b = p->flag;", "p->flag = true;", "p->next = p->next;", "CAS(p->flag, false, true);"]
    {
        let access = format!("atomic {{ {access} }}");
        assert_proved(&as_written(&[PROTECT, &access], "hp"));
        let outcome = as_written(&["Node* p = Top; if (p == NULL) return;", &access], "hp");
        assert!(typing(&outcome).errors.iter().any(|it| it.span.line == FIRST + 1), "{access}");
    }
    let write = rejected(&model(&["Node* p = Top;", "if (p != NULL) p->next = NULL;"]), "hp");
    assert_eq!(error(&write), ("p", 1, 1, Some(Guarantee::Active)));
}

#[test]
fn the_types_are_those_of_figure_8_20() {
    let lines = [
        "Node* p = Top;",
        "protect1(p);",
        "atomic {",
        "p = Top;",
        "assert(active(p));",
        "protect1(p);",
        "if (p == NULL) return; }",
        "Node* q = p->next;",
        "protect2(q);",
        "if (q == NULL) p->flag = true;",
    ];
    let outcome = as_written(&lines, "hp");
    assert_proved(&outcome);
    let expected = [(1, "p: none"), (5, "p: A"), (6, "p: A+S"), (7, "p: S"), (9, "p: S, q: E1")];
    for (line, expected) in expected {
        assert_eq!(types(&outcome, line).join(", "), expected, "line {line}");
    }
    assert!(typing(&outcome).scheme_guarantees[0].protects);
}

#[test]
fn a_protection_ends_with_its_slot() {
    for end in ["unprotect1();", "Node* q = Top; protect1(q);"] {
        let outcome = rejected(
            &model(&[PROTECT, &format!("p->flag = false; {end}"), "p->flag = true;"]),
            "hp",
        );
        assert_eq!(error(&outcome), ("p", 2, 1, Some(Guarantee::Safe)));
    }
    assert_proved(&as_written(&[PROTECT, "unprotect2();", "p->flag = true;"], "hp"));
}

#[test]
fn a_protection_passes_only_as_the_automaton_says() {
    let up = [PROTECT, "Node* q = p; protect2(q);", "unprotect1();", "p->flag = true;"];
    assert_proved(&as_written(&up, "hp"));
    assert_eq!(error(&rejected(&model(&up), "hp-no-transfer")), ("p", 3, 2, Some(Guarantee::Safe)));
}

#[test]
fn a_protection_needs_a_moment_at_which_the_node_is_active() {
    let lines = ["Node* p = Top;", "protect1(p);", "if (p != NULL) p->flag = true;"];
    let outcome = rejected(&model(&lines), "hp");
    assert_eq!(error(&outcome).0, "p");
    assert_eq!(typing(&outcome).errors[0].missing, Guarantee::Active);
}

#[test]
fn a_node_is_local_until_any_copy_of_it_is_stored() {
    let publish = "atomic { q->next = Top; Top = q; }";
    assert_proved(&as_written(
        &["Node* p = malloc; Node* q = p;", "p->flag = true;", publish],
        "hp",
    ));
    for copy in ["Node* q = p;", "Node* q = malloc; if (*) q = p;"] {
        let outcome =
            rejected(&model(&["Node* p = malloc;", copy, publish, "p->flag = true;"]), "hp");
        assert_eq!(error(&outcome).0, "p");
    }
}

#[test]
fn a_retire_spares_a_local_node_and_no_other() {
    let lines = ["Node* p = malloc; Node* q = malloc;", "retire(q);", "p->flag = true;"];
    assert_proved(&as_written(&lines, "free"));
    let lines = [
        "Node* p = malloc; Node* q = malloc; if (*) q = p;",
        "atomic { retire(q); p->flag = true; }",
    ];
    assert_eq!(error(&rejected(&model(&lines), "free")).0, "p");
}

#[test]
fn an_epoch_covers_only_what_is_read_within_it() {
    let access = "if (p != NULL) p->flag = true;";
    assert_proved(&inferred(&["leaveQ();", "Node* p = Top;", access, "enterQ();"], "ebr"));
    for lines in [
        ["Node* p = Top;", "leaveQ();", access],
        ["leaveQ(); Node* p = Top;", "enterQ(); leaveQ();", access],
        ["if (*) leaveQ();", "Node* p = Top;", access],
    ] {
        assert_eq!(error(&rejected(&model(&lines), "ebr")).0, "p");
    }
}

#[test]
fn a_comparison_needs_valid_pointers_or_a_constant() {
    let lines = ["Node* p = Top;", "protect1(p);", "if (p == Top && p != NULL) p->flag = true;"];
    assert!(typing(&as_written(&lines, "hp")).errors[0].message.contains("compared with `Top`"));
    let outcome = inferred(&lines, "hp");
    assert_proved(&outcome);
    assert!(uses(&outcome, Technique::Reread));

    let sentinel =
        model(&["Node* p = Top;", "if (p == End) p->flag = true;"]) + "Node* End = malloc;";
    let outcome = run(&sentinel, &scheme("hp"), false);
    assert_proved(&outcome);
    assert_eq!(typing(&outcome).constants, ["End"]);
}

#[test]
fn a_constant_whose_node_is_retired_is_none() {
    let init = "Node* End; void init() { End = malloc; End->next = NULL; Top = End; }";
    let outcome = rejected(&(model(&["End->flag = true;"]) + init), "hp");
    assert!(typing(&outcome).constants.is_empty());
    assert_eq!(error(&outcome).0, "End");
}

#[test]
fn a_reread_keeps_a_harmful_aba() {
    // Under garbage collection the assertion holds: a node that has left never comes back.
    let lines = [
        "Node* p; atomic { p = Top; if (p == NULL) return; p->flag = true; }",
        "atomic { if (p == Top) assert(p->flag); }",
    ];
    assert_proved(&inferred(&lines, "gc"));
    let outcome = rejected(&model(&lines), "hp");
    assert!(
        matches!(outcome.end, End::Alarm(_)),
        "the proof of the transformed program is what fails"
    );
}

#[test]
fn pointers_that_were_valid_together_compare_truthfully() {
    let test = "if (p == q) assert(q->flag);";
    let marked = format!("{PROTECT} p->flag = true;");
    let outcome =
        inferred(&[&marked, "Node* q = Top;", "unprotect2(); bool b = p->flag;", test], "hp");
    assert_proved(&outcome);
    assert!(uses(&outcome, Technique::EarlyComparison) && !uses(&outcome, Technique::Reread));

    let old = "Node* p; atomic { p = Top; if (p == NULL) return; p->flag = true; }";
    rejected(&model(&[old, "Node* q; atomic { q = Top; protect1(q); }", test]), "hp");
}

#[test]
fn movers_merge_steps_but_leave_a_yield_in_each_loop() {
    let outcome = inferred(&["Node* p = Top;", "protect1(p);", "p = Top;"], "hp");
    assert!(uses(&outcome, Technique::LeftMover) && uses(&outcome, Technique::RightMover));
    // If the loop joined the step before it, that step would never have happened.
    let lines = ["assert(!Done);", "Done = true;", "while (true) unprotect1();"];
    rejected(&(model(&lines) + "bool Done = false;"), "hp");
}

#[test]
fn erasing_a_call_keeps_the_use_of_its_argument() {
    rejected(&model(&["Node* p;", "protect1(p);"]), "hp");
}

#[test]
fn a_double_retire_is_never_proved() {
    rejected(&model(&[PROTECT, "retire(p);"]), "hp");
}

#[test]
fn an_init_that_retires_is_typed_too() {
    let init = "void init() { Node* p = malloc; retire(p); p->flag = true; }";
    assert_eq!(typing(&rejected(&(model(&[]) + init), "free")).errors[0].procedure, "init");
}

fn custom(calls: &str, transitions: &str) -> Scheme {
    let text = format!(
        r#"format_version = 1
        name = "custom"
        calls = [{{ name = "retire", arity = 1, retires = true }}, {calls}]
        [[automaton]]
        name = "it"
        locations = ["idle", "held", "guarded", "early"]
        initial = "idle"
        forbidden = ["early"]
        transitions = [
            {{ from = "held", on = "enter retire(*, A)", to = "guarded" }},
            {{ from = "guarded", on = "free(A)", to = "early" }},
            {transitions}
        ]"#
    );
    Scheme::from_toml(&text).unwrap()
}

#[test]
fn a_call_that_allows_frees_of_its_argument_needs_a_valid_one() {
    let pins = custom(
        r#"{ name = "pin", arity = 1 }, { name = "unpin", arity = 1 }"#,
        r#"{ from = "idle", on = "enter pin(T, A)", to = "held" },
           { from = ["held", "guarded"], on = "enter unpin(T, A)", to = "idle" }"#,
    );
    let pinned = [
        "Node* p = Top; pin(p);",
        "if (p != Top || p == NULL) return;",
        "p->flag = true; unpin(p);",
    ];
    assert_proved(&run(&model(&pinned), &pins, true));
    let outcome = run(&model(&["Node* p = Top;", "unpin(p);"]), &pins, false);
    assert_eq!(error(&outcome), ("p", 1, 0, None));
    assert!(typing(&outcome).errors[0].message.contains("passed to `unpin`"));
}

#[test]
fn the_scheme_must_support_elision_and_have_no_tags() {
    let meddling =
        custom(r#"{ name = "noop" }"#, r#"{ from = "idle", on = "free(!A)", to = "held" }"#);
    for (scheme, words) in [(meddling, "elision"), (scheme("fl"), "tags")] {
        let outcome = run(&model(&[]), &scheme, true);
        assert!(matches!(&outcome.end, End::Unsupported(why) if why.contains(words)));
        assert!(!outcome.is_proved());
    }
}

#[test]
fn inference_alone_takes_the_annotations_on_trust() {
    let hp = scheme("hp");
    assert!(tenure_lifecycle_types::infer(&annotated(&scaled(10), &hp), &hp).errors.is_empty());
    let bare = scaled(10).replace("assert(active(Top));", "");
    assert_eq!(tenure_lifecycle_types::infer(&annotated(&bare, &hp), &hp).errors.len(), 10);
}

#[test]
fn too_many_live_pointers_are_no_proof() {
    let each =
        |code: &str| (0..49).map(|at| code.replace('#', &at.to_string())).collect::<String>();
    let outcome = inferred(&[&each("Node* p# = Top;"), &each("Top = p#;")], "hp");
    assert!(matches!(outcome.end, End::Unsupported(why) if why.contains("too large")));
}
