//! What `--details` adds to the JSON.

use crate::{BROKEN, Scratch, TREIBER, json};
use serde_json::{Value, json};

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

#[test]
fn a_proof_has_its_views_and_effects_by_line() {
    assert!(json(&["verify", TREIBER], 0)["details"].is_null());
    let report = json(&["verify", TREIBER, "--smr", "hp", "--details"], 0);
    let views: u64 =
        items(&report["details"]["views"]).map(|it| it["views"].as_u64().unwrap()).sum();
    assert_eq!(views, report["stats"]["views"]);
    let has = |line, text: &str| {
        items(&report["details"]["effects"])
            .any(|it| it["line"] == line && it["text"].as_str().unwrap().starts_with(text))
    };
    assert!(
        has(23, "moves `Top`, publishes a node") && has(38, "moves `Top`, unlinks a node"),
        "{report:#}"
    );
    assert!(has(40, "sets `retired"), "{report:#}");
}

#[test]
fn the_last_heap_of_a_use_after_free_shows_the_dangling_pointer() {
    let report = json(&["verify", BROKEN, "--smr", "hp", "--details"], 10);
    let heaps: Vec<&Value> =
        items(&report["details"]["run"]["entries"]).map(|it| &it["heap"]).collect();
    let last = heaps.last().unwrap();
    let top = items(&last["variables"]).find(|it| it["name"] == "top").unwrap();
    let kind = |heap: &Value| {
        items(&heap["nodes"]).find(|it| it["name"] == top["target"]).map(|it| it["kind"].clone())
    };
    assert_eq!(kind(last).unwrap(), "freed");
    assert_eq!(
        heaps.iter().filter(|heap| !heap.is_null()).find_map(|heap| kind(heap)).unwrap(),
        "node"
    );
}

#[test]
fn a_heap_has_the_locals_that_the_trace_does_not_mention() {
    let scratch = Scratch::new();
    let model = "#adt \"none\"\nstruct N { N* next; }\nN* Top;\nvoid init() { Top = malloc; }\n\
                 void op() {\nN* p = Top;\nN* q = p;\np = NULL;\nq->next = p->next;\n}";
    let report = json(&["verify", &scratch.file("model.cola", model), "--details"], 10);
    let last = items(&report["details"]["run"]["entries"]).last().unwrap();
    let variable = |name, thread: Option<u8>, target| json!({"name": name, "thread": thread, "target": target});
    assert_eq!(
        last["heap"]["variables"],
        json!([
            variable("Top", None, "n1"),
            variable("p", Some(1), "NULL"),
            variable("q", Some(1), "n1")
        ])
    );
}
