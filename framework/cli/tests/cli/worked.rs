//! The worked plugins: each proves something new, and rejects a broken model.

use crate::{QUEUE, Run, Scratch, TREIBER, edited, json, library, read, tenure};

fn verify(model: &str, plugin: &str, options: &[&str]) -> Run {
    let scratch = Scratch::new();
    tenure(
        &[&["verify", &scratch.file("model.cola", model), "--plugin", &library(plugin)], options]
            .concat(),
    )
}

#[test]
fn each_obeys_the_laws() {
    for (name, model) in [
        ("spinlocks", "plugins/spinlocks/models/spinlock-stack.cola"),
        ("hp_k", "plugins/hp-k/models/handover.cola"),
        ("qsbr", "plugins/qsbr/models/stack.cola"),
        ("bag", "plugins/bag/models/bag.cola"),
        ("sentinels", TREIBER),
        ("states", "benchmarks/models/lazy-set.cola"),
    ] {
        tenure(&["plugin", "check", &library(name), "--model", model, "--mutants", "2"])
            .exits(0)
            .prints("ok soundness");
    }
}

#[test]
fn spinlocks_turn_unknown_into_verified() {
    let model = read("plugins/spinlocks/models/spinlock-stack.cola");
    verify(&model, "spinlocks", &["--without", "spinlocks", "--no-search"]).exits(5);
    verify(&model, "spinlocks", &["--smr", "free"]).exits(0);

    let mut list =
        edited(&read("benchmarks/models/hand-over-hand-set.cola"), "Lock mutex", "bool mutex");
    for flag in ["pred->mutex", "curr->mutex"] {
        list = edited(&list, &format!("unlock({flag});"), &format!("{flag} = false;"));
        list = edited(
            &list,
            &format!("lock({flag});"),
            &format!("while (!CAS({flag}, false, true)) {{}}"),
        );
    }
    verify(&list, "spinlocks", &["--with", "spinlocks", "--no-search"]).exits(5);
    verify(&list, "spinlocks", &["--with", "spinlocks", "--option", "spinlocks.fields=true"])
        .exits(0);
}

#[test]
fn spinlocks_prove_no_broken_lock() {
    const TAKE: &str = "assume(CAS(FLAG, false, true));";
    const WORK: &str = "Count = true; assert(Count); Count = false;";
    let model = |flag: &str, work: &[&str], other: &str| {
        format!(
            "#adt \"none\"
             struct Node {{ bool busy; Node* next; }}
             Node* Top; bool Busy; bool Count;
             void init() {{ Busy = false; Count = false; Top = malloc; Top->busy = false; Top->next = NULL; }}
             void work() {{ Node* node = Top; {} }}
             void other() {{ Node* node = Top; {other} }}",
            work.concat()
        )
        .replace("FLAG", flag)
    };
    let (release, options) = ("FLAG = false;", ["--option", "spinlocks.fields=true"]);
    let correct: &[&str] = &[TAKE, WORK, release];
    for flag in ["Busy", "node->busy"] {
        verify(&model(flag, correct, ""), "spinlocks", &options).exits(0);
        for (work, other) in [
            (&["assume(!FLAG); FLAG = true;", WORK, release][..], ""),
            (&[TAKE, release, WORK], ""),
            (&[TAKE, WORK, release, release], ""),
            // A thread that does not hold the flag clears it, or takes it over.
            (correct, release),
            (correct, "assume(CAS(FLAG, true, true)); Count = false;"),
            // Two threads race while a third holds the flag.
            (&["assume(FLAG);", WORK], TAKE),
        ] {
            verify(&model(flag, work, other), "spinlocks", &options).exits(10).prints("assertion");
        }
    }
    // Two threads hold the flags of two nodes.
    let replace = "Node* fresh = malloc; fresh->busy = false; fresh->next = NULL; Top = fresh;";
    verify(&model("node->busy", correct, replace), "spinlocks", &options).exits(10);
}

#[test]
fn an_implementation_is_verified_against_a_plugins_scheme() {
    let slots = library("hp_k");
    let against = |file: &str, transfer: &str| {
        let (file, transfer) =
            (format!("smr-specs/implementations/{file}.cola"), format!("hp-k.transfer={transfer}"));
        let scheme = ["--against", "hp-k", "--option", "hp-k.slots=2", "--option", &transfer];
        tenure(&[&["smr", "verify", &file, "--plugin", &slots], &scheme[..]].concat())
    };
    against("broken/hp-descending", "none")
        .exits(0)
        .prints("against a plugin's hp-k")
        .prints("hp-k is from");
    against("broken/hp-descending", "higher").exits(10);
}

#[test]
fn a_protection_passes_only_upwards() {
    let model = read("plugins/hp-k/models/handover.cola");
    verify(&model, "hp_k", &[]).exits(0).prints("under a plugin's hp-k");
    verify(&model, "hp_k", &["--option", "hp-k.transfer=none"]).exits(10).prints("use-after-free");
    verify(&model, "hp_k", &["--option", "hp-k.slots=2"]).exits(2).complains("protect3");
    let downwards = edited(&model, "protect1", "protect4");
    verify(&downwards, "hp_k", &["--option", "hp-k.slots=4"]).exits(10).prints("use-after-free");
}

