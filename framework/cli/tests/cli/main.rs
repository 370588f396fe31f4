//! Runs the `tenure` binary as a user does. One test binary, so that it is linked once.

mod budgets;
mod conformance;
mod docs;
mod experiments;
mod formats;
mod implementations;
mod input;
mod inspect;
mod install;
mod layout;
mod library;
mod plugins;
mod properties;
#[cfg(unix)]
mod released;
mod schemes;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod tutorials;
mod types;
mod verdicts;
mod warnings;
mod worked;

use serde_json::Value;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

const TREIBER: &str = "benchmarks/models/treiber.cola";
const QUEUE: &str = "benchmarks/models/ms-queue.cola";
/// It has a use after free under `hp`, on line 37.
const BROKEN: &str = "benchmarks/models/broken/treiber-no-recheck.cola";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// Where Cargo has put the libraries of the dev-dependencies.
fn library_directory() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

fn library(name: &str) -> String {
    let file = format!("{DLL_PREFIX}tenure_plugin_{name}{DLL_SUFFIX}");
    library_directory().join(file).display().to_string()
}

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tenure"));
    command
        .args(args)
        .current_dir(root())
        .env_remove("RUST_BACKTRACE")
        .env_remove("TENURE_PLUGIN_PATH");
    command
}

#[derive(Debug)]
struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Line breaks and indentation do not count.
    #[track_caller]
    fn prints(self, expected: &str) -> Self {
        let words: Vec<&str> = self.stdout.split_whitespace().collect();
        assert!(words.join(" ").contains(expected), "no `{expected}` in\n{}", self.stdout);
        self
    }

    #[track_caller]
    fn complains(self, expected: &str) -> Self {
        assert!(self.stderr.contains(expected), "no `{expected}` in\n{}", self.stderr);
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

fn tenure(args: &[&str]) -> Run {
    command(args).output().unwrap().into()
}

#[track_caller]
fn json(args: &[&str], code: i32) -> Value {
    tenure(&[args, &["--format", "json"]].concat()).exits(code).json()
}

/// Files that last as long as a test.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

/// `text` with a change that must apply.
#[track_caller]
fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no `{from}` to replace");
    text.replace(from, to)
}
