//! Shards, the merging of their folders, `diff`, and the folder of a book.

use super::{Lab, SUITE, installed};
use crate::{Run, tenure};
use std::path::Path;
use std::process::Command;

#[test]
fn a_report_names_missing_and_conflicting_cells() {
    let lab = Lab::new(SUITE);
    lab.run("a", &["--shard", "1/2"]).exits(0).prints("3 run");
    lab.run("b", &["--shard", "2/2"]).exits(0).prints("3 run");
    lab.report(&["a"], &[])
        .exits(5)
        .prints("missing: stack / gc / pairwise, as it has not been run");
    assert!(lab.text("book/src/index.md").contains("stack / gc / pairwise</a>: missing"));
    lab.report(&["a", "b", "a"], &[]).exits(0).prints("6 cells: 4 verified, 2 violated");

    let caution = "different kinds of machine";
    assert!(!lab.text("book/src/index.md").contains(caution));

    lab.edit_record("a", "stack-gc-default", |record| record["machine"]["cores"] = 999.into());
    lab.run("c", &["--shard", "2/2"]).exits(0);
    lab.edit_record("c", "stack-gc-pairwise", |record| {
        record["outcome"]["status"] = "unknown".into()
    });
    lab.edit_record("c", "stack-hp-default", |record| record["build"]["sha256"] = "0".into());
    let report = lab.report(&["a", "b", "c"], &[]).exits(5).prints("2 conflict");
    report
        .prints("conflict: stack / gc / pairwise, as")
        .prints("has unknown")
        .prints("different builds");
    assert!(
        lab.text("book/src/tables/verdicts.csv")
            .contains("stack,verified,conflict,conflict,verified")
    );

    assert!(lab.text("book/src/index.md").contains(caution));

    lab.0.file("broken.cola", lab.text("stack.cola"));
    lab.run("b", &["--shard", "1/6"]).exits(0);
    lab.report(&["b"], &[]).exits(5).prints("is for earlier inputs");
    lab.report(&["a", "b"], &[]).exits(5).prints("2 conflict").prints("with different inputs");
    lab.report(&["a", ""], &[]).exits(2).complains("no folder of `tenure run`");
}

#[test]
fn gnu_parallel_runs_shards_into_one_folder() {
    let Some(parallel) = installed(&["parallel"]) else { return };
    let lab = Lab::new(SUITE);
    let mut command = Command::new(parallel);
    command.args(["--jobs", "3", "--quote", env!("CARGO_BIN_EXE_tenure")]);
    command.args("run suite.toml --out out --shard {}/3 ::: 1 2 3".split(' '));
    command.current_dir(lab.0.path("")).env("HOME", lab.0.path(""));
    let run = Run::from(command.output().unwrap()).exits(0);
    assert_eq!(run.stdout.matches("2 run, 0 kept").count(), 3, "{run:?}");
    lab.report(&["out"], &[]).exits(0).prints("6 cells: 4 verified, 2 violated");
}

#[test]
fn a_diff_shows_changed_verdicts_and_ratios() {
    let lab = Lab::new(SUITE);
    let diff = |a, b| tenure(&["diff", &lab.0.path(a), &lab.0.path(b)]);
    lab.run("a", &[]).exits(0);
    diff("a", "a").exits(0).prints("Changed verdicts: 0 of 6").prints("geometric mean 1.00 1.00");
    lab.0.file("broken.cola", lab.text("stack.cola"));
    lab.run("b", &[]).exits(10);
    for (folder, views, seconds) in [("a", 100, [1.0, 9.0, 2.0]), ("b", 250, [0.5; 3])] {
        lab.edit_record(folder, "stack-gc-default", |record| {
            (record["report"]["stats"]["views"], record["seconds"]) =
                (views.into(), seconds.into());
        });
    }
    std::fs::remove_file(lab.find("b", "stack-hp-pairwise")).unwrap();
    (diff("a", "b").exits(10).prints("Changed verdicts: 2 of 5"))
        .prints("broken / hp / default: violated:use-after-free -> verified")
        .prints("stack / gc / default verified 100 250 2.50 2.0 s 500 ms 0.25")
        .prints("geometric mean 1.36")
        .prints("Only A has a result for: stack / hp / pairwise")
        .prints("The inputs or options differ in 2 cells");
    diff("a", "lost").exits(2).complains("there is no such folder");
}

