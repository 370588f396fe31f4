//! The successors of a state.
//!
//! One *transition* is a sequence of steps of one thread: any number that may be moved later, one
//! of any kind, and any number that may be moved earlier. Every failing run can be rearranged into
//! such sequences (Lipton's reduction), so other threads need not run inside them.

mod codec;
mod numbers;
mod reclamation;
mod shadow;
mod state;
mod step;
mod waits;

use crate::analysis::Analysis;
use crate::automaton::{Automaton, Mover};
use crate::explore::{Cost, Execution, Halt, Journal, System, Threads};
use crate::history::Histories;
use crate::value::{Address, Constants, Thread, Value};
use codec::Packer;
use state::{Layout, State};
use step::End;
use tenure_ir::Instr;

/// The system that a machine runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setup {
    pub threads: usize,
    pub keys: usize,
    pub cost: Cost,
    /// Whether results are judged. If not, states are fewer and only memory errors are found.
    pub judge_results: bool,
}

pub(crate) struct Machine<'a> {
    analysis: &'a Analysis<'a>,
    automaton: Automaton<'a>,
    constants: Constants,
    histories: Histories,
    reductions: bool,

    setup: Setup,
    layout: Layout,
    arguments: Vec<i64>,

    origin: State,
    state: State,
    /// The state before a step that is run on trial.
    before_trial: State,
    packer: Packer,
    journal: Journal,

    thread: Thread,
    /// The cell of the running thread's first local.
    frame: usize,
    /// Whether all that the transition has done so far may be moved later.
    postponable: bool,
    on_trial: bool,
    /// The loop heads that the transition has passed.
    laps: usize,
}

impl<'a> Machine<'a> {
    pub fn new(analysis: &'a Analysis<'a>, reductions: bool) -> Self {
        Self {
            analysis,
            automaton: Automaton::new(analysis.scheme, reductions),
            constants: Constants::new(analysis.data.literals.len()),
            histories: Histories::new(analysis.program),
            reductions,
            setup: Setup { threads: 0, keys: 0, cost: Cost::Calls, judge_results: true },
            layout: Layout::new(analysis.program, analysis.scheme, 0),
            arguments: Vec::new(),
            origin: State::new(),
            state: State::new(),
            before_trial: State::new(),
            packer: Packer::new(),
            journal: Journal::default(),
            thread: Thread(0),
            frame: 0,
            postponable: false,
            on_trial: false,
            laps: 0,
        }
    }

    /// Switches to another system.
    pub fn set_up(&mut self, setup: Setup) {
        self.setup = setup;
        self.layout = Layout::new(self.analysis.program, self.analysis.scheme, setup.threads);
        self.arguments = self.analysis.data.arguments(setup.keys);
    }
}

impl System for Machine<'_> {
    fn start(&mut self) {
        let init = self.layout.init();
        self.state = State::new();
        self.state.control.inside_step = Some(init);
        self.state.control.pcs[init.index()] = Some(self.analysis.program.init.entry);
        self.state.cells.resize(self.layout.variables(), Value::UNSET);
        self.state.add_shadows();
        self.state.locations.resize(self.layout.observers, self.analysis.scheme.initial());
        if let Some(waits) = self.analysis.scheme.waits() {
            self.state.waits.resize(self.layout.pairs, waits.initial());
        }
        self.pack();
    }

    fn load(&mut self, packed: &[u8]) {
        codec::unpack(packed, &mut self.origin, self.analysis, &self.layout);
    }

    fn threads(&self, costly: bool) -> Threads {
        let control = &self.origin.control;
        if let Some(thread) = control.inside_step {
            return if costly { Threads::new() } else { Threads::from_slice(&[thread]) };
        }
        let workers = (0..self.layout.init().0).map(Thread);
        workers
            .filter(|&thread| {
                let idle = control.pcs[thread.index()].is_none();
                let selected = match self.setup.cost {
                    Cost::Calls => idle == costly,
                    Cost::Preemptions { calls } => {
                        control.running.is_some_and(|running| running != thread) == costly
                            && (!idle || usize::from(control.calls) < calls)
                    }
                };
                // A recorded run should be free to stay on the thread that it was on.
                selected
                    && !(idle && self.journal.script.is_none() && self.is_twin_of_previous(thread))
            })
            .collect()
    }

    fn execute(&mut self, thread: Thread, _costly: bool) -> Execution {
        self.state.copy_from(&self.origin);
        self.thread = thread;
        self.frame = self.layout.frame(thread);
        self.on_trial = false;
        self.laps = 0;
        self.journal.work += std::mem::take(&mut self.histories.work);
        self.transition()?;
        if self.setup.cost != Cost::Calls {
            let control = &mut self.state.control;
            control.running = control.pcs[thread.index()].map(|_| thread);
        }
        self.pack();
        // A step that is suspended may yet block, and then has not happened.
        let leaked = self.packer.leaked && self.state.control.inside_step.is_none();
        if leaked { Err(Halt::Violation) } else { Ok(()) }
    }

    fn packed(&self) -> &[u8] {
        &self.packer.bytes
    }

    fn journal(&mut self) -> &mut Journal {
        &mut self.journal
    }

    fn renaming(&self) -> Option<(&[Thread], &[Address])> {
        Some((&self.packer.threads, &self.packer.nodes))
    }

    fn bytes(&self) -> usize {
        self.histories.bytes()
    }
}

