//! The implementations in `smr-specs`, and their broken twins.

use crate::support::{Case, bundled, edit};
use tenure_ir::ViolationKind::{ForbiddenFree, ForbiddenReturn};
use tenure_search::{Effect, Options};

#[test]
fn the_correct_ones_are_proved() {
    for (name, against) in [
        ("hp", "hp"),
        ("hp", "hp-no-transfer"),
        ("broken/hp-descending", "hp-no-transfer"),
        ("ebr", "ebr"),
        ("ebr-eager", "ebr"),
        ("rcu", "rcu"),
    ] {
        Case::new(&bundled(name), against).holds();
    }
}

#[test]
fn each_twin_has_an_alarm_and_a_shortest_run() {
    for (name, against, kind, calls, cause) in [
        ("hp-idle-protect", "hp", ForbiddenFree, 2, "`guarded_none+retired`"),
        ("hp-ignored-hazards", "hp", ForbiddenFree, 2, "`guarded_none+retired`"),
        ("hp-stale-list", "hp", ForbiddenFree, 2, "it is not retired"),
        ("hp-descending", "hp", ForbiddenFree, 4, "`none_guarded+retired`"),
        ("ebr-two-bags", "ebr", ForbiddenFree, 7, "`guarded+retired`"),
        ("ebr-reentered", "ebr", ForbiddenFree, 5, "`guarded+retired`"),
        ("rcu-skipped-reader", "rcu", ForbiddenReturn, 2, "`awaited`"),
    ] {
        let violation = Case::new(&bundled(&format!("broken/{name}")), against).fails(kind);
        let begun = violation.trace.iter().filter(|step| step.effects == [Effect::Call]);
        let begun =
            begun.filter(|step| !matches!(step.operation.as_deref(), Some("init()" | "join()")));
        assert_eq!(begun.count(), calls, "{}", violation.to_text(120));
        assert!(violation.message.contains(cause), "{name}: {}", violation.message);
        assert_eq!(violation.trace.last().unwrap().effects.last(), Some(&Effect::Fail { kind }));
    }
}

#[test]
fn a_run_interrupts_no_call_without_need_and_shows_its_sets() {
    let text =
        |name, against| Case::new(&bundled(name), against).has_run(ForbiddenFree).to_text(120);
    let bags = text("broken/ebr-two-bags", "ebr");
    assert_eq!(bags.matches("begins").count(), 1, "{bags}");
    let hazards = text("broken/hp-ignored-hazards", "hp");
    for note in
        ["[r1->slot1 is a1, hazards = {a1}]", "[r1->retired := {a1}]", "[r1->retired := {}]"]
    {
        assert!(hazards.contains(note), "{hazards}");
    }
}

#[test]
fn a_search_that_is_stopped_while_it_shortens_still_gives_its_run() {
    let case = Case::new(&bundled("broken/hp-descending"), "hp");
    let most = case.search(usize::MAX).states * 3 / 4;
    let options = Options { keep_going: &|at| at.states < most, ..Options::default() };
    let interrupted = tenure_implementation::search(&case.implementation, &case.scheme, &options);
    for outcome in [interrupted, case.search(most)] {
        assert!(outcome.violation.is_some() && outcome.states < most + 5000);
    }
}

#[test]
fn two_bags_do_if_a_thread_moves_them_on_only_at_its_own_advance() {
    let text = edit(&bundled("ebr"), "node : mine->bag2", "node : mine->bag1");
    let shift = "<mine->bag2, mine->bag1> = <mine->bag1, mine->bag0>;";
    Case::new(&edit(&text, shift, "mine->bag1 = mine->bag0;"), "ebr").holds();
}

#[test]
fn a_grace_period_must_wait_for_other_threads_and_in_both_forms() {
    let rcu = bundled("rcu");
    let only_itself = edit(&rcu, "if (other->reading)", "if (other == mine && other->reading)");
    let violation = Case::new(&only_itself, "rcu").fails(ForbiddenReturn);
    assert!(violation.to_text(120).contains("thread 2"));
    let only_others = edit(&rcu, "if (other->reading)", "if (other != mine && other->reading)");
    let violation = Case::new(&only_others, "rcu").fails(ForbiddenReturn);
    assert!(violation.message.contains("thread 1 as T and thread 1 as U"));
    let split = edit(&rcu, "void sync_stop() { await_readers(); }", "void sync_stop() {}");
    assert!(Case::new(&split, "rcu").fails(ForbiddenReturn).message.contains("`sync_stop`"));
}

#[test]
fn the_proof_does_not_depend_on_the_workers() {
    let case = Case::new(&bundled("ebr-eager"), "ebr");
    let [alone, together] = [1, 3].map(|jobs| case.prove(jobs, usize::MAX).stats);
    assert_eq!(alone, together);
}
