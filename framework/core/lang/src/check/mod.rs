//! Resolves names and checks types, once for each function, whether or not it is called.

pub(crate) mod adt;
mod body;
mod calls;
mod declarations;
mod expressions;
mod extensions;
mod statements;
pub(crate) mod tree;

use crate::error::{Error, Result};
use crate::implementation::Sorts;
use crate::syntax::ast;
use crate::{Dialect, limits};
use body::Checker;
use declarations::Declarations;
pub(crate) use extensions::Interface;
use tenure_ir::{Adt, Span};
use tree::{Function, FunctionId, Module};

pub(crate) fn model(file: &ast::File, dialect: &Dialect) -> Result<Module> {
    let declarations = Declarations::of(file, dialect, false)?;
    let module = module(file, &declarations, dialect)?;
    let (adt, operations) = adt::roles(file, &declarations)?;
    Ok(Module { adt, operations, ..module })
}

pub(crate) fn implementation(
    file: &ast::File,
    dialect: &Dialect,
) -> Result<(Module, Interface, Sorts)> {
    let declarations = Declarations::of(file, dialect, true)?;
    let sorts = declarations.sorts.clone().expect("an implementation has them");
    let interface = extensions::interface(file, &declarations, dialect, &sorts)?;
    let operations = interface.operations.iter().map(|&id| (id, None)).collect();
    Ok((Module { operations, ..module(file, &declarations, dialect)? }, interface, sorts))
}

/// All but the operations and their data type.
fn module<'a>(
    file: &'a ast::File,
    declarations: &'a Declarations<'a>,
    dialect: &'a Dialect,
) -> Result<Module> {
    let initializers = Checker::new(declarations, dialect).initializers(&file.globals)?;
    let mut functions = Vec::new();
    for (function, signature) in file.functions.iter().zip(&declarations.signatures) {
        functions.push(Checker::new(declarations, dialect).function(function, signature)?);
    }
    let heights = vec![None; functions.len()];
    let mut graph = CallGraph { functions: &functions, heights, path: Vec::new() };
    for (index, function) in functions.iter().enumerate() {
        graph.height(FunctionId(index), function.start)?;
    }
    Ok(Module {
        name: file.name.as_ref().map(|name| name.text.clone()),
        structs: declarations.structs.clone(),
        fields: declarations.fields.clone(),
        globals: declarations.globals.clone(),
        thread_locals: declarations.thread_locals.clone(),
        initializers,
        functions,
        init: declarations.init,
        operations: Vec::new(),
        adt: Adt::None,
        specification: adt::specification(file).cloned(),
    })
}

/// Refuses recursion, and chains of calls that are too long.
struct CallGraph<'a> {
    functions: &'a [Function],
    heights: Vec<Option<usize>>,
    path: Vec<FunctionId>,
}

impl CallGraph<'_> {
    /// The length of the longest chain of calls from `function`, which is called at `span`.
    fn height(&mut self, function: FunctionId, span: Span) -> Result<usize> {
        if let Some(first) = self.path.iter().position(|&caller| caller == function) {
            let name = |id: &FunctionId| self.functions[id.0].name.as_str();
            let cycle: Vec<_> = self.path[first..].iter().chain([&function]).map(name).collect();
            return Err(Error::at(
                span,
                format!("recursion is not supported: {}", cycle.join(" -> ")),
            )
            .help("inline functions are expanded at the call; use a loop"));
        }
        let known = self.heights[function.0];
        limits::INLINE_DEPTH.check(self.path.len() + known.unwrap_or(0), span)?;
        if let Some(height) = known {
            return Ok(height);
        }
        self.path.push(function);
        let mut height = 0;
        for callee in &self.functions[function.0].usage.callees {
            height = height.max(1 + self.height(callee.function, callee.span)?);
        }
        self.path.pop();
        self.heights[function.0] = Some(height);
        Ok(height)
    }
}
