//! Decides what to explore next, and shortens the failing run that turns up.

use crate::analysis::Analysis;
use crate::budget::Budget;
use crate::explorer::{Explorer, Layer};
use crate::machine::{Cost, Machine, Setup};
use crate::replay::{replay, tidy};
use crate::script::{Action, bounds_of};
use crate::{Bounds, Options, Outcome, Stop, Violation};
use tenure_ir::ViolationKind;

/// A piece of work.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// Explore every run within the bounds.
    Cover(Bounds),
    /// Try the runs with the fewest preemptions, for a limited time. Most bugs need only one or
    /// two, however many operations they need.
    Scout(Bounds),
}

/// The states that one scouting exploration may visit.
const SCOUT_STATES: usize = 150_000;

/// What ends a search before its last stage.
enum Early {
    Failing(Vec<Action>),
    Stopped(Stop),
}

impl From<Stop> for Early {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

struct Search<'a> {
    analysis: &'a Analysis<'a>,
    options: &'a Options<'a>,
    machine: Machine<'a>,
    budget: Budget<'a>,
    /// The exhaustive explorations that may still be continued.
    explorers: Vec<Explorer>,
    /// The maximal bounds that have been explored, and those of them where no run was cut.
    explored: Vec<Bounds>,
    exhausted: Vec<Bounds>,
    cut: Option<Stop>,
}

pub(crate) fn run(analysis: &Analysis, stages: &[Stage], options: &Options) -> Outcome {
    let mut search = Search {
        analysis,
        options,
        machine: Machine::new(analysis, options.reductions),
        budget: Budget::new(options),
        explorers: Vec::new(),
        explored: Vec::new(),
        exhausted: Vec::new(),
        cut: None,
    };
    let (violation, stopped) = match search.work(stages) {
        Ok(()) => (None, search.cut.take()),
        Err(Early::Stopped(stop)) => (None, Some(stop)),
        Err(Early::Failing(script)) => match search.explain(script) {
            Ok(violation) => (Some(violation), None),
            Err(stop) => (None, Some(stop)),
        },
    };
    Outcome { violation, exhausted: search.exhausted, stopped, states: search.budget.states }
}

impl Search<'_> {
    fn work(&mut self, stages: &[Stage]) -> Result<(), Early> {
        for (position, stage) in stages.iter().enumerate() {
            match *stage {
                Stage::Cover(bounds) => self.cover(bounds)?,
                Stage::Scout(bounds) => {
                    let passes: &[bool] = match self.options.hint {
                        None => &[false, true],
                        Some(kind) => &[kind == ViolationKind::NotLinearizable],
                    };
                    for &judge_results in passes {
                        if let Some(script) = self.scout(bounds, judge_results)? {
                            return Err(Early::Failing(script));
                        }
                    }
                }
            }
            self.explorers.retain(|explorer| {
                stages[position + 1..].iter().any(|later| {
                    matches!(later, Stage::Cover(bounds) if bounds.threads >= explorer.setup.threads
                        && bounds.operations >= explorer.layers)
                })
            });
        }
        Ok(())
    }

    /// Explores all bounds up to `limit`, by operations first, then threads, then keys.
    fn cover(&mut self, limit: Bounds) -> Result<(), Early> {
        for operations in 0..=limit.operations {
            for threads in 1..=limit.threads.min(operations).max(1) {
                let bounds = Bounds { threads, operations };
                if self.explored.iter().any(|done| done.covers(bounds)) {
                    continue;
                }
                self.budget.bounds = bounds;
                let mut complete = true;
                for keys in 1..=self.analysis.data.keys_for(operations) {
                    let setup = Setup { threads, keys, cost: Cost::Calls, judge_results: true };
                    complete &= self.explore(setup, operations)?;
                }
                add_maximal(&mut self.explored, bounds);
                if complete {
                    add_maximal(&mut self.exhausted, bounds);
                }
            }
        }
        Ok(())
    }

    /// Continues an exhaustive exploration, and says whether it followed every run.
    fn explore(&mut self, setup: Setup, operations: usize) -> Result<bool, Early> {
        let known = self.explorers.iter().position(|explorer| explorer.setup == setup);
        let mut explorer =
            known.map_or_else(|| Explorer::new(setup), |at| self.explorers.remove(at));
        self.count_waiting_memory();
        while explorer.layers <= operations {
            let layer = explorer.advance(&mut self.machine, &mut self.budget, usize::MAX)?;
            if let Layer::Failing(script) = layer {
                return Err(Early::Failing(script));
            }
        }
        let cut = explorer.cut.clone().filter(|(layer, _)| *layer <= operations);
        let complete = cut.is_none();
        self.cut = self.cut.take().or(cut.map(|(_, reason)| reason));
        self.explorers.push(explorer);
        Ok(complete)
    }

    /// A failing run within `bounds` that has the fewest preemptions, if one is found quickly.
    fn scout(&mut self, bounds: Bounds, judge_results: bool) -> Result<Option<Vec<Action>>, Stop> {
        self.budget.bounds = bounds;
        self.count_waiting_memory();
        let cost = Cost::Preemptions { calls: bounds.operations };
        for keys in 1..=self.analysis.data.keys_for(bounds.operations) {
            let setup = Setup { threads: bounds.threads, keys, cost, judge_results };
            let mut explorer = Explorer::new(setup);
            while !explorer.is_saturated() {
                match explorer.advance(&mut self.machine, &mut self.budget, SCOUT_STATES)? {
                    Layer::Finished => {}
                    Layer::Abandoned => break,
                    Layer::Failing(script) => return Ok(Some(script)),
                }
            }
        }
        Ok(None)
    }

    fn count_waiting_memory(&mut self) {
        self.budget.other_bytes = self.explorers.iter().map(Explorer::bytes).sum();
    }

    /// Looks for a run with fewer operations, then fewer threads, then fewer preemptions, and
    /// replays the best. If the budget runs out meanwhile, the best so far will do.
    fn explain(&mut self, mut script: Vec<Action>) -> Result<Violation, Stop> {
        self.explorers.clear();
        let mut fewest_preemptions = false;
        loop {
            let kind = replay(self.analysis.subject, &script)?.kind;
            let judge_results = kind == ViolationKind::NotLinearizable;
            let size = bounds_of(&script);
            let Bounds { threads, operations } = size;
            let mut attempts = vec![
                Bounds { threads, operations: operations.saturating_sub(1) },
                Bounds { threads: threads.saturating_sub(1), operations },
            ];
            attempts.retain(|&smaller| {
                smaller.threads > 0 && !self.explored.iter().any(|done| done.covers(smaller))
            });
            // A wrong result often shows an operation or two before memory is corrupted.
            let passes: &[bool] = if judge_results { &[true] } else { &[false, true] };
            let smaller =
                passes.iter().flat_map(|&pass| attempts.iter().map(move |&at| (at, pass)));
            let same = (threads > 1 && !fewest_preemptions).then_some((size, judge_results));
            let found =
                smaller.chain(same).find_map(|(bounds, pass)| self.scout(bounds, pass).transpose());
            match found {
                Some(Ok(shorter)) => (script, fewest_preemptions) = (shorter, true),
                Some(Err(fault @ Stop::NoReplay(_))) => return Err(fault),
                Some(Err(_)) | None => break,
            }
        }
        tidy(self.analysis, script)
    }
}

fn add_maximal(all: &mut Vec<Bounds>, bounds: Bounds) {
    all.retain(|&smaller| !bounds.covers(smaller));
    all.push(bounds);
}
