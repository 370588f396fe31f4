//! Each technique of the proof with an implementation that would fool it, and each of its limits.

use crate::support::{Case, bundled, edit};
use tenure_ir::ViolationKind::{Assertion, ForbiddenFree};
use tenure_results::End;
use tenure_search::Stop;

/// A thread that holds keeps the phase from changing. Only permits tell that to threads but `T`.
const PHASES: &str = "
    struct Flag { Flag* next; bool holds; }
    Flag* Flags; int Phase; threadlocal Flag* mine;
    void join() { mine = malloc; <mine->next, Flags> = <Flags, mine>; }
    inline void observe() { int seen = Phase; assert(seen == Phase); }
    void leaveQ() { mine->holds = true; observe(); mine->holds = false; }
    void enterQ() {
        atomic {
            for (Flag* flag = Flags; flag; flag = flag->next) if (flag->holds) return;
            Phase = 1 - Phase;
        }
    }
    void retire(void* node) {}";

#[track_caller]
fn is_beyond(text: &str, against: &str, why: &str) -> Case {
    let case = Case::new(text, against);
    match case.verdict() {
        End::Alarm(alarm) if alarm.kind.is_none() && alarm.message.contains(why) => case,
        End::Unsupported(reason) if reason.contains(why) => case,
        other => panic!("{other:#?}"),
    }
}

#[test]
fn permits_keep_out_only_what_a_record_rules_out() {
    assert!(matches!(Case::new(PHASES, "ebr").verdict(), End::Proved(_)));
    for (old, new) in [
        ("mine->holds = true; observe();", "observe(); mine->holds = true;"),
        ("atomic {", "{"),
        ("void retire", "void part() { observe(); } void retire"),
        ("mine = malloc;", "mine = malloc; mine->holds = true; observe();"),
    ] {
        Case::new(&edit(PHASES, old, new), "ebr").fails(Assertion);
    }
}

#[test]
fn a_record_that_a_scan_cannot_reach_protects_nothing() {
    let hp = bundled("hp");
    for (old, new) in [
        ("mine->next = first;", ""),
        ("while (!CAS(Records, first, mine));", "while (false); Records = mine;"),
        ("other = other->next", "other = NULL"),
    ] {
        Case::new(&edit(&hp, old, new), "hp").fails(ForbiddenFree);
    }
}

#[test]
fn custody_of_an_address_passes_to_one_thread_at_most() {
    let text = "void* Last;
        void retire(void* node) { void* old; <old, Last> = <Last, node>; delete old; }";
    Case::new(text, "fl").holds();
    let split = edit(text, "<old, Last> = <Last, node>;", "old = Last; Last = node;");
    Case::new(&split, "fl").fails(ForbiddenFree);
}

#[test]
fn a_thread_that_parts_can_leave_its_garbage_to_others() {
    let hp =
        edit(&bundled("hp"), "Record* Records;", "Record* Records; Set<void*> Orphans; Lock Door;");
    let leave = "void part() { lock(Door); for (void* node : mine->retired) Orphans.add(node);
        mine->retired.clear(); unlock(Door);";
    let adopt = "lock(Door); Set<void*> found = Orphans; Orphans.clear(); unlock(Door);
        for (void* node : found) mine->retired.add(node);";
    let text = edit(&hp, "void part() {", leave);
    let early = edit(&text, "Set<void*> hazards;", &format!("Set<void*> hazards; {adopt}"));
    Case::new(&early, "hp").holds();
    let sweep = "for (void* candidate";
    // Adopting after the scan is wrong. The search needs millions of states to confirm it.
    let late = Case::new(&edit(&text, sweep, &format!("{adopt} {sweep}")), "hp").verdict();
    assert!(matches!(late, End::Alarm(alarm) if alarm.kind == Some(ForbiddenFree)));
}

