//! The state of checking one function: its scopes, guards and labels.

use super::declarations::{Declarations, Signature, declared_twice};
use super::tree::*;
use crate::error::{Result, listed};
use crate::syntax::CONSTANTS;
use crate::syntax::ast::{self, Name, Site};
use crate::{Dialect, limits};
use std::collections::HashMap;
use tenure_ir::{Span, Type};

pub struct Checker<'a> {
    pub declarations: &'a Declarations<'a>,
    pub dialect: &'a Dialect,
    pub function: Function,
    pub in_loop: bool,
    /// The innermost atomic block.
    pub atomic: Option<Site>,
    /// The variable whose initializer is being checked.
    pub initializing: Option<VariableId>,
    scopes: Vec<Scope<'a>>,
    /// The families of the guards around the current statement.
    guards: Vec<&'a str>,
    label_ids: HashMap<&'a str, LabelId>,
    labels: Vec<Option<Mark<'a>>>,
    gotos: Vec<(LabelId, Mark<'a>)>,
}

struct Scope<'a> {
    /// Each name has at most one variable for each family, or one for all.
    names: HashMap<&'a str, Vec<(VariableId, Option<&'a str>)>>,
    end: usize,
}

/// A label or a `goto`, with its surroundings.
#[derive(Clone, Copy)]
struct Mark<'a> {
    name: &'a Name,
    atomic: Option<Site>,
    dropped: bool,
}

impl<'a> Checker<'a> {
    pub fn new(declarations: &'a Declarations<'a>, dialect: &'a Dialect) -> Self {
        Self {
            declarations,
            dialect,
            function: Function::default(),
            in_loop: false,
            atomic: None,
            initializing: None,
            scopes: Vec::new(),
            guards: Vec::new(),
            label_ids: HashMap::new(),
            labels: Vec::new(),
            gotos: Vec::new(),
        }
    }

    pub fn initializers(mut self, globals: &'a [ast::Declaration]) -> Result<Function> {
        for global in globals {
            if let Some(value) = &global.value {
                let target = not_a_lock(self.variable(&global.name)?)?;
                let (ty, site, value) = (target.ty, target.site, self.typed(value, target.ty)?);
                let kind = StmtKind::Evaluate(Expr::new(ExprKind::Assign(target, value), ty, site));
                self.function.body.push(Stmt { kind, site });
            }
        }
        let start = Span { line: 1, column: 1 };
        Ok(Function { name: "init".into(), start, end: start, ..self.function })
    }

    pub fn function(
        mut self,
        function: &'a ast::Function,
        signature: &Signature,
    ) -> Result<Function> {
        self.function = Function {
            name: function.name.text.clone(),
            results: signature.results.clone(),
            parameter_count: signature.parameters.len(),
            start: function.name.site.span,
            end: function.end.span,
            ..Function::default()
        };
        self.function.body = self.scoped(function.end, |this| {
            for (parameter, &ty) in function.parameters.iter().zip(&signature.parameters) {
                this.declare(&parameter.name, ty)?;
            }
            this.statements(&function.body)
        })?;
        self.check_gotos()?;
        self.function.labels = self.labels.iter().flatten().map(|label| label.name.site).collect();
        Ok(self.function)
    }

