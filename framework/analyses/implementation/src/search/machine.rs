//! The concrete state of a run, and one step of a thread in it.

use super::history::Happening;
use super::monitor::Monitor;
use super::narration::Narrator;
use std::ops::Range;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    CallId, Comparison, Condition, Instr, Liveness, LocalId, OperationId, Pc, Procedure, Span,
    ViolationKind,
};
use tenure_lang::Implementation;
use tenure_lang::implementation::Code;
use tenure_search::{Effect, Stop};
use tenure_smr::{Phase, Scheme};

/// A number, a Boolean, a pointer counted from 1, a set with a bit for each pointer, or the thread
/// that holds a lock, plus 1.
pub(super) type Cell = i32;

/// The thread that runs `init`. The others are counted from 1.
pub(super) const INIT: usize = 0;
/// The most instructions, and choices, in one step. Only a loop in an atomic block has more.
const FUEL: usize = 10_000;
const CHOICES: usize = 16;

/// Where a thread stands. It takes two cells.
#[derive(Clone, Copy, PartialEq)]
enum Control {
    Unborn,
    Idle,
    Gone,
    At(Pc),
    /// At the end of a call whose return the automata have yet to see.
    Returning(Pc),
}

/// A call that the client may make.
pub(super) struct Request {
    pub call: CallId,
    pub arguments: Vec<Cell>,
    /// The addresses that must be retired for the client to make it.
    after: Range<Cell>,
}

/// One step of a run.
#[derive(Clone, Debug, Default)]
pub(super) struct Move {
    pub thread: usize,
    /// The index of the request that it begins. Without one, a thread goes on, joins or parts.
    pub request: Option<usize>,
    /// Which way each choice goes, and how many ways there are. Any further ones go the first way.
    pub choices: Vec<(usize, usize)>,
}

/// Why a step has no successor.
pub(super) enum Halt {
    Blocked,
    Failed(ViolationKind, Span),
    /// The search cannot follow it.
    Beyond(Stop),
}

/// A state is the monitor's cells, the globals, each thread's frame, and then the records.
pub(super) struct Machine<'a> {
    pub implementation: &'a Implementation,
    pub program: &'a Code,
    pub scheme: &'a Scheme,
    pub monitor: Monitor<'a>,
    pub threads: usize,
    pub requests: Vec<Request>,
    liveness: Liveness,
    /// By [`Pc`]: the call that it is part of.
    calls: Vec<Option<CallId>>,
    /// The cells of a thread: its control, its copy of the globals, and its locals.
    frame: usize,
}

/// A step in progress.
pub(super) struct Step<'a, 'b> {
    pub machine: &'a Machine<'a>,
    pub cells: &'b mut Vec<Cell>,
    pub thread: usize,
    pub narrator: Option<&'b mut Narrator>,
    /// The instruction that is running.
    pub pc: Pc,
    choices: &'b mut Vec<(usize, usize)>,
    chosen: usize,
}

impl<'a> Machine<'a> {
    pub fn new(
        implementation: &'a Implementation,
        scheme: &'a Scheme,
        threads: usize,
        addresses: usize,
        fillers: usize,
    ) -> Self {
        let program = &implementation.program;
        let (mut requests, mut calls) = (Vec::new(), vec![None; program.nodes.len()]);
        for (index, declared) in scheme.calls().iter().enumerate() {
            let call = CallId::new(index);
            let body = &program.operations[implementation.calls[index].index()].body;
            calls[body.nodes.clone()].fill(Some(call));
            let values = addresses + 1;
            for code in usize::from(declared.retires)..values.pow(declared.arity as u32) {
                let digit = |at| (code / values.pow(at as u32) % values) as Cell;
                let arguments = (0..declared.arity).map(digit).collect();
                requests.push(Request { call, arguments, after: 0..0 });
            }
            if declared.retires {
                let first = values as Cell;
                let retire = |it| Request { call, arguments: vec![it], after: first..it };
                requests.extend((first..).take(fillers).map(retire));
            }
        }
        let locals = program.procedures().map(|body| body.locals.len()).max().unwrap_or(0);
        Self {
            implementation,
            program,
            scheme,
            monitor: Monitor::new(scheme, threads, addresses + fillers),
            threads,
            requests,
            liveness: Liveness::of(program),
            calls,
            frame: 2 + program.globals.len() + locals,
        }
    }

