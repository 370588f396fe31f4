//! The concrete state of a run, and one step of a thread in it.

use super::monitor::{Happening, Monitor};
use super::{Stage, codec};
use smallvec::SmallVec;
use std::ops::Range;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{CallId, Constant, Instr, Liveness, LocalId, OperationId, Pc, Span};
use tenure_lang::Implementation;
use tenure_lang::implementation::Code;
use tenure_search::Stop;
use tenure_search::explore::{Action, Cost, Execution, Halt, Journal, System, Thread, Threads};
use tenure_smr::{Phase, Scheme};

/// A number, a Boolean, a pointer counted from 1, a set with a bit for each pointer, or the thread
/// that holds a lock, plus 1.
pub(super) type Cell = i32;

/// The thread that runs `init`. The others are counted from 1.
const INIT: usize = 0;
/// The most instructions, and choices, in one step. Only a loop in an atomic block has more.
const FUEL: usize = 10_000;
const CHOICES: usize = 16;

/// Where a thread stands. It takes one cell.
#[derive(Clone, Copy, PartialEq)]
enum Control {
    Unborn,
    Idle,
    Gone,
    At(Pc),
}

/// A call that the client may make.
#[derive(Clone)]
struct Request {
    call: CallId,
    arguments: SmallVec<[Cell; 4]>,
    /// The addresses that must be retired for the client to make it.
    after: Range<Cell>,
}

/// A state is the monitor's cells, the globals, each thread's frame, the tally, and the records.
pub(super) struct Machine<'a> {
    pub implementation: &'a Implementation,
    pub program: &'a Code,
    scheme: &'a Scheme,
    stage: Stage,
    cost: Cost,
    pub monitor: Monitor<'a>,
    requests: Vec<Request>,
    liveness: Liveness,
    /// The cells of a thread: its control, its copy of the globals, and its locals.
    frame: usize,

    origin: Vec<Cell>,
    pub cells: Vec<Cell>,
    packed: Vec<u8>,
    pub journal: Journal,
    /// The thread and the instruction that are running.
    pub thread: usize,
    pc: Pc,
}

impl System for Machine<'_> {
    fn start(&mut self) {
        codec::pack(&vec![0; self.records()], &mut self.packed);
    }

    fn load(&mut self, packed: &[u8]) {
        codec::unpack(packed, &mut self.origin);
    }

    fn threads(&self, costly: bool) -> Threads {
        let control = |thread| self.control(&self.origin, thread);
        let running = self.origin[self.tally()] as usize;
        let may_run = |&thread: &usize| {
            let has_cost = match self.cost {
                Cost::Calls => !costly || control(thread) == Control::Idle,
                Cost::Preemptions { .. } => costly == (running != INIT && running != thread),
            };
            // All threads are alike, so they begin in order.
            let waits = thread != INIT
                && (control(INIT) != Control::Gone || control(thread - 1) == Control::Unborn);
            has_cost && !waits
        };
        (0..=self.stage.bounds.threads).filter(may_run).map(|it| Thread(it as u8)).collect()
    }

    fn execute(&mut self, thread: Thread, costly: bool) -> Execution {
        self.cells.clone_from(&self.origin);
        self.thread = thread.index();
        let (tally, is_busy) = (self.tally(), |control| matches!(control, Control::At(_)));
        let calls = match self.cost {
            Cost::Calls => costly,
            Cost::Preemptions { calls } => {
                self.control(&self.cells, self.thread) == Control::Idle
                    && (self.cells[tally + 1] as usize) < calls
                    && self.journal.decide(2)? == 0
            }
        };
        let control = if calls { self.call()? } else { self.go_on()? };
        self.set_control(control);
        if self.cost != Cost::Calls {
            self.cells[tally] = if is_busy(control) { self.thread } else { INIT } as Cell;
            self.cells[tally + 1] += Cell::from(calls);
        }
        let controls = (0..=self.stage.bounds.threads).map(|it| self.control(&self.cells, it));
        if controls.filter(|&control| is_busy(control)).count() > self.stage.overlap {
            return Err(Halt::Skipped);
        }
        codec::pack(&self.cells, &mut self.packed);
        Ok(())
    }

    fn packed(&self) -> &[u8] {
        &self.packed
    }

    fn journal(&mut self) -> &mut Journal {
        &mut self.journal
    }
}

