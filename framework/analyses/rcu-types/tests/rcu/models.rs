//! The bundled models and their broken twins, and schemes with other calls.

use crate::{accepted, failure, lower, rcu, rejected, search, typing};
use tenure_ir::ViolationKind::{Leak, NullDereference, Uninitialized, UseAfterFree};
use tenure_rcu_types::{Cause, Options, Typing, UnfitScheme, check};
use tenure_results::End;
use tenure_smr::Scheme;

fn file(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn model(name: &str) -> String {
    file(&format!("benchmarks/rcu-types/{name}.cola"))
}

/// The types as the last line with this code begins.
fn at(outcome: &Typing, text: &str, code: &str) -> Vec<String> {
    let line = text.lines().enumerate().filter(|(_, line)| line.contains(code)).last().unwrap().0;
    let line = outcome.lines.iter().rfind(|it| it.line as usize == line + 1).unwrap();
    line.pointers.iter().map(ToString::to_string).collect()
}

#[test]
fn the_correct_models_are_well_typed() {
    for name in ["bag", "tree", "stack", "table", "../models/rcu-set"] {
        assert_eq!(accepted(&model(name)).writer_lock.as_deref(), Some("Writer"));
    }
}

#[test]
fn the_tree_is_a_set_in_small_runs() {
    assert_eq!(search(&lower(&model("tree"), &rcu()), 5), None);
}

#[test]
fn each_twin_has_a_type_error_and_a_run() {
    let twins = [
        ("bag-add-swapped", Cause::Unset, Uninitialized, "stores `cur`, which may be unset"),
        ("bag-remove-swapped", Cause::StillLinked, UseAfterFree, "has not unlinked"),
        ("bag-no-grace", Cause::NoGracePeriod, UseAfterFree, "unlinked on line 55, and no grace"),
        ("bag-leak", Cause::Leak, Leak, "Line 55 unlinks a node that leaks"),
        ("bag-reader-writes", Cause::WriteInReadSection, Leak, "section that began on line 21"),
        ("bag-late-read", Cause::OutlivesSection, UseAfterFree, "which ended on line 26"),
        ("bag-unlink-two", Cause::SeveralNodes, Leak, "`cur`, and its child `cur->next`"),
        ("bag-reread", Cause::Null, NullDereference, "dereferences `cur`, which may be NULL"),
        ("tree-one-sided", Cause::Leak, Leak, "never freed"),
        ("tree-no-grace", Cause::NoGracePeriod, UseAfterFree, "frees `current`"),
        ("tree-lost-subtree", Cause::SeveralNodes, Leak, "`current->left`"),
        ("../../models/broken/rcu-set-no-sync", Cause::NoGracePeriod, UseAfterFree, "`curr`"),
        ("../../models/broken/rcu-set-sync-first", Cause::NoGracePeriod, UseAfterFree, "`curr`"),
    ];
    for (name, cause, kind, words) in twins {
        let text = model(&format!("broken/{name}"));
        let message = rejected(&text, cause);
        assert!(message.contains(words), "{name}: {message}");
        assert!(typing(&text).errors.iter().all(|error| error.cause == cause), "{name}");
        assert_eq!(failure(&text, 5), Some(kind), "{name}");
    }
}

#[test]
fn a_node_goes_through_the_types_of_the_paper() {
    let text = model("bag");
    let outcome = typing(&text);
    let expected: [(&str, &[&str]); 6] = [
        ("Node* cur = par->next;", &["par: root Head"]),
        (
            "par->next = rest;",
            &[
                "par: iterator Head.next^k {next -> cur}",
                "cur: iterator Head.next^k.next {next -> rest}",
                "rest: iterator Head.next^k.next.next or NULL",
            ],
        ),
        ("sync_stop();", &["cur: unlinked"]),
        ("free(cur);", &["cur: freeable"]),
        (
            "par->next = node;",
            &["node: fresh {next -> NULL}", "par: iterator Head.next^k {next -> NULL}"],
        ),
        ("return cur != NULL;", &["cur: undefined or NULL"]),
    ];
    for (code, pointers) in expected {
        assert_eq!(at(&outcome, &text, code), pointers);
    }
}

#[test]
fn each_loop_has_an_index_of_its_own() {
    let text = model("tree");
    let pointers = at(&typing(&text), &text, "Node* copy =");
    for expected in [
        "parent: iterator Root.(left|right)^k {left|right -> current}",
        "least: iterator Root.(left|right)^k.(left|right).(left|right)^m.(left|right) {left -> NULL}",
    ] {
        assert!(pointers.iter().any(|it| it == expected), "{pointers:#?}");
    }
}

#[test]
fn calls_are_known_by_what_they_do() {
    let swap =
        |text: String, a: &str, b: &str| text.replace(a, "\0").replace(b, a).replace('\0', b);
    let rename =
        |text| swap(swap(text, "rcu_read_lock", "sync_stop"), "rcu_read_unlock", "sync_start");
    let scheme = Scheme::from_toml(&rename(file("smr-specs/rcu.toml"))).unwrap();
    let is_proved = |text: String| {
        check(&lower(&text, &scheme), &scheme, &Options::default()).unwrap().is_proved()
    };
    assert!(is_proved(rename(model("bag"))));
    assert!(!is_proved(model("bag")));
}

#[test]
fn other_schemes_are_refused() {
    let rcu = file("smr-specs/rcu.toml");
    let never_closes = rcu.replace("[\"reading\", \"awaited\"], on", "\"reading\", on");
    let schemes = [
        (Scheme::named("ebr").unwrap(), UnfitScheme::NoWaits),
        (Scheme::from_toml(&never_closes).unwrap(), UnfitScheme::OtherWaits),
        (Scheme::from_toml(&format!("tagged = true\n{rcu}")).unwrap(), UnfitScheme::Tagged),
    ];
    for (scheme, reason) in schemes {
        let program = lower("#adt \"none\" void idle() {}", &scheme);
        assert_eq!(check(&program, &scheme, &Options::default()).unwrap_err(), reason);
    }
}

#[test]
fn a_check_that_is_stopped_proves_nothing() {
    let mut options = Options::default();
    options.keep_going = &|_| false;
    let outcome = check(&lower(&model("bag"), &rcu()), &rcu(), &options).unwrap();
    assert!(matches!(outcome.end, End::Interrupted));
}
