//! `run`, `report` and `diff`, on small suites in scratch folders.

#[cfg(feature = "html")]
mod browser;
mod details;
mod merging;
#[cfg(feature = "html")]
mod pages;
mod running;

use crate::{BROKEN, Run, Scratch, TREIBER, read, tenure};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// Six cells, of which the two of `broken` under `hp` are violated.
const SUITE: &str = r#"[configurations.default]
[configurations.pairwise]
interference = "pairwise"

[[cross]]
models = ["stack.cola"]
schemes = ["gc", "hp"]
expect = "verified"

[[cross]]
models = ["broken.cola"]
schemes = ["hp"]
expect = "violated:use-after-free"
"#;

/// A suite beside two models. The tests run from elsewhere, so its paths must be relative to it.
struct Lab(Scratch);

impl Lab {
    fn new(suite: &str) -> Self {
        let scratch = Scratch::new();
        scratch.file("stack.cola", read(TREIBER));
        scratch.file("broken.cola", read(BROKEN));
        scratch.file("suite.toml", suite);
        Self(scratch)
    }

    fn run(&self, out: &str, options: &[&str]) -> Run {
        tenure(
            &[&["run", &self.0.path("suite.toml"), "--out", &self.0.path(out)], options].concat(),
        )
    }

    fn report(&self, folders: &[&str], options: &[&str]) -> Run {
        let (folders, book) =
            (Vec::from_iter(folders.iter().map(|it| self.0.path(it))), self.0.path("book"));
        let folders: Vec<&str> = folders.iter().map(String::as_str).collect();
        tenure(&[&["report", "--out", &book], &folders[..], options].concat())
    }

    fn text(&self, path: &str) -> String {
        std::fs::read_to_string(self.0.path(path)).unwrap()
    }

    /// The one file in `folder` whose name begins so.
    #[track_caller]
    fn find(&self, folder: &str, prefix: &str) -> PathBuf {
        let mut found = files(Path::new(&self.0.path(folder)));
        found.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(prefix));
        assert_eq!(found.len(), 1, "{prefix} in {folder}: {found:?}");
        found.remove(0)
    }

    #[track_caller]
    fn record(&self, out: &str, prefix: &str) -> Value {
        serde_json::from_slice(&std::fs::read(self.find(out, prefix)).unwrap()).unwrap()
    }

    fn edit_record(&self, out: &str, prefix: &str, edit: impl FnOnce(&mut Value)) {
        let mut record = self.record(out, prefix);
        edit(&mut record);
        std::fs::write(self.find(out, prefix), record.to_string()).unwrap();
    }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The first of some programs that is on the `PATH`. If none is, the test says that it is skipped.
fn installed(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let found = names
        .iter()
        .flat_map(|name| folders.iter().map(move |it| it.join(name)))
        .find(|it| it.is_file());
    if found.is_none() {
        // The harness swallows `eprintln!` of a test that passes.
        let note = format!("skipped: a test needs `{}`, which is not installed\n", names[0]);
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    found
}
