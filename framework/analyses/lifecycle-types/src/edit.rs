//! Rewrites the control-flow graph of a program.

use tenure_ir::Extended::{self, Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Command, Comparison, Condition, Constant, Instr, Invariant, LocalId, Node,
    Operand, Pc, Procedure, Span, Tags, Type, Variable,
};
use tenure_lang::{append_reachable, skip_jumps};

pub(crate) const NULL: Operand = Operand::Constant(Constant::Null);

pub(crate) fn jump(target: Pc) -> Extended<Invariant> {
    Plain(Instr::Choose(vec![target]))
}

/// A program that is being changed. Its points keep their numbers until it is finished.
pub(crate) struct Editor {
    pub(crate) program: AnnotatedProgram,
}

fn procedures_mut(program: &mut AnnotatedProgram) -> impl Iterator<Item = &mut Procedure> {
    let bodies = program.operations.iter_mut().map(|operation| &mut operation.body);
    std::iter::once(&mut program.init).chain(bodies)
}

impl Editor {
    pub(crate) fn new(program: &AnnotatedProgram) -> Self {
        Self { program: program.clone() }
    }

    pub(crate) fn instr(&mut self, pc: Pc) -> &mut Extended<Invariant> {
        &mut self.program.nodes[pc.index()].instr
    }

    /// The procedure that a point of the original program belongs to.
    pub(crate) fn procedure(&mut self, pc: Pc) -> &mut Procedure {
        procedures_mut(&mut self.program)
            .find(|procedure| procedure.nodes.contains(&pc.index()))
            .expect("each point is in a procedure")
    }

    /// A new temporary in the procedure of `pc`.
    pub(crate) fn temporary(&mut self, pc: Pc, name: &str, ty: Type) -> LocalId {
        let locals = &mut self.procedure(pc).locals;
        locals.push(Variable { name: name.to_owned(), ty, temporary: true });
        LocalId::new(locals.len() - 1)
    }

    pub(crate) fn add(&mut self, instr: Instr, span: Span) -> Pc {
        self.push(Plain(instr), span)
    }

    pub(crate) fn annotate(&mut self, invariant: Invariant, next: Pc, span: Span) -> Pc {
        self.push(Extra(invariant, next), span)
    }

    fn push(&mut self, instr: Extended<Invariant>, span: Span) -> Pc {
        self.program.nodes.push(Node { instr, span, tags: Tags::Ignored });
        Pc::new(self.program.nodes.len() - 1)
    }

    pub(crate) fn command(&mut self, command: Command, next: Pc, span: Span) -> Pc {
        self.add(Instr::Do(command, next), span)
    }

    /// Adds `if (left == right) goto yes; else goto no;`.
    pub(crate) fn test(
        &mut self,
        left: Operand,
        right: Operand,
        [yes, no]: [Pc; 2],
        span: Span,
    ) -> Pc {
        let condition = Condition { left, comparison: Comparison::Equal, right };
        self.add(Instr::Branch { condition, yes, no }, span)
    }

    /// Puts code in front of the instruction at `pc`. `build` is given the new place of that
    /// instruction, and returns where to start.
    pub(crate) fn prepend(&mut self, pc: Pc, build: impl FnOnce(&mut Self, Pc) -> Pc) {
        let moved = self.program[pc].clone();
        self.program.nodes.push(moved);
        let start = build(self, Pc::new(self.program.nodes.len() - 1));
        *self.instr(pc) = jump(start);
    }

    /// Puts code on the way from `from` to `to`. `build` is given `to`, and returns where to start.
    pub(crate) fn interpose(&mut self, from: Pc, to: Pc, build: impl FnOnce(&mut Self, Pc) -> Pc) {
        let start = build(self, to);
        let edges = self.instr(from).successors_mut().into_iter();
        edges.filter(|edge| **edge == to).for_each(|edge| *edge = start);
    }

    /// Drops jumps and unreachable points, and numbers the rest in reverse postorder. With the
    /// program comes the number that each of its points had in the editor.
    pub(crate) fn finish(mut self) -> (AnnotatedProgram, Vec<Pc>) {
        let mut edited = std::mem::take(&mut self.program.nodes);
        let landings = skip_jumps(&mut edited);
        let (mut nodes, mut origins) = (Vec::new(), Vec::new());
        for procedure in procedures_mut(&mut self.program) {
            let start = nodes.len();
            origins.extend(append_reachable(
                &edited,
                landings[procedure.entry.index()],
                &mut nodes,
            ));
            (procedure.entry, procedure.nodes) = (Pc::new(start), start..nodes.len());
        }
        (AnnotatedProgram { nodes, ..self.program }, origins)
    }
}
