//! Checks expressions.

use super::body::{Checker, not_a_lock};
use super::extensions::is_operator;
use super::tree::*;
use crate::error::Result;
use crate::implementation::Sort;
use crate::syntax::ast::{self, Name, Operator, Site};
use tenure_ir::{Arithmetic, Comparison, Constant, StructId, Type};
use tenure_results::counted;

/// Whether only the context can tell its type.
fn is_open(expr: &ast::Expr) -> bool {
    match &expr.kind {
        ast::ExprKind::Constant(Constant::Null) | ast::ExprKind::Malloc(None) => true,
        ast::ExprKind::Conditional(_, yes, no) => is_open(yes) && is_open(no),
        _ => false,
    }
}

impl Checker<'_> {
    pub fn agree(&self, found: Type, wanted: Type, site: Site) -> Result<()> {
        if found == wanted {
            return Ok(());
        }
        let [wanted, found] = [wanted, found].map(|ty| self.declarations.describe(ty));
        Err(site.error(format!("expected {wanted}, found {found}")))
    }

    pub fn typed(&mut self, expr: &ast::Expr, ty: Type) -> Result<Expr> {
        let checked = self.expression(expr, Some(ty))?;
        self.agree(checked.ty, ty, expr.site)?;
        Ok(checked)
    }

    pub fn require_pointer(&self, expr: &Expr) -> Result<StructId> {
        let Type::Pointer(id) = expr.ty else {
            let found = self.declarations.describe(expr.ty);
            return Err(expr.site.error(format!("expected a pointer, found {found}")));
        };
        Ok(id)
    }

    pub fn pointer(&mut self, expr: &ast::Expr) -> Result<(Expr, StructId)> {
        let checked = self.expression(expr, None)?;
        self.require_pointer(&checked).map(|id| (checked, id))
    }

    /// As in C, a pointer is true unless it is `NULL`, and a number unless it is 0.
    pub fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let left = self.expression(expr, None)?;
        self.declarations.not_a_set(left.ty, expr.site)?;
        let zero = match left.ty {
            Type::Bool => return Ok(left),
            Type::Pointer(_) => Constant::Null,
            Type::Number | Type::Lock => Constant::Int(0),
        };
        let right = Expr::constant(zero, left.ty, expr.site);
        let kind =
            ExprKind::Compare { left, comparison: Comparison::NotEqual, right, swapped: false };
        Ok(Expr::new(kind, Type::Bool, expr.site))
    }

    pub fn target(&mut self, expr: &ast::Expr) -> Result<Target> {
        match &expr.kind {
            ast::ExprKind::Variable(name) => self.variable(name),
            ast::ExprKind::Field(base, name) => {
                let (base, owner) = self.pointer(base)?;
                let field = self.declarations.field(owner, name)?;
                let ty = self.declarations.fields[field.index()].ty;
                Ok(Target { kind: TargetKind::Field(base, field), ty, site: expr.site })
            }
            _ => Err(expr.site.error("expected a variable or a field")),
        }
    }

    /// `hint` gives a type to `NULL` and `malloc`. The caller checks that the result agrees.
    pub fn expression(&mut self, expr: &ast::Expr, hint: Option<Type>) -> Result<Expr> {
        use ast::ExprKind as Ast;
        let site = expr.site;
        match &expr.kind {
            Ast::Constant(constant) => self.constant(*constant, hint, site),
            Ast::Variable(_) | Ast::Field(..) => self.read(expr),
            Ast::Any => Ok(Expr::new(ExprKind::Any, Type::Bool, site)),
            Ast::Malloc(name) => self.malloc(name.as_ref(), hint, site),
            Ast::Cast(ty, inner) => self.typed(inner, self.declarations.resolve(ty)?),
            Ast::Not(inner) => {
                self.condition(inner).map(|inner| Expr::new(ExprKind::Not(inner), Type::Bool, site))
            }
            Ast::Negate(inner) => self.number(inner).map(|inner| {
                let zero = Expr::constant(Constant::Int(0), Type::Number, site);
                Expr::new(ExprKind::Compute(zero, Arithmetic::Subtract, inner), Type::Number, site)
            }),
            Ast::Binary(left, operator, right) => self.binary(left, *operator, right, site),
            Ast::Conditional(test, yes, no) => self.conditional(test, yes, no, hint, site),
            Ast::Assign(target, value) => self.assignment(target, value, site),
            Ast::Update { target, operation, amount, postfix } => {
                self.update(target, *operation, amount.as_deref(), *postfix, site)
            }
            Ast::Sequence(first, second) => self.sequence(first, second, hint, site),
            Ast::Cas(words) => self.cas(words, site),
            Ast::Call(name, arguments) if is_operator(name) => self.operator(name, arguments, site),
            Ast::Call(name, arguments) => self.call(name, arguments, site),
        }
    }

    fn constant(&self, constant: Constant, hint: Option<Type>, site: Site) -> Result<Expr> {
        let ty = match (constant, hint) {
            (Constant::Bool(_), _) => Type::Bool,
            (Constant::Empty | Constant::Min | Constant::Max, _)
                if self.declarations.sorts.is_some() =>
            {
                let message = "an implementation has no `EMPTY`, `MIN_VAL` or `MAX_VAL`";
                return Err(site.error(message));
            }
            (Constant::Null, Some(ty @ Type::Pointer(_))) => {
                self.declarations.not_a_set(ty, site).map(|()| ty)?
            }
            (Constant::Null, Some(ty)) => {
                let wanted = self.declarations.describe(ty);
                return Err(site.error(format!("expected {wanted}, found `NULL`")));
            }
            (Constant::Null, None) if self.declarations.structs.is_empty() => {
                return Err(site.error("`NULL` has no type in a model without structs"));
            }
            (Constant::Null, None) => Type::Pointer(StructId::new(0)),
            (Constant::Int(_) | Constant::Empty | Constant::Min | Constant::Max, _) => Type::Number,
        };
        Ok(Expr::constant(constant, ty, site))
    }

    fn read(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let target = not_a_lock(self.target(expr)?)?;
        let ty = target.ty;
        Ok(Expr::new(ExprKind::Read(target), ty, expr.site))
    }

    fn malloc(&self, name: Option<&Name>, hint: Option<Type>, site: Site) -> Result<Expr> {
        let id = match (name, hint) {
            (Some(name), _) => self.declarations.structure(name)?,
            (None, Some(ty)) if self.declarations.sort(ty).is_some_and(|it| it != Sort::Record) => {
                return Err(site.error("an implementation allocates only its own structs"));
            }
            (None, Some(Type::Pointer(id))) => id,
            (None, _) if self.declarations.structs.len() == 1 => StructId::new(0),
            (None, _) => {
                return Err(site
                    .error("cannot tell which struct to allocate")
                    .help("name it, as in `malloc(sizeof(Node))`"));
            }
        };
        Ok(Expr::new(ExprKind::Malloc(id), Type::Pointer(id), site))
    }

    /// An operand of arithmetic.
    fn number(&mut self, expr: &ast::Expr) -> Result<Expr> {
        if let ast::ExprKind::Constant(Constant::Empty | Constant::Min | Constant::Max) = expr.kind
        {
            return Err(expr
                .site
                .error("there is no arithmetic on `EMPTY`, `MIN_VAL` or `MAX_VAL`"));
        }
        self.typed(expr, Type::Number)
    }

    /// Two expressions of one type.
    fn alike(
        &mut self,
        left: &ast::Expr,
        right: &ast::Expr,
        hint: Option<Type>,
    ) -> Result<(Expr, Expr)> {
        if is_open(left) && !is_open(right) {
            let right = self.expression(right, hint)?;
            Ok((self.typed(left, right.ty)?, right))
        } else {
            let left = self.expression(left, hint)?;
            self.typed(right, left.ty).map(|right| (left, right))
        }
    }

    fn binary(
        &mut self,
        left: &ast::Expr,
        operator: Operator,
        right: &ast::Expr,
        site: Site,
    ) -> Result<Expr> {
        let (left, right) = match operator {
            Operator::Or | Operator::And => (self.condition(left)?, self.condition(right)?),
            Operator::Equal | Operator::NotEqual => self.alike(left, right, None)?,
            Operator::Arithmetic(_) => (self.number(left)?, self.number(right)?),
            _ => (self.typed(left, Type::Number)?, self.typed(right, Type::Number)?),
        };
        self.declarations.not_a_set(left.ty, left.site)?;
        let (comparison, swapped) = match operator {
            Operator::Or => return Ok(Expr::new(ExprKind::Or(left, right), Type::Bool, site)),
            Operator::And => return Ok(Expr::new(ExprKind::And(left, right), Type::Bool, site)),
            Operator::Arithmetic(operation) => {
                let kind = ExprKind::Compute(left, operation, right);
                return Ok(Expr::new(kind, Type::Number, site));
            }
            Operator::Equal => (Comparison::Equal, false),
            Operator::NotEqual => (Comparison::NotEqual, false),
            Operator::Less => (Comparison::Less, false),
            Operator::LessOrEqual => (Comparison::LessOrEqual, false),
            Operator::Greater => (Comparison::Less, true),
            Operator::GreaterOrEqual => (Comparison::LessOrEqual, true),
        };
        Ok(Expr::new(ExprKind::Compare { left, comparison, right, swapped }, Type::Bool, site))
    }

    fn conditional(
        &mut self,
        test: &ast::Expr,
        yes: &ast::Expr,
        no: &ast::Expr,
        hint: Option<Type>,
        site: Site,
    ) -> Result<Expr> {
        let test = self.condition(test)?;
        let (yes, no) = self.alike(yes, no, hint)?;
        let ty = yes.ty;
        Ok(Expr::new(ExprKind::Conditional(test, yes, no), ty, site))
    }

    fn assignment(&mut self, target: &ast::Expr, value: &ast::Expr, site: Site) -> Result<Expr> {
        let target = not_a_lock(self.target(target)?)?;
        let (ty, value) = (target.ty, self.typed(value, target.ty)?);
        Ok(Expr::new(ExprKind::Assign(target, value), ty, site))
    }

    fn update(
        &mut self,
        target: &ast::Expr,
        operation: Arithmetic,
        amount: Option<&ast::Expr>,
        postfix: bool,
        site: Site,
    ) -> Result<Expr> {
        let target = self.target(target)?;
        self.agree(target.ty, Type::Number, target.site)?;
        let amount = match amount {
            Some(amount) => self.number(amount)?,
            None => Expr::constant(Constant::Int(1), Type::Number, site),
        };
        Ok(Expr::new(ExprKind::Update { target, operation, amount, postfix }, Type::Number, site))
    }

    fn sequence(
        &mut self,
        first: &ast::Expr,
        second: &ast::Expr,
        hint: Option<Type>,
        site: Site,
    ) -> Result<Expr> {
        let (first, second) = (self.effective(first)?, self.expression(second, hint)?);
        let ty = second.ty;
        Ok(Expr::new(ExprKind::Sequence(first, second), ty, site))
    }

    /// An expression whose value is not used.
    pub fn effective(&mut self, expr: &ast::Expr) -> Result<Expr> {
        if expr.any(&ast::ExprKind::has_effect) {
            return self.expression(expr, None);
        }
        let idle = expr.site.error("this expression has no effect");
        Err(match &expr.kind {
            ast::ExprKind::Variable(name) => {
                idle.suggest(&name.text, ["break", "continue", "return", "skip"])
            }
            ast::ExprKind::Binary(_, Operator::Equal, _) => idle.help("assign with `=`"),
            _ => idle,
        })
    }

    fn cas(&mut self, words: &[ast::CasWord], site: Site) -> Result<Expr> {
        let mut checked = Vec::new();
        for word in words {
            let place = not_a_lock(self.target(&word.place)?)?;
            self.declarations.not_a_set(place.ty, place.site)?;
            let (old, new) = (self.typed(&word.old, place.ty)?, self.typed(&word.new, place.ty)?);
            checked.push(CasWord { place, old, new });
        }
        Ok(Expr::new(ExprKind::Cas(checked), Type::Bool, site))
    }

    fn call(&mut self, name: &Name, arguments: &[ast::Expr], site: Site) -> Result<Expr> {
        match self.inline_call(name, arguments, site)? {
            (call, &[ty]) => Ok(Expr::new(ExprKind::Call(call), ty, site)),
            (_, results) => {
                let values = counted(results.len(), "value");
                Err(site.error(format!("expected one value, but `{}` returns {values}", name.text)))
            }
        }
    }
}
