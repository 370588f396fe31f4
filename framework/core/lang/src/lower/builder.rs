//! The state of lowering one procedure.

use super::Assembly;
use super::graph::Graph;
use crate::check::tree::Function;
use crate::error::Result;
use crate::limits;
use crate::syntax::ast::Site;
use tenure_ir::{LocalId, Pc, Place, Span, Type, Variable};

pub(super) struct Builder<'a, 'b> {
    pub assembly: &'b mut Assembly<'a>,
    /// The operation that is being lowered, or `None` in `init`.
    pub operation: Option<&'a Function>,
    pub graph: Graph,
    pub locals: Vec<Variable>,
    pub frame: Frame<'a>,
    depth: usize,
}

/// One expansion of a function.
pub struct Frame<'a> {
    pub function: &'a Function,
    /// What each variable of the function stands for.
    pub slots: Vec<Slot>,
    pub labels: Vec<Pc>,
    pub loops: Vec<LoopLabels>,
    pub exit: Exit,
}

/// Where a value is kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Local(LocalId),
    Shared(Place),
}

#[derive(Clone, Copy)]
pub struct LoopLabels {
    pub next_round: Pc,
    pub after: Pc,
}

/// What `return` does.
#[derive(Clone)]
pub enum Exit {
    Procedure,
    /// Writes the results to these locals and goes on in the caller.
    Caller(Vec<LocalId>, Pc),
}

impl<'a, 'b> Builder<'a, 'b> {
    pub fn new(assembly: &'b mut Assembly<'a>, operation: Option<&'a Function>) -> Self {
        let frame = Frame {
            function: &assembly.module.initializers,
            slots: Vec::new(),
            labels: Vec::new(),
            loops: Vec::new(),
            exit: Exit::Procedure,
        };
        Self { assembly, operation, graph: Graph::new(), locals: Vec::new(), frame, depth: 0 }
    }

    pub fn local(&mut self, variable: Variable, span: Span) -> Result<LocalId> {
        limits::LOCALS.check(self.locals.len() + 1, span)?;
        self.locals.push(variable);
        Ok(LocalId::new(self.locals.len() - 1))
    }

    /// A new local for the value of the text at `site`.
    pub fn temporary(&mut self, ty: Type, site: Site) -> Result<LocalId> {
        let name = site.excerpt(self.assembly.source);
        self.local(Variable { name, ty, temporary: true }, site.span)
    }

    /// Counts work against the limit, which is what stops exponential inlining.
    pub fn spend(&mut self, amount: usize, span: Span) -> Result<()> {
        self.assembly.size += amount;
        limits::EXPANDED_SIZE.check(self.assembly.size, span)
    }

    /// Lowers one construct, a level deeper. Every cycle of calls passes through here.
    pub fn nested<T>(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.spend(1, span)?;
        self.depth += 1;
        limits::EXPANDED_NESTING.check(self.depth, span)?;
        let result = lower(self);
        self.depth -= 1;
        result
    }
}