    pub fn globals(&self) -> usize {
        self.monitor.cells()
    }

    fn frame(&self, thread: usize) -> usize {
        self.globals() + self.program.globals.len() + thread * self.frame
    }

    pub fn thread_locals(&self, thread: usize) -> usize {
        self.frame(thread) + 2
    }

    pub fn locals(&self, thread: usize) -> usize {
        self.thread_locals(thread) + self.program.globals.len()
    }

    pub fn records(&self) -> usize {
        self.frame(self.threads + 1)
    }

    pub fn initial(&self) -> Vec<Cell> {
        let mut cells = vec![0; self.records()];
        self.set_control(&mut cells, INIT, Control::At(self.program.init.entry));
        cells
    }

    pub fn is_idle(&self, cells: &[Cell], thread: usize) -> bool {
        self.control(cells, thread) == Control::Idle
    }

    /// How many threads are inside a function.
    pub fn busy(&self, cells: &[Cell]) -> usize {
        let controls = (0..=self.threads).map(|thread| self.control(cells, thread));
        controls.filter(|control| matches!(control, Control::At(_) | Control::Returning(_))).count()
    }

    pub fn procedure(&self, pc: Pc) -> &'a Procedure {
        let mut procedures = self.program.procedures();
        procedures.find(|body| body.nodes.contains(&pc.index())).expect("it is in one")
    }

    fn control(&self, cells: &[Cell], thread: usize) -> Control {
        let at = self.frame(thread);
        let pc = Pc::new(cells[at + 1] as usize);
        [Control::Unborn, Control::Idle, Control::Gone, Control::At(pc), Control::Returning(pc)]
            [cells[at] as usize]
    }

    /// Also clears the dead locals, so that they tell no states apart.
    fn set_control(&self, cells: &mut [Cell], thread: usize, control: Control) {
        let (tag, pc) = match control {
            Control::Unborn => (0, None),
            Control::Idle => (1, None),
            Control::Gone => (2, None),
            Control::At(pc) => (3, Some(pc)),
            Control::Returning(pc) => (4, Some(pc)),
        };
        let at = self.frame(thread);
        (cells[at], cells[at + 1]) = (tag, pc.map_or(0, |pc| pc.index() as Cell));
        for (index, cell) in cells[self.locals(thread)..at + self.frame].iter_mut().enumerate() {
            if *cell != 0 && pc.is_none_or(|pc| !self.liveness.is_live(pc, LocalId::new(index))) {
                *cell = 0;
            }
        }
    }

    /// Takes a step, and leaves the choices that it made in `step`.
    pub fn step(
        &self,
        cells: &mut Vec<Cell>,
        step: &mut Move,
        narrator: Option<&mut Narrator>,
    ) -> Result<(), Halt> {
        let Move { thread, request, ref mut choices } = *step;
        let pc = self.program.init.entry;
        let mut step = Step { machine: self, cells, thread, narrator, pc, choices, chosen: 0 };
        let control = step.take(request);
        step.choices.truncate(step.chosen);
        self.set_control(cells, thread, control?);
        Ok(())
    }
}

impl Step<'_, '_> {
    fn take(&mut self, request: Option<usize>) -> Result<Control, Halt> {
        let machine = self.machine;
        let control = |thread| machine.control(self.cells, thread);
        match (control(self.thread), request) {
            (Control::Idle, Some(index)) => self.call(&machine.requests[index]),
            (Control::Idle, None) => {
                let part = machine.implementation.part.ok_or(Halt::Blocked)?;
                self.begin(part, &[]);
                self.happen(Happening::Part)?;
                self.run()
            }
            // All threads are alike, so they begin in order.
            (Control::Unborn, None)
                if control(INIT) == Control::Gone
                    && control(self.thread - 1) != Control::Unborn =>
            {
                let Some(join) = machine.implementation.join else { return Ok(Control::Idle) };
                self.begin(join, &[]);
                self.run()
            }
            (Control::At(pc), None) => {
                self.pc = pc;
                self.run()
            }
            (Control::Returning(pc), None) => {
                self.pc = pc;
                self.leave()
            }
            _ => Err(Halt::Blocked),
        }
    }

