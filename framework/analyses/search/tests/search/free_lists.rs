//! Freed nodes that stay readable, each rule on tags, and how an ABA is told.

use crate::{bounds, lower, model, outcome, scheme, untyped, verdict};
use serde_json::json;
use tenure_ir::ViolationKind::{self, *};
use tenure_search::{Effect, Options, Stop, Violation, search_growing};

fn source(body: &str) -> String {
    untyped(&format!(
        "Node* G, H;
         void init() {{ G = malloc; G->next = NULL; H = G; }}
         void run() {{ Node* p, q, n; {body} }}"
    ))
}

/// The verdict on an operation that runs once.
#[track_caller]
fn once(smr: &str, body: &str) -> Option<ViolationKind> {
    verdict(&source(body), &scheme(smr), bounds(1, 1))
}

/// Whether the tags alone make a condition false that holds without them.
#[track_caller]
fn tags_refute(before: &str, condition: &str) -> bool {
    let body = format!("{before} assert({condition});");
    assert_eq!(once("fl-untagged", &body), None, "{body}");
    let refuted = once("fl", &body).is_some();
    assert_eq!(once("fl", &format!("{before} assert(!({condition}));")).is_none(), refuted);
    refuted
}

#[test]
fn a_freed_node_keeps_its_content_and_takes_no_write() {
    let freed = "p = G; p->val = 7; p->next = p; q = NULL; retire(p);";
    for smr in ["fl", "fl-untagged"] {
        for read in ["assert(p->val == 7);", "q = p->next; assert(q == p);", "CAS(p->next, q, q);"]
        {
            assert_eq!(once(smr, &format!("{freed} {read}")), None, "{read}");
        }
        for write in ["p->val = 7;", "lock(p->mutex);", "q = p->next; CAS(p->next, q, q);"] {
            assert_eq!(once(smr, &format!("{freed} {write}")), Some(UseAfterFree), "{write}");
        }
        assert_eq!(once(smr, &format!("{freed} retire(p);")), Some(DoubleRetire));
    }
}

#[test]
fn a_reused_node_is_unlocked_and_holds_its_old_content_until_it_is_written() {
    let reused = "p = G; p->val = 7; lock(p->mutex); retire(p); n = malloc; assume(n == p);";
    assert_eq!(once("fl", &format!("{reused} assert(p->val == 7);")), None);
    let written = format!("{reused} lock(n->mutex); n->val = 8; assert(p->val == 7);");
    assert_eq!(once("fl", &written), Some(Assertion));
    // An unused address is always on offer too, so old content hides no missing write.
    assert_eq!(once("fl", "retire(G); n = malloc; G = n->next;"), Some(Uninitialized));
}

#[test]
fn a_successful_cas_and_a_store_to_a_variable_increment_the_tag() {
    assert!(!tags_refute("p = G;", "p == G"));
    assert!(tags_refute("p = G; G = p;", "p == G"));
    assert!(tags_refute("p = G; CAS(G, p, p);", "CAS(G, p, p)"));
    assert!(tags_refute("p = G; q = p->next; CAS(p->next, q, q);", "CAS(p->next, q, q)"));
    assert!(!tags_refute("p = G; CAS(G, NULL, p); H = p;", "p == G"));
}

#[test]
fn a_store_to_a_field_and_reuse_keep_the_tag() {
    let reuse = "retire(p); n = malloc; assume(n == p); n->next = NULL;";
    let (load, cas) = ("p = G; q = p->next;", "CAS(p->next, q, q);");
    assert!(!tags_refute(&format!("{load} p->next = p; p->next = q;"), "q == p->next"));
    assert!(!tags_refute(&format!("{load} {cas} q = p->next; {reuse}"), "q == p->next"));
    assert!(tags_refute(&format!("{load} {cas} {reuse}"), "q == p->next"));
}