impl<'a> Machine<'a> {
    pub fn new(
        implementation: &'a Implementation,
        scheme: &'a Scheme,
        stage: Stage,
        cost: Cost,
    ) -> Self {
        let (program, mut requests) = (&implementation.program, Vec::new());
        for (index, declared) in scheme.calls().iter().enumerate() {
            let (call, values) = (CallId::new(index), stage.addresses + 1);
            for code in usize::from(declared.retires)..values.pow(declared.arity as u32) {
                let digit = |at| (code / values.pow(at as u32) % values) as Cell;
                let arguments = (0..declared.arity).map(digit).collect();
                requests.push(Request { call, arguments, after: 0..0 });
            }
            if declared.retires {
                let first = values as Cell;
                let retire = |it| Request { call, arguments: [it][..].into(), after: first..it };
                requests.extend((first..).take(stage.fillers).map(retire));
            }
        }
        let locals = program.procedures().map(|body| body.locals.len()).max().unwrap_or(0);
        Self {
            implementation,
            program,
            scheme,
            stage,
            cost,
            monitor: Monitor::new(scheme, stage.bounds.threads, stage.addresses + stage.fillers),
            requests,
            liveness: Liveness::of(program),
            frame: 1 + program.globals.len() + locals,
            origin: Vec::new(),
            cells: Vec::new(),
            packed: Vec::new(),
            journal: Journal::default(),
            thread: INIT,
            pc: program.init.entry,
        }
    }

    fn frame(&self, thread: usize) -> usize {
        self.monitor.cells() + self.program.globals.len() + thread * self.frame
    }

    pub fn thread_locals(&self) -> usize {
        self.frame(self.thread) + 1
    }

    pub fn locals(&self) -> usize {
        self.thread_locals() + self.program.globals.len()
    }

    /// Two cells that are used if preemptions are counted: the thread that ran last if it is still
    /// busy, and the calls so far.
    fn tally(&self) -> usize {
        self.frame(self.stage.bounds.threads + 1)
    }

    pub fn records(&self) -> usize {
        self.tally() + 2
    }

    fn control(&self, cells: &[Cell], thread: usize) -> Control {
        match cells[self.frame(thread)] {
            0 => Control::Unborn,
            1 => Control::Idle,
            2 => Control::Gone,
            code => Control::At(Pc::new(code as usize - 3)),
        }
    }

    /// Also clears the dead locals, so that they tell no states apart.
    fn set_control(&mut self, control: Control) {
        let (at, locals) = (self.frame(self.thread), self.locals());
        self.cells[at] = match control {
            Control::Unborn => 0,
            Control::Idle => 1,
            Control::Gone => 2,
            Control::At(pc) => 3 + pc.index() as Cell,
        };
        let is_live =
            |local| matches!(control, Control::At(pc) if self.liveness.is_live(pc, local));
        for (index, cell) in self.cells[locals..at + self.frame].iter_mut().enumerate() {
            if *cell != 0 && !is_live(LocalId::new(index)) {
                *cell = 0;
            }
        }
    }

    fn call(&mut self) -> Execution<Control> {
        let Request { call, arguments, mut after } =
            self.requests[self.journal.decide(self.requests.len())?].clone();
        let is_retired = |address| self.monitor.is_retired(&self.cells, address);
        let retires = self.scheme.calls()[call.index()].retires;
        if retires && (is_retired(arguments[0]) || !after.all(is_retired)) {
            return Err(Halt::Blocked);
        }
        self.begin(self.implementation.calls[call.index()], &arguments);
        self.happen(Happening::Enter(call, &arguments))?;
        if self.monitor.ignores(call, Phase::Enter) {
            self.proceed()
        } else {
            Ok(Control::At(self.pc))
        }
    }