#[test]
fn a_comparison_is_against_the_chosen_baseline() {
    let lab = Lab::new(SUITE);
    lab.run("out", &[]).exits(0);
    let set = |prefix, status: &str, seconds: &[f64]| {
        lab.edit_record("out", prefix, |record| {
            (record["outcome"]["status"], record["seconds"]) = (status.into(), seconds.into());
            record["report"]["stats"] = serde_json::json!({"views": 1200, "interference_steps": 30, "pruned_interferences": 10});
        });
    };
    set("stack-gc-default", "verified", &[0.25, 1.0, 0.5]);
    set("stack-gc-pairwise", "verified", &[4.0]);
    set("stack-hp-default", "verified", &[2.0]);
    set("stack-hp-pairwise", "timeout", &[60.0]);
    lab.report(&["out"], &["--baseline", "pairs"]).exits(2).complains("`default`, `pairwise`");
    lab.report(&["out"], &["--baseline", "pairwise"]).exits(0);
    let csv = lab.text("book/src/tables/comparison.csv");
    assert_eq!(
        csv.lines().take(5).collect::<Vec<&str>>(),
        [
            "Model,Scheme,Configuration,Result,Time (s),Min (s),Max (s),Views,Interferences,Pruned (%),Speed-up",
            "stack,gc,default,verified,0.5,0.25,1,1200,30,25,8",
            "stack,gc,pairwise,verified,4,,,1200,30,25,1",
            "stack,hp,default,verified,2,,,1200,30,25,>=30",
            "stack,hp,pairwise,timeout,>=60,,,>=1200,>=30,,",
        ]
    );
    let row = r"stack & gc & default & verified & 500 ms & 250 ms & 1.0 s & 1,200 & 30 & 25\% & 8.0$\times$ \\";
    assert!(lab.text("book/src/tables/comparison.tex").contains(&format!("\\midrule\n{row}")));

    // 0.5 s to 4 s is as far as 0.5 s to 2 s and half as much again, on a log scale.
    let chart = lab.text("book/src/pictures/time.svg");
    let dots = chart.lines().filter(|line| line.contains(" a3.5 "));
    let x: Vec<f64> =
        dots.map(|line| line.split(['M', ' ']).nth(2).unwrap().parse().unwrap()).collect();
    assert!(((x[1] - x[0]) / (x[2] - x[0]) - 1.5).abs() < 0.02, "{x:?}");
}

#[test]
fn a_report_replaces_only_its_own_files() {
    let lab = Lab::new(SUITE);
    lab.run("out", &["--shard", "1/6"]).exits(0);
    std::fs::create_dir(lab.0.path("book")).unwrap();
    let foreign = lab.0.file("book/book.toml", "mine");
    lab.report(&["out"], &[]).exits(2).complains("`tenure report` has not written it");
    assert_eq!(lab.text("book/book.toml"), "mine");
    std::fs::remove_file(foreign).unwrap();
    lab.report(&["out"], &[]).exits(5);

    let stale = lab.find("book/src", "model-broken");
    lab.0.file("book/src/notes.md", "mine");
    lab.0.file("book/.tenure-report", lab.text("book/.tenure-report") + "../stack.cola\n");
    lab.0.file("suite.toml", "[[cross]]\nmodels = 'stack.cola'\nschemes = 'gc'");
    lab.run("out", &[]).exits(0);
    lab.report(&["out"], &[]).exits(0);
    assert!(!stale.exists() && Path::new(&lab.0.path("stack.cola")).exists());
    assert_eq!(lab.text("book/src/notes.md"), "mine");

    lab.0
        .file("book/.tenure-report", lab.text("book/.tenure-report").replace("src/index.md\n", ""));
    lab.report(&["out"], &[]).exits(2).complains("index.md is in the way");
}

#[cfg(all(unix, feature = "html"))]
#[test]
fn one_command_goes_from_a_suite_to_an_opened_report() {
    let lab = Lab::new("[[cross]]\nmodels = 'stack.cola'\nschemes = 'gc'");
    // `sh` reads this browser's answer from a pipe, so the test waits exactly until it has run.
    let browser = lab.0.file("browser", "#!/bin/sh\necho \"$1\" > opened\n");
    let script = r#"chmod +x browser && mkfifo opened && "$0" run suite.toml --out out --open && timeout 60 cat opened"#;
    let mut command = Command::new("sh");
    command
        .args(["-c", script, env!("CARGO_BIN_EXE_tenure")])
        .current_dir(lab.0.path(""))
        .env("BROWSER", browser);
    let run = Run::from(command.output().unwrap())
        .exits(0)
        .prints("The report is at out/report/html/index.html");
    let opened = Path::new(run.stdout.lines().last().unwrap());
    assert!(opened.is_absolute() && opened.is_file(), "{run:?}");
}
