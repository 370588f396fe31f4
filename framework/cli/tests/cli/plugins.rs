//! Shapes and layers from libraries.

use crate::{
    BROKEN, QUEUE, Run, Scratch, TREIBER, command, json, library, library_directory, read, tenure,
};
use serde_json::Value;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;
use std::process::Command;

const BUNDLED: [&str; 4] = ["layers", "matrix", "reachability", "states"];

fn parts(report: &Value) -> Vec<&Value> {
    report["stack"]["layers"]
        .as_array()
        .unwrap()
        .iter()
        .chain([&report["stack"]["shape"]])
        .collect()
}

#[test]
fn loaded_domains_give_the_results_of_linked_ones() {
    let libraries = BUNDLED.map(library);
    let options: Vec<&str> = libraries.iter().flat_map(|path| ["--plugin", path]).collect();
    let mut used: Vec<String> = Vec::new();
    for (model, choice, code) in [
        (TREIBER, "--smr ebr", 0),
        (TREIBER, "--smr fl --races sprf", 0),
        (TREIBER, "--shape matrix", 0),
        (QUEUE, "--smr hp", 0),
        ("benchmarks/models/counter.cola", "--smr rcu --leaks --explain", 0),
        ("benchmarks/models/coarse-set.cola", "--smr free", 0),
        ("benchmarks/models/vy-dcas-set.cola", "--smr gc", 0),
        (BROKEN, "--smr hp", 5),
        ("benchmarks/models/lazy-skiplist2.cola", "--smr ebr", 0),
        ("benchmarks/models/lazy-bst.cola", "--smr ebr --leaks --explain", 0),
        ("benchmarks/models/broken/lazy-skiplist2-half-linked.cola", "--smr gc", 5),
        ("benchmarks/models/broken/lazy-bst-early-retire.cola", "--smr ebr", 5),
    ] {
        let mut args = vec!["verify", model, "--no-search", "--jobs", "2"];
        args.extend(choice.split(' '));
        let (linked, loaded) = (json(&args, code), json(&[&args[..], &options].concat(), code));
        for field in [
            "/proof",
            "/alarm",
            "/stats/views",
            "/stats/effects",
            "/stats/matches",
            "/stats/attempts",
        ] {
            assert_eq!(
                linked.pointer(field).unwrap(),
                loaded.pointer(field).unwrap(),
                "{model}{field}"
            );
        }
        used.extend(parts(&loaded).iter().map(|part| part["library"].as_str().unwrap().to_owned()));
    }
    assert!(libraries.iter().all(|library| used.contains(library)));
}

#[test]
fn a_library_takes_the_place_of_its_namesake_alone() {
    let shape = library("reachability");
    let run = tenure(&["verify", TREIBER, "--plugin", &shape]).exits(0);
    assert_eq!(
        run.prints(&format!("reachability is from {shape}")).stdout.matches(" is from ").count(),
        1
    );
    tenure(&["plugin", "list", "--plugin", &shape])
        .exits(0)
        .prints(&format!("({shape})"))
        .prints("(bundled)");
}

#[test]
fn a_name_is_offered_only_once() {
    let scratch = Scratch::new();
    for name in ["matrix", "qsbr"] {
        let first = library(name);
        let copy = scratch.file(&format!("{name}{DLL_SUFFIX}"), std::fs::read(&first).unwrap());
        let run = tenure(&["verify", TREIBER, "--plugin", &first, "--plugin", &copy])
            .exits(2)
            .complains(&format!("{copy}: `{name}` is already offered by the plugin {first}"));
        assert_eq!(run.stderr.lines().count(), 1);
    }
}

#[test]
fn a_missing_part_is_named() {
    let spinlocks = library("spinlocks");
    let verify = |options: &[&str]| tenure(&[&["verify", TREIBER], options].concat());
    verify(&["--with", "spinlocks"]).exits(2).complains("unknown layer `spinlocks`");
    verify(&["--plugin", &spinlocks, "--with", "spinlock"])
        .exits(2)
        .complains("did you mean `spinlocks`?");
    verify(&["--plugin", &spinlocks, "--shape", "spinlocks"])
        .exits(2)
        .complains("unknown shape `spinlocks`");

    // The model has no scalar, so only the plugin needs the layer that is dropped.
    let scratch = Scratch::new();
    let model = "#adt \"none\"\nstruct Node { Node* next; }\nNode* Top;\nvoid init() { Top = NULL; }\nvoid clear() { Top = NULL; }";
    let model = scratch.file("model.cola", model);
    let args = ["verify", &model, "--no-search", "--plugin", &spinlocks, "--without", "values"];
    tenure(&args).exits(0);
    tenure(&[&args[..], &["--with", "spinlocks"]].concat())
        .exits(5)
        .prints("needs a layer for values");
}

