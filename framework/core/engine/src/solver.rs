//! The worklist.
//!
//! Views are processed in batches. Workers only read the tables, and their findings are merged in
//! the order of the batch, so the outcome is the same for any number of workers.
//!
//! Steps are cheap and interference is dear, so steps always go first. Views then meet the effects
//! in sweeps, by which time both have done much of their growing.

use crate::meter::{Gauge, NAP};
use crate::sink::Findings;
use crate::table::{Change, Table};
use crate::{Domain, EffectId, Meter, Packed, Sink, ViewId};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};

const BATCH: usize = 512;
/// The views that a worker takes at a time.
const CHUNK: usize = 8;
/// A smaller batch is done before another thread has woken up.
const PARALLEL_BATCH: usize = 64;
/// The findings that are merged between two looks at the budgets.
const MERGE_POLL: usize = 1024;

/// How a view, an effect or an alarm first came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It is initial.
    Start,
    /// By a step of this view's own thread.
    Step(ViewId),
    /// By this effect on this view.
    Interference(ViewId, EffectId),
}

/// Counts of the work so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Views with distinct keys.
    pub views: usize,
    /// Effects with distinct keys.
    pub effects: usize,
    /// Views that wait to be processed.
    pub queued: usize,
    /// How often a view has met the effects.
    pub visits: u64,
    /// Views that own steps have emitted.
    pub steps: u64,
    /// Views that interference has emitted.
    pub interferences: u64,
    /// The memory that views and effects take. While transfers run, also what those hold.
    pub bytes: usize,
    /// The instructions, choices and matches that transfers have tried. It is the one count that
    /// also grows while a single view is processed.
    pub work: u64,
}

/// How to run.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The number of workers.
    pub jobs: usize,
    /// Asked every few milliseconds, on the calling thread. The engine stops when it says no.
    pub keep_going: &'a dyn Fn(&Statistics) -> bool,
}

/// Why the engine stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End<A> {
    /// The views and effects are closed.
    Fixpoint,
    /// A transfer failed.
    Alarm(A, Cause),
    /// [`Options::keep_going`] said no.
    Interrupted,
}

#[derive(Clone, Copy, Debug)]
struct ViewInfo {
    cause: Cause,
    /// The view has met every effect up to this time.
    seen: u32,
    awaits_step: bool,
}

#[derive(Clone, Copy)]
enum Task {
    Start,
    Step(ViewId),
    /// Applies the effects that have changed after this time.
    Interfere(ViewId, u32),
}

struct EffectInfo<E> {
    cause: Cause,
    changed: u32,
    prepared: E,
}

type Outcome<A> = (Findings, Option<(A, Cause)>);

/// The views and effects that the engine has found.
pub struct Solution<D: Domain> {
    views: Table,
    view_info: Vec<ViewInfo>,
    effects: Table,
    effect_info: Vec<EffectInfo<D::Effect>>,
    steps: VecDeque<ViewId>,
    sweep: VecDeque<ViewId>,
    clock: u32,
    gauge: Gauge,
    statistics: Statistics,
}

/// Runs `domain` to a fixpoint, an alarm or an interruption. The scratches hold its notes.
pub fn solve<D: Domain>(
    domain: &D,
    options: Options<'_>,
) -> (End<D::Alarm>, Solution<D>, Vec<D::Scratch>) {
    let mut solution = Solution {
        views: Table::default(),
        view_info: Vec::new(),
        effects: Table::default(),
        effect_info: Vec::new(),
        steps: VecDeque::new(),
        sweep: VecDeque::new(),
        clock: 1,
        gauge: Gauge::default(),
        statistics: Statistics::default(),
    };
    let mut scratches = vec![domain.scratch()];
    let mut pool: Option<ThreadPool> = None;
    let mut batch = vec![Task::Start];
    let end = loop {
        let is_parallel = options.jobs > 1 && batch.len() >= PARALLEL_BATCH;
        if is_parallel && pool.is_none() {
            // If the system has no threads to spare, this one does all the work.
            let helpers = options.jobs.min(BATCH / CHUNK) - 1;
            pool = ThreadPoolBuilder::new().num_threads(helpers).build().ok();
        }
        let pool = pool.as_ref().filter(|_| is_parallel);
        let workers = pool.map_or(1, |_| options.jobs.min(batch.len() / CHUNK));
        while scratches.len() < workers {
            scratches.push(domain.scratch());
        }
        let outcomes = solution.process(domain, &batch, pool, &mut scratches[..workers], options);
        if let Err(end) = solution.merge(domain, outcomes, options) {
            break end;
        }
        batch = solution.next_batch();
        if batch.is_empty() {
            break End::Fixpoint;
        }
    };
    (end, solution, scratches)
}