#[test]
fn a_bug_may_need_more_threads_than_the_search_has() {
    let crowd = |most: usize| {
        let text = format!(
            "int Inside; void retire(void* node) {{}} void enterQ() {{}}
             void leaveQ() {{ atomic {{ assert(++Inside <= {most}); }} atomic {{ Inside--; }} }}"
        );
        Case::new(&text, "ebr")
    };
    assert!(crowd(2).fails(Assertion).message.starts_with("Thread 3"));
    assert!(matches!(crowd(5).verdict(), End::Alarm(alarm) if alarm.kind == Some(Assertion)));
    let outcome = crowd(5).search(1_000_000);
    assert_eq!((outcome.violation, outcome.stopped, outcome.exhausted.len()), (None, None, 2));
}

#[test]
fn a_write_counts_even_if_its_thread_then_blocks_or_spins() {
    for rest in ["assume(false);", "while (true) {}", "atomic { while (true) { int n = 0; } }"] {
        let text = format!(
            "bool Flag; void leaveQ() {{ Flag = true; {rest} }}
             void enterQ() {{ assert(!Flag); }} void retire(void* node) {{}}"
        );
        Case::new(&text, "ebr").fails(Assertion);
    }
}

#[test]
fn long_local_loops_are_followed_to_their_end() {
    let text = "void retire(void* node) {
        for (int i = 0; i < 40; i++) for (int j = 0; j < 40; j++) {}
        delete node; delete node; }";
    Case::new(text, "fl").fails(ForbiddenFree);
}

#[test]
fn a_broken_discipline_is_never_proved_and_the_search_still_runs() {
    let hp = bundled("hp");
    let after_join = |code: &str| edit(&hp, "first, mine));", &format!("first, mine)); {code}"));
    for (code, why) in [
        ("mine = new Record;", "second record"),
        ("mine->next = NULL;", "after it was published"),
        ("if (first) first->slot1 = NULL;", "another's record"),
    ] {
        is_beyond(&after_join(code), "hp", why).has_run(ForbiddenFree);
    }
    is_beyond(&edit(&hp, "mine->next = first;", "mine->next = mine;"), "hp", "to itself");
    is_beyond(&edit(&hp, "Record* next;", "Record* next, previous;"), "hp", "follows one");
    is_beyond(&edit(&hp, "Record* next;", "Record* next; Lock door;"), "hp", "`door` is a field");
    let locks: String = (0..14).map(|index| format!("Lock L{index};")).collect();
    is_beyond(&format!("{locks} void retire(void* node) {{}}"), "gc", "more than 13 locks");
    let counts = "int Count; void retire(void* node) { delete node; assert(++Count < 7); }";
    Case::new(counts, "fl").fails(Assertion);
    is_beyond(&edit(counts, "++Count < 7", "++Count > 0"), "fl", "too large");
}

#[test]
fn a_counter_is_kept_only_if_the_proof_needs_it() {
    let attempts = |text: &str, against| {
        let case = Case::new(text, against);
        case.holds();
        case.prove(1, usize::MAX).stats.attempts
    };
    let mut hp = bundled("hp");
    for (old, new) in [
        ("Record* Records;", "Record* Records; int Slots;"),
        ("Record* next;", "Record* next; int count;"),
        ("void join() {", "void join() { atomic { Slots += 2; }"),
        ("if (*) reclaim();", "if (++mine->count >= 2 * Slots) { reclaim(); mine->count = 0; }"),
    ] {
        hp = edit(&hp, old, new);
    }
    assert_eq!(attempts(&hp, "hp"), 1);
    let careless = edit(&hp, "if (hazards.contains(candidate)) continue;", "");
    assert!(matches!(Case::new(&careless, "hp").verdict(), End::Alarm(_)));

    // A number that is not kept may be anything, and not just the 0 that stands in its place.
    for (declaration, place) in
        [("int n;", "n"), ("threadlocal int n;", "n"), ("struct R { int n; }", "mine->n")]
    {
        let record = if place == "n" { "struct R {}" } else { "" };
        let text = format!(
            "{declaration} {record} threadlocal R* mine; void join() {{ mine = new R; }}
             void retire(void* node) {{
                 atomic {{ if ({place} == 2) delete node; if ({place} < 1) {place}++; }}
                 delete node;
             }}"
        );
        assert_eq!(attempts(&text, "fl"), 2);
        Case::new(&edit(&text, "< 1", "< 2"), "fl").fails(ForbiddenFree);
    }
}