#[test]
fn a_new_layer_joins_by_default_or_on_request() {
    let faulty = library("faulty");
    let added = |options: &[&str]| {
        let report = json(&[&["verify", TREIBER, "--plugin", &faulty], options].concat(), 0);
        let loaded = parts(&report).into_iter().filter(|part| part["library"] == *faulty);
        loaded.map(|part| part["name"].clone()).collect::<Vec<Value>>()
    };
    assert_eq!(added(&[]), ["eager"]);
    assert_eq!(added(&["--with", "idle"]), ["eager", "idle"]);
    assert!(added(&["--without", "eager"]).is_empty());
}

#[test]
fn a_bare_file_name_is_in_the_working_directory() {
    let path = library("matrix");
    let name = Path::new(&path).file_name().unwrap().to_str().unwrap();
    let mut list = command(&["plugin", "list", "--plugin", name]);
    let output = list.current_dir(library_directory()).env_remove("LD_LIBRARY_PATH").output();
    Run::from(output.unwrap()).exits(0).prints(name);
}

#[test]
fn a_panic_in_a_plugin_is_a_fault_and_no_verdict() {
    let faulty = library("faulty");
    for layer in ["panics-in-create", "panics-in-transfer", "panics-in-drop"] {
        let args = ["verify", TREIBER, "--plugin", &faulty, "--with", layer];
        let run = tenure(&args)
            .exits(6)
            .complains(&format!("{faulty} panicked in `{layer}`: on purpose ("));
        assert_eq!((run.stdout.as_str(), run.stderr.lines().count()), ("", 1));
        let report = json(&[&args[..], &["--plugin", &library("reachability")]].concat(), 6);
        assert!(report.get("verdict").is_none() && report["error"]["kind"] == "fault");
    }
}

/// Compiles a library that needs no crate.
fn foreign(scratch: &Scratch, name: &str, source: &str) -> String {
    let (source, library) = (scratch.file("foreign.rs", source), scratch.path(name));
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    assert!(
        rustc.args(["--crate-type=cdylib", &source, "-o", &library]).status().unwrap().success()
    );
    library
}

#[test]
fn what_is_no_plugin_of_this_version_is_refused_in_one_line() {
    let scratch = Scratch::new();
    let symbols = |version: u32| {
        format!(
            "#[no_mangle] pub static TENURE_ABI_VERSION: u32 = {version};
             #[no_mangle] pub static TENURE_PLUGIN: [u64; 64] = [0; 64];"
        )
    };
    for (path, complaint) in [
        ("missing.so".to_owned(), "cannot open the plugin"),
        ("./benchmarks".to_owned(), "not a regular file"),
        (TREIBER.to_owned(), "not a library"),
        (foreign(&scratch, "other.so", ""), "not a Tenure plugin"),
        (foreign(&scratch, "old.so", &symbols(0)), "has ABI version 0"),
        (foreign(&scratch, "new.so", &symbols(3)), "has ABI version 3"),
        (
            foreign(&scratch, "odd.so", &symbols(tenure_abi::ABI_VERSION)),
            "layout of the library header",
        ),
    ] {
        let run = tenure(&["verify", TREIBER, "--plugin", &path])
            .exits(2)
            .complains(complaint)
            .complains(&path);
        assert_eq!(run.stderr.lines().count(), 1);
    }
}

#[test]
fn only_a_named_plugin_from_an_absolute_folder_is_loaded() {
    let scratch = Scratch::new();
    for name in ["qsbr", "faulty"] {
        let path = library(name);
        std::fs::copy(&path, scratch.0.path().join(Path::new(&path).file_name().unwrap())).unwrap();
    }
    scratch.file(&format!("{DLL_PREFIX}tenure_plugin_junk{DLL_SUFFIX}"), "junk");
    scratch.file("model.cola", read("plugins/qsbr/models/stack.cola"));
    let run = |search_path: &str, args: &[&str]| {
        let mut command = command(args);
        Run::from(
            command
                .current_dir(scratch.path(""))
                .env("TENURE_PLUGIN_PATH", search_path)
                .output()
                .unwrap(),
        )
    };
    let (folder, named) = (scratch.path(""), ["verify", "model.cola", "--plugin", "qsbr"]);
    run(&folder, &named).exits(0);
    run(&folder, &named[..2]).exits(2).complains("unknown scheme `qsbr`");
    for relative in ["", "."] {
        run(relative, &named).exits(2).complains("there is no plugin `qsbr`");
    }
    let list = run(&folder, &["plugin", "list"]).exits(0).prints("tenure-plugin-qsbr 0.");
    list.prints("with --plugin qsbr scheme qsbr").prints("cannot be used: this is not a library");
}

