//! Why a rule does not apply, in words.

use crate::Cause;
use crate::environment::{Environment, Loss, NodeId, State, Target, Value};
use crate::rules::Rules;
use tenure_ir::{Operand, Place, Span};

/// A type error without its place.
pub(crate) struct Fault {
    pub cause: Cause,
    pub message: String,
    pub origin: Option<Span>,
}

impl Fault {
    pub fn new(cause: Cause, message: String) -> Self {
        Self { cause, message, origin: None }
    }

    pub fn because(self, origin: Span) -> Self {
        Self { origin: Some(origin), ..self }
    }
}

impl Rules<'_> {
    pub fn name(&self, operand: Operand) -> &str {
        operand.local().map_or("NULL", |local| &self.procedure.locals[local.index()].name)
    }

    pub fn place_name(&self, place: Place) -> String {
        match place {
            Place::Global(global) => self.program.globals[global.index()].name.clone(),
            Place::Field(base, field) => {
                let field = &self.program.fields[field.index()].name;
                format!("{}->{field}", self.name(Operand::Local(base)))
            }
        }
    }

    /// A local that points to the node, if possible one from the source.
    pub fn holder(&self, environment: &Environment, node: NodeId) -> Option<&str> {
        let holders =
            environment.locals.iter().filter(|it| it.1 == Value::Pointer(Target::Node(node)));
        let variables = holders.map(|(local, _)| &self.procedure.locals[local.index()]);
        variables.min_by_key(|variable| variable.temporary).map(|variable| variable.name.as_str())
    }

    /// "Line 7 dereferences `p`, " and then `rest`.
    pub fn fault(&self, cause: Cause, verb: &str, operand: Operand, rest: &str) -> Fault {
        let (line, name) = (self.span.line, self.name(operand));
        Fault::new(cause, format!("Line {line} {verb} `{name}`, {rest}."))
    }

    pub fn unset(&self, verb: &str, operand: Operand) -> Fault {
        self.fault(Cause::Unset, verb, operand, "which may be unset")
    }

    pub fn undefined(&self, verb: &str, operand: Operand, loss: Loss, at: Span) -> Fault {
        let (cause, why) = explain(loss, at);
        self.fault(cause, verb, operand, &format!("which is undefined: {why}")).because(at)
    }

    /// `before` has the variables that held the node last.
    pub fn leak(&self, before: &Environment, state: State, node: NodeId) -> Fault {
        let (origin, how, duty) = match state {
            State::Unlinked { at, .. } | State::Freeable { at } => (at, "unlinks", "freed"),
            State::Fresh(at) => (at, "allocates", "linked or freed"),
            _ => unreachable!("only owned nodes leak"),
        };
        let mut message = format!(
            "Line {} {how} a node that leaks: on some path it is never {duty}.",
            origin.line
        );
        if origin.line != self.span.line {
            let name =
                self.holder(before, node).map_or(String::new(), |name| format!(", `{name}`,"));
            message +=
                &format!(" Its last pointer{name} is not used after line {}.", self.span.line);
        }
        Fault::new(Cause::Leak, message).because(origin)
    }
}

/// A clause on why a pointer is undefined.
pub(crate) fn explain(loss: Loss, Span { line, .. }: Span) -> (Cause, String) {
    let outlives = |section| {
        let text = format!("it has outlived its {section} section, which ended on line {line}");
        (Cause::OutlivesSection, text)
    };
    match loss {
        Loss::Freed => (Cause::UseAfterFree, format!("its node was freed on line {line}")),
        Loss::ReadSectionEnded => outlives("read"),
        Loss::WriteSectionEnded => outlives("write"),
        Loss::ReadOutside => (
            Cause::OutsideSection,
            format!("line {line} read it outside any read or write section"),
        ),
    }
}
