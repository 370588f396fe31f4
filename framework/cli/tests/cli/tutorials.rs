//! Does what a new user does in an empty folder: `plugin new` for each kind, and the book's tutorials.
//!
//! In a tutorial, a comment `<!-- write FILE -->`, `append` or `patch` says what the reader does with
//! the next block. In a `shell-session` block, each line with `$` is run, and its output is compared
//! as for a `console` block.

use crate::docs::{lines, matches};
use crate::{Run, Scratch, edited, read};
use std::env::consts::DLL_SUFFIX;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

const BINARY: &str = env!("CARGO_BIN_EXE_tenure");

struct Shell {
    folder: PathBuf,
    _scratch: Scratch,
}

impl Shell {
    fn new() -> Self {
        let scratch = Scratch::new();
        Self { folder: scratch.path("").into(), _scratch: scratch }
    }

    fn run(&mut self, line: &str) -> Run {
        let line = line.replace(".so", DLL_SUFFIX);
        let (program, args) = line.split_once(' ').unwrap();
        if program == "cd" {
            self.folder.push(args);
            share_builds(&self.folder);
            return Run { code: Some(0), stdout: String::new(), stderr: String::new() };
        }
        let mut command = Command::new(if program == "cargo" { env!("CARGO") } else { BINARY });
        command.args(args.split(' ')).current_dir(&self.folder).env_remove("TENURE_PLUGIN_PATH");
        command.env("CARGO_NET_OFFLINE", "true").env("CARGO_PROFILE_DEV_DEBUG", "0");
        command.env("CARGO_TARGET_DIR", self.folder.join("target")).output().unwrap().into()
    }
}

/// Makes all crates share one target folder, in which the SDK is built once for each binary.
fn share_builds(folder: &Path) {
    fn date(path: &Path) {
        match fs::read_dir(path) {
            Ok(entries) => entries.for_each(|entry| date(&entry.unwrap().path())),
            Err(_) => {
                let built = fs::metadata(BINARY).unwrap().modified().unwrap();
                File::open(path).unwrap().set_modified(built).unwrap();
            }
        }
    }
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins");
    fs::create_dir_all(&target).unwrap();
    std::os::unix::fs::symlink(target, folder.join("target")).unwrap();
    date(&folder.join("sdk"));
}

#[test]
fn a_new_crate_of_each_kind_builds_passes_and_verifies() {
    for kind in ["layer", "shape", "scheme", "specification"] {
        let mut shell = Shell::new();
        let advice =
            shell.run(&format!("tenure plugin new my-{kind} --kind {kind}")).exits(0).stdout;
        let steps = advice.lines().filter_map(|line| line.strip_prefix("  "));
        let runs: Vec<Run> = steps.map(|step| shell.run(step).exits(0)).collect();
        let [_, build, check, verify] = &runs[..] else { panic!("{advice}") };
        assert!(!build.stderr.contains("warning"), "{}", build.stderr);
        assert!(check.stdout.starts_with(&format!("{kind} my-{kind}\n")), "{}", check.stdout);
        assert!(verify.stdout.contains(&format!("my-{kind} is from target/")), "{}", verify.stdout);
        shell.run("cargo test").exits(0).prints("the_plugin_obeys_the_laws ... ok");
    }
}

/// Follows a page, and returns the exit codes of its commands that are not 0.
fn follow(page: &str) -> Vec<i32> {
    let (page, mut shell, mut codes) = (read(page), Shell::new(), Vec::new());
    let pieces: Vec<&str> = page.split("```").collect();
    for pair in pieces.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let comment =
            pair[0].trim_end().strip_suffix(" -->").and_then(|it| it.rsplit_once("<!-- "));
        if let Some((action, file)) = comment.and_then(|(_, comment)| comment.split_once(' ')) {
            let old = || fs::read_to_string(shell.folder.join(file)).unwrap();
            let side = |sign: char| -> String {
                block
                    .split_inclusive('\n')
                    .filter_map(|line| line.strip_prefix([sign, ' ']))
                    .collect()
            };
            let text = match action {
                "write" => block.to_owned(),
                "append" => old() + block,
                _ => edited(&old(), &side('-'), &side('+')),
            };
            fs::write(shell.folder.join(file), text).unwrap();
        } else if language == "shell-session" {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
                let (run, shown) = (shell.run(line), lines(shown.lines()));
                let output = (run.stderr + &run.stdout).replace(DLL_SUFFIX, ".so");
                let holds = if shown.is_empty() {
                    run.code == Some(0)
                } else {
                    matches(&shown, &lines(output.lines()))
                };
                assert!(holds, "`{line}` prints\n{output}");
                codes.extend(run.code.filter(|&code| code != 0));
            }
        }
    }
    codes
}

#[test]
fn the_tutorial_on_layers_holds() {
    assert_eq!(follow("book/src/tutorial-layer.md"), [5, 10]);
}

#[test]
fn the_tutorial_on_schemes_holds() {
    assert_eq!(follow("book/src/tutorial-scheme.md"), [10]);
}
