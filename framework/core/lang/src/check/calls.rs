//! Checks calls: of inline functions, of the scheme, and of the built-in statements.

use super::body::Checker;
use super::declarations::Declarations;
use super::extensions::is_operator;
use super::tree::*;
use crate::error::{Error, Result, listed};
use crate::syntax::ast::{self, Name, Site};
use crate::warnings::Callee;
use tenure_ir::{CallId, Type};
use tenure_results::counted;

/// No function may take these names: `assert(active(p))` would be skipped, for one.
pub const BUILT_IN: [&str; 7] =
    ["lock", "unlock", "__lock__", "__unlock__", "linearize", "active", "angel"];

pub fn check_arity(name: &Name, wanted: usize, found: usize) -> Result<()> {
    if wanted == found {
        return Ok(());
    }
    let message = format!("`{}` takes {}, not {found}", name.text, counted(wanted, "argument"));
    Err(name.site.error(message))
}

impl<'a> Checker<'a> {
    pub fn call_statement(
        &mut self,
        name: &Name,
        arguments: &[ast::Expr],
        site: Site,
    ) -> Result<StmtKind> {
        match name.text.as_str() {
            "lock" | "__lock__" => self.only_lock(name, arguments).map(StmtKind::Lock),
            "unlock" | "__unlock__" => self.only_lock(name, arguments).map(StmtKind::Unlock),
            _ if is_operator(name) => self.method(name, arguments, site),
            "delete" if !self.knows("delete") => self.delete(name, arguments),
            _ if self.declarations.sorts.is_some() => {
                Ok(StmtKind::Call(self.inline_call(name, arguments, site)?.0))
            }
            "linearize" => self.linearize(name, arguments),
            text if text == "active" || self.declarations.function_ids.contains_key(text) => {
                Ok(StmtKind::Call(self.inline_call(name, arguments, site)?.0))
            }
            _ => self.scheme_call(name, arguments),
        }
    }

    /// Whether a function, or a call that a model may make, has this name.
    fn knows(&self, name: &str) -> bool {
        let Declarations { function_ids, externs, sorts, .. } = self.declarations;
        let is_call = externs.contains(name) || self.scheme_calls().any(|call| call.0 == name);
        function_ids.contains_key(name) || (sorts.is_none() && is_call)
    }

