//! Checks statements.

use super::body::{Checker, not_a_lock};
use super::tree::*;
use crate::error::Result;
use crate::syntax::ast::{self, Site};
use tenure_ir::{Annotation, Constant, Type};
use tenure_results::counted;

impl<'a> Checker<'a> {
    pub fn statements(&mut self, statements: &'a [ast::Stmt]) -> Result<Vec<Stmt>> {
        let mut checked = Vec::new();
        for statement in statements {
            checked.push(self.statement(statement)?);
        }
        Ok(checked)
    }

    /// A statement within another has its own scope, with or without braces.
    fn inner(&mut self, statement: &'a ast::Stmt) -> Result<Box<Stmt>> {
        self.scoped(statement.site, |this| this.statement(statement).map(Box::new))
    }

    pub fn statement(&mut self, statement: &'a ast::Stmt) -> Result<Stmt> {
        use ast::StmtKind as Ast;
        let site = statement.site;
        let kind = match &statement.kind {
            Ast::Skip => Ok(StmtKind::SKIP),
            Ast::Block(body) => {
                self.scoped(site, |this| this.statements(body)).map(StmtKind::Block)
            }
            Ast::Declare(declarations) => self.locals(declarations),
            Ast::Evaluate(effects) => self.effects(effects).map(StmtKind::Block),
            Ast::AssignTuple(targets, values) => self.assign_tuple(targets, values, site),
            Ast::If(test, yes, no) => self.branch(test, yes, no.as_deref()),
            Ast::While { start, test, step, body } => self.scoped(site, |this| {
                this.while_loop(start.as_deref(), test.as_deref(), step, body, site)
            }),
            Ast::Each(variable, set, body) => self.scoped(site, |this| {
                let (variable, set) = this.each(variable, set, site)?;
                Ok(StmtKind::Each(variable, set, this.loop_body(body)?))
            }),
            Ast::DoWhile(body, test) => self.do_loop(body, test),
            Ast::Loop(body) => {
                let test = Expr::new(ExprKind::Any, Type::Bool, site);
                self.repeat(test, false, body, Vec::new())
            }
            Ast::Choose(branches) => self.statements(branches).map(StmtKind::Choose),
            Ast::Atomic(body) => {
                let outer = self.atomic.replace(site);
                let body = self.inner(body);
                self.atomic = outer;
                body.map(StmtKind::Atomic)
            }
            Ast::Guarded(family, inner) => self.guarded(family, inner),
            Ast::Labeled(name, inner) => {
                let label = self.label(name)?;
                self.statement(inner).map(|inner| StmtKind::Labeled(label, Box::new(inner)))
            }
            Ast::Goto(name) => Ok(StmtKind::Goto(self.goto(name))),
            Ast::Break if self.in_loop => Ok(StmtKind::Break),
            Ast::Continue if self.in_loop => Ok(StmtKind::Continue),
            Ast::Break => Err(site.error("`break` stands outside a loop")),
            Ast::Continue => Err(site.error("`continue` stands outside a loop")),
            Ast::Return(values) => self.leave(values.as_ref(), site),
            Ast::Assume(test) => self.condition(test).map(StmtKind::Assume),
            Ast::Assert(test) => self.condition(test).map(StmtKind::Assert),
            Ast::Annotation(kind, pointer) => self.annotation(*kind, pointer.as_deref(), site),
        }?;
        Ok(Stmt { kind, site })
    }

    fn locals(&mut self, declarations: &'a [ast::Declaration]) -> Result<StmtKind> {
        let mut statements = Vec::new();
        for ast::Declaration { ty, name, value } in declarations {
            let ty = self.declarations.resolve(ty)?;
            if ty == Type::Lock {
                return Err(name.site.error("a lock must be a shared variable or a field"));
            }
            let id = self.declare(name, ty)?;
            self.initializing = Some(id);
            let value = value.as_ref().map(|value| self.typed(value, ty)).transpose()?;
            self.initializing = None;
            statements.push(Stmt { kind: StmtKind::Declare(id, value), site: name.site });
        }
        Ok(StmtKind::Block(statements))
    }

    fn effects(&mut self, effects: &[ast::Expr]) -> Result<Vec<Stmt>> {
        effects
            .iter()
            .map(|effect| Ok(Stmt { kind: self.effect(effect)?, site: effect.site }))
            .collect()
    }

    fn effect(&mut self, effect: &ast::Expr) -> Result<StmtKind> {
        match &effect.kind {
            ast::ExprKind::Call(name, arguments) => {
                self.call_statement(name, arguments, effect.site)
            }
            _ => self.effective(effect).map(StmtKind::Evaluate),
        }
    }

