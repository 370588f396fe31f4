//! The worklist.
//!
//! Views are processed in batches. Workers only read the tables, and their findings are merged in
//! the order of the batch, so the outcome is the same for any number of workers.

use crate::sink::Findings;
use crate::table::{Change, Table};
use crate::{Domain, EffectId, Packed, Sink, ViewId};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

const BATCH: usize = 1024;
/// The views that a worker takes at a time.
const CHUNK: usize = 16;
/// A smaller batch is done before another thread has started.
const PARALLEL_BATCH: usize = 128;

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
    /// How often a view was processed.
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
    /// Asked after each batch. The engine stops when it says no.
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
    /// The view has met every effect up to this time. 0 means that it has not been stepped either.
    seen: u32,
    queued: bool,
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
    queue: VecDeque<ViewId>,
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
        queue: VecDeque::new(),
        clock: 1,
        statistics: Statistics::default(),
    };
    let mut scratches = vec![domain.scratch()];
    let mut outcomes = vec![solution.collect(domain, |sink| domain.start(&mut scratches[0], sink))];
    let end = loop {
        if let Some((alarm, cause)) = solution.merge(domain, outcomes) {
            break End::Alarm(alarm, cause);
        }
        let batch = solution.next_batch();
        if batch.is_empty() {
            break End::Fixpoint;
        }
        if !(options.keep_going)(&solution.statistics()) {
            break End::Interrupted;
        }
        let workers = if batch.len() < PARALLEL_BATCH {
            1
        } else {
            options.jobs.clamp(1, batch.len() / CHUNK)
        };
        while scratches.len() < workers {
            scratches.push(domain.scratch());
        }
        outcomes = solution.process(domain, &batch, &mut scratches[..workers]);
    };
    (end, solution, scratches)
}

impl<D: Domain> Solution<D> {
    /// Counts of the work done.
    pub fn statistics(&self) -> Statistics {
        let bytes = self.views.bytes() + self.effects.bytes() + size_of_val(&self.view_info[..]);
        let (views, effects, queued) = (self.views.len(), self.effects.len(), self.queue.len());
        Statistics { views, effects, queued, bytes, ..self.statistics }
    }

    /// All views, in the order of discovery.
    pub fn views(&self) -> impl Iterator<Item = Packed<'_>> {
        (0..self.views.len() as u32).map(|index| self.views.get(index))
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
        let everything: Vec<(ViewId, u32)> =
            (0..self.views.len() as u32).map(|index| (ViewId(index), 0)).collect();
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

    /// The next views, each with the time up to which it has met the effects.
    fn next_batch(&mut self) -> Vec<(ViewId, u32)> {
        // Views meet new effects only when nothing else is left, so that they meet many at once.
        if self.queue.is_empty() {
            let stale =
                self.view_info.iter_mut().zip(0..).filter(|(info, _)| info.seen < self.clock);
            self.queue.extend(stale.map(|(info, index)| {
                info.queued = true;
                ViewId(index)
            }));
        }
        let count = self.queue.len().min(BATCH);
        self.statistics.visits += count as u64;
        let batch = self.queue.drain(..count).map(|id| {
            let info = &mut self.view_info[id.0 as usize];
            info.queued = false;
            (id, std::mem::replace(&mut info.seen, self.clock))
        });
        batch.collect()
    }

    fn process(
        &self,
        domain: &D,
        batch: &[(ViewId, u32)],
        scratches: &mut [D::Scratch],
    ) -> Vec<Outcome<D::Alarm>> {
        let next = AtomicUsize::new(0);
        let work = |scratch: &mut D::Scratch| {
            let claim = || {
                let index = next.fetch_add(1, Ordering::Relaxed);
                batch
                    .chunks(CHUNK)
                    .nth(index)
                    .map(|chunk| (index, self.visit(domain, chunk, scratch)))
            };
            std::iter::from_fn(claim).collect::<Vec<(usize, Outcome<D::Alarm>)>>()
        };
        let mut outcomes = std::thread::scope(|scope| {
            let (own, others) = scratches.split_at_mut(1);
            let helpers: Vec<_> =
                others.iter_mut().map(|scratch| scope.spawn(|| work(scratch))).collect();
            let mut outcomes = work(&mut own[0]);
            for helper in helpers {
                outcomes
                    .extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            outcomes
        });
        outcomes.sort_by_key(|(index, _)| *index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }

    fn visit(
        &self,
        domain: &D,
        views: &[(ViewId, u32)],
        scratch: &mut D::Scratch,
    ) -> Outcome<D::Alarm> {
        let mut effects: Vec<(EffectId, &D::Effect)> = Vec::new();
        let mut listed_since = None;
        self.collect(domain, |sink| {
            for &(id, seen) in views {
                let view = self.views.get(id.0);
                sink.begin(id);
                if seen == 0 {
                    domain.step(view, scratch, sink)?;
                }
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
        let (changed, prepared) = (self.clock, domain.prepare(self.effects.get(index)));
        match self.effect_info.get_mut(index as usize) {
            Some(info) => (info.changed, info.prepared) = (changed, prepared),
            None => self.effect_info.push(EffectInfo { cause, changed, prepared }),
        }
    }

    fn record_view(&mut self, change: Change, cause: Cause) {
        let (Change::Added(index) | Change::Grew(index)) = change else { return };
        if change == Change::Added(index) {
            self.view_info.push(ViewInfo { cause, seen: 0, queued: false });
        }
        let info = &mut self.view_info[index as usize];
        info.seen = 0;
        if !std::mem::replace(&mut info.queued, true) {
            self.queue.push_back(ViewId(index));
        }
    }
}
