//! Replays a script with a plain interpreter, which confirms the violation and writes its trace.
//!
//! It reduces nothing, renames nothing and forgets nothing, and it checks that the scheme allows
//! each free. So a fault in a search cannot become a false counterexample. It runs models and
//! implementations, and shares only the IR and the automata with the machine of either.

mod automata;
mod camera;
mod client;
mod history;
mod interpreter;
mod leaks;
mod memory;
mod narration;
mod primitives;
mod provenance;
mod races;
mod tidy;

pub(crate) use tidy::tidy;

use crate::explore::Budget;
use crate::script::{Action, bounds_of};
use crate::value::{Address, Thread};
use crate::{Actor, Effect, Options, Stop, TraceStep, Violation};
use automata::Automata;
use camera::Camera;
use client::Client;
use history::{History, Ticket};
use leaks::Leak;
use memory::{Datum, Memory, list};
use provenance::Provenance;
use std::iter::Peekable;
use tenure_ir::{
    CallId, Constant, Extended, Liveness, OperationId, Pc, Procedure, Program, Races, Role,
};
use tenure_lang::Implementation;
use tenure_lang::implementation::Code;
use tenure_smr::Scheme;

/// Far more instructions than a run has that a search can follow to its end.
const FUEL: usize = 1 << 30;

/// All that decides which runs there are, and which of them fail.
pub(crate) struct Subject<'a> {
    /// A model is code without primitives.
    program: Code,
    scheme: &'a Scheme,
    /// Set if the program implements the scheme, and does not use it.
    implementation: Option<&'a Implementation>,
    pub races: Races,
    pub leaks: bool,
}

impl<'a> Subject<'a> {
    pub fn model(program: &Program, scheme: &'a Scheme, options: &Options) -> Self {
        let program = program.map(|instr| Extended::Plain(instr.clone()));
        Self { program, scheme, implementation: None, races: options.races, leaks: options.leaks }
    }

    fn implementation(implementation: &'a Implementation, scheme: &'a Scheme) -> Self {
        let (program, implementation) = (implementation.program.clone(), Some(implementation));
        Self { program, scheme, implementation, races: Races::Off, leaks: false }
    }
}

/// A run that is confirmed to fail.
pub(crate) struct Run {
    /// It ends at the failure.
    pub script: Vec<Action>,
    pub violation: Violation,
    instructions: usize,
}

/// Confirms and tidies a failing run of an implementation.
pub fn explain_implementation(
    implementation: &Implementation,
    scheme: &Scheme,
    script: Vec<Action>,
    budget: &mut Budget,
) -> Result<Violation, Stop> {
    let subject = &Subject::implementation(implementation, scheme);
    tidy(subject, replay(subject, script, budget)?, None, budget)
}

/// Confirms that `script` fails, or gives [`Stop::NoReplay`].
pub(crate) fn replay(
    subject: &Subject,
    script: Vec<Action>,
    budget: &mut Budget,
) -> Result<Run, Stop> {
    replay_with(subject, script, None, FUEL, budget)
}

/// The same within `fuel` instructions, and with the heap after each step if there is a camera.
fn replay_with(
    subject: &Subject,
    mut script: Vec<Action>,
    camera: Option<Camera>,
    fuel: usize,
    budget: &mut Budget,
) -> Result<Run, Stop> {
    let Subject { ref program, scheme, implementation, races, leaks } = *subject;
    let mut memory = Memory::new(subject);
    let init = Frame::new(Actor::Init, &program.init, "init".into(), &mut memory);
    let mut replay = Replay {
        program,
        scheme,
        implementation,
        races,
        liveness: leaks.then(|| Liveness::of(program)),
        leak: None,
        script: script.iter().peekable(),
        memory,
        automata: Automata::new(scheme, bounds_of(&script).threads),
        client: Client::default(),
        history: History::new(program),
        empty_above: None,
        workers: Vec::new(),
        trace: Vec::new(),
        notes: 0,
        camera,
        fuel,
        spend: &mut |work, bytes| budget.spend_on_run(work, bytes),
    };
    let Err(end) = replay.run(init);
    replay.photograph(None);
    let heaps = replay.camera.map(|camera| camera.heaps).unwrap_or_default();
    let violation = match end {
        End::Failed(violation) => Violation { trace: replay.trace, heaps, ..*violation },
        End::Rejected(reason) => return Err(Stop::NoReplay(reason.into())),
        End::Stopped(stop) => return Err(stop),
    };
    let instructions = fuel - replay.fuel;
    script.truncate(script.len() - replay.script.len());
    Ok(Run { script, violation, instructions })
}

/// How a replay ends.
enum End {
    /// The trace is yet to be filled in.
    Failed(Box<Violation>),
    /// The script is no failing run.
    Rejected(&'static str),
    Stopped(Stop),
}

const BLOCKED: End = End::Rejected("a step blocks");
const MISMATCH: End = End::Rejected("the run takes another path");
const NO_RESULT: End = End::Rejected("a computation has no result");

/// A running operation.
struct Frame<'a> {
    actor: Actor,
    procedure: &'a Procedure,
    /// The call, as it is shown.
    title: String,
    role: Option<(Role, Ticket)>,
    /// The call of the scheme that it implements.
    call: Option<CallId>,
    pc: Pc,
    locals: Vec<Datum>,
    provenances: Vec<Provenance>,
}

impl<'a> Frame<'a> {
    fn new(actor: Actor, procedure: &'a Procedure, title: String, memory: &mut Memory) -> Self {
        let locals =
            procedure.locals.iter().map(|local| memory.blank(local.ty)).collect::<Vec<_>>();
        let provenances = vec![Provenance::default(); locals.len()];
        let pc = procedure.entry;
        Self { actor, procedure, title, role: None, call: None, pc, locals, provenances }
    }
}

