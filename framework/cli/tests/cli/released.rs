//! What was written against a release keeps working. `../released/README.md` lists what is kept.

use crate::{Run, Scratch, command, library, library_directory, root};
use serde_json::Value;
use std::collections::BTreeSet;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tenure_sdk::{Declaration, Layout, Plugin, Query, Scope, Setup};

/// A program that loads a library as its release does.
const LOADER: &str = "fn main() {
    let path = std::env::args().nth(1).unwrap();
    print!(\"{}\", tenure_sdk::Plugin::load(path.as_ref()).err().unwrap());
}";

/// A copy of the folder of a release, with its sources unpacked.
struct Release {
    version: String,
    scratch: Scratch,
}

/// A row of `plugins.tsv`.
struct Check {
    source: String,
    code: i32,
    command: String,
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[track_caller]
fn succeed(command: &mut Command) -> Run {
    Run::from(command.output().unwrap()).exits(0)
}

fn releases() -> Vec<Release> {
    let folders = entries(&root().join("framework/cli/tests/released")).filter(|it| it.is_dir());
    let releases: Vec<Release> = folders.map(|folder| Release::unpack(&folder)).collect();
    assert!(!releases.is_empty());
    releases
}

impl Release {
    fn unpack(original: &Path) -> Self {
        let version = original.file_name().unwrap().to_str().unwrap().to_owned();
        let release = Self { version, scratch: Scratch::new() };
        succeed(Command::new("cp").arg("-Rp").arg(original).arg(release.folder()));
        succeed(Command::new("tar").args(["-xzf", "sources.tar.gz"]).current_dir(release.folder()));
        release
    }

    fn folder(&self) -> PathBuf {
        self.scratch.path(&self.version).into()
    }

    fn tenure(&self, args: &[&str]) -> Run {
        command(args).current_dir(self.folder()).output().unwrap().into()
    }

    fn checks(&self) -> Vec<Check> {
        let table = fs::read_to_string(self.folder().join("plugins.tsv")).unwrap();
        let rows = table.lines().skip(1).map(|row| match row.split('\t').collect::<Vec<_>>()[..] {
            [source, code, command] => Check {
                source: source.into(),
                code: code.parse().unwrap(),
                command: command.into(),
            },
            _ => panic!("{row}"),
        });
        rows.collect()
    }

    fn sources(&self) -> BTreeSet<String> {
        self.checks().into_iter().map(|check| check.source).collect()
    }

    fn crate_name(&self, source: &str) -> String {
        format!("v{}_{source}", self.version).replace(['.', '/', '-'], "_")
    }

    /// Runs each check with the libraries in a folder.
    fn check_plugins(&self, libraries: &Path) {
        for Check { source, code, command } in self.checks() {
            let file = format!("{DLL_PREFIX}{}{DLL_SUFFIX}", self.crate_name(&source));
            let library = libraries.join(&file).display().to_string();
            let mut args: Vec<&str> = command.split(' ').collect();
            if args[0] == "plugin" {
                self.tenure(&[&args[..], &[&library]].concat()).exits(code);
            } else {
                args.extend(["--plugin", &library, "--format", "json"]);
                // A report names only the libraries that it rests on.
                self.tenure(&args).exits(code).prints(&file);
            }
        }
    }

    /// Builds the plugins and the [`LOADER`] with the release's own SDK, and gives their folder.
    ///
    /// The target folder and the third-party crates are those of the tutorials. Cargo tells crates
    /// apart by their path in the workspace, so that path begins with the version.
    fn build_with_frozen_sdk(&self) -> PathBuf {
        let (version, mut members) = (&self.version, Vec::new());
        for source in self.sources() {
            let name = self.crate_name(&source);
            let manifest = format!(
                "package = {{ name = '{name}', version = '{version}', edition = '2024' }}
                 lib = {{ crate-type = ['cdylib'], path = '../{version}/{source}' }}
                 dependencies.tenure-sdk.path = '../{version}/sdk/tenure-sdk'"
            );
            fs::create_dir(self.scratch.path(&name)).unwrap();
            self.scratch.file(&format!("{name}/Cargo.toml"), manifest);
            members.push(name);
        }
        let loader = self.crate_name("loader");
        let manifest = format!(
            "package = {{ name = '{loader}', version = '{version}', edition = '2024' }}
             dependencies.tenure-sdk.path = '../{version}/sdk/tenure-sdk'"
        );
        fs::create_dir_all(self.scratch.path(&format!("{loader}/src"))).unwrap();
        self.scratch.file(&format!("{loader}/Cargo.toml"), manifest);
        self.scratch.file(&format!("{loader}/src/main.rs"), LOADER);
        members.push(loader);
        let workspace = format!("[workspace]\nresolver = '3'\nmembers = {members:?}");
        self.scratch.file("Cargo.toml", workspace);
        self.scratch.file("Cargo.lock", crate::read("Cargo.lock"));
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--offline"]).current_dir(self.scratch.path(""));
        succeed(cargo.env("CARGO_TARGET_DIR", &target).env("CARGO_PROFILE_DEV_DEBUG", "0"));
        target.join("debug")
    }

