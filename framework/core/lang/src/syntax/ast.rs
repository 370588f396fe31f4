//! The syntax tree: the model as written, with names unresolved.

use crate::Error;
use tenure_ir::{Annotation, Arithmetic, Constant, Span};

/// Where a construct stands: the position of its start, and its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub span: Span,
    pub start: usize,
    pub end: usize,
}

impl Site {
    pub fn error(self, message: impl Into<String>) -> Error {
        Error::at(self.span, message)
    }

    pub fn text(self, source: &str) -> &str {
        &source[self.start..self.end]
    }

    /// The text on one line, cut to a length that suits a message.
    pub fn excerpt(self, source: &str) -> String {
        const MOST: usize = 60;
        let mut characters = self.text(source).chars();
        let head: String = characters.by_ref().take(MOST).collect();
        let ellipsis = if characters.next().is_some() { "..." } else { "" };
        head.split_whitespace().collect::<Vec<_>>().join(" ") + ellipsis
    }

    pub fn contains(self, other: Self) -> bool {
        (self.start..self.end).contains(&other.start)
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub site: Site,
}

#[derive(Clone, Debug, Default)]
pub struct File {
    /// The data types of plugins that `#adt` may name.
    pub specifications: Vec<tenure_ir::Specification>,
    pub name: Option<Name>,
    pub scheme: Option<Name>,
    pub adts: Vec<AdtDirective>,
    pub structs: Vec<Struct>,
    pub globals: Vec<Declaration>,
    /// For each thread-local variable, its keyword and its index in `globals`.
    pub thread_locals: Vec<(Site, usize)>,
    pub functions: Vec<Function>,
    pub prototypes: Vec<Name>,
    pub externs: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct AdtDirective {
    pub name: Name,
    /// Pairs of a canonical name and the function that plays its part.
    pub roles: Vec<(Name, Name)>,
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: Name,
    pub fields: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub name: Name,
    pub pointer: bool,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub ty: TypeName,
    pub name: Name,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub inline: bool,
    pub results: Vec<TypeName>,
    pub parameters: Vec<Declaration>,
    pub body: Vec<Stmt>,
    /// The closing brace.
    pub end: Site,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Skip,
    Block(Vec<Stmt>),
    Declare(Vec<Declaration>),
    /// Expressions run for their effects, separated by commas.
    Evaluate(Vec<Expr>),
    /// The right side is a tuple or a call.
    AssignTuple(Vec<Expr>, Values),
    If(Box<Expr>, Box<Stmt>, Option<Box<Stmt>>),
    /// `while` and `for`.
    While {
        start: Option<Box<Stmt>>,
        test: Option<Box<Expr>>,
        step: Vec<Expr>,
        body: Box<Stmt>,
    },
    /// A `for` over the elements of a set.
    Each(Box<Declaration>, Box<Expr>, Box<Stmt>),
    DoWhile(Box<Stmt>, Box<Expr>),
    Loop(Box<Stmt>),
    Choose(Vec<Stmt>),
    Atomic(Box<Stmt>),
    Guarded(Name, Box<Stmt>),
    Labeled(Name, Box<Stmt>),
    Goto(Name),
    Break,
    Continue,
    Return(Option<Values>),
    Assume(Box<Expr>),
    Assert(Box<Expr>),
    /// A hint for type inference, with the pointer that it speaks of.
    Annotation(Annotation, Option<Box<Expr>>),
}

/// What stands where several values may.
#[derive(Clone, Debug)]
pub enum Values {
    Tuple(Vec<Expr>),
    Single(Box<Expr>),
}

impl Values {
    pub fn parts(&self) -> &[Expr] {
        match self {
            Self::Tuple(parts) => parts,
            Self::Single(value) => std::slice::from_ref(value),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// It includes any parentheses around the expression.
    pub site: Site,
    /// The height of the tree. The parser bounds it, so any walk may recurse.
    pub height: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Constant),
    Variable(Name),
    Field(Box<Expr>, Name),
    /// `*`.
    Any,
    Malloc(Option<Name>),
    Cast(TypeName, Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    /// The comma operator.
    Sequence(Box<Expr>, Box<Expr>),
    /// `+=` and its kin. `++` and `--` have no amount, and give the old value if `postfix`.
    Update {
        target: Box<Expr>,
        operation: Arithmetic,
        amount: Option<Box<Expr>>,
        postfix: bool,
    },
    Cas(Vec<CasWord>),
    /// Also `delete`, `%`, and a method such as `.add`, whose first argument is the set.
    Call(Name, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub struct CasWord {
    pub place: Expr,
    pub old: Expr,
    pub new: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Arithmetic(Arithmetic),
}

impl ExprKind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Any | Self::Malloc(_) => Vec::new(),
            Self::Field(inner, _)
            | Self::Cast(_, inner)
            | Self::Not(inner)
            | Self::Negate(inner) => {
                vec![inner]
            }
            Self::Binary(left, _, right)
            | Self::Assign(left, right)
            | Self::Sequence(left, right) => vec![left, right],
            Self::Conditional(test, yes, no) => vec![test, yes, no],
            Self::Update { target, amount, .. } => {
                std::iter::once(&**target).chain(amount.as_deref()).collect()
            }
            Self::Cas(words) => {
                words.iter().flat_map(|word| [&word.place, &word.old, &word.new]).collect()
            }
            Self::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    /// Whether the outermost operation may do more than compute a value.
    pub fn has_effect(&self) -> bool {
        matches!(self, Self::Assign(..) | Self::Update { .. } | Self::Cas(_) | Self::Call(..))
    }
}

impl Expr {
    /// Whether `test` holds for it or any part of it.
    pub fn any(&self, test: &impl Fn(&ExprKind) -> bool) -> bool {
        test(&self.kind) || self.kind.children().into_iter().any(|child| child.any(test))
    }
}
