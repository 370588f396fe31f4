//! Passes the token for a retired `A` on when `A` itself is passed on through shared variables.
//!
//! The token only keeps two threads from both believing that `A` is theirs to free. Any rule that
//! leaves it with at most one thread is sound.

use super::flow::Holder;
use super::step::Stepper;
use super::value::Value;
use super::view::{Control, Shared, Thread, Tokens};
use tenure_ir::{FieldId, GlobalId, LocalId};
use tenure_lang::implementation::Sort;

impl Stepper<'_> {
    /// After a step: a thread that has left `A` in shared variables alone deposits the token, and
    /// one that has taken `A` out of the last of them withdraws it.
    pub fn pass_custody(&self, thread: &mut Thread, shared: &mut Shared) {
        let is_shared = self.globals_hold(&self.plan.shared, &shared.globals);
        let tokens = thread.header.tokens;
        if !self.watch.is_retired(shared.location) {
            shared.deposited = false;
        } else if shared.deposited && !is_shared {
            (shared.deposited, thread.header.tokens) = (false, tokens.with(Tokens::CUSTODY));
        } else if tokens.meet(Tokens::CUSTODY) && is_shared && !self.thread_holds(thread) {
            (shared.deposited, thread.header.tokens) = (true, tokens.without(Tokens::CUSTODY));
        }
    }

    /// A copy that can never come to a `delete`, such as one in a set of hazards, does not count.
    fn holds(&self, holder: Holder, sort: Sort, value: Value) -> bool {
        (value == Value::Address || (sort == Sort::Addresses && value == Value::ONE))
            && self.plan.garbage.contains(&holder)
    }

    fn globals_hold(&self, ids: &[GlobalId], values: &[Value]) -> bool {
        let sort =
            |id: &GlobalId| self.plan.implementation.sort(self.plan.program.globals[id.index()].ty);
        ids.iter().zip(values).any(|(id, &value)| self.holds(Holder::Global(*id), sort(id), value))
    }

    fn thread_holds(&self, thread: &Thread) -> bool {
        let plan = self.plan;
        let in_local = |pc, id: LocalId| {
            let holder = Holder::Local(plan.procedure_at(pc).entry, id);
            self.holds(holder, plan.local_sort(pc, id), thread.locals[id.index()])
        };
        let in_field = |id: FieldId| {
            self.holds(Holder::Field(id), plan.field_sort(id), thread.record[id.index()])
        };
        let in_locals = matches!(thread.header.control, Control::At(pc)
            if plan.liveness.at(pc).any(|id| in_local(pc, id)));
        let mut fields = (0..thread.record.len()).map(FieldId::new).filter(|&it| plan.is_kept(it));
        in_locals
            || self.globals_hold(&plan.thread_locals, &thread.thread_locals)
            || fields.any(in_field)
    }
}
