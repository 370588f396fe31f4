//! Writes down what a replayed run does. Addresses are `a1`, `a2`, and records `r1`, `r2`, ...

use super::commands::elements;
use super::history::Happening;
use super::machine::{Cell, INIT, Step};
use std::collections::BTreeMap;
use tenure_ir::{LocalId, Place, Span, Type};
use tenure_lang::implementation::Sort;
use tenure_search::{Actor, Effect, TraceStep};

#[derive(Default)]
pub(super) struct Narrator {
    pub trace: Vec<TraceStep>,
    pub history: Vec<(usize, Happening)>,
    /// The running call of each thread.
    operations: BTreeMap<usize, String>,
}

pub(super) fn address(pointer: Cell) -> String {
    if pointer == 0 { "NULL".to_owned() } else { format!("a{pointer}") }
}

pub(super) fn record(pointer: Cell) -> String {
    if pointer == 0 { "NULL".to_owned() } else { format!("r{pointer}") }
}

impl Narrator {
    pub fn begin(&mut self, thread: usize, name: &str, arguments: &[Cell]) {
        let arguments: Vec<String> = arguments.iter().copied().map(address).collect();
        self.operations.insert(thread, format!("{name}({})", arguments.join(", ")));
        self.note(thread, Span::default(), "", Effect::Call);
    }

    fn note(&mut self, thread: usize, span: Span, source: &str, effect: Effect) {
        let actor = if thread == INIT { Actor::Init } else { Actor::Thread(thread) };
        let stands_alone =
            |it: &Effect| matches!(it, Effect::Call | Effect::Return { .. } | Effect::Free { .. });
        if let Some(last) = self.trace.last_mut()
            && (last.thread, last.line) == (actor, span.line)
            && !stands_alone(&effect)
            && (!stands_alone(&last.effects[0]) || effect == FORBIDDEN_RETURN)
        {
            // What a set held is plain from what it holds after a change.
            if let (Some(Effect::Read { place, value }), Effect::Write { place: written, .. }) =
                (last.effects.last(), &effect)
                && place == written
                && value.starts_with('{')
            {
                last.effects.pop();
            }
            return last.effects.push(effect);
        }
        self.trace.push(TraceStep {
            thread: actor,
            operation: self.operations.get(&thread).cloned(),
            line: span.line,
            column: span.column,
            source: source.to_owned(),
            effects: vec![effect],
        });
    }
}

const FORBIDDEN_RETURN: Effect = Effect::Fail { kind: tenure_ir::ViolationKind::ForbiddenReturn };

impl Step<'_, '_> {
    /// Notes an effect at the running instruction, if the run is being replayed.
    pub fn tell(&mut self, effect: impl FnOnce(&Self) -> Effect) {
        if self.narrator.is_some() {
            let (effect, span) = (effect(self), self.span());
            if let Some(narrator) = &mut self.narrator {
                narrator.note(self.thread, span, self.machine.program.line(span.line), effect);
            }
        }
    }

    pub fn tell_read(&mut self, place: Place, value: Cell) {
        if !matches!(place, Place::Global(id) if self.machine.implementation.is_thread_local(id)) {
            self.tell(|step| {
                let (place, ty) = step.name(place);
                Effect::Read { place, value: step.show(value, ty) }
            });
        }
    }

    pub fn tell_write(&mut self, place: Place, old: Cell, value: Cell) {
        if self.narrator.is_none() {
            return;
        }
        let (place, ty) = self.name(place);
        let is_set =
            matches!(self.machine.implementation.sort(ty), Sort::Records | Sort::Addresses);
        // Bags are moved on far more often than they hold anything.
        if !is_set || old != value {
            self.tell(|step| Effect::Write { place, value: step.show(value, ty) });
        }
    }

    pub fn tell_assignment(&mut self, local: LocalId, value: Cell) {
        if self.narrator.is_none() {
            return;
        }
        let variable = &self.machine.procedure(self.pc).locals[local.index()];
        if !variable.temporary {
            self.tell(|step| Effect::Assign {
                variable: variable.name.clone(),
                value: step.show(value, variable.ty),
            });
        }
    }

    pub fn name(&self, place: Place) -> (String, Type) {
        let program = self.machine.program;
        match place {
            Place::Global(id) => {
                (program.globals[id.index()].name.clone(), program.globals[id.index()].ty)
            }
            Place::Field(base, id) => {
                let field = &program.fields[id.index()];
                (format!("{}->{}", record(self.local(base)), field.name), field.ty)
            }
        }
    }

    fn show(&self, value: Cell, ty: Type) -> String {
        let set = |name: fn(Cell) -> String| {
            format!("{{{}}}", elements(value).map(name).collect::<Vec<_>>().join(", "))
        };
        match self.machine.implementation.sort(ty) {
            Sort::Bool => (value != 0).to_string(),
            Sort::Number | Sort::Lock => value.to_string(),
            Sort::Record => record(value),
            Sort::Address => address(value),
            Sort::Records => set(record),
            Sort::Addresses => set(address),
        }
    }
}
