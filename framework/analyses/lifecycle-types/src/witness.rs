//! Turns annotations into assertions, so that the search can find a run in which one is false.
//!
//! This is the translation of Figure 8.23. A run picks one retire, and keeps its node in a shared
//! variable. An annotation fails if it is about that node. For an angel, the node counts only if it
//! had been picked when the angel was chosen.

use crate::edit::{Editor, NULL, jump};
use crate::rules::retired;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Annotation, Command, GlobalId, Instr, Invariant, Operand, Pc, Place,
    Procedure, Program, Span, StructId, Type, Variable,
};
use tenure_smr::Scheme;

const POINTER: Type = Type::Pointer(StructId::new(0));

/// A program without annotations that fails an assertion wherever one of them is false. Its runs
/// are otherwise those of the model.
#[derive(Clone, Debug)]
pub struct Witness {
    program: Program,
    annotations: Vec<(Span, Annotation)>,
}

impl Witness {
    /// The name of the shared variable that it adds. No model can have it.
    pub const VARIABLE: &str = "(retired)";

    /// Instruments `program`, which has a struct and was lowered for `scheme` with its annotations.
    pub fn new(program: &AnnotatedProgram, scheme: &Scheme) -> Self {
        let mut editor = Editor::new(program);
        let picked = Place::Global(GlobalId::new(program.globals.len()));
        let variable = Variable { name: Self::VARIABLE.into(), ty: POINTER, temporary: true };
        editor.program.globals.push(variable);
        program.procedures().for_each(|it| instrument(&mut editor, it, scheme, picked));
        let entry = editor.program.init.entry;
        editor.program.init.entry =
            editor.command(Command::Store(picked, NULL), entry, program[program.init.entry].span);
        let annotations = program
            .nodes
            .iter()
            .filter_map(|node| Some((node.span, node.instr.extra()?.annotation)));
        Self { program: editor.finish().0.without_extras(), annotations: annotations.collect() }
    }

    /// The program to search.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// What is wrong, if a run fails an assertion at `span` and that is an annotation.
    pub fn complaint(&self, span: Span) -> Option<String> {
        let fault = match self.annotations.iter().find(|entry| entry.0 == span)?.1 {
            Annotation::Member => "had been retired when the angel was chosen",
            Annotation::Active | Annotation::Choose => "has been retired",
        };
        Some(format!("The annotation on line {} is false: its node {fault}.", span.line))
    }
}

fn instrument(editor: &mut Editor, procedure: &Procedure, scheme: &Scheme, picked: Place) {
    let [now, at_choice] =
        [(); 2].map(|()| editor.temporary(procedure.entry, Witness::VARIABLE, POINTER));
    let span = editor.program[procedure.entry].span;
    let entry = editor.command(Command::Assign(at_choice, NULL), procedure.entry, span);
    editor.procedure(procedure.entry).entry = entry;

    for pc in procedure.pcs() {
        let (instr, span) = (editor.program[pc].instr.clone(), editor.program[pc].span);
        let (Plain(Instr::Do(_, next)) | Extra(_, next)) = instr else { continue };
        let read =
            |editor: &mut Editor, next: Pc| editor.command(Command::Load(now, picked), next, span);
        if let Extra(Invariant { annotation, pointer }, _) = instr {
            let start = if let Some(pointer) = pointer {
                let culprit = if annotation == Annotation::Active { now } else { at_choice };
                let fail = editor.add(Instr::Fail, span);
                let test = editor.test(pointer, Operand::Local(culprit), [fail, next], span);
                let test = editor.test(Operand::Local(culprit), NULL, [next, test], span);
                read(editor, test)
            } else {
                editor.command(Command::Load(at_choice, picked), next, span)
            };
            *editor.instr(pc) = jump(start);
        } else if let Plain(Instr::Do(Command::Malloc(local, _), _)) = instr {
            // The picked address is not reused, so it is retired for good.
            editor.interpose(pc, next, |editor, next| {
                let never = editor.add(Instr::Choose(Vec::new()), span);
                let test =
                    editor.test(Operand::Local(local), Operand::Local(now), [never, next], span);
                read(editor, test)
            });
        } else if let Some(node) = retired(&editor.program, scheme, pc) {
            editor.interpose(pc, next, |editor, next| {
                let pick = editor.command(Command::Store(picked, node), next, span);
                let choice = editor.add(Instr::Choose(vec![next, pick]), span);
                let test = editor.test(Operand::Local(now), NULL, [choice, next], span);
                read(editor, test)
            });
        }
    }
}
