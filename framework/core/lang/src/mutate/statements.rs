//! Mutations of statements.

use super::{Mutator, Reach};
use crate::syntax::ast::{Declaration, Expr, ExprKind, Site, Stmt, StmtKind, Values};

/// The statement under any labels and guards.
fn core(statement: &Stmt) -> &StmtKind {
    match &statement.kind {
        StmtKind::Labeled(_, inner) | StmtKind::Guarded(_, inner) => core(inner),
        other => other,
    }
}

/// Whether it does nothing in a run, so that moving or dropping it would test nothing.
fn is_inert(statement: &Stmt) -> bool {
    match &statement.kind {
        StmtKind::Skip | StmtKind::Annotation(..) => true,
        StmtKind::Declare(declarations) => declarations.iter().all(|one| one.value.is_none()),
        _ => false,
    }
}

impl<'a> Mutator<'a> {
    pub fn statements(&mut self, statements: &'a [Stmt]) {
        for (index, statement) in statements.iter().enumerate() {
            if let Some(next) = statements.get(index + 1)
                && !is_inert(statement)
                && !is_inert(next)
                && !self.declares_for(statement, next)
            {
                self.swap(statement.site, next.site);
            }
            // A bare block after a `choose` would become one of its branches.
            let after_choice =
                index > 0 && self.flat(statements[index - 1].site).contains("choose");
            self.statement(statement, Reach::Local, if after_choice { "skip;" } else { "" });
        }
    }

    fn declares_for(&self, first: &Stmt, second: &Stmt) -> bool {
        let StmtKind::Declare(declarations) = core(first) else { return false };
        let text = self.flat(second.site);
        let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        words.any(|word| declarations.iter().any(|declaration| declaration.name.text == word))
    }

    fn inner(&mut self, statement: &'a Stmt) {
        self.scoped(|this| this.statement(statement, Reach::Local, ""));
    }

    /// `fence` goes before any block that takes the place of the statement.
    fn statement(&mut self, statement: &'a Stmt, reach: Reach, fence: &str) {
        self.drop_or_duplicate(statement, fence);
        self.parts(statement, reach, fence);
    }

    fn parts(&mut self, statement: &'a Stmt, reach: Reach, fence: &str) {
        let site = statement.site;
        match &statement.kind {
            StmtKind::Block(body) => self.scoped(|this| this.statements(body)),
            StmtKind::Declare(declarations) => {
                declarations.iter().for_each(|declaration| self.declaration(declaration, reach));
            }
            StmtKind::Evaluate(effects) => {
                effects.iter().for_each(|effect| self.expression(effect))
            }
            StmtKind::AssignTuple(targets, values) => {
                targets.iter().chain(values.parts()).for_each(|part| self.expression(part));
            }
            StmtKind::If(test, yes, no) => {
                self.test(test);
                std::iter::once(yes).chain(no).for_each(|branch| self.inner(branch));
            }
            StmtKind::While { start, test, step, body } => self.scoped(|this| {
                start.iter().for_each(|start| this.parts(start, Reach::Local, ""));
                test.iter().for_each(|test| this.test(test));
                step.iter().for_each(|effect| this.expression(effect));
                this.inner(body);
            }),
            StmtKind::Each(variable, set, body) => self.scoped(|this| {
                this.expression(set);
                this.scope.push((variable, Reach::Local));
                this.inner(body);
            }),
            StmtKind::DoWhile(body, test) => {
                self.inner(body);
                self.test(test);
            }
            StmtKind::Loop(body) => self.inner(body),
            StmtKind::Choose(branches) => branches.iter().for_each(|branch| self.inner(branch)),
            StmtKind::Atomic(body) => {
                let keyword = Site { end: site.start + "atomic".len(), ..site };
                self.edit(keyword, fence, "remove `atomic`".into());
                self.inner(body);
            }
            StmtKind::Guarded(_, inner) => self.statement(inner, Reach::Guarded, ""),
            StmtKind::Labeled(_, inner) => self.statement(inner, reach, ""),
            StmtKind::Return(Some(values)) => self.returned(values),
            StmtKind::Assume(test) | StmtKind::Assert(test) => self.test(test),
            StmtKind::Break => self.replace(site, "continue;"),
            StmtKind::Continue => self.replace(site, "break;"),
            StmtKind::Skip
            | StmtKind::Goto(_)
            | StmtKind::Return(None)
            | StmtKind::Annotation(..) => {}
        }
    }

    fn drop_or_duplicate(&mut self, Stmt { kind, site }: &Stmt, fence: &str) {
        use StmtKind::*;
        if !matches!(
            kind,
            Skip | Annotation(..) | Block(_) | Declare(_) | Guarded(..) | Labeled(..)
        ) {
            self.edit(*site, "skip;", format!("drop {}", self.quoted(*site)));
        }
        if matches!(kind, Evaluate(_) | AssignTuple(..)) {
            let text = format!("{fence}{{ {0} {0} }}", self.flat(*site));
            self.edit(*site, &text, format!("duplicate {}", self.quoted(*site)));
        }
    }

    fn declaration(&mut self, declaration: &'a Declaration, reach: Reach) {
        let Declaration { name, value, .. } = declaration;
        if let Some(value) = value {
            let description = format!("drop the initializer of `{}`", name.text);
            self.edit(Site { end: value.site.end, ..name.site }, &name.text, description);
            self.expression(value);
        }
        self.scope.push((declaration, reach));
    }

    fn test(&mut self, test: &Expr) {
        if !matches!(test.kind, ExprKind::Constant(_) | ExprKind::Any) {
            let text = format!("!({})", self.flat(test.site));
            self.edit(test.site, &text, format!("negate {}", self.quoted(test.site)));
        }
        self.expression(test);
    }

    fn returned(&mut self, values: &Values) {
        if values.parts().len() == self.results.len() {
            for (part, ty) in values.parts().iter().zip(self.results) {
                let constants: &[&str] = match ty.name.text.as_str() {
                    _ if ty.pointer => &["NULL"],
                    "bool" => &["true", "false"],
                    _ => &["EMPTY", "0"],
                };
                constants.iter().for_each(|constant| self.replace(part.site, constant));
            }
        }
        values.parts().iter().for_each(|part| self.expression(part));
    }
}