    fn only_lock(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<Target> {
        check_arity(name, 1, arguments.len())?;
        self.lock(&arguments[0])
    }

    fn lock(&mut self, lock: &ast::Expr) -> Result<Target> {
        let target = self.target(lock)?;
        self.agree(target.ty, Type::Lock, target.site)?;
        Ok(target)
    }

    fn linearize(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<StmtKind> {
        let Some(result) = arguments.first() else { return Ok(StmtKind::Linearize(None)) };
        check_arity(name, 1, arguments.len())?;
        // Shared reads are refused in lowering, which knows what a parameter refers to.
        if result.any(&|kind| kind.has_effect() || matches!(kind, ast::ExprKind::Any)) {
            return Err(result.site.error("`linearize` takes only locals and constants"));
        }
        Ok(StmtKind::Linearize(Some(self.expression(result, None)?)))
    }

    /// The call and the types of its results.
    pub fn inline_call(
        &mut self,
        name: &Name,
        arguments: &[ast::Expr],
        site: Site,
    ) -> Result<(Call, &'a [Type])> {
        let Some(&function) = self.declarations.function_ids.get(&*name.text) else {
            return Err(self.no_value(name));
        };
        let signature = &self.declarations.signatures[function.0];
        if !signature.inline {
            return Err(name
                .site
                .error(format!("`{}` cannot be called", name.text))
                .help("only `inline` functions can; move the common code into one"));
        }
        check_arity(name, signature.parameters.len(), arguments.len())?;
        let callee = Callee { function, span: site.span, dropped: self.is_dropped() };
        self.function.usage.callees.push(callee);
        let mut checked = Vec::new();
        for (argument, &ty) in arguments.iter().zip(&signature.parameters) {
            checked.push(match ty {
                Type::Lock => Expr::new(ExprKind::Read(self.lock(argument)?), ty, argument.site),
                _ => self.typed(argument, ty)?,
            });
        }
        Ok((Call { function, arguments: checked, site }, &signature.results))
    }

    fn no_value(&self, Name { text, site }: &Name) -> Error {
        if self.declarations.sorts.is_some() && text == "linearize" {
            site.error("an implementation has no linearization points")
        } else if self.declarations.sorts.is_some() && text == "free" {
            site.error("unknown function `free`").help("free an address with `delete p;`")
        } else if text == "active" {
            site.error("`active` stands only in `assert(active(pointer));`")
        } else if BUILT_IN.contains(&text.as_str())
            || self.declarations.externs.contains(text.as_str())
            || self.scheme_calls().any(|(call, _)| call == text)
        {
            site.error(format!("`{text}` returns no value"))
        } else {
            let functions = self.declarations.function_ids.keys().copied();
            site.error(format!("unknown function `{text}`"))
                .suggest(text, functions.chain(["CAS", "malloc"]))
        }
    }

    /// The calls of the scheme, and then those that it ignores.
    fn scheme_calls(&self) -> impl Iterator<Item = &'a (String, usize)> + use<'a> {
        self.dialect.calls.iter().chain(&self.dialect.ignored_calls)
    }

    fn scheme_call(&mut self, name: &Name, arguments: &[ast::Expr]) -> Result<StmtKind> {
        let (text, found) = (name.text.as_str(), arguments.len());
        let checked = arguments.iter().map(|argument| self.expression(argument, None));
        let checked: Vec<Expr> = checked.collect::<Result<_>>()?;
        let index = self.dialect.calls.iter().position(|(call, _)| call == text);
        let arities: Vec<usize> = match index {
            Some(index) => vec![self.dialect.calls[index].1],
            None => self.scheme_calls().filter(|call| call.0 == text).map(|call| call.1).collect(),
        };
        let retire = self.dialect.retiring_calls.iter().find(|call| call.0 == text && found == 1);
        let call = index.map(CallId::new).or(retire.map(|call| call.1));
        if index.is_none() && call.is_some() && !self.is_dropped() {
            self.function.usage.frees.push(name.clone());
        }
        let verdict = match arities.first() {
            None => return Ok(StmtKind::Unavailable(Box::new(Unavailable::Unknown(name.clone())))),
            Some(&arity) if !arities.contains(&found) => check_arity(name, arity, found),
            Some(_) => {
                checked.iter().try_for_each(|argument| self.require_pointer(argument).map(drop))
            }
        };
        Ok(match verdict {
            Ok(()) => StmtKind::Scheme(call, checked),
            Err(error) => StmtKind::Unavailable(Box::new(Unavailable::Misused(error))),
        })
    }
}

impl Unavailable {
    /// Made on demand: searching for a near name is too slow to do for every dropped call.
    pub fn error(&self, module: &Module, dialect: &crate::Dialect) -> Error {
        let Name { text, site } = match self {
            Self::Misused(error) => return error.clone(),
            Self::Unknown(name) => name,
        };
        let calls = || dialect.calls.iter().map(|(call, _)| call.as_str());
        let ignored = dialect.ignored_calls.iter().map(|(call, _)| call.as_str());
        let functions = module.functions.iter().map(|function| function.name.as_str());
        let words = ["lock", "unlock", "linearize", "assert", "assume", "CAS"];
        let scheme = &dialect.scheme;
        let offer = if dialect.calls.is_empty() { "no calls".into() } else { listed(calls()) };
        site.error(format!("`{text}` is neither a function nor a call of the scheme `{scheme}`"))
            .help(format!(
                "the scheme has {offer}; guard a call of another family, as in `@hp {text}(...);`"
            ))
            .suggest(text, calls().chain(ignored).chain(functions).chain(words))
    }
}
