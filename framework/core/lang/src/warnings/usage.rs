//! Finds what a model says to no effect: functions that are never called, annotations, and frees.

use crate::Dialect;
use crate::check::tree::{Function, FunctionId, Module};
use crate::syntax::ast::{File, Name};
use tenure_ir::Span;
use tenure_results::{Warning, counted};

/// What the checker has met in one function.
#[derive(Default)]
pub struct Usage {
    pub callees: Vec<Callee>,
    /// The annotations that no guard drops.
    pub annotations: Vec<Span>,
    /// The calls of other schemes that count as a retire, and that no guard drops.
    pub frees: Vec<Name>,
}

#[derive(Clone, Copy)]
pub struct Callee {
    pub function: FunctionId,
    pub span: Span,
    /// Whether the call stands under the guard of another scheme.
    pub dropped: bool,
}

pub fn of_source(
    file: &File,
    module: &Module,
    dialect: &Dialect,
    checks_annotations: bool,
) -> Vec<Warning> {
    let mut warnings = unused_functions(file, module);
    let runs = reached(module, |callee| !callee.dropped);
    let functions = module.functions.iter().zip(runs).filter_map(|(it, runs)| runs.then_some(it));
    let usages: Vec<&Usage> = functions.map(|function| &function.usage).collect();

    let frees = usages.iter().flat_map(|usage| &usage.frees);
    if let Some(Name { text, site }) = frees.min_by_key(|name| name.site.span) {
        let message = format!(
            "nothing is freed under {}: `{text}` only retires, so no use after free can be found; \
             name a scheme that frees with `#smr` or --smr",
            dialect.scheme
        );
        warnings.push(Warning::new("nothing-freed", message, Some(site.span)));
    }

    let annotations = usages.iter().flat_map(|usage| &usage.annotations);
    if let Some(&first) = annotations.clone().min().filter(|_| !checks_annotations) {
        let message = format!(
            "the verdict says nothing about {}; only `tenure types --system lifecycle` checks \
             annotations",
            counted(annotations.count(), "skipped annotation")
        );
        warnings.push(Warning::new("skipped-annotations", message, Some(first)));
    }
    warnings
}

fn unused_functions(file: &File, module: &Module) -> Vec<Warning> {
    let warning = |Function { name, start, .. }: &Function| {
        let mut message =
            format!("no operation reaches the inline function `{name}`, so it is not checked");
        if crate::check::adt::names_in(file, None).any(|operation| operation == name) {
            message += "; remove `inline` if it is meant to be an operation";
        }
        Warning::new("unused-function", message, Some(*start))
    };
    let functions = module.functions.iter().zip(reached(module, |_| true));
    functions.filter(|(_, is_used)| !is_used).map(|(function, _)| warning(function)).collect()
}

/// For each function, whether `init` or an operation reaches it by calls that `count`.
fn reached(module: &Module, count: fn(&Callee) -> bool) -> Vec<bool> {
    let callees = |function: &Function| -> Vec<FunctionId> {
        function.usage.callees.iter().filter(|it| count(it)).map(|it| it.function).collect()
    };
    let mut pending = callees(&module.initializers);
    pending.extend(module.operations.iter().map(|&(id, _)| id).chain(module.init));
    let mut reached = vec![false; module.functions.len()];
    while let Some(FunctionId(index)) = pending.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            pending.extend(callees(&module.functions[index]));
        }
    }
    reached
}
