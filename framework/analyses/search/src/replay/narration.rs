//! Puts a replay into words: the steps of the trace, and the sentence on what went wrong.

use super::memory::{Datum, list};
use super::{End, Frame, Replay};
use crate::{Actor, Effect, TraceStep, Violation};
use tenure_ir::{
    Adt, CallId, Command, Constant, Instr, LocalId, Pc, Place, Type, Variable, ViolationKind,
};
use tenure_lang::implementation::Sort;

impl Frame<'_> {
    pub(super) fn variable(&self, local: LocalId) -> &Variable {
        &self.procedure.locals[local.index()]
    }

    pub(super) fn name(&self, local: LocalId) -> &str {
        &self.variable(local).name
    }
}

impl Replay<'_> {
    /// Records an effect of the instruction that `frame` is at.
    pub(super) fn note(&mut self, frame: &Frame, effect: Effect) {
        let span = self.program[frame.pc].span;
        let continues = |step: &TraceStep| {
            step.thread == frame.actor
                && step.line == span.line
                && !matches!(effect, Effect::Return { .. } | Effect::Free { .. })
                && !matches!(step.effects[..], [Effect::Free { .. }])
        };
        self.notes += 1;
        match self.trace.last_mut() {
            Some(step) if continues(step) => step.effects.push(effect),
            _ => self.trace.push(TraceStep {
                thread: frame.actor,
                operation: Some(frame.title.clone()),
                line: span.line,
                column: span.column,
                source: self.program.line(span.line).into(),
                effects: vec![effect],
            }),
        }
    }

    /// Records an effect that belongs to no line.
    pub(super) fn note_apart(&mut self, thread: Actor, operation: Option<String>, effect: Effect) {
        let (source, effects) = (String::new(), vec![effect]);
        self.trace.push(TraceStep { thread, operation, line: 0, column: 0, source, effects });
    }

    pub(super) fn note_assignment(&mut self, frame: &Frame, local: LocalId) {
        let Variable { ref name, ty, temporary } = *frame.variable(local);
        if !temporary {
            let value = self.show(frame.locals[local.index()], ty);
            self.note(frame, Effect::Assign { variable: name.clone(), value });
        }
    }

    pub(super) fn note_read(&mut self, frame: &Frame, place: Place, value: Datum) {
        if !matches!(place, Place::Global(global) if self.memory.is_thread_local(global)) {
            let value = self.show(value, self.type_of(place));
            self.note(frame, Effect::Read { place: self.place_at_runtime(frame, place), value });
        }
    }

    pub(super) fn note_write(&mut self, frame: &Frame, place: Place, old: Datum, new: Datum) {
        let (ty, place) = (self.type_of(place), self.place_at_runtime(frame, place));
        // Bags are moved on far more often than they hold anything.
        if self.is_set(ty) && old == new {
            return;
        }
        // What a set held is plain from what it holds after a change.
        let read = self
            .is_set(ty)
            .then(|| Effect::Read { place: place.clone(), value: self.show(old, ty) });
        self.note(frame, Effect::Write { place, value: self.show(new, ty) });
        if let Some(TraceStep { effects, .. }) = self.trace.last_mut()
            && let [.., before, _] = &effects[..]
            && Some(before) == read.as_ref()
        {
            effects.remove(effects.len() - 2);
        }
    }

    fn show(&self, value: Datum, ty: Type) -> String {
        if self.is_set(ty) {
            format!("{{{}}}", list(&self.memory.elements(value)))
        } else {
            self.memory.resolve(value).to_string()
        }
    }

    pub(super) fn is_set(&self, ty: Type) -> bool {
        self.implementation.is_some_and(|it| matches!(it.sort(ty), Sort::Records | Sort::Addresses))
    }

    fn type_of(&self, place: Place) -> Type {
        match place {
            Place::Global(global) => self.program.globals[global.index()].ty,
            Place::Field(_, field) => self.program.fields[field.index()].ty,
        }
    }

    /// Records the outcome of a CAS, if the branch to `next` decides one. The IR has no CAS: it
    /// is a chain of tests that bear the position of the keyword, and that ends in its stores.
    pub(super) fn note_branch(&mut self, frame: &Frame, next: Pc) {
        let span = self.program[frame.pc].span;
        let line = (span.line as usize).checked_sub(1).and_then(|at| self.program.lines.get(at));
        let rest: String = (line.into_iter().flat_map(|line| line.chars()))
            .skip((span.column as usize).saturating_sub(1))
            .filter(|letter| !letter.is_whitespace())
            .take(4)
            .collect();
        if rest != "CAS(" {
            return;
        }
        let next = &self.program[next];
        match next.instr.plain() {
            Some(Instr::Do(Command::Load(..), _)) if next.span == span => {}
            Some(Instr::Do(Command::Store(..), _)) if next.span == span => {
                self.note(frame, Effect::Cas { succeeded: true });
            }
            _ => self.note(frame, Effect::Cas { succeeded: false }),
        }
    }

    /// Records the return from the scheme, if other threads ran since the call.
    pub(super) fn note_scheme_return(&mut self, frame: &Frame, call: CallId) {
        let previous = self.trace.iter().rfind(|step| step.thread != Actor::Scheme);
        if previous.is_some_and(|step| step.thread != frame.actor) {
            let name = self.scheme.calls()[call.index()].name.clone();
            self.note(frame, Effect::SchemeReturn { name });
        }
    }

    pub(super) fn note_place_of_empty(&mut self, frame: &Frame, above: Constant) {
        let value = match above {
            Constant::Null => "below MIN".into(),
            _ => format!("just above {}", Datum::Constant(above)),
        };
        self.note(frame, Effect::Observe { variable: "EMPTY".into(), value });
    }

    /// A place with the name of its node, such as `n1->next`.
    pub(super) fn place_at_runtime(&self, frame: &Frame, place: Place) -> String {
        match place {
            Place::Global(global) => self.program.globals[global.index()].name.clone(),
            Place::Field(base, field) => {
                let field = &self.program.fields[field.index()].name;
                format!("{}->{field}", frame.locals[base.index()])
            }
        }
    }

    /// `pointer` is unset, `NULL` or dangling, and so must not be used for `action`.
    pub(super) fn bad_pointer(&mut self, frame: &Frame, pointer: LocalId, action: &str) -> End {
        let (kind, problem) = match frame.locals[pointer.index()] {
            node @ Datum::Node(address) => {
                let retired = self.memory.nodes[address.index()].retired;
                let retired = retired.map_or(String::new(), |(thread, line)| {
                    format!(" after {thread} retired it on line {line}")
                });
                (ViolationKind::UseAfterFree, format!("points to {node}, which was freed{retired}"))
            }
            Datum::Constant(_) => (ViolationKind::NullDereference, "is NULL".into()),
            _ => (ViolationKind::Uninitialized, "was never set".into()),
        };
        self.fail(frame, kind, &format!("{action}, but {} {problem}", frame.name(pointer)))
    }

    pub(super) fn null_retired(&mut self, frame: &Frame) -> End {
        self.fail(frame, ViolationKind::NullDereference, "retires NULL")
    }

    pub(super) fn double_retire(&mut self, frame: &Frame, local: LocalId, by: (Actor, u32)) -> End {
        let (name, node, (thread, line)) = (frame.name(local), frame.locals[local.index()], by);
        let predicate = format!(
            "retires {name}, but {name} points to {node}, which {thread} already retired on line \
             {line}"
        );
        self.fail(frame, ViolationKind::DoubleRetire, &predicate)
    }

    pub(super) fn failed_assertion(&mut self, frame: &Frame) -> End {
        let line = self.program[frame.pc].span.line;
        self.fail(frame, ViolationKind::Assertion, &format!("fails the assertion on line {line}"))
    }

    pub(super) fn foreign_unlock(&mut self, frame: &Frame, place: Place, lock: Datum) -> End {
        let state =
            if matches!(lock, Datum::HeldBy(_)) { lock.to_string() } else { "not held".into() };
        let predicate =
            format!("unlocks {}, which is {state}", self.place_at_runtime(frame, place));
        self.fail(frame, ViolationKind::Assertion, &predicate)
    }

    pub(super) fn wrong_result(
        &mut self,
        frame: &Frame,
        result: Constant,
        fits: &[Constant],
    ) -> End {
        let fits: Vec<String> = fits.iter().map(|&fit| Datum::Constant(fit).to_string()).collect();
        let adt = match self.program.adt {
            Adt::Stack => "stack",
            Adt::Queue => "queue",
            Adt::Set => "set",
            Adt::Counter | Adt::None => "counter",
            Adt::Plugin => self.program.specification.as_ref().map_or("", |it| it.name()),
        };
        let order = if self.history.overlaps() {
            " in any order of the overlapping operations"
        } else {
            ""
        };
        let (result, call, fits) = (Datum::Constant(result), &frame.title, fits.join(" or "));
        let fits = if fits.is_empty() { "nothing".to_owned() } else { fits };
        let predicate =
            format!("gets {result} from {call}, but a {adt} would return {fits}{order}");
        self.fail(frame, ViolationKind::NotLinearizable, &predicate)
    }

    pub(super) fn fail(&mut self, frame: &Frame, kind: ViolationKind, predicate: &str) -> End {
        self.note(frame, Effect::Fail { kind });
        let subject = match frame.actor {
            Actor::Thread(number) => format!("Thread {number}"),
            other => other.to_string(),
        };
        let (span, message) = (self.program[frame.pc].span, format!("{subject} {predicate}."));
        End::Failed(Box::new(Violation {
            kind,
            span,
            message,
            trace: Vec::new(),
            heaps: Vec::new(),
        }))
    }
}