impl Machine<'_> {
    /// Whether an idle worker can do nothing that the one before it cannot.
    fn is_twin_of_previous(&self, thread: Thread) -> bool {
        let Some(previous) = thread.0.checked_sub(1).map(Thread) else { return false };
        let State { control, cells, locations, .. } = &self.origin;
        self.reductions
            && control.pcs[previous.index()].is_none()
            && (locations.chunks(self.layout.observers))
                .all(|column| column[thread.index()] == column[previous.index()])
            && self.waits_alike(thread, previous)
            && !cells.contains(&Value::held(thread))
            && !cells.contains(&Value::held(previous))
    }

    fn pack(&mut self) {
        let mut context = codec::Context {
            analysis: self.analysis,
            layout: self.layout,
            automaton: &mut self.automaton,
            histories: &mut self.histories,
            symmetry: self.reductions,
        };
        self.packer.pack(&self.state, &mut context);
    }

    fn transition(&mut self) -> Execution {
        let fuses = self.automaton.frees_early();
        let resumed = self.state.control.inside_step.take().is_some();
        // Any step may drop a reference. If the next one blocks for good, that must still be seen.
        self.postponable = fuses && !resumed && !self.analysis.subject.leaks;
        if !resumed {
            self.begin_step()?;
        }
        loop {
            match self.step()? {
                End::Returned => return Ok(()),
                End::Suspended => {
                    self.state.control.inside_step = Some(self.thread);
                    return Ok(());
                }
                End::Yielded if self.postponable || self.thread == self.layout.init() => {
                    self.begin_step()?;
                }
                End::Yielded if fuses => return self.run_ahead(),
                End::Yielded => return Ok(()),
            }
        }
    }

    /// Takes the following steps for as long as they may be moved earlier.
    fn run_ahead(&mut self) -> Execution {
        self.on_trial = true;
        while let Some(pc) = self.state.control.pcs[self.thread.index()] {
            let point = self.analysis.at(pc);
            if !point.mover.earlier || matches!(point.instr, Instr::Choose(_)) {
                break;
            }
            self.before_trial.copy_from(&self.state);
            let recorded = self.journal.script.as_ref().map_or(0, Vec::len);
            match self.begin_step().and_then(|()| self.step()) {
                Ok(End::Yielded | End::Returned) => {}
                Err(Halt::Violation) => return Err(Halt::Violation),
                Ok(End::Suspended) | Err(_) => {
                    std::mem::swap(&mut self.state, &mut self.before_trial);
                    if let Some(script) = &mut self.journal.script {
                        script.truncate(recorded);
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    /// Notes how the action that is about to happen may be moved. A trial ends if not earlier.
    #[inline]
    fn moves(&mut self, mover: Mover) -> Execution {
        self.postponable &= mover.later;
        if self.on_trial && !mover.earlier { Err(Halt::Skipped) } else { Ok(()) }
    }

    fn decide(&mut self, options: usize) -> Execution<usize> {
        // If one option blocked, running ahead would lose the runs in which the thread waits.
        if self.on_trial && options > 1 { Err(Halt::Skipped) } else { self.journal.decide(options) }
    }
}