    /// Any step but a call of the scheme.
    fn go_on(&mut self) -> Execution<Control> {
        match self.control(&self.cells, self.thread) {
            Control::Unborn if self.thread == INIT => self.run(self.program.init.entry),
            Control::Unborn => {
                let Some(join) = self.implementation.join else { return Ok(Control::Idle) };
                self.begin(join, &[]);
                self.proceed()
            }
            Control::Idle => {
                self.begin(self.implementation.part.ok_or(Halt::Blocked)?, &[]);
                self.happen(Happening::Part)?;
                self.proceed()
            }
            Control::At(pc) => {
                self.journal.record(|| match self.thread {
                    INIT => Action::ResumeInit,
                    thread => Action::Resume(Thread(thread as u8)),
                });
                self.run(pc)
            }
            Control::Gone => Err(Halt::Blocked),
        }
    }

    fn begin(&mut self, operation: OperationId, arguments: &[Cell]) {
        self.pc = self.program.operations[operation.index()].body.entry;
        let locals = self.locals();
        self.cells[locals..][..arguments.len()].copy_from_slice(arguments);
        let constant = |&it: &Cell| if it == 0 { Constant::Null } else { Constant::Int(it.into()) };
        let thread = Thread(self.thread as u8);
        self.journal
            .record(|| Action::Call(thread, operation, arguments.iter().map(constant).collect()));
    }

    fn proceed(&mut self) -> Execution<Control> {
        self.journal.record(|| Action::Proceed);
        self.run(self.pc)
    }

    /// The thread is at the end of a function. If its step has done anything else, other threads may
    /// run before the automata see it return.
    fn leave(&mut self, is_whole_step: bool) -> Execution<Control> {
        let (operations, pc) = (&self.program.operations, self.pc);
        let is_running = |it: &OperationId| operations[it.index()].body.nodes.contains(&pc.index());
        let call = self.implementation.calls.iter().position(is_running).map(CallId::new);
        if !is_whole_step && call.is_some_and(|call| !self.monitor.ignores(call, Phase::Exit)) {
            return Ok(Control::At(pc));
        }
        self.journal.record(|| Action::Proceed);
        match call {
            Some(call) => self.happen(Happening::Exit(call)).map(|()| Control::Idle),
            None if self.implementation.join.as_ref().is_some_and(is_running) => Ok(Control::Idle),
            None => Ok(Control::Gone),
        }
    }

    fn run(&mut self, from: Pc) -> Execution<Control> {
        self.pc = from;
        for _ in 0..FUEL {
            self.journal.work += 1;
            self.pc = match &self.program[self.pc].instr {
                Plain(Instr::Yield(next)) => return Ok(Control::At(*next)),
                Plain(Instr::Do(command, next)) => self.command(command).map(|()| *next)?,
                Extra(primitive, next) => self.primitive(*primitive).map(|()| *next)?,
                Plain(Instr::Branch { condition, yes, no }) => {
                    *if self.test(condition)? { yes } else { no }
                }
                Plain(Instr::Choose(targets)) => targets[self.choose(targets.len())?],
                Plain(Instr::Fail) => return Err(Halt::Violation),
                Plain(Instr::Return(_)) => return self.leave(self.pc == from),
            };
        }
        Err(self.give_up(Stop::Loop))
    }

    /// One of `ways`.
    pub fn choose(&mut self, ways: usize) -> Execution<usize> {
        if ways > 1 && self.journal.decisions() > CHOICES {
            return Err(self.give_up(Stop::Loop));
        }
        let way = self.journal.decide(ways)?;
        self.journal.record(|| Action::Choose(way));
        Ok(way)
    }

    /// Shows something to the automata.
    pub fn happen(&mut self, happening: Happening) -> Execution {
        let is_allowed = self.monitor.see(&mut self.cells, self.thread, happening);
        if is_allowed { Ok(()) } else { Err(Halt::Violation) }
    }

    pub fn give_up(&mut self, reason: fn(Span) -> Stop) -> Halt {
        self.journal.give_up(reason(self.program[self.pc].span))
    }
}
