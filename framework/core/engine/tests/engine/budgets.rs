//! Budgets hold within one transfer, on whichever worker it runs.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use tenure_engine::{Domain, EffectId, End, Options, Packed, Sink, Statistics, solve};

const VIEWS: u64 = 200;
const MEGABYTE: usize = 1 << 20;

/// There are `VIEWS` initial views, and this is the step of each.
struct Steps<F>(F);

impl<F: Fn(u64, &mut Sink<'_>) + Sync> Domain for Steps<F> {
    type Effect = ();
    type Alarm = ();
    type Scratch = ();

    fn scratch(&self) {}

    fn start(&self, (): &mut (), out: &mut Sink<'_>) -> Result<(), ()> {
        (0..VIEWS).for_each(|key| out.view(Packed { key: &[key], value: &[] }));
        Ok(())
    }

    fn step(&self, view: Packed<'_>, (): &mut (), out: &mut Sink<'_>) -> Result<(), ()> {
        self.0(view.key[0], out);
        Ok(())
    }

    fn interfere(
        &self,
        _: Packed<'_>,
        _: &[(EffectId, &())],
        (): &mut (),
        _: &mut Sink<'_>,
    ) -> Result<(), ()> {
        Ok(())
    }

    fn prepare(&self, _: Packed<'_>) {}

    fn join(&self, _: &mut [u64], _: &[u64]) -> bool {
        false
    }
}

fn end(
    jobs: usize,
    keep_going: impl Fn(&Statistics) -> bool,
    step: impl Fn(u64, &mut Sink<'_>) + Sync,
) -> End<()> {
    solve(&Steps(step), Options { jobs, keep_going: &keep_going }).0
}

#[test]
fn an_endless_transfer_that_hides_its_interruption_gives_no_fixpoint() {
    for (jobs, endless) in [1, 2, 5].into_iter().flat_map(|it| [(it, 0), (it, VIEWS - 1)]) {
        let step = |key, out: &mut Sink<'_>| {
            while key == endless && out.meter().proceeds() {
                out.view(Packed { key: &[VIEWS], value: &[] });
            }
        };
        assert_eq!(end(jobs, |it| it.work < 100_000, step), End::Interrupted);
        assert_eq!(end(jobs, |it| it.bytes < MEGABYTE, step), End::Interrupted);
    }
}

#[test]
fn the_caller_keeps_asking_while_only_a_helper_works() {
    let (caller, helping) = (std::thread::current().id(), AtomicUsize::new(0));
    let step = |_, out: &mut Sink<'_>| {
        if std::thread::current().id() == caller {
            while helping.load(SeqCst) == 0 {
                std::thread::yield_now();
            }
        } else {
            helping.store(1, SeqCst);
            while out.meter().proceeds() {}
        }
    };
    assert_eq!(end(2, |it| it.work < 10_000_000, step), End::Interrupted);
}

#[test]
fn a_budget_of_work_ends_at_the_same_count_for_any_number_of_jobs() {
    let step = |_, out: &mut Sink<'_>| _ = (0..100).all(|_| out.meter().proceeds());
    for jobs in [1, 2, 5] {
        assert_eq!(end(jobs, |it| it.work <= 100 * VIEWS, step), End::Fixpoint);
        assert_eq!(end(jobs, |it| it.work < 100 * VIEWS, step), End::Interrupted);
    }
}

#[test]
fn workers_take_turns_at_holding_much() {
    let holders = AtomicUsize::new(0);
    let step = |_, out: &mut Sink<'_>| {
        out.meter().hold(10 * MEGABYTE);
        assert_eq!(holders.fetch_add(1, SeqCst), 0);
        std::thread::yield_now();
        holders.fetch_sub(1, SeqCst);
    };
    for jobs in [1, 5] {
        assert_eq!(end(jobs, |it| it.bytes < 11 * MEGABYTE, step), End::Fixpoint);
        let holds = |_, out: &mut Sink<'_>| out.meter().hold(10 * MEGABYTE);
        assert_eq!(end(jobs, |it| it.bytes < 10 * MEGABYTE, holds), End::Interrupted);
    }
}
