//! Lowers what only implementations of schemes may say.

use super::builder::{Builder, LoopLabels, Slot};
use super::conditions::equal;
use super::graph::Extra;
use crate::check::tree::{Expr, ExprKind, Stmt, Target};
use crate::error::Result;
use crate::implementation::{Function, Primitive};
use crate::syntax::ast::Site;
use tenure_ir::{Command, Constant, LocalId, Operand, Place, Span, Type};

impl<'a> Builder<'a, '_> {
    /// Appends a load or a store, which takes no step if the place is thread-local.
    pub fn access(&mut self, place: Place, command: Command, span: Span) {
        if self.is_thread_local(place) {
            self.graph.local_command(command, span);
        } else {
            self.graph.command(command, span);
        }
    }

    fn is_thread_local(&self, place: Place) -> bool {
        matches!(place, Place::Global(id) if self.assembly.module.thread_locals.contains(&id))
    }

    /// Computes into a new temporary.
    fn compute(
        &mut self,
        ty: Type,
        site: Site,
        primitive: impl FnOnce(LocalId) -> Primitive,
    ) -> Result<Operand> {
        let result = self.temporary(ty, site)?;
        self.graph.extra(Extra::Primitive(primitive(result)), site.span);
        Ok(Operand::Local(result))
    }

    pub fn apply(
        &mut self,
        left: &'a Expr,
        function: Function,
        right: &'a Expr,
        whole: &Expr,
    ) -> Result<Operand> {
        let (left, right) = match (&*left.kind, function) {
            // As with any method, the set is found first, but is read only after the argument.
            (ExprKind::Read(set), Function::Contains) => {
                let (slot, element) = (self.slot(set, right.writes)?, self.operand(right, false)?);
                let copy = self.temporary(set.ty, set.site)?;
                self.read_into(slot, copy, set.site.span);
                (Operand::Local(copy), element)
            }
            _ => (self.operand(left, right.writes)?, self.operand(right, false)?),
        };
        self.compute(whole.ty, whole.site, |result| Primitive::Apply(result, left, function, right))
    }

    /// Changes a set in one step, after those that its operands take from left to right.
    pub fn change(&mut self, set: &'a Target, function: Function, element: &'a Expr) -> Result<()> {
        let (site, span) = (set.site, set.site.span);
        let slot = self.slot(set, element.writes)?;
        let (element, old) = (self.operand(element, false)?, self.temporary(set.ty, site)?);
        let shared = matches!(slot, Slot::Shared(place) if !self.is_thread_local(place));
        let opened = shared.then(|| self.graph.open(span));
        self.read_into(slot, old, span);
        let apply = |result| Primitive::Apply(result, Operand::Local(old), function, element);
        let new = self.compute(set.ty, site, apply)?;
        self.write(slot, new, span);
        if let Some(opened) = opened {
            self.graph.close(opened);
        }
        Ok(())
    }

    pub fn delete(&mut self, address: &'a Expr, span: Span) -> Result<()> {
        let address = self.operand(address, false)?;
        let opened = self.graph.open(span);
        self.graph.extra(Extra::Primitive(Primitive::Delete(address)), span);
        self.graph.close(opened);
        Ok(())
    }

    /// Runs `body` for each element of a copy of the set, in any order.
    pub fn each(&mut self, variable: LocalId, set: &'a Expr, body: &'a Stmt) -> Result<()> {
        let (site, span) = (set.site, set.site.span);
        let copy = self.temporary(set.ty, site)?;
        self.evaluate_into(set, copy)?;
        let (rest, [next_round, start, after]) =
            (Operand::Local(copy), [(); 3].map(|()| self.graph.label()));
        self.graph.place(next_round, span);
        let ty = self.locals[variable.index()].ty;
        let element = self.compute(ty, site, |result| Primitive::Pick(result, rest))?;
        self.test(equal(element, Operand::Constant(Constant::Null)), after, start, span);
        self.graph.place(start, span);
        let without = |result| Primitive::Apply(result, rest, Function::Without, element);
        let smaller = self.compute(set.ty, site, without)?;
        self.write(Slot::Local(copy), smaller, span);
        self.write(Slot::Local(variable), element, span);
        self.frame.loops.push(LoopLabels { next_round, after });
        self.statement(body)?;
        self.frame.loops.pop();
        self.graph.jump(next_round, span);
        self.graph.place(after, span);
        Ok(())
    }
}