    fn assign_tuple(
        &mut self,
        targets: &[ast::Expr],
        values: &ast::Values,
        site: Site,
    ) -> Result<StmtKind> {
        let targets = targets.iter().map(|target| not_a_lock(self.target(target)?));
        let targets: Vec<Target> = targets.collect::<Result<_>>()?;
        let types: Vec<Type> = targets.iter().map(|target| target.ty).collect();
        Ok(StmtKind::Assign(targets, self.values(values, &types, site)?))
    }

    fn values(&mut self, values: &ast::Values, types: &[Type], site: Site) -> Result<Values> {
        let miscount = |found| {
            let message = format!("expected {}, found {found}", counted(types.len(), "value"));
            Err(site.error(message))
        };
        if let ast::Values::Single(value) = values
            && let ast::ExprKind::Call(name, arguments) = &value.kind
        {
            let (call, results) = self.inline_call(name, arguments, value.site)?;
            if results.len() != types.len() {
                return miscount(results.len());
            }
            for (&found, &wanted) in results.iter().zip(types) {
                self.agree(found, wanted, value.site)?;
            }
            return Ok(Values::Call(call));
        }
        if values.parts().len() != types.len() {
            return miscount(values.parts().len());
        }
        let parts = values.parts().iter().zip(types).map(|(part, &ty)| self.typed(part, ty));
        parts.collect::<Result<_>>().map(Values::Each)
    }

    fn leave(&mut self, values: Option<&ast::Values>, site: Site) -> Result<StmtKind> {
        let (name, results) = (&self.function.name, self.function.results.clone());
        match (values, results.is_empty()) {
            (None, true) => Ok(StmtKind::Return(Values::Each(Vec::new()))),
            (None, false) => Err(site.error(format!("`{name}` must return a value"))),
            (Some(_), true) => Err(site.error(format!("`{name}` returns no value"))),
            (Some(values), false) => self.values(values, &results, site).map(StmtKind::Return),
        }
    }

    fn branch(
        &mut self,
        test: &ast::Expr,
        yes: &'a ast::Stmt,
        no: Option<&'a ast::Stmt>,
    ) -> Result<StmtKind> {
        let (test, yes) = (self.condition(test)?, self.inner(yes)?);
        Ok(StmtKind::If(test, yes, no.map(|no| self.inner(no)).transpose()?))
    }

    fn while_loop(
        &mut self,
        start: Option<&'a ast::Stmt>,
        test: Option<&ast::Expr>,
        step: &[ast::Expr],
        body: &'a ast::Stmt,
        site: Site,
    ) -> Result<StmtKind> {
        let mut statements = self.statements(start.map_or(&[], std::slice::from_ref))?;
        let test = match test {
            Some(test) => self.condition(test)?,
            None => Expr::constant(Constant::Bool(true), Type::Bool, site),
        };
        let step = self.effects(step)?;
        statements.push(Stmt { kind: self.repeat(test, false, body, step)?, site });
        Ok(StmtKind::Block(statements))
    }

    fn do_loop(&mut self, body: &'a ast::Stmt, test: &ast::Expr) -> Result<StmtKind> {
        let test = self.condition(test)?;
        self.repeat(test, true, body, Vec::new())
    }

    fn repeat(
        &mut self,
        test: Expr,
        body_first: bool,
        body: &'a ast::Stmt,
        step: Vec<Stmt>,
    ) -> Result<StmtKind> {
        let body = *self.loop_body(body)?;
        Ok(StmtKind::Loop(Box::new(Loop { test, body_first, body, step })))
    }

    fn loop_body(&mut self, body: &'a ast::Stmt) -> Result<Box<Stmt>> {
        let outer = std::mem::replace(&mut self.in_loop, true);
        let body = self.inner(body);
        self.in_loop = outer;
        body
    }

    fn annotation(
        &mut self,
        kind: Annotation,
        pointer: Option<&ast::Expr>,
        site: Site,
    ) -> Result<StmtKind> {
        if !self.is_dropped() {
            self.function.usage.annotations.push(site.span);
        }
        let Some(pointer) = pointer else { return Ok(StmtKind::Annotation(kind, None)) };
        if pointer.any(&ast::ExprKind::has_effect) {
            return Err(pointer.site.error("an annotation cannot have an effect"));
        }
        Ok(StmtKind::Annotation(kind, Some(self.pointer(pointer)?.0)))
    }
}