#[test]
fn a_copy_has_the_tag_and_only_a_comparison_with_a_place_looks_at_it() {
    assert!(!tags_refute("G = H; p = G; q = p;", "q == G"));
    assert!(tags_refute("p = G; G = p; q = p;", "q == G"));
    assert!(!tags_refute("p = G; G = p; q = G;", "p == q"));
    assert!(!tags_refute("G = NULL; G = NULL;", "G == NULL && CAS(G, NULL, NULL)"));
}

#[test]
fn tags_of_different_places_are_equal_after_equally_many_increments() {
    assert!(!tags_refute("p = G;", "p == H"));
    assert!(tags_refute("p = G; H = p;", "p == H"));
    assert!(!tags_refute("p = G; H = p; G = p; p = G;", "p == H"));
    // The count of a node that nothing points to comes back with it.
    let body = "p = malloc; p->next = NULL; CAS(p->next, NULL, NULL); retire(p); H = NULL;
                n = malloc; n->next = NULL; p = G; q = p->next;";
    assert_eq!(once("fl", &format!("{body} assert(q == n->next);")), Some(Assertion));
}

#[test]
fn endless_increments_leave_finitely_many_states_or_are_reported() {
    let endless = |test| source(&format!("while (true) {{ p = G; CAS(G, p, p); {test} }}"));
    let within_one_place = outcome(&endless(""), &scheme("fl"), bounds(2, 2));
    assert_eq!((within_one_place.stopped, within_one_place.exhausted), (None, vec![bounds(2, 2)]));
    let across = outcome(&endless("if (p == H) q = p;"), &scheme("fl"), bounds(1, 1));
    assert!(matches!(across.stopped, Some(Stop::Tags(_))), "{:?}", across.stopped);
}

fn violation(name: &str, smr: &str) -> Violation {
    let smr = scheme(smr);
    let outcome = search_growing(&lower(&model(name), &smr), &smr, &Options::default());
    outcome.violation.expect("the model is broken")
}

#[test]
fn an_aba_shows_the_free_the_reuse_and_the_cas() {
    let violation = violation("treiber", "fl-untagged");
    let text = violation.to_text(100);
    let told = ["frees n1", "reuses n1", "ABA: top is from an earlier life of n1", "CAS succeeds"];
    let positions = told.map(|phrase| text.find(phrase).unwrap_or_else(|| panic!("{text}")));
    assert!(positions.is_sorted(), "{text}");

    let json = serde_json::to_value(&violation).unwrap();
    let mark = json!({ "effect": "aba", "pointer": "top", "node": "n1" });
    let mut steps = json["trace"].as_array().unwrap().iter();
    let step = steps.find(|step| step["effects"].as_array().unwrap().contains(&mark)).unwrap();
    let success = json!({ "effect": "cas", "succeeded": true });
    assert!(step["effects"].as_array().unwrap().contains(&success), "{step}");

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../book/src/counterexamples.md");
    let page = std::fs::read_to_string(path).expect("the page exists");
    assert!(page.contains(&text), "{text}");
}

#[test]
fn a_cas_on_a_reused_node_is_marked_and_one_that_tags_stop_is_explained() {
    let run = |smr, test| {
        let body = format!(
            "p = G; q = p->next; CAS(p->next, q, q); retire(p); n = malloc; assume(n == p);
             assert({test}CAS(p->next, q, n));"
        );
        outcome(&source(&body), &scheme(smr), bounds(1, 1)).violation.unwrap()
    };
    let last = |violation: Violation| violation.trace.last().unwrap().effects.clone();
    let mark = Effect::Aba { pointer: "p".into(), node: "n1".into() };
    assert!(last(run("fl-untagged", "!")).contains(&mark));
    let stopped = last(run("fl", ""));
    assert!(stopped.contains(&Effect::TagsDiffer) && !stopped.contains(&mark), "{stopped:?}");
}

#[test]
fn a_run_without_an_aba_has_no_mark() {
    let text = violation("broken/treiber-plain-store", "fl-untagged").to_text(100);
    assert!(!text.contains("ABA"), "{text}");
}
