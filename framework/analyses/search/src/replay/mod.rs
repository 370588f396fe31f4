//! Replays a script with a plain interpreter, which confirms the violation and writes its trace.
//!
//! It reduces nothing, renames nothing and forgets nothing, and it checks that the scheme allows
//! each free. So a fault in the search cannot become a false counterexample.

mod camera;
mod history;
mod interpreter;
mod leaks;
mod memory;
mod narration;
mod provenance;
mod races;
mod tidy;

pub(crate) use tidy::tidy;

use crate::outcome::Subject;
use crate::script::{Action, bounds_of};
use crate::value::Thread;
use crate::{Actor, Effect, Stop, TraceStep, Violation};
use camera::Camera;
use history::{History, Ticket};
use leaks::Leak;
use memory::{Datum, Memory};
use provenance::Provenance;
use std::iter::Peekable;
use tenure_ir::{Constant, Liveness, OperationId, Pc, Procedure, Program, Races, Role};
use tenure_smr::Scheme;

/// The violation that `script` ends in, or [`Stop::NoReplay`].
pub(crate) fn replay(subject: Subject, script: &[Action]) -> Result<Violation, Stop> {
    replay_with(subject, script, None)
}

/// The same, with the heap after each step if there is a camera.
fn replay_with(
    subject: Subject,
    script: &[Action],
    camera: Option<Camera>,
) -> Result<Violation, Stop> {
    let Subject { program, scheme, races, leaks } = subject;
    let mut memory = Memory::new(program, scheme, bounds_of(script).threads);
    let init = Frame::new(Actor::Init, &program.init, "init".into(), &mut memory);
    let mut replay = Replay {
        program,
        scheme,
        races,
        liveness: leaks.then(|| Liveness::of(program)),
        leak: None,
        script: script.iter().peekable(),
        memory,
        history: History::new(program),
        empty_above: None,
        workers: Vec::new(),
        trace: Vec::new(),
        camera,
    };
    let Err(end) = replay.run(init);
    replay.photograph(None);
    let heaps = replay.camera.map(|camera| camera.heaps).unwrap_or_default();
    match end {
        End::Failed(violation) => Ok(Violation { trace: replay.trace, heaps, ..*violation }),
        End::Rejected(reason) => Err(Stop::NoReplay(reason.into())),
    }
}

/// How a replay ends.
enum End {
    /// The trace is yet to be filled in.
    Failed(Box<Violation>),
    /// The script is no failing run.
    Rejected(&'static str),
}

/// A running operation.
struct Frame<'a> {
    actor: Actor,
    procedure: &'a Procedure,
    /// The call, as it is shown.
    title: String,
    role: Option<(Role, Ticket)>,
    pc: Pc,
    locals: Vec<Datum>,
    provenances: Vec<Provenance>,
}

impl<'a> Frame<'a> {
    fn new(actor: Actor, procedure: &'a Procedure, title: String, memory: &mut Memory) -> Self {
        let locals = memory.all_unset(procedure.locals.len());
        let provenances = vec![Provenance::default(); locals.len()];
        Self { actor, procedure, title, role: None, pc: procedure.entry, locals, provenances }
    }
}

struct Replay<'a> {
    program: &'a Program,
    scheme: &'a Scheme,
    races: Races,
    /// Which locals count as references, if leaks are looked for.
    liveness: Option<Liveness>,
    leak: Option<Leak>,
    script: Peekable<std::slice::Iter<'a, Action>>,
    memory: Memory<'a>,
    history: History,
    empty_above: Option<Constant>,
    /// In the order of appearance.
    workers: Vec<(Thread, Option<Frame<'a>>)>,
    trace: Vec<TraceStep>,
    camera: Option<Camera>,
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
            let (Action::Call(thread, ..) | Action::Resume(thread)) = *action else {
                return Err(End::Rejected("a decision is left over from a step"));
            };
            let known = self.workers.iter().position(|(worker, _)| *worker == thread);
            let index = known.unwrap_or_else(|| {
                self.workers.push((thread, None));
                self.workers.len() - 1
            });
            let frame = match (action, self.workers[index].1.take()) {
                (Action::Call(_, operation, arguments), None) => {
                    self.call(Actor::Thread(index + 1), *operation, arguments)
                }
                (Action::Resume(_), Some(frame)) => frame,
                _ => return Err(End::Rejected("a thread is not where the run expects it")),
            };
            self.workers[index].1 = self.step(frame)?;
        }
    }

    fn call(&mut self, actor: Actor, operation: OperationId, arguments: &[Constant]) -> Frame<'a> {
        let operation = &self.program.operations[operation.index()];
        let shown: Vec<String> =
            arguments.iter().map(|&argument| Datum::Constant(argument).to_string()).collect();
        let title = format!("{}({})", operation.body.name, shown.join(", "));
        let mut frame = Frame::new(actor, &operation.body, title, &mut self.memory);
        for (parameter, &argument) in operation.body.parameters.iter().zip(arguments) {
            frame.locals[parameter.index()] = Datum::Constant(argument);
        }
        let argument = arguments.first().copied().unwrap_or(Constant::Null);
        frame.role = operation.role.map(|role| (role, self.history.call(role, argument)));
        self.note_apart(actor, Some(frame.title.clone()), Effect::Call);
        frame
    }

    /// Performs the frees that come next in the script.
    fn frees(&mut self) -> Result<(), End> {
        while let Some(&&Action::Free(address)) = self.script.peek() {
            self.script.next();
            self.photograph(None);
            self.memory.free(address).ok_or(End::Rejected("the scheme forbids a free"))?;
            let node = Datum::Node(address).to_string();
            self.note_apart(Actor::Scheme, None, Effect::Free { node });
        }
        Ok(())
    }

    fn expect(&mut self, action: &Action) -> Result<(), End> {
        if self.script.next() == Some(action) { Ok(()) } else { Err(MISMATCH) }
    }
}

const MISMATCH: End = End::Rejected("the run takes another path");

#[cfg(test)]
mod tests;
