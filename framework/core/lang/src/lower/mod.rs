//! From the checked tree to a control-flow graph with explicit steps.

mod builder;
mod calls;
mod conditions;
mod extensions;
mod graph;
mod statements;
mod steps;
pub(crate) mod tidy;
mod values;

use crate::Dialect;
use crate::check::tree::{Function, Module};
use crate::error::Result;
use crate::implementation::Code;
use builder::{Builder, Exit};
pub(crate) use conditions::decide;
use graph::{Drafted, Extra};
use tenure_ir::{AnnotatedProgram, Extended, LocalId, Node, Operation, Pc, Procedure, Program};

/// What a program is lowered as.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Model,
    AnnotatedModel,
    Implementation,
}

/// What the procedures of a program share while they are lowered.
struct Assembly<'a> {
    module: &'a Module,
    dialect: &'a Dialect,
    source: &'a str,
    form: Form,
    nodes: Vec<Node<Drafted>>,
    /// The constructs expanded so far.
    size: usize,
}

pub(crate) fn model(module: Module, dialect: &Dialect, source: &str) -> Result<Program> {
    let program = lower(module, dialect, source, Form::Model)?;
    Ok(program.map(|instr| instr.plain().expect("a model has no further commands").clone()))
}

pub(crate) fn annotated(
    module: Module,
    dialect: &Dialect,
    source: &str,
) -> Result<AnnotatedProgram> {
    Ok(lower(module, dialect, source, Form::AnnotatedModel)?.map(|instr| match *instr {
        Extended::Plain(ref instr) => Extended::Plain(instr.clone()),
        Extended::Extra(Extra::Invariant(invariant), next) => Extended::Extra(invariant, next),
        Extended::Extra(Extra::Primitive(_), _) => unreachable!("the checker has refused it"),
    }))
}

pub(crate) fn implementation(module: Module, dialect: &Dialect, source: &str) -> Result<Code> {
    Ok(lower(module, dialect, source, Form::Implementation)?.map(|instr| match *instr {
        Extended::Plain(ref instr) => Extended::Plain(instr.clone()),
        Extended::Extra(Extra::Primitive(primitive), next) => Extended::Extra(primitive, next),
        Extended::Extra(Extra::Invariant(_), _) => unreachable!("annotations are dropped"),
    }))
}

fn lower(module: Module, dialect: &Dialect, source: &str, form: Form) -> Result<Program<Drafted>> {
    let mut assembly =
        Assembly { module: &module, dialect, source, form, nodes: Vec::new(), size: 0 };
    let init = assembly
        .procedure(module.init.map_or(&module.initializers, |id| &module.functions[id.0]), false)?;
    let mut operations = Vec::new();
    for &(id, role) in &module.operations {
        let body = assembly.procedure(&module.functions[id.0], true)?;
        operations.push(Operation { body, role });
    }
    let (nodes, lines) = (assembly.nodes, source.lines().map(str::to_owned).collect());
    let Module { name, structs, fields, globals, adt, specification, .. } = module;
    Ok(Program {
        name,
        lines,
        structs,
        fields,
        globals,
        nodes,
        init,
        operations,
        adt,
        specification,
    })
}

impl<'a> Assembly<'a> {
    fn procedure(&mut self, function: &'a Function, is_operation: bool) -> Result<Procedure> {
        let Module { init, initializers, .. } = self.module;
        let mut builder = Builder::new(self, is_operation.then_some(function));
        // Only `init` has this prelude, so the parameters of an operation are its first locals.
        if !is_operation && init.is_some() {
            builder.statements(&initializers.body)?;
        }
        builder.expand(function, Vec::new(), Exit::Procedure)?;
        let (mut drafts, locals) = (builder.graph.finish(), builder.locals);
        steps::settle(&mut drafts);
        let start = self.nodes.len();
        tidy::append(drafts, &mut self.nodes);
        let locals = tidy::locals(&mut self.nodes[start..], locals, function.parameter_count);
        Ok(Procedure {
            name: function.name.clone(),
            locals,
            parameters: (0..function.parameter_count).map(LocalId::new).collect(),
            entry: Pc::new(start),
            nodes: start..self.nodes.len(),
        })
    }
}
