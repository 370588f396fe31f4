//! Atomicity abstraction by movers (Section 8.7): a call or return of the scheme joins the step
//! before or after it, if the automaton says that it commutes with all that other threads do.
//!
//! An annotation does not move, so it is judged wherever the model as written can reach it.

use crate::edit::{Editor, jump};
use crate::{Technique, Transformation};
use tenure_ir::Extended::{self, Plain};
use tenure_ir::{AnnotatedProgram, Command, Instr, Instruction, Invariant, Pc};
use tenure_proof::{Mover, movers_of_calls};
use tenure_smr::Scheme;

/// The most local instructions that are looked through.
const REACH: usize = 32;

struct Merger<'a> {
    editor: Editor,
    scheme: &'a Scheme,
    movers: Vec<[Mover; 2]>,
    predecessors: Vec<Vec<Pc>>,
}

/// The program with fewer steps, and what has moved.
pub(crate) fn merge_steps(
    program: &AnnotatedProgram,
    scheme: &Scheme,
) -> (AnnotatedProgram, Vec<Transformation>) {
    let (movers, predecessors) = (movers_of_calls(scheme), program.predecessors());
    let mut merger = Merger { editor: Editor::new(program), scheme, movers, predecessors };
    let mut moved: Vec<Transformation> = Vec::new();
    for technique in [Technique::LeftMover, Technique::RightMover] {
        for procedure in program.operations.iter().map(|operation| &operation.body) {
            for pc in procedure.pcs() {
                let Plain(Instr::Yield(next)) = *merger.editor.instr(pc) else { continue };
                let (mover, direction) = match technique {
                    Technique::LeftMover => (merger.left_mover(next), "before"),
                    _ => (merger.right_mover(pc, procedure.entry), "after"),
                };
                let Some((mover, event)) = mover else { continue };
                *merger.editor.instr(pc) = jump(next);
                moved.push(Transformation {
                    technique,
                    procedure: procedure.name.clone(),
                    span: program[mover].span,
                    text: format!("{event} joins the step {direction} it"),
                });
            }
        }
    }
    (merger.editor.finish().0, moved)
}

/// Whether other threads cannot tell when it runs, and it cannot block.
fn is_local(instr: &Extended<Invariant>) -> bool {
    let Plain(instr) = instr else { return false };
    match instr {
        Instr::Do(command, _) => !command.is_visible() && !matches!(command, Command::Linearize(_)),
        Instr::Choose(targets) => !targets.is_empty(),
        Instr::Branch { .. } => true,
        Instr::Yield(_) | Instr::Fail | Instr::Return(_) => false,
    }
}

impl Merger<'_> {
    /// How an event of the scheme moves, and what to call it.
    fn event(&self, pc: Pc) -> Option<(Mover, String)> {
        let (call, half, what) = match *self.editor.program[pc].instr.plain()? {
            Instr::Do(Command::Enter(call, _), _) => (call.index(), 0, "the call of"),
            Instr::Do(Command::Exit(call), _) => (call.index(), 1, "the return from"),
            _ => return None,
        };
        Some((self.movers.get(call)?[half], format!("{what} `{}`", self.scheme.calls()[call].name)))
    }

    /// The event that begins a step, if it is a left mover and all that the step does. A step
    /// that could block or loop would take the step before it along.
    fn left_mover(&self, next: Pc) -> Option<(Pc, String)> {
        let (_, name) = self.event(next).filter(|(mover, _)| mover.left)?;
        let mut pending = self.editor.program[next].instr.successors();
        for _ in 0..REACH {
            let Some(at) = pending.pop() else { return Some((next, name)) };
            match &self.editor.program[at].instr {
                Plain(Instr::Yield(_) | Instr::Return(_) | Instr::Fail) => {}
                instr if is_local(instr) => pending.extend(instr.successors()),
                _ => return None,
            }
        }
        None
    }

    /// An event before the yield at `pc`, if the only step that ends there has just right movers.
    fn right_mover(&self, pc: Pc, entry: Pc) -> Option<(Pc, String)> {
        let (mut at, mut found) = (pc, None);
        for _ in 0..REACH {
            let (&[before], false) = (&self.predecessors[at.index()][..], at == entry) else {
                break;
            };
            at = before;
            match (&self.editor.program[at].instr, self.event(at)) {
                (Plain(Instr::Yield(_)), _) => return found,
                (_, Some((mover, name))) if mover.right => found = found.or(Some((at, name))),
                (instr, _) if is_local(instr) => {}
                _ => break,
            }
        }
        None
    }
}
