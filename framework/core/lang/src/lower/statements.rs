//! Lowers statements.

use super::Form;
use super::builder::{Builder, LoopLabels, Slot};
use super::graph::Extra;
use crate::check::tree::{Expr, LabelId, Loop, Stmt, StmtKind, Target, VariableId};
use crate::error::{Error, Result};
use crate::syntax::ast::Site;
use tenure_ir::{Annotation, CallId, Command, Instr, Invariant, LocalId, Pc, Place, Span, Type};

impl<'a> Builder<'a, '_> {
    pub fn statements(&mut self, statements: &'a [Stmt]) -> Result<()> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    pub fn statement(&mut self, statement: &'a Stmt) -> Result<()> {
        let (site, span) = (statement.site, statement.site.span);
        self.nested(span, |this| match &statement.kind {
            StmtKind::Block(statements) => this.statements(statements),
            StmtKind::Declare(id, value) => this.declare(*id, value.as_ref(), span),
            StmtKind::Evaluate(expr) => this.discard(expr),
            StmtKind::Call(call) => this.call(call).map(drop),
            StmtKind::Assign(targets, values) => this.assign_all(targets, values, site),
            StmtKind::If(test, yes, no) => this.branch(
                test,
                |this| this.statement(yes),
                |this| no.as_ref().map_or(Ok(()), |no| this.statement(no)),
            ),
            StmtKind::Loop(repeated) => this.repeat(repeated, span),
            StmtKind::Choose(branches) => this.choose(branches, span),
            StmtKind::Atomic(body) => {
                let opened = this.graph.open(span);
                this.statement(body).map(|()| this.graph.close(opened))
            }
            StmtKind::Labeled(label, inner) => {
                this.graph.place(this.frame.labels[label.0], span);
                this.statement(inner)
            }
            StmtKind::Goto(label) => this.goto(*label, site),
            StmtKind::Break => this.leave_round(|labels| labels.after, span),
            StmtKind::Continue => this.leave_round(|labels| labels.next_round, span),
            StmtKind::Return(values) => this.leave(values, site),
            StmtKind::Assume(test) => this.require(test, Instr::Choose(Vec::new()), span),
            StmtKind::Assert(test) => this.require(test, Instr::Fail, span),
            StmtKind::Lock(lock) => this.lock(lock, Command::Lock, span),
            StmtKind::Unlock(lock) => this.lock(lock, Command::Unlock, span),
            StmtKind::Linearize(result) => this.linearize(result.as_ref(), span),
            StmtKind::Scheme(call, arguments) => this.scheme_call(*call, arguments, span),
            StmtKind::Annotation(kind, pointer) => this.annotation(*kind, pointer.as_ref(), span),
            StmtKind::Change(set, function, element) => this.change(set, *function, element),
            StmtKind::Each(id, set, body) => this.each(this.declared(*id), set, body),
            StmtKind::Delete(address) => this.delete(address, span),
            StmtKind::Unavailable(call) => {
                Err(call.error(this.assembly.module, this.assembly.dialect))
            }
        })
    }

    fn declared(&self, id: VariableId) -> LocalId {
        match self.frame.slots[id.0] {
            Slot::Local(local) => local,
            Slot::Shared(_) => unreachable!("only a parameter refers to shared memory"),
        }
    }

    fn declare(&mut self, id: VariableId, value: Option<&'a Expr>, span: Span) -> Result<()> {
        match value {
            Some(value) => self.evaluate_into(value, self.declared(id))?,
            None => self.graph.command(Command::Unset(self.declared(id)), span),
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        Loop { test, body_first, body, step }: &'a Loop,
        span: Span,
    ) -> Result<()> {
        let [head, start, next_round, after] = [(); 4].map(|()| self.graph.label());
        if *body_first {
            self.graph.jump(start, span);
        }
        self.graph.place(head, span);
        self.condition(test, start, after)?;
        self.graph.place(start, span);
        self.frame.loops.push(LoopLabels { next_round, after });
        self.statement(body)?;
        self.frame.loops.pop();
        self.graph.place(next_round, span);
        self.statements(step)?;
        self.graph.jump(head, span);
        self.graph.place(after, span);
        Ok(())
    }

    fn leave_round(&mut self, target: fn(LoopLabels) -> Pc, span: Span) -> Result<()> {
        let labels = *self.frame.loops.last().expect("the checker demands a loop");
        self.graph.jump(target(labels), span);
        Ok(())
    }

    fn choose(&mut self, branches: &'a [Stmt], span: Span) -> Result<()> {
        let starts: Vec<Pc> = branches.iter().map(|_| self.graph.label()).collect();
        let after = self.graph.label();
        self.graph.end(Instr::Choose(starts.clone()), span);
        for (branch, start) in branches.iter().zip(starts) {
            self.graph.place(start, span);
            self.statement(branch)?;
            self.graph.jump(after, span);
        }
        self.graph.place(after, span);
        Ok(())
    }

    /// A jump past a declaration unsets the variable. It would otherwise keep its value from an
    /// earlier round of a loop, or from an earlier run of this inline call.
    fn goto(&mut self, label: LabelId, site: Site) -> Result<()> {
        let function = self.frame.function;
        self.spend(function.variables.len(), site.span)?;
        for (index, variable) in
            function.variables.iter().enumerate().skip(function.parameter_count)
        {
            if variable.scope.contains(function.labels[label.0]) && !variable.scope.contains(site) {
                self.graph.command(Command::Unset(self.declared(VariableId(index))), site.span);
            }
        }
        self.graph.jump(self.frame.labels[label.0], site.span);
        Ok(())
    }

    fn require(&mut self, test: &'a Expr, otherwise: Instr, span: Span) -> Result<()> {
        let fail = |this: &mut Self| {
            this.graph.end(otherwise, span);
            Ok(())
        };
        self.branch(test, |_| Ok(()), fail)
    }

    fn lock(&mut self, lock: &'a Target, command: fn(Place) -> Command, span: Span) -> Result<()> {
        match self.slot(lock, false)? {
            Slot::Shared(place) => self.graph.command(command(place), span),
            Slot::Local(_) => unreachable!("no local is a lock"),
        }
        Ok(())
    }

    fn scheme_call(
        &mut self,
        call: Option<CallId>,
        arguments: &'a [Expr],
        span: Span,
    ) -> Result<()> {
        let arguments = self.operands(arguments, false)?;
        if let Some(call) = call {
            self.graph.command(Command::Enter(call, arguments), span);
            self.graph.command(Command::Exit(call), span);
        }
        Ok(())
    }

    fn annotation(
        &mut self,
        annotation: Annotation,
        pointer: Option<&'a Expr>,
        span: Span,
    ) -> Result<()> {
        if self.assembly.form == Form::AnnotatedModel {
            self.graph.stepless = true;
            let pointer = pointer.map(|pointer| self.operand(pointer, false)).transpose()?;
            self.graph.extra(Extra::Invariant(Invariant { annotation, pointer }), span);
            self.graph.stepless = false;
        }
        Ok(())
    }

    fn linearize(&mut self, result: Option<&'a Expr>, span: Span) -> Result<()> {
        let Some(operation) = self.operation else {
            return Err(Error::at(span, "`init` has no linearization point"));
        };
        let wanted = operation.results.first().copied();
        if result.map(|result| result.ty) != wanted {
            let what = match wanted {
                None => "nothing",
                Some(Type::Bool) => "a Boolean",
                Some(_) => "a number",
            };
            let name = &operation.name;
            return Err(Error::at(
                span,
                format!("`linearize` must be given {what}, as `{name}` returns {what}"),
            ));
        }
        let visible = self.graph.visible;
        let result = result.map(|result| self.operand(result, false)).transpose()?;
        if self.graph.visible != visible {
            return Err(Error::at(span, "`linearize` takes only locals and constants")
                .help("read shared memory into a local first"));
        }
        self.graph.command(Command::Linearize(result), span);
        Ok(())
    }
}
