//! What `run` records, keeps and redoes.

use super::{Lab, SUITE, files};
use crate::{Run, command, edited, library, read, root, tenure};
use std::io::{BufRead, BufReader, Lines};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};
use tenure_experiments::Hash;

#[test]
fn a_record_has_what_is_needed_to_repeat_it() {
    let plugin = library("layers");
    let lab = Lab::new(&format!(
        "repetitions = 3\n[configurations.loaded]\nplugins = ['{plugin}']\n\
         [[cross]]\nmodels = 'stack.cola'\nschemes = 'my.toml'"
    ));
    lab.0.file("my.toml", read("smr-specs/ebr.toml"));
    lab.run("out", &[])
        .exits(0)
        .prints("1 run, 0 kept 1 verified")
        .complains("[1/1] stack / my.toml / loaded");
    let record = lab.record("out", "stack-");
    let hash = |path: &str| Hash::of(std::fs::read(path).unwrap()).to_string();
    assert_eq!(record["format_version"], 1);
    assert_eq!(record["inputs"]["model"]["sha256"], hash(&lab.0.path("stack.cola")));
    assert_eq!(record["inputs"]["scheme"]["sha256"], hash(&lab.0.path("my.toml")));
    assert_eq!(
        record["inputs"]["plugins"][0],
        serde_json::json!({"name": plugin, "sha256": hash(&plugin)})
    );
    assert_eq!(record["build"]["sha256"], hash(env!("CARGO_BIN_EXE_tenure")));
    assert_eq!(record["seconds"].as_array().unwrap().len(), 3);
    assert!(record["machine"]["cores"].as_u64() > Some(0));
    assert_eq!(record["peak_bytes"].is_u64(), cfg!(target_os = "linux"));

    let arguments = record["arguments"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
    let mut again = command(&arguments.chain(["--format", "json"]).collect::<Vec<&str>>());
    let again =
        Run::from(again.current_dir(record["directory"].as_str().unwrap()).output().unwrap());
    assert_eq!(again.exits(0).json()["stats"]["views"], record["report"]["stats"]["views"]);
}

#[test]
fn a_rerun_redoes_what_has_changed_and_nothing_else() {
    let lab = Lab::new(SUITE);
    lab.run("out", &[]).exits(0).prints("6 run, 0 kept 4 verified, 2 violated");
    lab.run("out", &[]).exits(0).prints("0 run, 6 kept");
    lab.0.file("broken.cola", lab.text("broken.cola") + "// edited\n");
    lab.run("out", &[]).exits(0).prints("2 run, 4 kept");
    lab.0.file("suite.toml", edited(SUITE, "interference", "no_reduction = 'prune'\ninterference"));
    lab.run("out", &[]).exits(0).prints("3 run, 3 kept");
    lab.edit_record("out", "stack-gc-default", |record| record["build"]["sha256"] = "0".into());
    std::fs::write(lab.find("out", "stack-hp-default"), "{\"format_version\": 1, \"ce").unwrap();
    lab.run("out", &[]).exits(0).prints("2 run, 4 kept");
    lab.run("out", &["--force"]).exits(0).prints("6 run, 0 kept");

    lab.0.file("suite.toml", edited(&lab.text("suite.toml"), "use-after-free", "double-retire"));
    lab.run("out", &[]).exits(10).prints("0 run, 6 kept").prints(
        "missed: broken / hp / default is violated:use-after-free, but violated:double-retire was expected",
    );
}

#[test]
fn a_cell_that_fails_is_a_result_and_the_suite_goes_on() {
    let lab = Lab::new(&format!(
        "[configurations.fault]\nplugins = ['{}']\nwith = 'panics-in-transfer'\n\
         [configurations.unsound]\nownership = 'traditional'\n[configurations.plain]\n\
         [[cross]]\nmodels = 'stack.cola'\nschemes = 'hp'\n\
         [[cross]]\nmodels = 'set.cola'\nschemes = 'hp'\nconfigurations = 'plain'\ntimeout = 0.001\n\
         [[cross]]\nmodels = 'set.cola'\nschemes = 'ebr'\nconfigurations = 'plain'\nmax_memory = '1K'",
        library("faulty")
    ));
    lab.0.file("set.cola", read("benchmarks/models/michael-set.cola"));
    lab.run("out", &[])
        .exits(0)
        .prints("1 crashed, 1 out-of-memory, 1 refused, 1 timeout, 1 verified");
    let message = lab.record("out", "stack-hp-unsound")["message"].to_string();
    assert!(message.contains("traditional ownership is unsound"), "{message}");
    lab.report(&["out"], &[]).exits(0);
}

/// A run whose six quick cells have finished, and whose last takes a while. Its progress stays open.
fn busy_run() -> (Lab, Child, Lines<BufReader<ChildStderr>>) {
    let slow =
        "[[cross]]\nmodels = 'set.cola'\nschemes = 'hp'\nconfigurations = 'pairwise'\ntimeout = 2";
    let lab = Lab::new(&format!("{SUITE}{slow}"));
    lab.0.file("set.cola", read("benchmarks/models/michael-set.cola"));
    let mut run = command(&["run", &lab.0.path("suite.toml"), "--out", &lab.0.path("out")]);
    let mut run = run.stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(run.stderr.take().unwrap()).lines();
    assert_eq!(progress.by_ref().take(6).count(), 6);
    (lab, run, progress)
}

#[test]
fn a_model_that_changes_during_its_run_gets_no_result() {
    let (lab, mut run, mut progress) = busy_run();
    lab.0.file("set.cola", lab.text("stack.cola"));
    assert!(
        progress
            .next()
            .unwrap()
            .unwrap()
            .ends_with("set.cola has changed while the suite was running")
    );
    assert_eq!(run.wait().unwrap().code(), Some(2));
    assert_eq!(files(Path::new(&lab.0.path("out/cells"))).len(), 6);
}

#[test]
fn a_killed_run_keeps_what_has_finished() {
    let (lab, mut run, _progress) = busy_run();
    run.kill().unwrap();
    run.wait().unwrap();
    lab.0.file("set.cola", lab.text("stack.cola"));
    lab.run("out", &[]).exits(0).prints("1 run, 6 kept 5 verified");
}

#[cfg(unix)]
#[test]
fn a_full_disk_damages_no_result() {
    let lab = Lab::new(SUITE);
    lab.run("out", &["--shard", "1/2"]).exits(0);
    let contents = || {
        files(Path::new(&lab.0.path("out"))).into_iter().map(|it| (std::fs::read(&it).unwrap(), it))
    };
    let before: std::collections::BTreeSet<_> = contents().collect();
    // The manifest fits into this limit on the size of a file, and no record under `hp` does.
    let script =
        r#"trap '' XFSZ; ulimit -f 16; exec "$0" run suite.toml --out out --force --shard 3/6"#;
    let mut limited = Command::new("sh");
    limited.args(["-c", script, env!("CARGO_BIN_EXE_tenure")]).current_dir(lab.0.path(""));
    Run::from(limited.output().unwrap())
        .exits(6)
        .complains("cannot write out/cells/stack-hp-default");
    assert!(before == contents().collect());
    lab.run("out", &[]).exits(0).prints("3 run, 3 kept");
}

#[test]
fn a_wrong_suite_is_refused_before_anything_runs() {
    let mistakes = [
        ("interference", "interferance", "suite.toml:3:1", "did you mean `interference`?"),
        ("\"pairwise\"", "'pairs'", "suite.toml:3:16", "possible values: effects, pairwise"),
        ("\"gc\"", "'erb'", "suite.toml:7:12", "did you mean `ebr`?"),
        ("broken.cola", "lost.cola", "suite.toml:11:11", "lost.cola does not exist"),
    ];
    for (from, to, place, advice) in mistakes {
        let lab = Lab::new(&edited(SUITE, from, to));
        lab.run("out", &[]).exits(2).complains(place).complains(advice);
        assert!(!Path::new(&lab.0.path("out")).exists());
    }
}

#[test]
fn a_suite_may_be_utf_16_but_in_no_code_page() {
    let (lab, suite) = (Lab::new(""), format!("\ntitle = 'café'\n{SUITE}").replace('\n', "\r\n"));
    lab.0.file("suite.toml", Vec::from_iter(suite.chars().map(|c| c as u8)));
    lab.run("out", &[]).exits(2).complains("suite.toml:2:1").complains("save the suite as UTF-8");
    lab.0.file("suite.toml", Vec::from_iter(suite.encode_utf16().flat_map(u16::to_le_bytes)));
    lab.run("out", &["--shard", "1/6"]).exits(0);
    assert_eq!(lab.record("out", "tenure-suite")["suite"]["title"], "café");
}

#[test]
fn a_folder_of_something_else_is_refused() {
    let lab = Lab::new(SUITE);
    lab.run("", &[]).exits(2).complains("`tenure run` has not written it");
    lab.run("stack.cola", &[]).exits(2).complains("not a folder");
    lab.run("out", &["--shard", "1/6"]).exits(0);
    let other = lab.0.file("other.toml", SUITE);
    tenure(&["run", &other, "--out", &lab.0.path("out")])
        .exits(2)
        .complains("another suite, `suite`");
    lab.edit_record("out", "tenure-suite", |manifest| manifest["format_version"] = 2.into());
    lab.run("out", &[]).exits(2).complains("it has format_version 2");
}

#[test]
fn each_bundled_suite_runs_to_a_report() {
    let suites = files(&root().join("benchmarks/suites"));
    assert!(suites.len() >= 5);
    for suite in suites {
        let (lab, is_published) =
            (Lab::new(""), std::fs::read_to_string(&suite).unwrap().contains("[[published]]"));
        // Whole suites take minutes, so this runs the first cell of each.
        let run =
            ["run", suite.to_str().unwrap(), "--out", &lab.0.path("out"), "--shard", "1/1000"];
        tenure(&run).exits(0).prints("1 verified");
        lab.report(&["out"], &[]).exits(5).prints("missing, 1 verified");
        assert_eq!(Path::new(&lab.0.path("book/src/published.md")).exists(), is_published);
    }
}

#[test]
fn the_suite_in_the_manual_is_well_formed() {
    let page = read("book/src/experiments.md");
    let blocks = page.split("```toml\n").skip(1).map(|block| block.split("```").next().unwrap());
    let models = format!("{}/", root().join("benchmarks/models").display());
    let lab = Lab::new(&edited(&blocks.collect::<String>(), "../models/", &models));
    lab.run("out", &["--shard", "1/1000"]).exits(0).prints("1 verified");
}

#[test]
fn a_suite_compares_the_route_by_types_with_the_direct_proof() {
    let lab = Lab::new(
        "[configurations.direct]\n[configurations.typed]\nroute = 'types'\n\
         [[cross]]\nmodels = 'stack.cola'\nschemes = 'hp'\nexpect = 'verified'\n\
         [[cross]]\nmodels = 'broken.cola'\nschemes = 'hp'\nconfigurations = 'typed'\n\
         [[published]]\nsource = 'a'\nhardware = 'b'\n\
         rows = [{ model = 'stack', configuration = 'typed', verdict = 'c', annotations = '7 h' }]",
    );
    lab.run("out", &[]).exits(0).prints("2 verified");
    lab.report(&["out"], &[]).exits(0);
    let page = |prefix: &str| std::fs::read_to_string(lab.find("book/src", prefix)).unwrap();
    assert!(page("run-stack-hp-typed").contains("<code>top</code>: S"));
    assert!(page("run-broken-hp-typed").contains("## Type errors"));
    assert!(!page("run-stack-hp-direct").contains("## Types"));
    let table = page("published-1.csv");
    let figures: Vec<&str> = table.lines().nth(1).unwrap().rsplit(',').take(2).collect();
    assert!(figures[0] == "25200" && figures[1].parse::<f64>().unwrap() > 0.0, "{table}");
}