    /// Runs `check` in a scope that ends with `site`.
    pub fn scoped<T>(&mut self, site: Site, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope { names: HashMap::new(), end: site.end });
        let result = check(self);
        self.scopes.pop();
        result
    }

    /// Checks a guarded statement, and keeps it only under a scheme of that family.
    pub fn guarded(&mut self, family: &Name, statement: &'a ast::Stmt) -> Result<StmtKind> {
        let Dialect { known_families, family: own, .. } = self.dialect;
        let mut families: Vec<&str> = known_families.iter().map(String::as_str).collect();
        if !own.is_empty() && !families.contains(&own.as_str()) {
            families.push(own);
        }
        let Some(known) = families.iter().find(|known| known.eq_ignore_ascii_case(&family.text))
        else {
            return Err(family
                .site
                .error(format!("unknown family of schemes `{}`", family.text))
                .help(format!("the families are {}", listed(families.iter().copied())))
                .suggest(&family.text, families));
        };
        self.guards.push(known);
        let statement = self.statement(statement)?;
        let kind = if self.is_dropped() { StmtKind::SKIP } else { statement.kind };
        self.guards.pop();
        Ok(kind)
    }

    pub fn is_dropped(&self) -> bool {
        self.guards.iter().any(|family| !family.eq_ignore_ascii_case(&self.dialect.family))
    }

    pub fn declare(&mut self, name: &'a Name, ty: Type) -> Result<VariableId> {
        let id = VariableId(self.function.variables.len());
        limits::LOCALS.check(id.0 + 1, name.site.span)?;
        let dropped = self.is_dropped();
        // A dropped declaration must be tagged with a guard that drops it, or kept code would see it.
        let foreign = self.guards.iter().find(|f| !f.eq_ignore_ascii_case(&self.dialect.family));
        let family = foreign.or(self.guards.last()).copied();
        let scope = self.scopes.last_mut().expect("a function opens a scope");
        let namesakes = scope.names.entry(&name.text).or_default();
        if namesakes
            .iter()
            .any(|&(_, other)| other.is_none() || family.is_none() || other == family)
        {
            return Err(declared_twice(name));
        }
        namesakes.push((id, family));
        let scope = Site { end: if dropped { name.site.start } else { scope.end }, ..name.site };
        self.function.variables.push(Variable { name: name.text.clone(), ty, scope });
        Ok(id)
    }

    pub fn variable(&self, name: &Name) -> Result<Target> {
        let (text, site) = (name.text.as_str(), name.site);
        let namesakes =
            || self.scopes.iter().rev().filter_map(|scope| scope.names.get(text)).flatten();
        let visible = |family: &str| {
            self.guards.contains(&family)
                || (!self.is_dropped() && family.eq_ignore_ascii_case(&self.dialect.family))
        };
        if let Some(&(id, _)) = namesakes().find(|(_, family)| family.is_none_or(visible)) {
            if self.initializing == Some(id) {
                return Err(site.error(format!("`{text}` is used in its own initializer")));
            }
            let ty = self.function.variables[id.0].ty;
            return Ok(Target { kind: TargetKind::Variable(id), ty, site });
        }
        if let Some(&id) = self.declarations.global_ids.get(text) {
            let ty = self.declarations.globals[id.index()].ty;
            return Ok(Target { kind: TargetKind::Global(id), ty, site });
        }
        let error = site.error(format!("unknown variable `{text}`"));
        if let Some((_, Some(family))) = namesakes().next() {
            return Err(error.help(format!("it is declared only under `@{family}`")));
        }
        let locals = self.scopes.iter().flat_map(|scope| scope.names.keys());
        let variables = locals.chain(self.declarations.global_ids.keys()).copied();
        let words = CONSTANTS.iter().map(|&(name, _)| name).chain(["malloc"]);
        Err(error.suggest(text, variables.chain(words)))
    }

    fn mark(&mut self, name: &'a Name) -> (LabelId, Mark<'a>) {
        let id = *self.label_ids.entry(&name.text).or_insert_with(|| {
            self.labels.push(None);
            LabelId(self.labels.len() - 1)
        });
        (id, Mark { name, atomic: self.atomic, dropped: self.is_dropped() })
    }

    pub fn label(&mut self, name: &'a Name) -> Result<LabelId> {
        let (id, mark) = self.mark(name);
        match self.labels[id.0].replace(mark) {
            Some(_) => Err(declared_twice(name)),
            None => Ok(id),
        }
    }

    pub fn goto(&mut self, name: &'a Name) -> LabelId {
        let (id, mark) = self.mark(name);
        self.gotos.push((id, mark));
        id
    }

    fn check_gotos(&self) -> Result<()> {
        for (id, goto) in &self.gotos {
            let Name { text, site } = goto.name;
            let Some(label) = self.labels[id.0] else {
                let labels = self.labels.iter().flatten().map(|label| label.name.text.as_str());
                return Err(site.error(format!("unknown label `{text}`")).suggest(text, labels));
            };
            if label.atomic.is_some_and(|block| !block.contains(*site)) {
                return Err(site.error("a `goto` cannot enter an atomic block"));
            }
            if label.dropped && !goto.dropped {
                let scheme = &self.dialect.scheme;
                let message = format!("the label `{text}` is dropped under the scheme `{scheme}`");
                return Err(site.error(message).help("put the label before the guard"));
            }
        }
        Ok(())
    }
}

pub fn not_a_lock(target: Target) -> Result<Target> {
    if target.ty == Type::Lock {
        return Err(target
            .site
            .error("a lock cannot be read or assigned")
            .help("it starts unlocked; use `lock` and `unlock`"));
    }
    Ok(target)
}
