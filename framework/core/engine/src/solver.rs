//! The worklist.
//!
//! Views are processed in batches. Workers only read the tables, and their findings are merged in
//! the order of the batch, so the outcome is the same for any number of workers.
//!
//! Steps are cheap and interference is dear, so steps always go first. Views then meet the effects
//! in sweeps, by which time both have done much of their growing.

use crate::sink::Findings;
use crate::table::{Change, Table};
use crate::{Domain, EffectId, Packed, Sink, ViewId};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

const BATCH: usize = 512;
/// The views that a worker takes at a time.
const CHUNK: usize = 8;
/// A smaller batch is done before another thread has woken up.
const PARALLEL_BATCH: usize = 64;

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
    /// The memory that the tables take.
    pub bytes: usize,
}

/// How to run.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The number of workers.
    pub jobs: usize,
    /// Asked after every few views. The engine stops when it says no.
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
        statistics: Statistics::default(),
    };
    let mut scratches = vec![domain.scratch()];
    let mut pool: Option<ThreadPool> = None;
    let mut outcomes = vec![solution.collect(domain, |sink| domain.start(&mut scratches[0], sink))];
    let end = loop {
        if let Some((alarm, cause)) = solution.merge(domain, outcomes) {
            break End::Alarm(alarm, cause);
        }
        let batch = solution.next_batch();
        if batch.is_empty() {
            break End::Fixpoint;
        }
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
        let statistics = solution.statistics();
        let keep_going = || (options.keep_going)(&statistics);
        match solution.process(domain, &batch, pool, &mut scratches[..workers], &keep_going) {
            Some(all) => outcomes = all,
            None => break End::Interrupted,
        }
    };
    (end, solution, scratches)
}

impl<D: Domain> Solution<D> {
    /// Counts of the work done.
    pub fn statistics(&self) -> Statistics {
        let bytes = self.views.bytes() + self.effects.bytes() + size_of_val(&self.view_info[..]);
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
        let mut scratch = domain.scratch();
        let views = (0..self.views.len() as u32).map(ViewId);
        let everything: Vec<Task> =
            views.flat_map(|id| [Task::Step(id), Task::Interfere(id, 0)]).collect();
        let start = self.collect(domain, |sink| domain.start(&mut scratch, sink));
        for (findings, alarm) in [start, self.visit(domain, &everything, &mut scratch)] {
            if let Some(cause) = findings
                .iter()
                .map(|(finding, _)| finding.cause)
                .next()
                .or(alarm.map(|alarm| alarm.1))
            {
                return Err(cause);
            }
        }
        Ok(())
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

    /// The outcomes in the order of the batch, unless `keep_going` says no.
    fn process(
        &self,
        domain: &D,
        batch: &[Task],
        pool: Option<&ThreadPool>,
        scratches: &mut [D::Scratch],
        keep_going: &dyn Fn() -> bool,
    ) -> Option<Vec<Outcome<D::Alarm>>> {
        let (next, mut stopped) = (AtomicUsize::new(0), false);
        let work = |scratch: &mut D::Scratch, may_go_on: &mut dyn FnMut() -> bool| {
            let claim = || {
                let index = may_go_on().then(|| next.fetch_add(1, Ordering::Relaxed))?;
                let chunk = batch.chunks(CHUNK).nth(index)?;
                Some((index, self.visit(domain, chunk, scratch)))
            };
            let outcomes: Vec<(usize, Outcome<D::Alarm>)> = std::iter::from_fn(claim).collect();
            // Whatever has ended this worker ends the others too.
            next.store(batch.len(), Ordering::Relaxed);
            outcomes
        };
        let (own, others) = scratches.split_at_mut(1);
        let mut own_work = || {
            work(&mut own[0], &mut || {
                stopped = stopped || !keep_going();
                !stopped
            })
        };
        let mut helped: Vec<Vec<_>> = others.iter().map(|_| Vec::new()).collect();
        let mut outcomes = match pool {
            None => own_work(),
            Some(pool) => pool.in_place_scope(|scope| {
                for (scratch, outcomes) in others.iter_mut().zip(&mut helped) {
                    scope.spawn(|_| *outcomes = work(scratch, &mut || true));
                }
                own_work()
            }),
        };
        outcomes.extend(helped.into_iter().flatten());
        outcomes.sort_by_key(|(index, _)| *index);
        (!stopped).then(|| outcomes.into_iter().map(|(_, outcome)| outcome).collect())
    }

    fn visit(&self, domain: &D, tasks: &[Task], scratch: &mut D::Scratch) -> Outcome<D::Alarm> {
        let mut effects: Vec<(EffectId, &D::Effect)> = Vec::new();
        let mut listed_since = None;
        self.collect(domain, |sink| {
            for &task in tasks {
                let (Task::Step(id) | Task::Interfere(id, _)) = task;
                let view = self.views.get(id.0);
                sink.begin(id);
                let Task::Interfere(_, seen) = task else {
                    domain.step(view, scratch, sink)?;
                    continue;
                };
                if listed_since.replace(seen) != Some(seen) {
                    let unseen =
                        self.effect_info.iter().zip(0..).filter(|(info, _)| info.changed > seen);
                    effects.clear();
                    effects.extend(unseen.map(|(info, index)| (EffectId(index), &info.prepared)));
                }
                if !effects.is_empty() {
                    domain.interfere(view, &effects, scratch, sink)?;
                }
            }
            Ok(())
        })
    }

    fn collect(
        &self,
        domain: &D,
        run: impl FnOnce(&mut Sink<'_>) -> Result<(), D::Alarm>,
    ) -> Outcome<D::Alarm> {
        let join = |into: &mut [u64], other: &[u64]| domain.join(into, other);
        let mut sink = Sink::new(&self.views, &self.effects, &join);
        let alarm = run(&mut sink).err().map(|alarm| (alarm, sink.cause));
        (sink.findings, alarm)
    }

    /// Adds findings to the tables, up to the first alarm.
    fn merge(&mut self, domain: &D, outcomes: Vec<Outcome<D::Alarm>>) -> Option<(D::Alarm, Cause)> {
        let join = |into: &mut [u64], other: &[u64]| domain.join(into, other);
        for (findings, alarm) in outcomes {
            self.statistics.steps += findings.steps;
            self.statistics.interferences += findings.interferences;
            if alarm.is_some() {
                return alarm;
            }
            for (finding, item) in findings.iter() {
                if finding.is_effect {
                    let change = self.effects.join(finding.hash, item, &join);
                    self.record_effect(domain, change, finding.cause);
                } else {
                    let change = self.views.join(finding.hash, item, &join);
                    self.record_view(change, finding.cause);
                }
            }
        }
        None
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
