//! The successors of a state.
//!
//! One *transition* is a sequence of steps of one thread: any number that may be moved later, one
//! of any kind, and any number that may be moved earlier. Every failing run can be rearranged into
//! such sequences (Lipton's reduction), so other threads need not run inside them.

mod choices;
mod codec;
mod numbers;
mod reclamation;
mod shadow;
mod state;
mod step;
mod waits;

use crate::Stop;
use crate::analysis::Analysis;
use crate::automaton::{Automaton, Mover};
use crate::history::{Histories, Permutation};
use crate::script::Action;
use crate::value::{Address, Constants, Thread, Value};
use choices::Choices;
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

/// What makes a transition costly. Runs are explored in the order of their cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cost {
    /// It calls an operation.
    Calls,
    /// It interrupts another thread's operation. There are at most `calls` operations.
    Preemptions { calls: usize },
}

/// Why an execution yields no successor.
enum Halt {
    Blocked,
    /// The replay will say of which kind.
    Violation,
    /// The run goes on, but the search cannot follow it. The reason is in [`Machine::cut`].
    Cut,
    /// The step was run ahead of other threads on trial, and cannot be moved there.
    Immovable,
}

type Execution<T = ()> = Result<T, Halt>;

/// Where an execution leads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Successor {
    /// To the state in [`Machine::packed`].
    State,
    Violation,
    Nowhere,
}

/// The threads that may run in a state.
pub(crate) type Threads = smallvec::SmallVec<[Thread; 8]>;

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
    choices: Choices,

    thread: Thread,
    /// The cell of the running thread's first local.
    frame: usize,
    /// Whether all that the transition has done so far may be moved later.
    postponable: bool,
    on_trial: bool,
    /// The loop heads that the transition has passed.
    laps: usize,

    /// The decisions of the last execution, if they are being recorded.
    pub script: Option<Vec<Action>>,
    /// Why some run was not followed to its end.
    pub cut: Option<Stop>,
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
            choices: Choices::default(),
            thread: Thread(0),
            frame: 0,
            postponable: false,
            on_trial: false,
            laps: 0,
            script: None,
            cut: None,
        }
    }

    /// Switches to a system, and leaves its first state in [`Self::packed`].
    pub fn start(&mut self, setup: Setup) {
        self.setup = setup;
        self.layout = Layout::new(self.analysis.program, self.analysis.scheme, setup.threads);
        self.arguments = self.analysis.data.arguments(setup.keys);
        self.cut = None;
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

    /// Makes a packed state the origin of the following executions.
    pub fn load(&mut self, packed: &[u8]) {
        codec::unpack(packed, &mut self.origin, self.analysis, &self.layout);
        self.choices.reset();
    }

    /// The threads whose transitions from the origin are costly, or those whose are not.
    pub fn threads(&self, costly: bool) -> Threads {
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
                selected && !(idle && self.script.is_none() && self.is_twin_of_previous(thread))
            })
            .collect()
    }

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

    /// Executes one transition of `thread` from the origin. [`Self::has_alternative`] moves on to
    /// the next.
    pub fn execute(&mut self, thread: Thread) -> Successor {
        self.state.copy_from(&self.origin);
        self.thread = thread;
        self.frame = self.layout.frame(thread);
        self.on_trial = false;
        self.laps = 0;
        if let Some(script) = &mut self.script {
            script.clear();
        }
        match self.transition() {
            Ok(()) => {
                if self.setup.cost != Cost::Calls {
                    let control = &mut self.state.control;
                    control.running = control.pcs[thread.index()].map(|_| thread);
                }
                self.pack();
                // A step that is suspended may yet block, and then has not happened.
                let leaked = self.packer.leaked && self.state.control.inside_step.is_none();
                if leaked { Successor::Violation } else { Successor::State }
            }
            Err(Halt::Violation) => Successor::Violation,
            Err(Halt::Blocked | Halt::Cut | Halt::Immovable) => Successor::Nowhere,
        }
    }

    /// Whether the same thread has another transition from the origin.
    pub fn has_alternative(&mut self) -> bool {
        self.choices.advance()
    }

    pub fn packed(&self) -> &[u8] {
        &self.packer.bytes
    }

    /// For each worker and each address of [`Self::packed`], what the execution called it.
    pub fn renaming(&self) -> (Permutation, &[Address]) {
        (self.packer.threads, &self.packer.nodes)
    }

    /// The memory that it keeps for the states that it has produced.
    pub fn bytes(&self) -> usize {
        self.histories.bytes()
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
            let recorded = self.script.as_ref().map_or(0, Vec::len);
            match self.begin_step().and_then(|()| self.step()) {
                Ok(End::Yielded | End::Returned) => {}
                Err(Halt::Violation) => return Err(Halt::Violation),
                Ok(End::Suspended) | Err(_) => {
                    std::mem::swap(&mut self.state, &mut self.before_trial);
                    if let Some(script) = &mut self.script {
                        script.truncate(recorded);
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    /// Notes how the action that is about to happen may be moved.
    #[inline]
    fn moves(&mut self, mover: Mover) -> Execution {
        self.postponable &= mover.later;
        if self.on_trial && !mover.earlier { Err(Halt::Immovable) } else { Ok(()) }
    }

    fn decide(&mut self, options: usize) -> Execution<usize> {
        match options {
            0 => Err(Halt::Blocked),
            1 => Ok(0),
            // If one option blocked, running ahead would lose the runs in which the thread waits.
            _ if self.on_trial => Err(Halt::Immovable),
            _ => Ok(self.choices.decide(options)),
        }
    }

    #[inline]
    fn record(&mut self, action: impl FnOnce() -> Action) {
        if let Some(script) = &mut self.script {
            script.push(action());
        }
    }

    fn give_up(&mut self, reason: Stop) -> Halt {
        self.cut.get_or_insert(reason);
        Halt::Cut
    }
}