#[test]
fn a_result_records_each_plugin_that_it_rests_on() {
    let (slots, bag, unused) = (library("hp_k"), library("bag"), library("qsbr"));
    let libraries = ["--plugin", &slots, "--plugin", &bag, "--plugin", &unused];
    let args =
        ["verify", "plugins/bag/models/bag.cola", "--smr", "HP-K", "--option", "hp-k.slots=1"];
    let report = json(&[&args[..], &libraries].concat(), 0);
    let [scheme, specification] = &report["plugins"].as_array().unwrap()[..] else {
        panic!("{report}")
    };
    assert_eq!(scheme["options"], serde_json::json!({"slots": "1", "transfer": "higher"}));
    assert_eq!(
        specification["plugin"],
        serde_json::json!({
            "name": "tenure-plugin-bag",
            "version": env!("CARGO_PKG_VERSION"),
            "sha256": tenure_experiments::Hash::of(std::fs::read(&bag).unwrap()),
        })
    );
}

#[test]
fn options_are_listed_and_checked() {
    let slots = library("hp_k");
    tenure(&["plugin", "list", "--plugin", &slots]).exits(0).prints("option hp-k.slots=1..4");
    for (option, complaint) in [
        ("hp-k.slots=5", "takes a number from 1 to 4, not `5`"),
        ("hp-k.transfer=", "takes one of `higher`, `none`"),
        ("hp-k.slot=2", "did you mean `hp-k.slots`?"),
        ("slots=2", "expected PART.NAME=VALUE"),
    ] {
        tenure(&["verify", TREIBER, "--plugin", &slots, "--option", option])
            .exits(2)
            .complains(complaint);
    }
    tenure(&["verify", TREIBER, "--option", "hp-k.slots=2"])
        .exits(2)
        .complains("no plugin with an option");
}

#[test]
fn a_suite_sets_options_and_names_a_plugins_scheme() {
    let scratch = Scratch::new();
    scratch.file("model.cola", read("plugins/hp-k/models/handover.cola"));
    let configuration = |name: &str, transfer: &str, expected: &str| {
        format!(
            "[configurations.{name}]\nplugins = [{:?}]\noptions = ['hp-k.transfer={transfer}']\n\
             [[cross]]\nmodels = ['model.cola']\nschemes = ['hp-k']\n\
             configurations = ['{name}']\nexpect = '{expected}'\n",
            library("hp_k")
        )
    };
    let cells =
        configuration("up", "higher", "verified") + &configuration("alone", "none", "violated");
    let suite = scratch.file("suite.toml", format!("format_version = 1\n{cells}"));
    tenure(&["run", &suite, "--out", &scratch.path("out")]).exits(0);
    assert_eq!(std::fs::read_dir(scratch.path("out/cells")).unwrap().count(), 2);
}

#[test]
fn check_reports_a_panic_as_a_fault() {
    let run = tenure(&["plugin", "check", &library("faulty"), "--mutants", "0"]);
    assert!(run.exits(6).complains("panicked in `panics-in-create`").stdout.is_empty());
}

#[test]
fn a_part_of_any_kind_may_have_a_name_that_was_bundled_later() {
    use tenure_sdk::prelude::*;

    struct Named(&'static str);

    impl SchemeFactory for Named {
        fn name(&self) -> &str {
            self.0
        }

        fn description(&self) -> &str {
            ""
        }

        fn create(&self, _: &Options) -> Result<String, Unsupported> {
            Ok(String::new())
        }
    }

    let mut domains = tenure::Domains::bundled();
    let mut add = |name| domains.add(plugin!(schemes: [Named(name)])).map_err(|it| it.to_string());
    assert_eq!(add("states"), Ok(()));
    assert!(add("states").unwrap_err().contains("already offered"));
    assert!(add("matrix").is_err());
}

#[test]
fn what_a_shape_announces_of_itself_does_not_count_for_the_first_layer() {
    use tenure_sdk::prelude::*;

    struct Local;

    impl ShapeFactory for Local {
        fn name(&self) -> &str {
            "local"
        }

        fn description(&self) -> &str {
            ""
        }

        fn announce(&self, setup: &mut Setup<'_>) -> Result<(), Unsupported> {
            setup.declare_local();
            tenure_states::Factory.announce(setup)
        }

        fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
            tenure_states::Factory.create(setup)
        }
    }

    let model = read("benchmarks/models/lazy-bst.cola");
    let tenure::Problem { program, scheme, .. } =
        tenure::Domains::bundled().problem(&model, None).unwrap();
    let spinlocks = Plugin::load(library("spinlocks").as_ref()).unwrap();
    let recipe = tenure_proof::Recipe { shape: &Local, layers: vec![&*spinlocks.layers[0]] };
    let verdict = tenure_proof::prove(&program, &scheme, &recipe, &Default::default()).verdict;
    let tenure_proof::Verdict::Unsupported(reason) = verdict else { panic!("{verdict:?}") };
    assert!(reason.starts_with("the spinlocks layer cannot work on one node"), "{reason}");
}