#[test]
fn two_generated_slots_allow_the_histories_of_the_bundled_schemes() {
    for (transfer, name) in [("higher", "hp"), ("none", "hp-no-transfer")] {
        let mut domains = tenure::Domains::bundled();
        domains.load(library("hp_k").as_ref()).unwrap();
        domains.set_option("hp-k.slots", "2").unwrap();
        domains.set_option("hp-k.transfer", transfer).unwrap();
        let [generated, bundled] = ["hp-k", name].map(|name| domains.scheme(name).unwrap().0);
        assert_eq!(generated.calls(), bundled.calls());
        let (mut pairs, mut done) = (vec![(generated.initial(), bundled.initial())], 0);
        while let Some(&(ours, theirs)) = pairs.get(done) {
            done += 1;
            for event in bundled.events() {
                let (ours, theirs) = (generated.step(ours, event), bundled.step(theirs, event));
                assert_eq!(ours.is_some(), theirs.is_some(), "{name}: {event:?}");
                let next = ours.zip(theirs).filter(|pair| !pairs.contains(pair));
                pairs.extend(next);
            }
        }
        assert!(done >= bundled.locations().len());
    }
}

#[test]
fn a_quiescent_state_ends_every_protection() {
    let model = read("plugins/qsbr/models/stack.cola");
    verify(&model, "qsbr", &[]).exits(0);
    verify(&model, "qsbr", &["--smr", "gc"]).exits(0);
    let early = edited(&model, "Node* next =", "quiescent(); Node* next =");
    verify(&early, "qsbr", &[]).exits(10).prints("use-after-free");
    verify(&edited(&model, "@qsbr online();", ""), "qsbr", &[]).exits(10);
}

#[test]
fn a_bag_allows_any_order_and_no_loss_or_duplication() {
    let model = read("plugins/bag/models/bag.cola");
    verify(&model, "bag", &["--smr", "free"]).exits(0).prints("as a plugin's bag under free");
    for other in ["\"stack\" push=put pop=take", "\"queue\" enqueue=put dequeue=take"] {
        verify(&edited(&model, "\"bag\"", other), "bag", &[]).exits(10);
    }
    let loses = edited(&model, "node->next = top->next;", "node->next = NULL;");
    verify(&loses, "bag", &[]).exits(10).prints("gets EMPTY from take(), but a bag would return");
    let duplicates =
        edited(&edited(&model, "Top = top->next;", "if (*) Top = top->next;"), "retire(top);", "");
    verify(&duplicates, "bag", &[]).exits(10).prints("not-linearizable");

    for (path, roles) in [(TREIBER, "put=push take=pop"), (QUEUE, "put=enqueue take=dequeue")] {
        verify(&format!("#adt \"bag\" {roles}\n{}", read(path)), "bag", &["--smr", "hp"]).exits(0);
    }
}

#[test]
fn a_plugins_data_type_is_never_inferred_and_never_passes_for_a_bundled_one() {
    let path = "plugins/bag/models/bag.cola";
    tenure(&["verify", path]).exits(2).complains("unknown data type `bag`");
    verify(&edited(&read(path), "#adt \"bag\"", ""), "bag", &[])
        .exits(2)
        .complains("fits no specification");
    verify(&format!("{}#adt \"stack\"", read(path)), "bag", &[])
        .exits(2)
        .complains("another data type");
    let args = ["verify", path, "--plugin", &library("bag")];
    let model = &json(&args, 0)["model"];
    assert_eq!([&model["adt"], &model["specification"]], ["plugin", "bag"]);
    tenure(&[&args[..], &["--format", "sarif"]].concat())
        .exits(0)
        .prints("a plugin's data type `bag`");
}

#[test]
fn a_layer_hears_of_links_and_asks_another_which_nodes_were_there_at_the_spawn() {
    let (sentinels, model) = (library("sentinels"), "benchmarks/models/lazy-set.cola");
    let args = ["verify", model, "--no-search", "--plugin", &sentinels, "--with", "sentinel-links"];
    let text = read(model);
    for shape in ["reachability", "states"] {
        let report = json(&[&args[..], &["--shape", shape]].concat(), 0);
        let lines = |remark: &str| -> Vec<&str> {
            let remarks = report["proof"]["remarks"].as_array().unwrap().iter();
            let places = remarks.filter(|it| it["text"] == remark).map(|it| &it["span"]["line"]);
            let line = |at: u64| text.lines().nth(at as usize - 1).unwrap().trim();
            places.map(|at| line(at.as_u64().unwrap())).collect()
        };
        // Neither the stores of `init` nor that to the new node are among them.
        let writes = ["pred->next = entry;", "pred->next = curr->next;"];
        assert_eq!(lines("possible store to a sentinel's link"), writes, "{shape}");
        assert!(lines("possible load of a sentinel").contains(&"curr = pred->next;"), "{shape}");
    }
    tenure(&[&args[..], &["--without", "sentinels"]].concat())
        .exits(5)
        .prints("no earlier layer knows the sentinels");
}
