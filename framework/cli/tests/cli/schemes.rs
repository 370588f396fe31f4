//! Which scheme is used, a user's own scheme, and `tenure smr`.

use crate::{Scratch, TREIBER, edited, json, read, tenure};

/// Epochs under other names.
const PINS: &str = r#"format_version = 1
name = "pins"
calls = [{ name = "pin" }, { name = "unpin" }, { name = "defer", arity = 1, retires = true }]

[[automaton]]
name = "pin"
locations = ["loose", "pinned", "held", "too_early"]
initial = "loose"
forbidden = ["too_early"]
transitions = [
    { from = "loose", on = "exit pin(T)", to = "pinned" },
    { from = "pinned", on = "enter defer(*, A)", to = "held" },
    { from = ["pinned", "held"], on = "enter unpin(T)", to = "loose" },
    { from = "held", on = "free(A)", to = "too_early" },
]
"#;

fn pinned_stack() -> String {
    let changes = [("@ebr leaveQ", "@pins pin"), ("@ebr enterQ", "unpin"), ("retire(", "defer(")];
    changes.iter().fold(read(TREIBER), |text, (from, to)| edited(&text, from, to))
}

#[test]
fn a_scheme_of_ones_own_works() {
    let scratch = Scratch::new();
    let (model, scheme) =
        (scratch.file("stack.cola", pinned_stack()), scratch.file("pins.toml", PINS));
    assert_eq!(json(&["verify", &model, "--smr", &scheme], 0)["scheme"]["file"], *scheme);

    let early = scratch
        .file("early.cola", edited(&pinned_stack(), "Node* next =", "unpin(); Node* next ="));
    let leaky = scratch.file("leaky.toml", edited(PINS, "defer(*, A)", "defer(T, A)"));
    for (model, scheme) in [(&early, &scheme), (&model, &leaky)] {
        assert_eq!(
            json(&["verify", model, "--smr", scheme], 10)["violation"]["kind"],
            "use-after-free"
        );
        json(&["verify", model, "--smr", scheme, "--no-search"], 5);
    }
}

#[test]
fn a_suspicious_scheme_is_warned_of() {
    let scratch = Scratch::new();
    let model = scratch.file("stack.cola", pinned_stack());
    let scheme =
        scratch.file("idle.toml", edited(PINS, "calls = [", r#"calls = [{ name = "nap" }, "#));
    for args in [&["verify", &model, "--smr", &scheme][..], &["smr", "check", &scheme]] {
        tenure(args).exits(0).prints("warning: `nap` changes nothing").prints("idle.toml:3:");
    }
}

#[test]
fn a_mistake_in_a_scheme_has_its_place() {
    let scratch = Scratch::new();
    let scheme =
        scratch.file("typo.toml", edited(PINS, r#"initial = "loose""#, r#"initial = "lose""#));
    tenure(&["smr", "check", &scheme])
        .exits(2)
        .complains("typo.toml:8:")
        .complains("did you mean `loose`?");
    assert_eq!(json(&["verify", TREIBER, "--smr", &scheme], 2)["error"]["line"], 8);
}

#[test]
fn the_option_wins_over_the_model_and_that_over_gc() {
    let scratch = Scratch::new();
    let naming = |name| scratch.file("named.cola", format!("#smr \"{name}\"\n{}", read(TREIBER)));
    assert_eq!(json(&["verify", TREIBER], 0)["scheme"]["name"], "gc");
    assert_eq!(json(&["verify", &naming("HP")], 0)["scheme"]["name"], "hp");
    assert_eq!(json(&["verify", &naming("epochs"), "--smr", "EBR"], 0)["scheme"]["name"], "ebr");
    tenure(&["verify", &naming("erb")])
        .exits(2)
        .complains("named.cola:1:")
        .complains("did you mean `ebr`?");
}

#[test]
fn only_gc_ignores_the_calls_of_other_schemes() {
    let scratch = Scratch::new();
    let calls = "rcu_read_lock(); protect2(top); leaveQ(); rcu_read_unlock(); synchronize_rcu(); retire(top);";
    let model = scratch.file("mixed.cola", edited(&read(TREIBER), "retire(top);", calls));
    json(&["verify", &model], 0);
    tenure(&["verify", &model, "--smr", "ebr"])
        .exits(2)
        .complains("rcu_read_lock")
        .complains("ebr");
}

#[test]
fn schemes_can_be_listed_shown_and_checked() {
    tenure(&["smr", "list"]).exits(0).prints("hp-no-transfer Two hazard pointers");
    tenure(&["smr", "show", "EBR"]).exits(0).prints("leaveQ()").prints("is forbidden");
    tenure(&["smr", "show", "hp", "--format", "dot"]).exits(0).prints("digraph \"hp\" {");
    tenure(&["smr", "check", "smr-specs/hp.toml"]).exits(0).prints("It supports the elision");
}

#[test]
fn seals_format_is_read() {
    let scratch = Scratch::new();
    let scheme = scratch.file(
        "epochs.smr",
        "observer Epoch [negative] {
           variables: thread me; pointer node;
           states: a[initial]; b; c; d[final];
           transitions:
             a -- exit leaveQ(me) >> b;
             b -- enter retire(*, node) >> c;
             b -- enter enterQ(me) >> a;
             c -- enter enterQ(me) >> a;
             c -- free(*, node) >> d;
         }",
    );
    assert_eq!(json(&["verify", TREIBER, "--smr", &scheme], 0)["scheme"]["name"], "epochs");
}