impl<D: Domain> Solution<D> {
    /// Counts of the work done.
    pub fn statistics(&self) -> Statistics {
        let infos = size_of_val(&self.view_info[..]) + size_of_val(&self.effect_info[..]);
        let bytes = self.views.bytes() + self.effects.bytes() + infos;
        let (views, effects, queued) =
            (self.views.len(), self.effects.len(), self.steps.len() + self.sweep.len());
        Statistics { views, effects, queued, bytes, ..self.statistics }
    }

    /// All views, in the order of discovery.
    pub fn views(&self) -> impl Iterator<Item = Packed<'_>> {
        (0..self.views.len() as u32).map(|index| self.views.get(index))
    }

    /// The identifiers of all views, ascending.
    pub fn view_ids(&self) -> impl Iterator<Item = ViewId> {
        (0..self.views.len() as u32).map(ViewId)
    }

    /// The identifiers of all effects, ascending.
    pub fn effect_ids(&self) -> impl Iterator<Item = EffectId> {
        (0..self.effects.len() as u32).map(EffectId)
    }

    /// A view, and how its key first came about.
    pub fn view(&self, id: ViewId) -> (Packed<'_>, Cause) {
        (self.views.get(id.0), self.view_info[id.0 as usize].cause)
    }

    /// An effect, and how its key first came about.
    pub fn effect(&self, id: EffectId) -> (Packed<'_>, Cause) {
        (self.effects.get(id.0), self.effect_info[id.0 as usize].cause)
    }

    /// Checks the fixpoint without the worklist: runs every transfer once more, and returns the
    /// first that fails or leads to something that is not covered.
    pub fn recheck(&self, domain: &D) -> Result<(), Cause> {
        let views = self.view_ids().flat_map(|id| [Task::Step(id), Task::Interfere(id, 0)]);
        let everything: Vec<Task> = [Task::Start].into_iter().chain(views).collect();
        let (findings, alarm) =
            self.visit(domain, &everything, &mut domain.scratch(), &Meter::default());
        let uncovered = findings.iter().next().map(|(finding, _)| finding.cause);
        uncovered.or(alarm.map(|(_, cause)| cause)).map_or(Ok(()), Err)
    }

    /// Asks whether to go on, unless the answer has been no, and tells the gauge.
    fn ask(&self, options: Options<'_>) {
        let (mut statistics, gauge) = (self.statistics(), &self.gauge);
        statistics.work = gauge.work.load(Relaxed);
        statistics.bytes += gauge.buffered.load(Relaxed) + gauge.held.load(Relaxed);
        if !self.is_stopped() && !(options.keep_going)(&statistics) {
            gauge.is_stopped.store(true, Relaxed);
        }
    }

    fn is_stopped(&self) -> bool {
        self.gauge.is_stopped.load(Relaxed)
    }

    fn next_batch(&mut self) -> Vec<Task> {
        if !self.steps.is_empty() {
            let batch = self.steps.drain(..self.steps.len().min(BATCH)).map(|id| {
                self.view_info[id.0 as usize].awaits_step = false;
                Task::Step(id)
            });
            return batch.collect();
        }
        if self.sweep.is_empty() {
            let stale = self.view_info.iter().zip(0..).filter(|(info, _)| info.seen < self.clock);
            self.sweep.extend(stale.map(|(_, index)| ViewId(index)));
        }
        let count = self.sweep.len().min(BATCH);
        self.statistics.visits += count as u64;
        let batch = self.sweep.drain(..count).map(|id| {
            let seen = &mut self.view_info[id.0 as usize].seen;
            Task::Interfere(id, std::mem::replace(seen, self.clock))
        });
        batch.collect()
    }

    /// The outcomes in the order of the batch. They are incomplete if the gauge has been stopped.
    fn process(
        &self,
        domain: &D,
        batch: &[Task],
        pool: Option<&ThreadPool>,
        scratches: &mut [D::Scratch],
        options: Options<'_>,
    ) -> Vec<Outcome<D::Alarm>> {
        let next = AtomicUsize::new(0);
        let work = |scratch: &mut D::Scratch, ask: Option<&dyn Fn()>| {
            let take_chunk = || {
                let meter = Meter::new(&self.gauge, ask);
                let index = meter.poll().then(|| next.fetch_add(1, Relaxed))?;
                let chunk = batch.chunks(CHUNK).nth(index)?;
                Some((index, self.visit(domain, chunk, scratch, &meter)))
            };
            std::iter::from_fn(take_chunk).collect::<Vec<(usize, Outcome<D::Alarm>)>>()
        };
        let (own, others) = scratches.split_first_mut().expect("the caller is a worker");
        let ask = || self.ask(options);
        let mut outcomes = match pool {
            None => work(own, Some(&ask)),
            Some(pool) => pool.in_place_scope(|scope| {
                let (sender, helped) = mpsc::channel();
                for (scratch, sender) in others.iter_mut().zip(std::iter::repeat(sender)) {
                    scope.spawn(move |_| _ = sender.send(work(scratch, None)));
                }
                let mut outcomes = work(own, Some(&ask));
                // The others cannot ask, and one of them may be in a very long transfer.
                loop {
                    match helped.recv_timeout(NAP) {
                        Ok(more) => outcomes.extend(more),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => break outcomes,
                    }
                    ask();
                }
            }),
        };
        outcomes.sort_by_key(|(index, _)| *index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }

    fn visit(
        &self,
        domain: &D,
        tasks: &[Task],
        scratch: &mut D::Scratch,
        meter: &Meter<'_>,
    ) -> Outcome<D::Alarm> {
        let join = |into: &mut [u64], other: &[u64]| domain.join(into, other);
        let mut sink = Sink::new(&self.views, &self.effects, &join, meter);
        let mut effects: Vec<(EffectId, &D::Effect)> = Vec::new();
        let mut listed_since = None;
        let result = tasks.iter().try_for_each(|&task| match task {
            Task::Start => domain.start(scratch, &mut sink),
            Task::Step(id) => {
                sink.begin(id);
                domain.step(self.views.get(id.0), scratch, &mut sink)
            }
            Task::Interfere(id, seen) => {
                if listed_since.replace(seen) != Some(seen) {
                    let unseen =
                        self.effect_info.iter().zip(0..).filter(|(info, _)| info.changed > seen);
                    effects.clear();
                    effects.extend(unseen.map(|(info, index)| (EffectId(index), &info.prepared)));
                }
                if effects.is_empty() {
                    return Ok(());
                }
                sink.begin(id);
                domain.interfere(self.views.get(id.0), &effects, scratch, &mut sink)
            }
        });
        (sink.findings, result.err().map(|alarm| (alarm, sink.cause)))
    }

    /// Adds findings to the tables, up to the first alarm or the end of a budget.
    fn merge(
        &mut self,
        domain: &D,
        outcomes: Vec<Outcome<D::Alarm>>,
        options: Options<'_>,
    ) -> Result<(), End<D::Alarm>> {
        if self.is_stopped() {
            return Err(End::Interrupted);
        }
        self.statistics.work = self.gauge.work.load(Relaxed);
        let join = |into: &mut [u64], other: &[u64]| domain.join(into, other);
        let mut merged: usize = 0;
        for (findings, alarm) in outcomes {
            self.statistics.steps += findings.steps;
            self.statistics.interferences += findings.interferences;
            if let Some((alarm, cause)) = alarm {
                return Err(End::Alarm(alarm, cause));
            }
            for (finding, item) in findings.iter() {
                if finding.is_effect {
                    let change = self.effects.join(finding.hash, item, &join);
                    self.record_effect(domain, change, finding.cause);
                } else {
                    let change = self.views.join(finding.hash, item, &join);
                    self.record_view(change, finding.cause);
                }
                merged += 1;
                if merged.is_multiple_of(MERGE_POLL) {
                    self.ask(options);
                    if self.is_stopped() {
                        return Err(End::Interrupted);
                    }
                }
            }
        }
        self.gauge.buffered.store(0, Relaxed);
        Ok(())
    }

    fn record_effect(&mut self, domain: &D, change: Change, cause: Cause) {
        let (Change::Added(index) | Change::Grew(index)) = change else { return };
        self.clock += 1;
        let (changed, mut prepared) = (self.clock, domain.prepare(self.effects.get(index)));
        for other in &mut self.effect_info {
            if domain.share(&mut prepared, &mut other.prepared) {
                other.changed = changed;
            }
        }
        match self.effect_info.get_mut(index as usize) {
            Some(info) => (info.changed, info.prepared) = (changed, prepared),
            None => self.effect_info.push(EffectInfo { cause, changed, prepared }),
        }
    }

    fn record_view(&mut self, change: Change, cause: Cause) {
        let (Change::Added(index) | Change::Grew(index)) = change else { return };
        if change == Change::Added(index) {
            self.view_info.push(ViewInfo { cause, seen: 0, awaits_step: false });
        }
        let info = &mut self.view_info[index as usize];
        info.seen = 0;
        if !std::mem::replace(&mut info.awaits_step, true) {
            self.steps.push_back(ViewId(index));
        }
    }
}
