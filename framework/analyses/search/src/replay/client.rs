//! Holds the run of an implementation to the rules of its client, and to its scheme.

use super::automata::{Refusal, Wait, Watch};
use super::memory::Datum;
use super::{BLOCKED, End, Frame, Replay};
use crate::{Actor, Effect};
use tenure_ir::{CallId, OperationId, ViolationKind};

#[derive(Default)]
pub(super) struct Client {
    /// Every call so far, `join` and `part` included.
    calls: Vec<(Actor, OperationId)>,
    /// The addresses that are retired and not yet freed.
    retired: Vec<Datum>,
}

impl Replay<'_> {
    /// Checks that the client may make a call, and says which call of the scheme it is, if any.
    pub(super) fn admit(
        &mut self,
        thread: Actor,
        operation: OperationId,
        arguments: &[Datum],
    ) -> Result<Option<CallId>, End> {
        let Some(implementation) = self.implementation else { return Ok(None) };
        let Client { calls, retired } = &mut self.client;
        let is_first = calls.iter().all(|&(earlier, _)| earlier != thread);
        if implementation.join.is_some_and(|join| is_first != (operation == join)) {
            return Err(End::Rejected("a thread does not join first, and once"));
        }
        if implementation.part.is_some_and(|part| calls.contains(&(thread, part))) {
            return Err(End::Rejected("a thread makes a call after it has parted"));
        }
        calls.push((thread, operation));
        if implementation.part == Some(operation) {
            self.automata.release(thread);
        }
        let Some(call) = implementation.calls.iter().position(|&it| it == operation) else {
            return Ok(None);
        };
        if self.scheme.calls()[call].retires {
            if arguments[0] == Datum::NULL || retired.contains(&arguments[0]) {
                return Err(End::Rejected("the client retires NULL or a retired address"));
            }
            retired.push(arguments[0]);
        }
        self.automata.enter(thread, CallId::new(call), arguments).map_err(|_| BLOCKED)?;
        Ok(Some(CallId::new(call)))
    }

    /// The implementation returns from a call of the scheme.
    pub(super) fn leave(&mut self, frame: &Frame, call: CallId) -> Result<(), End> {
        self.automata.exit(frame.actor, call).map_err(|refusal| {
            let deed = format!("returns from `{}`", frame.procedure.name);
            self.forbid(frame, ViolationKind::ForbiddenReturn, &deed, &self.objection(refusal))
        })
    }

    /// The implementation frees an address.
    pub(super) fn delete(&mut self, frame: &Frame, address: Datum) -> Result<(), End> {
        if let Err(refusal) = self.automata.free(address) {
            let is_retired = self.client.retired.contains(&address);
            let why = if is_retired { self.objection(refusal) } else { "it is not retired".into() };
            let deed = format!("frees {address}");
            return Err(self.forbid(frame, ViolationKind::ForbiddenFree, &deed, &why));
        }
        self.client.retired.retain(|&other| other != address);
        self.note(frame, Effect::Free { node: address.to_string() });
        Ok(())
    }

    fn forbid(&mut self, frame: &Frame, kind: ViolationKind, deed: &str, why: &str) -> End {
        self.fail(frame, kind, &format!("{deed}, which {} forbids: {why}", self.scheme.name()))
    }

    fn objection(&self, refusal: Refusal) -> String {
        let who = |thread| match thread {
            Actor::Thread(number) if number <= self.workers.len() => thread.to_string(),
            _ => "an idle thread".into(),
        };
        match refusal {
            Refusal::Watch(Watch { thread, address, at }) => {
                let address = address.map_or("an unused address".into(), |it| it.to_string());
                let at = self.scheme.location_name(at);
                format!("for {} and {address} the automaton is at `{at}`", who(thread))
            }
            Refusal::Wait(Wait { t, u, at }) => {
                let at = self.scheme.waits().map_or("", |waits| waits.location_name(at));
                format!("for {} as T and {} as U the wait is at `{at}`", who(t), who(u))
            }
        }
    }
}
