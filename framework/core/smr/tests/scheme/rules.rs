//! The bundled automata against direct statements of their rules, on random concrete histories.
//!
//! The rules speak of intervals of time, and share nothing with the automata.

use tenure_ir::CallId;
use tenure_smr::{Caller, Event, Location, Matches, Scheme};

const THREADS: usize = 2;
const ADDRESSES: usize = 2;
const OPEN: usize = usize::MAX;

/// An entry or a return. Its time is its position in the history.
#[derive(Clone, Copy, Debug)]
struct Step<'a> {
    thread: usize,
    name: &'a str,
    argument: Option<usize>,
    returns: bool,
}

/// The intervals from a return that `starts` to the next entry that `ends`.
fn intervals(
    history: &[Step],
    thread: usize,
    starts: impl Fn(&Step) -> bool,
    ends: impl Fn(&Step) -> bool,
) -> Vec<(usize, usize)> {
    let end = |start| {
        let is_end = |step: &Step| step.thread == thread && !step.returns && ends(step);
        (start..history.len()).find(|&time| is_end(&history[time])).unwrap_or(OPEN)
    };
    let is_start = |step: &Step| step.thread == thread && step.returns && starts(step);
    (0..history.len()).filter(|&time| is_start(&history[time])).map(|t| (t, end(t))).collect()
}

fn protections(history: &[Step], thread: usize, address: usize, slot: u8) -> Vec<(usize, usize)> {
    let (set, clear) = (format!("protect{slot}"), format!("unprotect{slot}"));
    intervals(
        history,
        thread,
        |step| step.name == set && step.argument == Some(address),
        |step| step.name == clear || step.name == set && step.argument != Some(address),
    )
}

fn open_since(intervals: &[(usize, usize)], time: usize) -> bool {
    intervals.iter().any(|&(start, end)| start < time && end == OPEN)
}

/// Whether a thread defers the free of an address that was retired at some time.
type Rule = fn(&[Step], usize, usize, usize) -> bool;

fn ebr(history: &[Step], thread: usize, _: usize, retired: usize) -> bool {
    let active = intervals(history, thread, |s| s.name == "leaveQ", |s| s.name == "enterQ");
    open_since(&active, retired)
}

fn hp_no_transfer(history: &[Step], thread: usize, address: usize, retired: usize) -> bool {
    [1, 2].into_iter().any(|slot| open_since(&protections(history, thread, address, slot), retired))
}

fn hp(history: &[Step], thread: usize, address: usize, retired: usize) -> bool {
    let [lower, higher] = [1, 2].map(|slot| protections(history, thread, address, slot));
    hp_no_transfer(history, thread, address, retired)
        || lower.iter().any(|&(start, end)| start < retired && open_since(&higher, end))
}

/// One run, with the automaton's location for each thread and address.
struct Run<'a> {
    scheme: &'a Scheme,
    history: Vec<Step<'a>>,
    pending: [Option<(CallId, Step<'a>)>; THREADS],
    retired_at: [Option<usize>; ADDRESSES],
    locations: [[Location; THREADS]; ADDRESSES],
}

impl Run<'_> {
    fn apply(&mut self, event: impl Fn(usize, usize) -> Event) {
        for (address, locations) in self.locations.iter_mut().enumerate() {
            for (thread, location) in locations.iter_mut().enumerate() {
                *location = self.scheme.step(*location, event(thread, address)).unwrap();
            }
        }
    }

    fn advance(&mut self, random: &mut fastrand::Rng) {
        let thread = random.usize(..THREADS);
        let caller = |tracked| if tracked == thread { Caller::Tracked } else { Caller::Other };
        if let Some((call, entry)) = self.pending[thread].take() {
            self.history.push(Step { returns: true, ..entry });
            return self.apply(|tracked, _| Event::Exit { call, caller: caller(tracked) });
        }
        let call = CallId::new(random.usize(..self.scheme.calls().len()));
        let declared = &self.scheme.calls()[call.index()];
        let argument = (declared.arity == 1).then(|| random.usize(..ADDRESSES));
        if let Some(address) = argument.filter(|_| declared.retires) {
            if self.retired_at[address].is_some() {
                return;
            }
            self.retired_at[address] = Some(self.history.len());
        }
        let entry = Step { thread, name: &declared.name, argument, returns: false };
        self.history.push(entry);
        self.pending[thread] = Some((call, entry));
        self.apply(|tracked, address| Event::Enter {
            call,
            caller: caller(tracked),
            matches: if argument == Some(address) { Matches::NONE.with(0) } else { Matches::NONE },
        });
    }
}

/// Counts the frees of retired addresses on which the scheme and the rule agree to allow, agree
/// to defer, and disagree.
fn compare(name: &str, rule: Rule) -> [usize; 3] {
    let scheme = &Scheme::named(name).unwrap();
    let mut counts = [0; 3];
    for seed in 0..3000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut run = Run {
            scheme,
            history: Vec::new(),
            pending: [None; THREADS],
            retired_at: [None; ADDRESSES],
            locations: [[scheme.initial(); THREADS]; ADDRESSES],
        };
        for _ in 0..80 {
            run.advance(&mut random);
            for address in 0..ADDRESSES {
                let mut allowed = true;
                for (thread, &location) in run.locations[address].iter().enumerate() {
                    assert_eq!(scheme.is_retired(location), run.retired_at[address].is_some());
                    let allows = scheme.step(location, crate::FREE).is_some();
                    allowed &= allows;
                    match run.retired_at[address].map(|at| rule(&run.history, thread, address, at))
                    {
                        None => assert!(!allows),
                        Some(defers) if defers == allows => counts[2] += 1,
                        Some(defers) => counts[usize::from(defers)] += 1,
                    }
                }
                if allowed && random.bool() {
                    run.retired_at[address] = None;
                    run.apply(|_, tracked| Event::Free { tracked: tracked == address });
                }
            }
        }
    }
    counts
}

#[test]
fn each_scheme_follows_its_rule() {
    for (name, rule) in [("ebr", ebr as Rule), ("hp", hp), ("hp-no-transfer", hp_no_transfer)] {
        let [allowed, deferred, wrong] = compare(name, rule);
        assert_eq!(wrong, 0, "{name}");
        assert!(allowed > 10_000 && deferred > 10_000, "{name}: {allowed}, {deferred}");
    }
}

#[test]
fn the_histories_contain_transfers() {
    assert!(compare("hp", hp_no_transfer)[2] > 500);
}