#[test]
fn a_copy_that_is_never_deleted_does_not_keep_custody() {
    let mut text = bundled("hp");
    for (old, new) in [
        ("Record* Records;", "Record* Records; Set<void*> Pool;"),
        ("mine->retired.add(node);", "Pool.add(node);"),
        ("hazards;", "hazards, taken; atomic { taken = Pool; Pool.clear(); }"),
        (": mine->retired", ": taken"),
        ("continue;", "{ Pool.add(candidate); continue; }"),
    ] {
        text = edit(&text, old, new);
    }
    Case::new(&text, "hp").holds();
    Case::new(&edit(&text, "atomic {", "{"), "hp").fails(ForbiddenFree);
}

#[test]
fn one_step_never_takes_long() {
    let retire = |body: &str| format!("void retire(void* node) {{ {body} delete node; }}");
    let flips = format!("int n; {}", "if (*) n = 1 - n;".repeat(60));
    let verdict = |test| Case::new(&retire(&format!("{flips} assert({test});")), "fl").verdict();
    assert!(matches!(verdict("n < 2"), End::Proved(_)));
    assert!(matches!(verdict("n < 1"), End::Alarm(alarm) if alarm.kind == Some(Assertion)));
    let loops = ["a", "b", "c", "d", "e"].map(|it| format!("for (int {it}; {it} < 90; {it}++)"));
    is_beyond(&retire(&format!("atomic {{ {} {{}} }}", loops.concat())), "fl", "one step");
}

#[test]
fn a_bug_may_need_many_retired_addresses() {
    let text = "threadlocal Set<void*> batch; threadlocal int count;
        void retire(void* node) {
            batch.add(node);
            if (++count == 8) { for (void* old : batch) delete old; delete node; }
        }";
    assert!(Case::new(text, "fl").fails(ForbiddenFree).to_text(120).contains("retire(a8)"));
}

#[test]
fn the_search_says_what_it_cannot_follow() {
    let stop = |body: &str| {
        let text = format!("struct S {{}} void init() {{ {body} }} void retire(void* node) {{}}");
        let outcome = Case::new(&text, "gc").search(100_000);
        assert_eq!(outcome.exhausted, []);
        outcome.stopped.unwrap()
    };
    assert!(matches!(stop("while (true) { S* s = malloc; }"), Stop::Nodes(_)));
    assert!(matches!(stop("for (int n = 1; n > 0; n *= 2) {}"), Stop::Numbers(_)));
    assert!(matches!(stop("atomic { int n; while (n == 0) n = 0; }"), Stop::Loop(_)));
    assert!(matches!(stop("atomic { int n; while (*) n = 1; }"), Stop::Loop(_)));
    assert_eq!(Case::new(&bundled("hp"), "hp").search(10_000).stopped, Some(Stop::States));
}

/// Each of many local steps has thousands of paths, and all of that follows from one view.
#[test]
fn a_budget_holds_within_one_view() {
    let each = |text: &str| String::from_iter((0..12).map(|it| text.replace('#', &it.to_string())));
    let (flags, flips, uses) = (each("bool b#;"), each("if (*) b# = !b#;"), each("if (b#) skip;"));
    let text = format!("void retire(void* p) {{ {flags} loop {{ atomic {{ {flips} }} }} {uses} }}");
    let case = Case::new(&text, "gc");
    let options = tenure_implementation::ProofOptions {
        jobs: 1,
        keep_going: &|counts| {
            assert!(counts.work < 60_000, "it was not asked for long");
            counts.work < 50_000
        },
    };
    let outcome = tenure_implementation::prove(&case.implementation, &case.scheme, options);
    assert!(matches!(outcome.end, End::Interrupted), "{outcome:#?}");
    assert!(outcome.stats.views < 10, "{outcome:#?}");
}
