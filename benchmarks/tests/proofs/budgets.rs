//! Each kind of work that can blow up within one view keeps to the budgets.

use crate::case;
use std::cell::Cell;
use tenure_benchmarks::Case;
use tenure_domain::{
    Context, Event, EventKind, Layer, LayerFactory, Setup, State, Stop, Unsupported,
};
use tenure_ir::Program;
use tenure_proof::{Options, Statistics, Verdict};
use tenure_smr::Scheme;

const WORK: u64 = 200_000;
const BYTES: usize = 4 << 20;

/// `text` for each number below `count`, which takes the place of `#`.
fn each(count: usize, text: &str, separator: &str) -> String {
    Vec::from_iter((0..count).map(|it| text.replace('#', &it.to_string()))).join(separator)
}

fn model(functions: &str) -> Case {
    case(&format!("#adt \"none\"\nstruct N {{ bool m; N* n; }} N* A = NULL; {functions}"), "gc")
}

/// Stops the proof when `used` passes `most`, and checks that it was asked soon after that.
#[track_caller]
fn assert_stops(case: &Case, most: u64, used: impl Fn(&Statistics) -> u64) {
    for jobs in [1, 2] {
        let last = Cell::new(0);
        let keep_going = |statistics: &Statistics| {
            last.set(used(statistics));
            last.get() < most
        };
        let mut options = Options::default();
        options.jobs = jobs;
        options.reductions.simplify = false;
        options.keep_going = &keep_going;
        let verdict = case.prove(&options).verdict;
        assert!(matches!(verdict, Verdict::Interrupted), "{verdict:#?}");
        // With helpers, how soon the caller asks is up to the system's scheduler.
        assert!(jobs > 1 || last.get() < 2 * most, "{}", last.get());
    }
}

#[track_caller]
fn assert_keeps_to_both(case: &Case) {
    assert_stops(case, WORK, |it| it.work);
    assert_stops(case, BYTES as u64, |it| it.bytes as u64);
}

/// Twelve shared nodes that look alike, which the one effect can match in any order.
fn twelve_nodes() -> Case {
    let nodes = each(12, "N* p# = malloc; p#->m = false; A = p#; A = NULL;", " ");
    model(&format!("void f() {{ {nodes} atomic {{ {} }} }}", each(12, "p#->m = true;", " ")))
}

#[test]
fn the_matches_of_one_effect() {
    assert_keeps_to_both(&twelve_nodes());
}

#[test]
fn the_states_that_one_step_has_met() {
    let (flags, uses) = (each(24, "bool b# = false;", " "), each(24, "if (b#) A = NULL;", " "));
    let flips = each(24, "if (*) b# = !b#;", " ");
    assert_keeps_to_both(&model(&format!("void f() {{ {flags} atomic {{ {flips} {uses} }} }}")));
}

/// A layer that has 2^60 choices on one event, and drops them all.
struct Indecisive(EventKind);

impl LayerFactory for Indecisive {
    fn name(&self) -> &str {
        "indecisive"
    }

    fn description(&self) -> &str {
        ""
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        setup.subscribe(&[self.0]);
        Ok(Box::new(Self(self.0)))
    }
}

impl Layer for Indecisive {
    fn transfer(&self, _: &Event, _: &mut State, context: &mut Context) -> Result<(), Stop> {
        (0..60).for_each(|_| _ = context.either());
        Err(Stop::Infeasible)
    }
}

#[test]
fn the_choices_of_a_layer() {
    use EventKind::{Commit, Environment, Invoke, Read, Return, Settle};
    let text = crate::edited("two-lock-queue.cola", &[]);
    let Case { program, scheme, choice } = case(&text, "free");
    let domains = tenure::Domains::bundled();
    for layer in [Invoke, Read, Commit, Return, Settle, Environment].map(Indecisive) {
        let mut recipe = domains.recipe(&program, &scheme, &choice).unwrap().0;
        recipe.layers.push(&layer);
        let mut options = Options::default();
        options.keep_going = &|it| it.work < WORK;
        let verdict = tenure_proof::prove(&program, &scheme, &recipe, &options).verdict;
        assert!(matches!(verdict, Verdict::Interrupted), "{:?}: {verdict:#?}", layer.0);
    }
}
