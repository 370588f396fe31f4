//! The program that is proved under garbage collection (Section 8.5).
//!
//! It has the retires of the typed program, and none of its other calls. Each annotation that is
//! to be judged is a call of a scheme that frees nothing, which the annotation layer knows by name.

use crate::edit::{Editor, NULL, jump};
use crate::environment::Name;
use std::collections::BTreeSet;
use tenure_ir::{
    Annotation, CallId, Command, GlobalId, Instr, LocalId, Operand, Pc, Place, Program, Span,
};
use tenure_smr::Scheme;

const RETIRE: CallId = CallId::new(0);

fn call_of(annotation: Annotation) -> CallId {
    CallId::new(1 + annotation as usize)
}

/// Garbage collection, with a call for each annotation.
pub(crate) fn scheme() -> Scheme {
    let calls = Annotation::ALL.map(|annotation| {
        let arity = usize::from(annotation != Annotation::Choose);
        format!("{{ name = '{}', arity = {arity} }}", annotation.name())
    });
    let text = format!(
        "format_version = 1\nname = 'gc'\nreclaims = false\n\
         calls = [{{ name = 'retire', arity = 1, retires = true }}, {}]",
        calls.join(", ")
    );
    Scheme::from_toml(&text).expect("the scheme is well formed")
}

/// Something that a typing may rely on, and that the proof judges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    Annotation(Pc),
    /// The node of this shared pointer is never retired.
    Constant(GlobalId),
}

/// A comparison that may succeed by an ABA. The gc program then goes on as if `stale` had only now
/// been read, from where `fresh` was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reread {
    pub(crate) pc: Pc,
    pub(crate) equal: Pc,
    pub(crate) stale: LocalId,
    pub(crate) fresh: LocalId,
    /// All that gets the new value.
    pub(crate) copies: Vec<Name>,
}

/// What one proof is to judge.
#[derive(Default)]
pub(crate) struct Questions {
    /// In ascending order.
    pub(crate) claims: Vec<Claim>,
    /// The claims that are worth the cost of keeping the links that they were read from.
    pub(crate) pressing: BTreeSet<Claim>,
}

impl Questions {
    /// The proof reports places, and a line has many claims. So each gets a column of its own, far
    /// beyond those of any text.
    fn span(&self, claim: Claim, line: u32) -> Option<Span> {
        let position = self.claims.binary_search(&claim).ok()?;
        Some(Span { line, column: u32::MAX - position as u32 })
    }

    pub(crate) fn at(&self, span: Span) -> Option<Claim> {
        self.claims.get((u32::MAX - span.column) as usize).copied()
    }
}

pub(crate) fn program(
    typed: &Program,
    scheme: &Scheme,
    rereads: &[Reread],
    questions: &Questions,
) -> Program {
    let mut editor = Editor::new(typed);
    for (index, node) in typed.nodes.iter().enumerate() {
        let (pc, span) = (Pc::new(index), node.span);
        let Instr::Do(command @ (Command::Enter(..) | Command::Exit(_)), next) = &node.instr else {
            continue;
        };
        let start = match (Annotation::of(&node.instr), command) {
            (Some((annotation, pointer)), _) => ask(
                &mut editor,
                questions,
                Claim::Annotation(pc),
                (annotation, pointer),
                *next,
                span,
            ),
            (None, Command::Enter(_, arguments)) if scheme.is_retire(&node.instr) => {
                let rest = ask_for_constants(&mut editor, questions, pc, *next);
                let rest = editor.command(Command::Exit(RETIRE), rest, span);
                editor.command(Command::Enter(RETIRE, arguments.clone()), rest, span)
            }
            // To pass an unset pointer is a violation, as it is to compare one.
            _ => node
                .instr
                .operands()
                .into_iter()
                .filter(|it| it.local().is_some())
                .fold(*next, |next, argument| editor.test(argument, NULL, [next; 2], span)),
        };
        *editor.instr(pc) = jump(start);
    }
    rereads.iter().for_each(|reread| allow_aba(&mut editor, reread));
    editor.finish().0
}

fn ask(
    editor: &mut Editor,
    questions: &Questions,
    claim: Claim,
    (annotation, pointer): (Annotation, Option<Operand>),
    mut next: Pc,
    span: Span,
) -> Pc {
    let Some(span) = questions.span(claim, span.line) else { return next };
    // An access through a forgotten link is an alarm, after which the proof tries with the link.
    if let Some(local) =
        pointer.and_then(Operand::local).filter(|_| questions.pressing.contains(&claim))
    {
        let access = editor.command(Command::Touch(local), next, span);
        next = editor.test(Operand::Local(local), NULL, [next, access], span);
    }
    // The proof would move a lone call that the scheme ignores into the step before it, where the
    // claim may still hold. With its return it can only move later, and no retire is ever undone.
    let call = call_of(annotation);
    let exit = editor.command(Command::Exit(call), next, span);
    editor.command(Command::Enter(call, pointer.into_iter().collect()), exit, span)
}

/// After the retire at `pc`, the nodes of the constants must still be active.
fn ask_for_constants(editor: &mut Editor, questions: &Questions, pc: Pc, mut next: Pc) -> Pc {
    let span = editor.program[pc].span;
    for &claim in questions.claims.iter().rev() {
        let Claim::Constant(global) = claim else { break };
        let shared = editor.program.globals[global.index()].clone();
        let local = editor.temporary(pc, &shared.name, shared.ty);
        let active = (Annotation::Active, Some(Operand::Local(local)));
        next = ask(editor, questions, claim, active, next, span);
        next = editor.command(Command::Load(local, Place::Global(global)), next, span);
    }
    next
}

/// Lets the comparison also succeed on any two nodes.
fn allow_aba(editor: &mut Editor, reread: &Reread) {
    let (span, fresh) = (editor.program[reread.pc].span, Operand::Local(reread.fresh));
    let mut aba = reread.equal;
    for &copy in &reread.copies {
        let command = match copy {
            Name::Local(local) => Command::Assign(local, fresh),
            Name::Field(base, field) => Command::Store(Place::Field(base, field), fresh),
            Name::Global(global) => Command::Store(Place::Global(global), fresh),
        };
        aba = editor.command(command, aba, span);
    }
    let never = editor.add(Instr::Choose(Vec::new()), span);
    for side in [Operand::Local(reread.stale), fresh] {
        aba = editor.test(side, NULL, [never, aba], span);
    }
    editor.prepend(reread.pc, |editor, test| editor.add(Instr::Choose(vec![test, aba]), span));
}
