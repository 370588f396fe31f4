//! Where a long step is cut must not matter to what is proved.

use crate::{case, group};
use tenure_benchmarks::{Case, Expected};
use tenure_proof::{Options, Verdict};

const CUTS: [usize; 8] = [1, 2, 3, 4, 6, 9, 13, usize::MAX];

fn verdict(case: &Case, cut_steps_at: usize) -> Verdict {
    let mut options = Options::default();
    options.recheck = true;
    options.reductions.simplify = false;
    options.cut_steps_at = cut_steps_at;
    case.prove(&options).verdict
}

fn with_init(body: &str) -> String {
    format!(
        "#adt \"none\"\nstruct N {{ N* n; }} N* R, S;
        void init() {{ R = NULL; S = NULL; N* a = malloc; a->n = NULL; {body} }} void f() {{}}"
    )
}

#[track_caller]
fn assert_alarm(verdict: Verdict, words: &str, what: &str) {
    let is_it = matches!(&verdict, Verdict::Alarm(alarm) if alarm.message.contains(words));
    assert!(is_it, "{what}: {verdict:?}");
}

#[test]
fn a_leak_in_init_is_found_wherever_it_is_cut() {
    for body in [
        "R = a; R = NULL;",
        "S = a; S = NULL;",
        "R = a; S = a; R = NULL; S = NULL;",
        "R = a; N* b = malloc; b->n = NULL; a->n = b; a->n = NULL;",
        "R = a; N* b = malloc; b->n = NULL; a->n = b; atomic { R = NULL; retire(a); }",
        "R = a; while (*) { N* b = malloc; b->n = R; R = b; } R = R->n;",
    ] {
        for scheme in ["gc", "free"] {
            let case = case(&with_init(body), scheme).with("--leaks");
            for cut in CUTS {
                assert_alarm(verdict(&case, cut), "last reference", &format!("{body} at {cut}"));
            }
        }
    }
}

#[test]
fn an_init_that_loses_nothing_is_proved_wherever_it_is_cut() {
    for body in [
        "R = a; R = NULL; retire(a);",
        "R = a; S = a; R = NULL;",
        "while (*) { N* b = malloc; b->n = a; a = b; } R = a;",
        "R = a; while (*) { N* b = malloc; b->n = R; R = b; } a = R; R = NULL; S = a;",
    ] {
        let case = case(&with_init(body), "hp").with("--leaks");
        for cut in CUTS {
            let verdict = verdict(&case, cut);
            assert!(matches!(verdict, Verdict::Proved(_)), "{body} at {cut}: {verdict:?}");
        }
    }
}

#[test]
fn init_publishes_no_pointer_that_has_become_an_address() {
    for publish in ["R = a;", "R = malloc; R->n = a;"] {
        let case = case(&with_init(&format!("retire(a); S = NULL; {publish}")), "free");
        assert_alarm(verdict(&case, 1), "may dangle", publish);
    }
}

#[test]
fn the_expected_verdicts_hold_if_every_step_is_cut() {
    for row in ["leaks", "rcu", "verdicts"].into_iter().flat_map(group) {
        let is_proved = matches!(verdict(&row.case(), 1), Verdict::Proved(_));
        assert_eq!(is_proved, row.expected == Expected::Verified, "{row:?}");
    }
}