struct Replay<'a> {
    program: &'a Code,
    scheme: &'a Scheme,
    implementation: Option<&'a Implementation>,
    races: Races,
    /// Which locals count as references, if leaks are looked for.
    liveness: Option<Liveness>,
    leak: Option<Leak>,
    script: Peekable<std::slice::Iter<'a, Action>>,
    memory: Memory<'a>,
    automata: Automata<'a>,
    client: Client,
    history: History,
    empty_above: Option<Constant>,
    /// In the order of appearance.
    workers: Vec<(Thread, Option<Frame<'a>>)>,
    trace: Vec<TraceStep>,
    /// How many effects the trace has.
    notes: usize,
    camera: Option<Camera>,
    fuel: usize,
    /// Pays for work, given the memory in use.
    spend: &'a mut dyn FnMut(usize, usize) -> Result<(), Stop>,
}

impl<'a> Replay<'a> {
    fn run(&mut self, init: Frame<'a>) -> Result<std::convert::Infallible, End> {
        let mut init = self.step(init)?;
        while let Some(frame) = init {
            self.frees()?;
            self.expect(&Action::ResumeInit)?;
            init = self.step(frame)?;
        }
        loop {
            self.frees()?;
            let action = self.script.next().ok_or(End::Rejected("the run does not fail"))?;
            let thread =
                action.thread().ok_or(End::Rejected("a decision is left over from a step"))?;
            let known = self.workers.iter().position(|(worker, _)| *worker == thread);
            let index = known.unwrap_or_else(|| {
                self.workers.push((thread, None));
                self.workers.len() - 1
            });
            self.workers[index].1 = match (action, self.workers[index].1.take()) {
                (Action::Call(_, operation, arguments), None) => {
                    let frame = self.call(Actor::Thread(index + 1), *operation, arguments)?;
                    if self.proceeds() { self.step(frame)? } else { Some(frame) }
                }
                (Action::Resume(_), Some(frame)) => self.step(frame)?,
                _ => return Err(End::Rejected("a thread is not where the run expects it")),
            };
        }
    }

    fn call(
        &mut self,
        actor: Actor,
        id: OperationId,
        arguments: &[Constant],
    ) -> Result<Frame<'a>, End> {
        let operation = self.program.operations.get(id.index());
        let operation = operation.filter(|it| it.body.parameters.len() == arguments.len());
        let operation = operation.ok_or(End::Rejected("there is no such call"))?;
        let value = |&argument: &Constant| match (self.implementation, argument) {
            (None, _) | (_, Constant::Null) => Ok(Datum::Constant(argument)),
            (_, Constant::Int(number @ 1..)) => {
                Ok(Datum::Address(Address::new(number as usize - 1)))
            }
            _ => Err(End::Rejected("an argument is no address")),
        };
        let values = arguments.iter().map(value).collect::<Result<Vec<Datum>, End>>()?;
        let title = format!("{}({})", operation.body.name, list(&values));
        let mut frame = Frame::new(actor, &operation.body, title, &mut self.memory);
        for (parameter, &value) in operation.body.parameters.iter().zip(&values) {
            frame.locals[parameter.index()] = value;
        }
        frame.call = self.admit(actor, id, &values)?;
        let argument = arguments.first().copied().unwrap_or(Constant::Null);
        frame.role = operation.role.map(|role| (role, self.history.call(role, argument)));
        self.note_apart(actor, Some(frame.title.clone()), Effect::Call);
        Ok(frame)
    }

    /// Whether a step goes on after its call, or into its return. In a model it always does.
    fn proceeds(&mut self) -> bool {
        self.implementation.is_none() || self.script.next_if_eq(&&Action::Proceed).is_some()
    }

    /// The option that the script takes.
    fn choose<T: Copy>(&mut self, options: &[T]) -> Result<T, End> {
        let Some(&Action::Choose(choice)) = self.script.next() else { return Err(MISMATCH) };
        options.get(choice).copied().ok_or(BLOCKED)
    }

    /// Pays for one instruction. Pictures and the watch for leaks look at every node each time.
    fn pay(&mut self) -> Result<(), End> {
        /// Roughly what an instruction or a node takes in work, and an effect or a node in bytes.
        const WEIGHT: usize = 128;
        self.fuel = self.fuel.checked_sub(1).ok_or(End::Rejected("the run does not end"))?;
        let looks = self.camera.is_some() || self.liveness.is_some();
        let nodes = if looks { self.memory.nodes.len() } else { 0 };
        let heaps = self.camera.as_ref().map_or(0, |camera| camera.heaps.len());
        let work = WEIGHT * (1 + nodes) + self.automata.count();
        (self.spend)(work, WEIGHT * (self.notes + heaps * nodes)).map_err(End::Stopped)
    }

    /// Performs the frees that come next in the script.
    fn frees(&mut self) -> Result<(), End> {
        while let Some(&&Action::Free(address)) = self.script.peek() {
            self.script.next();
            self.photograph(None);
            let node = Datum::Node(address);
            if self.memory.free(address).is_none() || self.automata.free(node).is_err() {
                return Err(End::Rejected("the scheme forbids a free"));
            }
            self.note_apart(Actor::Scheme, None, Effect::Free { node: node.to_string() });
        }
        Ok(())
    }

    fn expect(&mut self, action: &Action) -> Result<(), End> {
        if self.script.next() == Some(action) { Ok(()) } else { Err(MISMATCH) }
    }
}

#[cfg(test)]
mod tests;
