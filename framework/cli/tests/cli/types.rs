//! `tenure types`: its verdicts and its three formats.

use crate::{BROKEN, Scratch, TREIBER, edited, json, library, read, tenure};
use serde_json::{Value, json};

fn keys(object: &Value) -> Vec<&String> {
    object.as_object().unwrap().keys().collect()
}

#[test]
fn the_json_has_the_fields_of_verify_and_the_types() {
    let report = json(&["types", TREIBER, "--smr", "hp", "--system", "lifecycle"], 0);
    let direct = json(&["verify", TREIBER, "--smr", "hp"], 0);
    assert_eq!((keys(&report), keys(&report["stats"])), (keys(&direct), keys(&direct["stats"])));
    assert!(direct["types"].is_null());
    let lines = report["types"]["lines"].as_array().unwrap();
    let access = lines.iter().find(|line| line["line"] == 37).unwrap();
    assert_eq!(access["pointers"], json!([{ "name": "top", "guarantees": ["S"] }]));
    assert!(report["types"]["program"].is_null());
}

#[test]
fn an_ill_typed_model_is_unknown_unless_a_run_confirms_it() {
    let report = json(&["types", BROKEN, "--smr", "hp", "--no-search"], 5);
    assert!(report["proof"].is_null() && report["reason"].as_str().unwrap().contains("ill typed"));
    let error = &report["types"]["errors"][0];
    assert_eq!((&error["pointer"], &error["span"]["line"]), (&json!("top"), &json!(37)));
    assert_eq!((&error["missing"], &error["lost"]["guarantee"]), (&json!("A"), &json!("A")));

    let confirmed = json(&["types", BROKEN, "--smr", "hp"], 10);
    assert_eq!(confirmed["violation"]["kind"], "use-after-free");
    assert_eq!(confirmed["types"]["errors"], report["types"]["errors"]);
    tenure(&["types", BROKEN, "--smr", "hp"]).exits(10).prints("Type error in `pop`");
}

#[test]
fn sarif_points_to_the_error_and_to_the_loss() {
    let log = tenure(&["types", BROKEN, "--smr", "hp", "--no-search", "--format", "sarif"])
        .exits(5)
        .json();
    let results = &log["runs"][0]["results"];
    assert_eq!(
        (&results[0]["ruleId"], &results[1]["ruleId"]),
        (&json!("unknown"), &json!("type-error"))
    );
    let line =
        |places: &Value| places[0]["physicalLocation"]["region"]["startLine"].as_u64().unwrap();
    assert!(line(&results[1]["relatedLocations"]) < line(&results[1]["locations"]));
}

#[test]
fn a_false_annotation_gets_a_run_and_verify_skips_it() {
    let access = "Node* next = top->next;";
    let text = edited(&read(TREIBER), access, &format!("{access} assert(active(top));"));
    let scratch = Scratch::new();
    let model = scratch.file("annotated.cola", text);
    let report = json(&["types", &model, "--smr", "ebr"], 10);
    assert_eq!(report["types"]["undischarged"]["text"], "active(top)");
    assert_eq!(
        report["violation"]["message"],
        "The annotation on line 37 is false: its node has been retired."
    );
    let views = |model: &str| json(&["verify", model, "--smr", "ebr"], 0)["stats"]["views"].clone();
    assert_eq!(views(&model), views(TREIBER));
}

#[test]
fn the_transformed_program_can_be_printed() {
    tenure(&["types", TREIBER, "--smr", "hp", "--print"])
        .exits(0)
        .prints("@inv active(Top) // inferred")
        .prints("if equal, read anew: top = [Top]");
    tenure(&["types", TREIBER, "--smr", "hp", "--as-written", "--no-search"]).exits(5);
}

