//! JSON and SARIF.

use crate::{BROKEN, Scratch, TREIBER, edited, json, read, tenure};
use serde_json::Value;

fn reports() -> [Value; 3] {
    [
        json(&["verify", TREIBER], 0),
        json(&["verify", BROKEN, "--smr", "hp"], 10),
        json(&["verify", BROKEN, "--smr", "hp", "--no-search"], 5),
    ]
}

#[test]
fn json_has_the_fields_that_users_rely_on() {
    let [verified, violated, unknown] = reports();
    for (report, verdict) in
        [(&verified, "verified"), (&violated, "violated"), (&unknown, "unknown")]
    {
        assert_eq!((&report["format_version"], &report["verdict"]), (&1.into(), &verdict.into()));
        assert!(report["stats"]["views"].as_u64() > Some(0) && report["stats"]["seconds"].is_f64());
        assert_eq!(report["proof"].is_object(), verdict == "verified");
        assert_eq!(report["violation"].is_object(), verdict == "violated");
        assert_eq!(report["reason"].is_string(), verdict == "unknown");
    }
    assert_eq!(verified["proof"]["remarks"][0]["span"]["line"], 23);
    assert_eq!(violated["violation"]["kind"], "use-after-free");
    assert_eq!(violated["violation"]["trace"].as_array().unwrap().last().unwrap()["line"], 37);
    assert_eq!(unknown["alarm"]["span"]["line"], 37);
}

#[test]
fn the_book_names_every_json_field() {
    let page = read("book/src/command-line.md");
    let names = |object: &Value| {
        object.as_object().into_iter().flatten().map(|(key, _)| key.clone()).collect::<Vec<_>>()
    };
    for report in reports() {
        let inner = report.as_object().unwrap().values().flat_map(names);
        for name in inner.chain(names(&report)) {
            assert!(page.contains(&format!("`{name}`")), "`{name}` is not documented");
        }
    }
}

fn sarif(args: &[&str], code: i32) -> Vec<Value> {
    let log = tenure(&[args, &["--format", "sarif"]].concat()).exits(code).json();
    assert_eq!(log["version"], "2.1.0");
    let run = &log["runs"][0];
    let results = run["results"].as_array().unwrap().clone();
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    for result in &results {
        assert!(rules.iter().any(|rule| rule["id"] == result["ruleId"]));
        assert!(result["message"]["text"].is_string());
    }
    results
}

#[test]
fn sarif_has_a_flow_for_each_thread() {
    let result = &sarif(&["verify", BROKEN, "--smr", "hp"], 10)[0];
    assert_eq!((&result["ruleId"], &result["level"]), (&"use-after-free".into(), &"error".into()));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], BROKEN);
    assert_eq!(place["region"]["startLine"], 37);
    let flows = result["codeFlows"][0]["threadFlows"].as_array().unwrap();
    let ids: Vec<&Value> = flows.iter().map(|flow| &flow["id"]).collect();
    assert_eq!(ids, ["init", "thread 1", "thread 2", "the scheme"]);
}

#[test]
fn sarif_tells_the_other_verdicts_and_warnings_apart() {
    assert_eq!(sarif(&["verify", BROKEN, "--smr", "hp", "--no-search"], 5)[0]["kind"], "open");
    let scratch = Scratch::new();
    let stuck = edited(&read(TREIBER), "return result;", "assume(false); return result;");
    let results = sarif(&["verify", &scratch.file("stuck.cola", stuck)], 0);
    assert_eq!((&results[0]["kind"], &results[1]["level"]), (&"pass".into(), &"warning".into()));
}