    fn begin(&mut self, operation: OperationId, arguments: &[Cell]) {
        let body = &self.machine.program.operations[operation.index()].body;
        self.pc = body.entry;
        self.cells[self.machine.locals(self.thread)..][..arguments.len()]
            .copy_from_slice(arguments);
        if let Some(narrator) = &mut self.narrator {
            narrator.begin(self.thread, &body.name, arguments);
        }
    }

    fn call(&mut self, Request { call, arguments, after }: &Request) -> Result<Control, Halt> {
        let Machine { scheme, monitor, implementation, .. } = self.machine;
        let is_retired = |address| monitor.is_retired(self.cells, address);
        let retires = scheme.calls()[call.index()].retires;
        if retires && (is_retired(arguments[0]) || !after.clone().all(is_retired)) {
            return Err(Halt::Blocked);
        }
        self.begin(implementation.calls[call.index()], arguments);
        self.happen(Happening::Enter(*call, arguments[..].into()))?;
        if monitor.ignores(*call, Phase::Enter) { self.run() } else { Ok(Control::At(self.pc)) }
    }

    fn leave(&mut self) -> Result<Control, Halt> {
        let machine = self.machine;
        self.tell(|_| Effect::Return { value: None });
        if let Some(call) = machine.calls[self.pc.index()] {
            return self.happen(Happening::Exit(call)).map(|()| Control::Idle);
        }
        let body = |it: OperationId| &machine.program.operations[it.index()].body;
        let joins = machine.implementation.join.map(body);
        let joins = joins.is_some_and(|join| join.nodes.contains(&self.pc.index()));
        Ok(if joins { Control::Idle } else { Control::Gone })
    }

    fn run(&mut self) -> Result<Control, Halt> {
        let machine = self.machine;
        for _ in 0..FUEL {
            self.pc = match &machine.program[self.pc].instr {
                Plain(Instr::Yield(next)) => return Ok(Control::At(*next)),
                Plain(Instr::Do(command, next)) => self.command(command).map(|()| *next)?,
                Extra(primitive, next) => self.primitive(*primitive).map(|()| *next)?,
                Plain(Instr::Branch { condition, yes, no }) => {
                    *if self.test(condition)? { yes } else { no }
                }
                Plain(Instr::Choose(targets)) => targets[self.choose(targets.len())?],
                Plain(Instr::Fail) => return Err(self.fail(ViolationKind::Assertion)),
                Plain(Instr::Return(_)) => {
                    return match machine.calls[self.pc.index()] {
                        Some(call) if !machine.monitor.ignores(call, Phase::Exit) => {
                            Ok(Control::Returning(self.pc))
                        }
                        _ => self.leave(),
                    };
                }
            };
        }
        Err(Halt::Beyond(Stop::Loop(self.span())))
    }

    fn test(&self, condition: &Condition) -> Result<bool, Halt> {
        let (left, right) = (self.value(condition.left)?, self.value(condition.right)?);
        Ok(match condition.comparison {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
        })
    }

    /// One of `ways`.
    pub fn choose(&mut self, ways: usize) -> Result<usize, Halt> {
        if ways <= 1 {
            return if ways == 1 { Ok(0) } else { Err(Halt::Blocked) };
        }
        if self.chosen == CHOICES {
            return Err(Halt::Beyond(Stop::Loop(self.span())));
        }
        if self.chosen == self.choices.len() {
            self.choices.push((0, ways));
        }
        self.chosen += 1;
        Some(self.choices[self.chosen - 1].0).filter(|&way| way < ways).ok_or(Halt::Blocked)
    }

    /// Shows something to the automata.
    pub fn happen(&mut self, happening: Happening) -> Result<(), Halt> {
        let is_allowed = self.machine.monitor.see(self.cells, self.thread, &happening);
        let kind = match happening {
            Happening::Free(_) => ViolationKind::ForbiddenFree,
            _ => ViolationKind::ForbiddenReturn,
        };
        if let Some(narrator) = &mut self.narrator {
            narrator.history.push((self.thread, happening));
        }
        if is_allowed { Ok(()) } else { Err(self.fail(kind)) }
    }

    pub fn span(&self) -> Span {
        self.machine.program[self.pc].span
    }

    pub fn fail(&mut self, kind: ViolationKind) -> Halt {
        self.tell(|_| Effect::Fail { kind });
        Halt::Failed(kind, self.span())
    }
}
