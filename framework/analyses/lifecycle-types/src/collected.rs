//! The program that is proved under garbage collection (Section 8.5).
//!
//! It has the retires of the typed program, and none of its other calls. Each annotation that is
//! to be judged is a call of a scheme that frees nothing, which the annotation layer knows by name.

use crate::edit::{Editor, NULL, jump};
use crate::environment::Name;
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Annotation, CallId, Command, GlobalId, Instr, Invariant, LocalId, Operand,
    Pc, Place, Program, Span,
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
pub(crate) enum Premise {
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
    pub(crate) premises: BTreeSet<Premise>,
    /// Those that are worth the cost of keeping the links that they were read from.
    pub(crate) pressing: BTreeSet<Premise>,
}

/// The program for one proof.
pub(crate) struct Collected {
    pub(crate) program: Program,
    /// The points that are there only to ask for a premise.
    pub(crate) asking: BTreeMap<Pc, Premise>,
}

impl Collected {
    pub(crate) fn new(
        typed: &AnnotatedProgram,
        scheme: &Scheme,
        rereads: &[Reread],
        questions: &Questions,
    ) -> Self {
        let mut asker = Asker { editor: Editor::new(typed), questions, asking: BTreeMap::new() };
        for (index, node) in typed.nodes.iter().enumerate() {
            let (pc, span) = (Pc::new(index), node.span);
            let start = match node.instr {
                Extra(invariant, next) => asker.ask(Premise::Annotation(pc), invariant, next, span),
                Plain(ref instr @ Instr::Do(Command::Enter(_, ref arguments), next))
                    if scheme.is_retire(instr) =>
                {
                    let rest = asker.ask_for_constants(pc, next);
                    let rest = asker.editor.command(Command::Exit(RETIRE), rest, span);
                    asker.editor.command(Command::Enter(RETIRE, arguments.clone()), rest, span)
                }
                // To pass an unset pointer is a violation, as it is to compare one.
                Plain(Instr::Do(Command::Enter(_, ref arguments), next)) => {
                    let locals = arguments.iter().filter(|it| it.local().is_some());
                    locals.fold(next, |next, &it| asker.editor.test(it, NULL, [next; 2], span))
                }
                Plain(Instr::Do(Command::Exit(_), next)) => next,
                Plain(_) => continue,
            };
            *asker.editor.instr(pc) = jump(start);
        }
        rereads.iter().for_each(|reread| allow_aba(&mut asker.editor, reread));
        let (program, origins) = asker.editor.finish();
        let points = origins.iter().enumerate();
        let asking =
            points.filter_map(|(at, origin)| Some((Pc::new(at), *asker.asking.get(origin)?)));
        Self { program: program.without_extras(), asking: asking.collect() }
    }

    /// The calls at which a layer is to judge a premise.
    pub(crate) fn questions(&self) -> impl Iterator<Item = (Pc, Premise)> {
        let is_call = |pc: Pc| matches!(self.program[pc].instr, Instr::Do(Command::Enter(..), _));
        self.asking.iter().map(|(&pc, &premise)| (pc, premise)).filter(move |&(pc, _)| is_call(pc))
    }
}

struct Asker<'a> {
    editor: Editor,
    questions: &'a Questions,
    /// By the editor's points.
    asking: BTreeMap<Pc, Premise>,
}

impl Asker<'_> {
    fn ask(&mut self, premise: Premise, invariant: Invariant, mut next: Pc, span: Span) -> Pc {
        if !self.questions.premises.contains(&premise) {
            return next;
        }
        let (editor, Invariant { annotation, pointer }) = (&mut self.editor, invariant);
        let first = editor.program.nodes.len();
        // An access through a forgotten link is an alarm, after which the proof tries with the link.
        if let Some(Operand::Local(local)) = pointer
            && self.questions.pressing.contains(&premise)
        {
            let access = editor.command(Command::Touch(local), next, span);
            next = editor.test(Operand::Local(local), NULL, [next, access], span);
        }
        // The proof would move a lone call that the scheme ignores into the step before it, where the
        // premise may still hold. With its return it can only move later, and no retire is ever undone.
        let call = call_of(annotation);
        let exit = editor.command(Command::Exit(call), next, span);
        let enter = editor.command(Command::Enter(call, pointer.into_iter().collect()), exit, span);
        self.asking.extend((first..=enter.index()).map(|added| (Pc::new(added), premise)));
        enter
    }

    /// After the retire at `pc`, the nodes of the constants must still be active.
    fn ask_for_constants(&mut self, pc: Pc, mut next: Pc) -> Pc {
        let span = self.editor.program[pc].span;
        for &premise in self.questions.premises.iter().rev() {
            let Premise::Constant(global) = premise else { continue };
            let shared = self.editor.program.globals[global.index()].clone();
            let local = self.editor.temporary(pc, &shared.name, shared.ty);
            let pointer = Some(Operand::Local(local));
            let active = Invariant { annotation: Annotation::Active, pointer };
            next = self.ask(premise, active, next, span);
            next = self.editor.command(Command::Load(local, Place::Global(global)), next, span);
        }
        next
    }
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
