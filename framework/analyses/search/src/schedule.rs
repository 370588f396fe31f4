//! Decides what to explore next, and shortens the failing run that turns up.

use crate::analysis::Analysis;
use crate::explore::{Budget, Cost, Coverage, Early, Explorer};
use crate::machine::{Machine, Setup};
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

struct Search<'a> {
    analysis: &'a Analysis<'a>,
    options: &'a Options<'a>,
    machine: Machine<'a>,
    budget: Budget<'a>,
    /// The exhaustive explorations that may still be continued.
    explorers: Vec<(Setup, Explorer)>,
    coverage: Coverage,
}

pub(crate) fn run(analysis: &Analysis, stages: &[Stage], options: &Options) -> Outcome {
    let mut search = Search {
        analysis,
        options,
        machine: Machine::new(analysis, options.reductions),
        budget: Budget::new(options),
        explorers: Vec::new(),
        coverage: Coverage::default(),
    };
    let early = search.work(stages).err().map(|early| search.explain(early.script()?));
    search.coverage.outcome(early, &search.budget)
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
                        self.scout(bounds, judge_results)?;
                    }
                }
            }
            self.explorers.retain(|(setup, explorer)| {
                stages[position + 1..].iter().any(|later| {
                    matches!(later, Stage::Cover(bounds) if bounds.threads >= setup.threads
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
                if self.coverage.has_explored(bounds) {
                    continue;
                }
                self.budget.bounds = bounds;
                let mut cut = None;
                for keys in 1..=self.analysis.data.keys_for(operations) {
                    let setup = Setup { threads, keys, cost: Cost::Calls, judge_results: true };
                    cut = cut.or(self.explore(setup, operations)?);
                }
                self.coverage.add(Some(bounds), cut);
            }
        }
        Ok(())
    }

    /// Continues an exhaustive exploration, and says why if it could not follow a run.
    fn explore(&mut self, setup: Setup, operations: usize) -> Result<Option<Stop>, Early> {
        let known = self.explorers.iter().position(|(other, _)| *other == setup);
        let mut explorer = known.map(|at| self.explorers.remove(at).1).unwrap_or_default();
        self.count_waiting_memory();
        self.machine.set_up(setup);
        let cut = explorer.cover(&mut self.machine, operations, &mut self.budget)?;
        self.explorers.push((setup, explorer));
        Ok(cut)
    }

    /// Looks briefly for the failing run within `bounds` that has the fewest preemptions.
    fn scout(&mut self, bounds: Bounds, judge_results: bool) -> Result<(), Early> {
        self.budget.bounds = bounds;
        self.count_waiting_memory();
        let cost = Cost::Preemptions { calls: bounds.operations };
        for keys in 1..=self.analysis.data.keys_for(bounds.operations) {
            self.machine.set_up(Setup { threads: bounds.threads, keys, cost, judge_results });
            Explorer::sample(&mut self.machine, &mut self.budget)?;
        }
        Ok(())
    }

    fn count_waiting_memory(&mut self) {
        self.budget.other_bytes = self.explorers.iter().map(|(_, explorer)| explorer.bytes()).sum();
    }

    /// Looks for a run with fewer operations, then fewer threads, then fewer preemptions, and
    /// replays the best. If the budget runs out meanwhile, the best so far will do.
    fn explain(&mut self, script: Vec<Action>) -> Result<Violation, Stop> {
        self.explorers.clear();
        self.count_waiting_memory();
        let subject = &self.analysis.subject;
        let mut run = replay(subject, script, &mut self.budget)?;
        let mut fewest_preemptions = false;
        while !self.budget.interrupted {
            let judge_results = run.violation.kind == ViolationKind::NotLinearizable;
            let size = bounds_of(&run.script);
            let Bounds { threads, operations } = size;
            let mut attempts = vec![
                Bounds { threads, operations: operations.saturating_sub(1) },
                Bounds { threads: threads.saturating_sub(1), operations },
            ];
            attempts.retain(|&smaller| smaller.threads > 0 && !self.coverage.has_explored(smaller));
            // A wrong result often shows an operation or two before memory is corrupted.
            let passes: &[bool] = if judge_results { &[true] } else { &[false, true] };
            let smaller =
                passes.iter().flat_map(|&pass| attempts.iter().map(move |&at| (at, pass)));
            let same = (threads > 1 && !fewest_preemptions).then_some((size, judge_results));
            let found = smaller.chain(same).find_map(|(at, pass)| self.scout(at, pass).err());
            match found.map(|early| replay(subject, early.script()?, &mut self.budget)) {
                Some(Ok(shorter)) => run = shorter,
                Some(Err(fault @ Stop::NoReplay(_))) => return Err(fault),
                Some(Err(_)) | None => break,
            }
            fewest_preemptions = true;
        }
        tidy(subject, run, Some(&self.analysis.data), &mut self.budget)
    }
}
