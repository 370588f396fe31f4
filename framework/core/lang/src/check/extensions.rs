//! Checks what only implementations of schemes may say, and matches their functions with the calls.

use super::body::Checker;
use super::calls::check_arity;
use super::declarations::Declarations;
use super::tree::*;
use crate::Dialect;
use crate::error::{Error, Result, listed};
use crate::implementation::{Function as Pure, Sort, Sorts};
use crate::syntax::ast::{self, Name, Site};
use tenure_ir::{Constant, OperationId, Span, Type};

/// What a thread runs first, and what it may run last.
const LIFE: [&str; 2] = ["join", "part"];

/// The error for an extension in a model.
pub fn refused(what: &str, span: Span) -> Error {
    Error::at(span, format!("`{what}` is not supported in a model"))
        .help("it belongs to implementations of schemes, which `tenure smr verify` checks")
}

/// The parser gives operators and methods the form of a call, under names that no function has.
pub fn is_operator(name: &Name) -> bool {
    name.text.starts_with(['.', '%'])
}

impl Declarations<'_> {
    pub fn sort(&self, ty: Type) -> Option<Sort> {
        self.sorts.as_ref().map(|sorts| sorts.of(ty))
    }

    pub fn is_set(&self, ty: Type) -> bool {
        matches!(self.sort(ty), Some(Sort::Records | Sort::Addresses))
    }

    /// Sets are copied, and otherwise used only through their methods.
    pub fn not_a_set(&self, ty: Type, site: Site) -> Result<()> {
        if self.is_set(ty) {
            return Err(site
                .error("a set cannot be compared, tested or be `NULL`")
                .help("a set has `add`, `remove`, `contains` and `clear`, and can be copied"));
        }
        Ok(())
    }
}

impl<'a> Checker<'a> {
    fn sorts(&self, what: &str, site: Site) -> Result<&'a Sorts> {
        self.declarations.sorts.as_ref().ok_or_else(|| refused(what, site.span))
    }

    fn element(&self, sorts: &Sorts, ty: Type, site: Site) -> Result<Type> {
        sorts.element(ty).ok_or_else(|| {
            site.error(format!("expected a set, found {}", self.declarations.describe(ty)))
        })
    }

    /// `%` and `contains`.
    pub fn operator(&mut self, name: &Name, arguments: &[ast::Expr], site: Site) -> Result<Expr> {
        let sorts = self.sorts(&name.text, name.site)?;
        let (left, rest) = (&arguments[0], &arguments[1..]);
        let (left, function, right, ty) = match name.text.as_str() {
            "%" if !matches!(rest[0].kind, ast::ExprKind::Constant(Constant::Int(1..))) => {
                return Err(rest[0].site.error("a divisor must be a positive literal"));
            }
            "%" => (self.typed(left, Type::Number)?, Pure::Remainder, Type::Number, Type::Number),
            ".contains" => {
                check_arity(name, 1, rest.len())?;
                let set = self.expression(left, None)?;
                let element = self.element(sorts, set.ty, set.site)?;
                (set, Pure::Contains, element, Type::Bool)
            }
            text => return Err(name.site.error(format!("`{text}` returns no value"))),
        };
        Ok(Expr::new(ExprKind::Apply(left, function, self.typed(&rest[0], right)?), ty, site))
    }

    /// `add`, `remove` and `clear`.
    pub fn method(&mut self, name: &Name, arguments: &[ast::Expr], site: Site) -> Result<StmtKind> {
        let sorts = self.sorts(&name.text, name.site)?;
        let function = match name.text.as_str() {
            ".add" => Some(Pure::With),
            ".remove" => Some(Pure::Without),
            ".clear" => None,
            _ => return Err(site.error("this expression has no effect")),
        };
        check_arity(name, usize::from(function.is_some()), arguments.len() - 1)?;
        let set = self.target(&arguments[0])?;
        let (ty, element) = (set.ty, self.element(sorts, set.ty, set.site)?);
        Ok(match function {
            Some(function) => StmtKind::Change(set, function, self.typed(&arguments[1], element)?),
            None => {
                let empty = Expr::constant(Constant::Null, ty, site);
                StmtKind::Evaluate(Expr::new(ExprKind::Assign(set, empty), ty, site))
            }
        })
    }

    pub fn delete(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<StmtKind> {
        let sorts = self.sorts("delete", name.site)?;
        check_arity(name, 1, arguments.len())?;
        let address = self.typed(&arguments[0], sorts.address);
        address.map(StmtKind::Delete).map_err(|error| match error.help {
            None => error.help("only a client's nodes are freed; records stay for ever"),
            Some(_) => error,
        })
    }

    /// The head of a loop over a set: its variable, and the set.
    pub fn each(
        &mut self,
        variable: &'a ast::Declaration,
        set: &ast::Expr,
        site: Site,
    ) -> Result<(VariableId, Expr)> {
        let sorts = self.sorts("for (... : ...)", site)?;
        let set = self.expression(set, None)?;
        let element = self.element(sorts, set.ty, set.site)?;
        self.agree(self.declarations.resolve(&variable.ty)?, element, variable.ty.name.site)?;
        Ok((self.declare(&variable.name, element)?, set))
    }
}

/// The operations of an implementation, and which of them is what.
pub struct Interface {
    pub operations: Vec<FunctionId>,
    pub calls: Vec<OperationId>,
    pub join: Option<OperationId>,
    pub part: Option<OperationId>,
}

pub fn interface(
    file: &ast::File,
    declarations: &Declarations,
    dialect: &Dialect,
    sorts: &Sorts,
) -> Result<Interface> {
    if let Some(directive) = file.adts.first() {
        return Err(directive.name.site.error("an implementation has no data type"));
    }
    let Dialect { scheme, calls, .. } = dialect;
    let names = || calls.iter().map(|(call, _)| call.as_str());
    let mut operations: Vec<(FunctionId, &str)> = Vec::new();
    for (index, ast::Function { name, inline, .. }) in file.functions.iter().enumerate() {
        let (id, text, span) = (FunctionId(index), name.text.as_str(), name.site.span);
        if *inline || declarations.init == Some(id) {
            continue;
        }
        let arity = calls.iter().find(|(call, _)| call == text).map(|call| call.1);
        let Some(arity) = arity.or(LIFE.contains(&text).then_some(0)) else {
            return Err(Error::at(span, format!("`{text}` is no call of the scheme `{scheme}`"))
                .help(format!("mark a helper `inline`; the calls are {}", listed(names())))
                .suggest(text, names().chain(LIFE).chain(["init"])));
        };
        let signature = &declarations.signatures[index];
        if signature.parameters != vec![sorts.address; arity] || !signature.results.is_empty() {
            let parameters = vec!["void*"; arity].join(", ");
            return Err(Error::at(
                span,
                format!("the signature of `{text}` does not fit its role"),
            )
            .help(format!("declare it as `void {text}({parameters})`")));
        }
        operations.push((id, text));
    }
    let find = |name: &str| operations.iter().position(|it| it.1 == name).map(OperationId::new);
    let missing: Vec<&str> = names().filter(|name| find(name).is_none()).collect();
    if !missing.is_empty() {
        let message =
            format!("the implementation lacks {} of the scheme `{scheme}`", listed(missing));
        return Err(Error::in_file(message)
            .help("define a function for each call, even one that does nothing"));
    }
    let [join, part] = LIFE.map(|name| find(name).filter(|_| names().all(|call| call != name)));
    let calls = names().filter_map(find).collect();
    Ok(Interface { operations: operations.iter().map(|it| it.0).collect(), calls, join, part })
}