#[test]
fn budgets_and_schemes_that_it_does_not_cover_give_unknown() {
    assert_eq!(json(&["types", TREIBER, "--smr", "hp", "--timeout", "0"], 5)["limit"], "time");
    assert_eq!(json(&["types", TREIBER, "--smr", "hp", "--max-memory", "1"], 5)["limit"], "memory");
    tenure(&["types", TREIBER, "--smr", "fl", "--no-search"])
        .exits(5)
        .prints("does not cover `fl`");
}

#[test]
fn options_that_do_not_apply_are_refused() {
    tenure(&["types", TREIBER, "--system", "linear"]).exits(2).complains("lifecycle");
    tenure(&["types", TREIBER, "--races", "strong"]).exits(2).complains("does not take --races");
}

#[test]
fn the_annotation_layer_loads_as_a_plugin_and_needs_garbage_collection() {
    let plugin = library("layers");
    let swap = ["--plugin", &plugin, "--with", "annotations", "--without", "smr", "--no-search"];
    let verify = |model: &str, scheme: &str| {
        tenure(&[&["verify", model, "--smr", scheme], &swap[..]].concat())
    };
    verify(TREIBER, "gc").exits(0).prints("annotations is from");
    verify(BROKEN, "hp").exits(5).prints("needs garbage collection");
}

const BAG: &str = "benchmarks/rcu-types/bag.cola";
const HASTY_BAG: &str = "benchmarks/rcu-types/broken/bag-no-grace.cola";

#[test]
fn rcu_types_prove_memory_safety_and_say_that_this_is_all() {
    let report = json(&["types", "benchmarks/rcu-types/tree.cola", "--system", "rcu"], 0);
    assert_eq!(keys(&report), keys(&json(&["verify", TREIBER], 0)));
    assert!(!report["proof"]["claims"].to_string().contains("lineariz"));
    assert!(report["proof"]["not_proved"].to_string().contains("memory safety only"));

    let types = &json(&["types", BAG, "--system", "rcu"], 0)["types"];
    assert_eq!((&types["system"], &types["writer_lock"]), (&json!("rcu"), &json!("Writer")));
    let unlink = types["lines"].as_array().unwrap().iter().find(|line| line["line"] == 54).unwrap();
    let fields = json!([{ "fields": ["next"], "target": "cur" }]);
    let parent = json!([{ "kind": "iterator", "path": "Head.next^k", "fields": fields }]);
    let text = "iterator Head.next^k {next -> cur}";
    assert_eq!(unlink["pointers"][0], json!({ "name": "par", "types": parent, "text": text }));
}

#[test]
fn an_rcu_type_error_is_unknown_unless_a_run_confirms_it() {
    let report = json(&["types", HASTY_BAG, "--system", "rcu", "--no-search"], 5);
    assert!(report["reason"].as_str().unwrap().contains("Line 56 frees `cur`"));
    let error = &report["types"]["errors"][0];
    assert_eq!(
        (&error["cause"], &error["origin"]["line"]),
        (&json!("no-grace-period"), &json!(55))
    );
    let log =
        tenure(&["types", HASTY_BAG, "--system", "rcu", "--format", "sarif"]).exits(10).json();
    assert_eq!(log["runs"][0]["results"][1]["ruleId"], "type-error");

    let leaky = ["types", "benchmarks/rcu-types/broken/bag-leak.cola", "--system", "rcu"];
    assert_eq!(json(&leaky, 10)["violation"]["kind"], "leak");
    // It is correct, but has no write section.
    let counter = ["types", "benchmarks/models/counter.cola", "--system", "rcu", "--timeout", "1"];
    tenure(&counter).exits(5).prints("under rcu").prints("is in the read section");
}

#[test]
fn rcu_types_refuse_what_does_not_fit() {
    let run = |more: &[&str]| tenure(&[&["types", TREIBER, "--system", "rcu"], more].concat());
    run(&["--smr", "ebr"]).exits(2).complains("none of its calls waits for a grace period");
    run(&["--print"]).exits(2).complains("does not take");
}
