//! Rewrites the control-flow graph of a program.

use tenure_ir::Extended::{self, Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Command, Comparison, Condition, Constant, Instr, Instruction, Invariant,
    LocalId, Node, Operand, Pc, Procedure, Span, Tags, Type, Variable,
};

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

    /// The first point from `pc` on that is no plain jump, or one in a circle of jumps.
    fn landing(&self, pc: Pc) -> Pc {
        let further = |pc: &Pc| match &self.program[*pc].instr {
            Plain(Instr::Choose(targets)) if targets.len() == 1 => Some(targets[0]),
            _ => None,
        };
        std::iter::successors(Some(pc), further).take(self.program.nodes.len()).last().unwrap_or(pc)
    }

    /// Drops jumps and unreachable points, and numbers the rest in reverse postorder. With the
    /// program comes the number that each of its points had in the editor.
    pub(crate) fn finish(mut self) -> (AnnotatedProgram, Vec<Pc>) {
        let count = self.program.nodes.len();
        let landings: Vec<Pc> = (0..count).map(|index| self.landing(Pc::new(index))).collect();
        let mut nodes = std::mem::take(&mut self.program.nodes);
        for edge in nodes.iter_mut().flat_map(|node| node.instr.successors_mut()) {
            *edge = landings[edge.index()];
        }
        let (mut order, mut seen) = (Vec::new(), vec![false; count]);
        for procedure in procedures_mut(&mut self.program) {
            let start = order.len();
            // A point is pushed twice: to be expanded, and to be recorded after its successors.
            let mut stack = vec![(landings[procedure.entry.index()], false)];
            while let Some((pc, expanded)) = stack.pop() {
                if expanded {
                    order.push(pc);
                } else if !std::mem::replace(&mut seen[pc.index()], true) {
                    stack.push((pc, true));
                    let successors = nodes[pc.index()].instr.successors();
                    stack.extend(successors.into_iter().map(|next| (next, false)));
                }
            }
            order[start..].reverse();
            (procedure.entry, procedure.nodes) = (Pc::new(start), start..order.len());
        }
        let mut numbers = landings;
        order.iter().enumerate().for_each(|(number, pc)| numbers[pc.index()] = Pc::new(number));
        self.program.nodes = order.iter().map(|pc| nodes[pc.index()].clone()).collect();
        for edge in self.program.nodes.iter_mut().flat_map(|node| node.instr.successors_mut()) {
            *edge = numbers[edge.index()];
        }
        (self.program, order)
    }
}