    /// Compiles a source against today's crates as Cargo has just built them, which saves building
    /// them again. The result is in the release's folder.
    fn compile(&self, source: &str, crate_type: &str, dependency: &str) {
        let is_build = |path: &PathBuf| {
            let name = path.file_name().unwrap().to_string_lossy();
            name.starts_with(&format!("lib{dependency}-")) && name.ends_with(".rlib")
        };
        let builds = entries(&library_directory()).filter(is_build);
        let newest = builds.max_by_key(|path| path.metadata().unwrap().modified().unwrap());
        let name = self.crate_name(source);
        succeed(
            Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
                .args([source, "--edition=2024", "--crate-type", crate_type, "--crate-name", &name])
                .arg(format!("--extern={dependency}={}", newest.unwrap().display()))
                .arg(format!("-Ldependency={}", library_directory().display()))
                .envs([("CARGO_PKG_NAME", &name), ("CARGO_PKG_VERSION", &self.version)])
                .current_dir(self.folder()),
        );
    }
}

#[test]
fn plugins_that_were_built_for_a_release_load_and_give_their_verdicts() {
    for release in releases() {
        let libraries = release.build_with_frozen_sdk();
        release.check_plugins(&libraries);
        if release.version == "0.1.0" {
            check_abi_1_beside_abi_2(&release, &libraries);
        }
    }
}

fn check_abi_1_beside_abi_2(release: &Release, libraries: &Path) {
    succeed(Command::new(libraries.join(release.crate_name("loader"))).arg(library("states")))
        .prints("the plugin has ABI version 2, and Tenure has 1: rebuild it");

    let built = |name: &str| {
        let name = release.crate_name(&format!("plugins/{name}/src/lib.rs"));
        libraries.join(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")).display().to_string()
    };
    let (layer, shape, new) = (built("my-layer"), built("my-shape"), library("sentinels"));
    let verify = |model: &str, options: &[&str]| {
        let plugins = ["--plugin", &new, "--plugin", &layer, "--plugin", &shape];
        let layers = ["--with", "sentinel-links", "--with", "my-layer"];
        release
            .tenure(&[&["verify", model, "--no-search"], &plugins[..], &layers, options].concat())
    };
    let model = "plugins/my-layer/model.cola";
    verify(model, &["--shape", "my-shape"]).exits(0);
    let tree = root().join("benchmarks/models/lazy-bst.cola").display().to_string();
    verify(&tree, &[]).exits(5).prints("the my-layer layer cannot work on one node at a time");

    // A query outlasts a layer that cannot read it.
    let text = fs::read_to_string(release.folder().join(model)).unwrap();
    let (problem, mut layout) =
        (tenure::Domains::bundled().problem(&text, None).unwrap(), Layout::default());
    let mut setup = Setup::new(&problem.program, &problem.scheme, &mut layout);
    let (query, flag) = (Query::new("tests/flag"), Declaration::flag(Scope::Cell, "flag"));
    let property = setup.property(flag).unwrap();
    setup.publish(query, property);
    Plugin::load(layer.as_ref()).unwrap().layers[0].create(&mut setup).unwrap();
    assert_eq!(setup.published(query), Some(property));
}

#[test]
fn released_plugins_compile_with_todays_sdk_and_give_their_verdicts() {
    for release in releases() {
        for source in release.sources() {
            release.compile(&source, "cdylib", "tenure_sdk");
        }
        release.check_plugins(&release.folder());
    }
}

#[test]
fn released_examples_compile_with_todays_library_and_run() {
    for release in releases() {
        for path in entries(&release.folder().join("examples")) {
            let source = format!("examples/{}", path.file_name().unwrap().display());
            release.compile(&source, "bin", "tenure");
            succeed(&mut Command::new(release.folder().join(release.crate_name(&source))));
        }
    }
}

/// The path and the type of each value but `null` in the results of a folder.
fn fields(results: &Path) -> BTreeSet<String> {
    fn collect(value: &Value, path: &str, found: &mut BTreeSet<String>) {
        match value {
            Value::Null => {}
            Value::Bool(_) => _ = found.insert(format!("{path}: a Boolean")),
            Value::Number(_) => _ = found.insert(format!("{path}: a number")),
            Value::String(_) => _ = found.insert(format!("{path}: a string")),
            Value::Array(items) => {
                items.iter().for_each(|item| collect(item, &format!("{path}[]"), found));
            }
            Value::Object(map) => {
                map.iter().for_each(|(key, item)| collect(item, &format!("{path}.{key}"), found));
            }
        }
    }
    let mut found = BTreeSet::new();
    for cell in entries(&results.join("cells")) {
        collect(&serde_json::from_slice(&fs::read(cell).unwrap()).unwrap(), "", &mut found);
    }
    found
}

#[test]
fn released_results_open_and_compare_with_a_fresh_run() {
    for release in releases() {
        release.tenure(&["report", "suite/results", "--out", "book"]).exits(0);
        release.tenure(&["run", "suite/suite.toml", "--out", "fresh"]).exits(0);
        let [old, new] = ["suite/results", "fresh"].map(|name| release.folder().join(name));
        let diff = release.tenure(&["diff", "suite/results", "fresh"]).exits(0);
        let cells = entries(&old.join("cells")).count();
        let diff = diff.prints(&format!("Changed verdicts: 0 of {cells}"));
        assert!(!diff.stdout.contains("inputs or options differ"), "{}", diff.stdout);
        let lost = &fields(&old) - &fields(&new);
        assert!(lost.is_empty(), "a fresh run lacks {lost:#?}");
    }
}
