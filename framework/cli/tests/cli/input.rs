//! Bad input and usage, and files as editors save them.

use crate::{Scratch, TREIBER, edited, json, read, tenure};

#[track_caller]
fn refused(args: &[&str], complaint: &str) {
    assert_eq!(tenure(args).exits(2).complains(complaint).stdout, "");
}

#[test]
fn a_mistake_in_a_model_has_its_place_in_text_and_json() {
    let scratch = Scratch::new();
    let model =
        scratch.file("typo.cola", edited(&read(TREIBER), "node->next = top", "node->nxt = top"));
    let run = tenure(&["verify", &model, "--format", "json"])
        .exits(2)
        .complains("typo.cola:22:15")
        .complains("node->nxt = top;")
        .complains("did you mean `next`?");
    let report = run.json();
    assert!(report.get("verdict").is_none());
    let error = &report["error"];
    assert_eq!(
        (&error["file"], &error["line"], &error["column"]),
        (&model.into(), &22.into(), &15.into())
    );
    assert!(error["message"].as_str().unwrap().contains("nxt"));
}

#[test]
fn what_is_no_text_file_is_refused() {
    let scratch = Scratch::new();
    refused(&["verify", "missing.cola"], "missing.cola: there is no such file");
    refused(&["verify", TREIBER, "--smr", "missing.toml"], "missing.toml: there is no such file");
    refused(&["verify", "benchmarks"], "this is a directory");
    refused(&["verify", &scratch.file("binary.cola", b"\x7fELF\0\0\0\0")], "not a text file");
    refused(&["verify", &scratch.file("empty.cola", "")], "empty.cola");
    refused(
        &["verify", &scratch.file("huge.cola", vec![b' '; 5 << 20])],
        "has 5242880 bytes; the limit is",
    );
    if cfg!(unix) {
        refused(&["verify", "/dev/null"], "a device or a pipe");
        refused(&["verify", &format!("{TREIBER}/below")], "cannot read the file");
    }
}

#[test]
fn unknown_names_get_a_suggestion() {
    refused(&["verify", TREIBER, "--smr", "erb"], "did you mean `ebr`?");
    refused(&["verify", TREIBER, "--smr", "quiescent"], "the schemes are `gc`, ");
    refused(&["verify", TREIBER, "--smr", "hp.txt"], "must end in .toml or .smr");
    refused(&["verify", TREIBER, "--shape", "reachabilty"], "did you mean `reachability`?");
    refused(&["verify", TREIBER, "--with", "Locks"], "did you mean `locks`?");
    refused(&["verify", TREIBER, "--without", "validty"], "did you mean `validity`?");
    refused(&["verify", TREIBER, "--no-reduction", "mover"], "'movers'");
    refused(&["verify", TREIBER, "--no-serach"], "'--no-search'");
}

#[test]
fn bad_usage_is_refused() {
    refused(&[], "Usage");
    refused(&["search", TREIBER, "--threads", "2"], "--ops");
    refused(&["search", TREIBER, "--threads", "0", "--ops", "1"], "--threads");
    refused(&["verify", TREIBER, "--jobs", "0"], "--jobs");
    refused(&["verify", TREIBER, "--max-memory", "lots"], "such as 500M");
    refused(
        &["verify", TREIBER, "--with", "locks", "--without", "locks"],
        "also given to --without",
    );
    let report = json(&["verify", TREIBER, "--timeout", "soon"], 2);
    assert!(report["error"]["message"].as_str().unwrap().contains("number of seconds"));
    tenure(&["--help"]).exits(0).prints("verify");
    tenure(&["--version"]).exits(0).prints(env!("CARGO_PKG_VERSION"));
}

/// `text` with a comment in front, in each encoding.
fn encodings(comment: &str, text: &str) -> [Vec<u8>; 6] {
    let text = format!("{comment} café\n{text}");
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    [
        text.clone().into(),
        text.chars().map(|character| character as u8).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn the_encoding_of_a_model_or_a_scheme_does_not_matter() {
    let scratch = Scratch::new();
    let files =
        encodings("//", &read(TREIBER)).into_iter().zip(encodings("#", &read("smr-specs/hp.toml")));
    let results = files.map(|(model, scheme)| {
        let (model, scheme) =
            (scratch.file("model.cola", model), scratch.file("scheme.TOML", scheme));
        let report = json(&["verify", &model, "--smr", &scheme], 0);
        (report["proof"].clone(), report["stats"]["views"].clone())
    });
    let results: Vec<_> = results.collect();
    assert!(results.iter().all(|result| *result == results[0]));
}
