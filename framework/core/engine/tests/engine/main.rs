//! The engine on a toy domain whose fixpoint is known.

mod budgets;
mod toy;

use std::cell::Cell;
use tenure_engine::{Cause, End, Options, Solution, Statistics, solve};
use toy::{Facts, Rule, Toy, views};

fn run(toy: &Toy, jobs: usize) -> (End<u64>, Solution<Toy>, usize) {
    let (end, solution, scratches) = solve(toy, Options { jobs, keep_going: &|_| true });
    (end, solution, scratches.len())
}

fn to(key: u64, adds: u64) -> Vec<Rule> {
    vec![Rule { to: key, needs: 0, adds }]
}

/// Views 0 to 9 in a row. View 9 has effect 7, which takes view 0 to view 100.
fn chain() -> Toy {
    Toy {
        steps: (0..9).map(|view| (view, to(view + 1, 0))).collect(),
        effects: [(9, to(7, 0b01))].into(),
        reactions: [((0, 7), 100)].into(),
        forbidden: None,
    }
}

#[test]
fn the_solution_is_the_least_fixpoint() {
    let mut large = 0;
    for seed in 0..300 {
        let toy = Toy::random(seed, 40);
        let (end, solution, _) = run(&toy, 1);
        assert_eq!(end, End::Fixpoint);
        assert_eq!(Facts::from_iter(views(&solution)), toy.fixpoint(), "seed {seed}");
        assert_eq!(solution.recheck(&toy), Ok(()), "seed {seed}");
        assert_eq!(solution.statistics().views, toy.fixpoint().len(), "seed {seed}");
        large += usize::from(solution.statistics().views > 20);
    }
    assert!(large > 200, "{large}");
}

#[test]
fn an_effect_that_appears_late_reaches_an_old_view() {
    assert_eq!(views(&run(&chain(), 1).1).last(), Some(&(100, 0b01)));
}

#[test]
fn an_effect_that_grows_late_reaches_a_view_that_has_met_it() {
    let mut toy = chain();
    toy.effects.insert(100, to(7, 0b10));
    let (_, solution, _) = run(&toy, 1);
    assert_eq!(views(&solution).last(), Some(&(100, 0b11)));
    assert_eq!(solution.statistics().effects, 1);
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    for seed in 0..2 {
        let mut toy = Toy::random(seed, 4_000);
        let (_, alone, _) = run(&toy, 1);
        assert_eq!(Facts::from_iter(views(&alone)), toy.fixpoint(), "seed {seed}");
        for forbidden in [None, views(&alone).last().map(|view| view.0)] {
            toy.forbidden = forbidden;
            let (expected_end, expected, _) = run(&toy, 1);
            assert_eq!(expected_end == End::Fixpoint, forbidden.is_none());
            for jobs in [2, 5] {
                let (end, solution, workers) = run(&toy, jobs);
                assert_eq!(workers, jobs, "the batches are too small to be shared");
                assert_eq!(end, expected_end, "seed {seed}, {jobs} jobs");
                assert_eq!(views(&solution), views(&expected), "seed {seed}, {jobs} jobs");
                assert_eq!(solution.statistics(), expected.statistics());
            }
        }
    }
}

#[test]
fn an_alarm_names_its_cause() {
    let alarm = |key: u64| {
        let (end, solution, _) = run(&Toy { forbidden: Some(key), ..chain() }, 1);
        let End::Alarm(alarm, cause) = end else { panic!("no alarm for view {key}") };
        assert_eq!(alarm, key);
        (cause, solution)
    };
    assert_eq!(alarm(0).0, Cause::Start);

    let (mut cause, solution) = alarm(4);
    let mut path: Vec<u64> = Vec::new();
    while let Cause::Step(id) = cause {
        path.push(solution.view(id).0.key[0]);
        cause = solution.view(id).1;
    }
    assert_eq!((path, cause), (vec![3, 2, 1, 0], Cause::Start));

    let (Cause::Interference(view, effect), solution) = alarm(100) else { panic!("no effect") };
    let (effect, Cause::Step(actor)) = solution.effect(effect) else { panic!("no step") };
    assert_eq!(
        [solution.view(view).0.key, effect.key, solution.view(actor).0.key],
        [[0], [7], [9]]
    );
}

#[test]
fn the_recheck_passes_an_interrupted_solution_only_if_it_is_closed() {
    let toy = chain();
    let (mut open_steps, mut open_effects) = (0, 0);
    for batches in 0.. {
        let asked = Cell::new(0);
        let keep_going = &|_: &Statistics| asked.replace(asked.get() + 1) < batches;
        let (end, solution, _) = solve(&toy, Options { jobs: 1, keep_going });
        let closed = Facts::from_iter(views(&solution)) == toy.fixpoint();
        match solution.recheck(&toy) {
            Ok(()) => assert!(closed, "after {batches} batches"),
            Err(Cause::Step(_)) => open_steps += 1,
            Err(Cause::Interference(..)) => open_effects += 1,
            Err(Cause::Start) => assert!(batches < 2, "the initial view is missing"),
        }
        if end == End::Fixpoint {
            assert!(closed && asked.get() <= batches);
            break;
        }
        assert_eq!((end, asked.get()), (End::Interrupted, batches + 1));
    }
    assert_eq!((open_steps, open_effects), (20, 3));
}

#[test]
fn the_recheck_fires_on_an_alarm_and_on_a_value_that_is_too_small() {
    let (_, solution, _) = run(&chain(), 1);
    assert_eq!(solution.recheck(&Toy { forbidden: Some(0), ..chain() }), Err(Cause::Start));
    let mut larger = chain();
    larger.steps.insert(3, to(4, 0b100));
    for toy in [Toy { forbidden: Some(4), ..chain() }, larger] {
        let Err(Cause::Step(view)) = solution.recheck(&toy) else { panic!("{toy:?} passes") };
        assert_eq!(solution.view(view).0.key, [3]);
    }
}
