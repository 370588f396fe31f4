//! The checked tree: names are resolved, types agree, and dropped statements are gone.

use crate::Error;
use crate::implementation;
use crate::syntax::ast::{Name, Site};
use crate::warnings::Usage;
use tenure_ir::{
    Adt, Annotation, Arithmetic, CallId, Comparison, Constant, Field, FieldId, GlobalId, Role,
    Span, StructId, Type,
};

/// An index into [`Module::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionId(pub usize);

/// An index into [`Function::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VariableId(pub usize);

/// An index into [`Function::labels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelId(pub usize);

pub struct Module {
    pub name: Option<String>,
    pub structs: Vec<String>,
    pub fields: Vec<Field>,
    pub globals: Vec<tenure_ir::Variable>,
    /// The globals of which each thread has a copy.
    pub thread_locals: Vec<GlobalId>,
    /// The initializers of the shared variables, as a function of their own.
    pub initializers: Function,
    pub functions: Vec<Function>,
    pub init: Option<FunctionId>,
    pub operations: Vec<(FunctionId, Option<Role>)>,
    pub adt: Adt,
    pub specification: Option<tenure_ir::Specification>,
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    pub results: Vec<Type>,
    /// The parameters come first.
    pub variables: Vec<Variable>,
    pub parameter_count: usize,
    pub labels: Vec<Site>,
    pub body: Vec<Stmt>,
    pub start: Span,
    pub end: Span,
    pub usage: Usage,
}

pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// The text in which it is in scope.
    pub scope: Site,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub site: Site,
}

pub enum StmtKind {
    Block(Vec<Stmt>),
    Declare(VariableId, Option<Expr>),
    Evaluate(Expr),
    /// An inline call whose results are not used.
    Call(Call),
    Assign(Vec<Target>, Values),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    Loop(Box<Loop>),
    Choose(Vec<Stmt>),
    Atomic(Box<Stmt>),
    Labeled(LabelId, Box<Stmt>),
    Goto(LabelId),
    Break,
    Continue,
    Return(Values),
    Assume(Expr),
    Assert(Expr),
    Lock(Target),
    Unlock(Target),
    Linearize(Option<Expr>),
    Annotation(Annotation, Option<Expr>),
    /// Adds a pointer to a set, or removes it.
    Change(Target, implementation::Function, Expr),
    Each(VariableId, Expr, Box<Stmt>),
    Delete(Expr),
    /// A call into the scheme. Without an identifier, only the arguments are evaluated.
    Scheme(Option<CallId>, Vec<Expr>),
    /// A call that this scheme lacks. It is an error only once it is lowered, since the inline
    /// function that holds it may be called only under the guard of another scheme.
    Unavailable(Box<Unavailable>),
}

pub enum Unavailable {
    Unknown(Name),
    Misused(Error),
}

impl StmtKind {
    pub const SKIP: Self = Self::Block(Vec::new());
}

pub struct Loop {
    pub test: Expr,
    /// Whether the first round runs without the test.
    pub body_first: bool,
    pub body: Stmt,
    pub step: Vec<Stmt>,
}

pub enum Values {
    Each(Vec<Expr>),
    Call(Call),
}

pub struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Expr>,
    pub site: Site,
}

/// Something that can be read and written.
pub struct Target {
    pub kind: TargetKind,
    pub ty: Type,
    pub site: Site,
}

pub enum TargetKind {
    Variable(VariableId),
    Global(GlobalId),
    Field(Expr, FieldId),
}

pub struct Expr {
    pub kind: Box<ExprKind>,
    pub ty: Type,
    pub site: Site,
    /// Whether evaluating it may change a local variable.
    pub writes: bool,
}

pub enum ExprKind {
    Constant(Constant),
    Read(Target),
    Any,
    Malloc(StructId),
    Not(Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    /// If `swapped`, the relation holds from right to left. The left is evaluated first anyway.
    Compare {
        left: Expr,
        comparison: Comparison,
        right: Expr,
        swapped: bool,
    },
    Compute(Expr, Arithmetic, Expr),
    Apply(Expr, implementation::Function, Expr),
    Conditional(Expr, Expr, Expr),
    Assign(Target, Expr),
    Sequence(Expr, Expr),
    Update {
        target: Target,
        operation: Arithmetic,
        amount: Expr,
        postfix: bool,
    },
    Cas(Vec<CasWord>),
    Call(Call),
}

pub struct CasWord {
    pub place: Target,
    pub old: Expr,
    pub new: Expr,
}

impl Target {
    /// The pointer that it goes through.
    pub fn base(&self) -> Option<&Expr> {
        match &self.kind {
            TargetKind::Field(base, _) => Some(base),
            TargetKind::Variable(_) | TargetKind::Global(_) => None,
        }
    }

    /// Whether finding it may change a local variable.
    pub fn writes(&self) -> bool {
        self.base().is_some_and(|base| base.writes)
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, site: Site) -> Self {
        let writes = match &kind {
            ExprKind::Constant(_) | ExprKind::Any | ExprKind::Malloc(_) => false,
            ExprKind::Assign(..) | ExprKind::Update { .. } | ExprKind::Call(_) => true,
            ExprKind::Read(target) => target.writes(),
            ExprKind::Not(inner) => inner.writes,
            ExprKind::And(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::Sequence(left, right)
            | ExprKind::Compare { left, right, .. }
            | ExprKind::Apply(left, _, right)
            | ExprKind::Compute(left, _, right) => left.writes || right.writes,
            ExprKind::Conditional(test, yes, no) => test.writes || yes.writes || no.writes,
            ExprKind::Cas(words) => words.iter().any(CasWord::writes),
        };
        Self { kind: Box::new(kind), ty, site, writes }
    }

    pub fn constant(constant: Constant, ty: Type, site: Site) -> Self {
        Self::new(ExprKind::Constant(constant), ty, site)
    }
}

impl CasWord {
    /// Whether evaluating its operands may change a local variable.
    pub fn writes(&self) -> bool {
        self.place.writes() || self.old.writes || self.new.writes
    }
}
