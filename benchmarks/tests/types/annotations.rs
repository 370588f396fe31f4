//! Written annotations: true ones are discharged, and false ones get a run.

use crate::{FIRST, as_written, assert_proved, inferred, model, rejected, scheme, typing};
use tenure_benchmarks::Case;
use tenure_benchmarks::typed::annotated;
use tenure_domain::{
    Capability, Context, Event, EventKind, Layer, LayerFactory, RemarkId, Setup, State, Stop,
    Unsupported,
};
use tenure_ir::{Annotation, Instr, Judgement, Program, ViolationKind};
use tenure_lifecycle_types::{Options, Origin, Recipes};
use tenure_results::{Analysis, End};
use tenure_search::{Bounds, Violation};
use tenure_smr::Scheme;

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
            typing(&outcome).undischarged.as_ref().is_some_and(|it| it.span.line == line);
        assert!(is_named && matches!(outcome.end, End::Undischarged), "{:?}", outcome.end);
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
    assert!(matches!(rejected(&model(&lines), "ebr").end, End::IllTyped));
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
    assert_eq!(typing(&outcome).stats.proofs, 2, "the first proof forgets the link");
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
        typing(&outcome).annotations.iter().map(|it| (&*it.text, it.origin)).collect();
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
fn an_annotation_is_no_call() {
    let program = annotated(&model(&["angel(choose active);"]), &scheme("hp"));
    let stated = program.nodes.iter().filter_map(|node| Some(node.instr.extra()?.annotation));
    assert_eq!(stated.collect::<Vec<_>>(), [Annotation::Active, Annotation::Choose]);
    assert!(program.without_extras().nodes.iter().all(|it| Annotation::of(&it.instr).is_none()));

    let packed = Instr::Do(Annotation::Choose.about(None), program.init.entry);
    assert_eq!(Annotation::of(&packed), Some((Annotation::Choose, None)));
}

/// A layer that makes the same remarks at each annotation.
#[derive(Default)]
struct Parrot {
    claim: Option<&'static str>,
    remarks: Vec<&'static str>,
    /// Whether it says nothing of `NULL`.
    skips_null: bool,
}

struct Parroting {
    remarks: Vec<RemarkId>,
    skips_null: bool,
}

impl LayerFactory for Parrot {
    fn name(&self) -> &str {
        "parrot"
    }

    fn description(&self) -> &str {
        "the same answer to everything"
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        setup.provide(Capability::Reclamation);
        setup.subscribe(&[EventKind::Enter]);
        if let Some(claim) = self.claim {
            setup.conclude(claim);
        }
        let remarks =
            self.remarks.iter().map(|text| setup.remark(text)).collect::<Result<_, _>>()?;
        Ok(Box::new(Parroting { remarks, skips_null: self.skips_null }))
    }
}

impl Layer for Parroting {
    fn transfer(&self, event: &Event, _: &mut State, context: &mut Context) -> Result<(), Stop> {
        if matches!(event, Event::Enter(_, [pointer, ..]) if pointer.cell().is_some() || !self.skips_null)
        {
            self.remarks.iter().for_each(|&remark| context.remark(remark));
        }
        Ok(())
    }
}

/// The route on a model whose one annotation is true, with `parrot` as the judge.
fn judged_by(parrot: Parrot) -> Analysis {
    let text = "#adt \"none\"
        struct Node { Node* next; }
        void work() { Node* p = NULL; if (*) p = malloc; assert(active(p)); }";
    let (hp, domains) = (scheme("hp"), tenure::Domains::bundled());
    let program = annotated(text, &hp);
    let mut recipe = domains.default_recipe(&program.without_extras(), &scheme("gc"));
    recipe.layers.insert(0, &parrot);
    let recipes = Recipes { annotations: recipe.clone(), data_type: recipe };
    tenure_lifecycle_types::check(&program, &hp, &recipes, &Options::default())
}

#[test]
fn an_annotation_that_goes_unanswered_does_not_hold() {
    let holds = || Parrot { remarks: vec![Judgement::Holds.remark()], ..Parrot::default() };
    assert_proved(&judged_by(holds()));
    for parrot in [
        Parrot::default(),
        Parrot { skips_null: true, ..holds() },
        Parrot { claim: Some(Annotation::JUDGED), remarks: vec!["it is false"], ..holds() },
    ] {
        let outcome = judged_by(parrot);
        assert!(!outcome.is_proved());
        let verdict = outcome.end;
        assert!(
            matches!(&verdict, End::Unsupported(it) if it.contains("annotation on line 3")),
            "{verdict:?}"
        );
    }
}

#[test]
fn the_worst_answer_counts() {
    for worse in [Judgement::Unclear, Judgement::Refuted] {
        let remarks = vec![worse.remark(), Judgement::Holds.remark()];
        let outcome = judged_by(Parrot { remarks, ..Parrot::default() });
        assert!(matches!(outcome.end, End::Undischarged), "{worse:?}");
    }
}

/// The sentences are spelled out, since built plugins have them.
#[test]
fn a_layer_may_declare_that_its_silence_means_that_an_annotation_holds() {
    let claim = Some("every annotation without a remark holds");
    assert_proved(&judged_by(Parrot { claim, ..Parrot::default() }));
    for remark in [
        "the annotation may be false",
        "the annotation is about a node that the view has forgotten",
    ] {
        let outcome = judged_by(Parrot { claim, remarks: vec![remark], ..Parrot::default() });
        assert!(matches!(outcome.end, End::Undischarged), "{remark}");
    }
}
