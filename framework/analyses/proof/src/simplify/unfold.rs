//! Rewrites procedures instruction by instruction, with a copy of each point for each thing that
//! may be known there.

use super::{Origin, Rewritten};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use tenure_ir::{
    Command, Comparison, Condition, Constant, Instr, LocalId, Node, Operand, Pc, Procedure,
    Program, Tags, Type, Variable,
};

/// How many copies a procedure may have of each point, on average.
const GROWTH: usize = 16;

pub(super) fn jump(next: Pc) -> Instr {
    Instr::Choose(vec![next])
}

/// The code of a program that is being rewritten.
pub(super) struct Code<'a> {
    source: &'a Program,
    nodes: Vec<Node>,
    origins: Vec<Origin>,
    procedures: Vec<Procedure>,
    /// The locals of the procedure at hand. A rewriter may add some.
    pub(super) locals: Vec<Variable>,
    /// The point at hand.
    pub(super) at: Pc,
}

/// One simplification, at work on one procedure.
pub(super) trait Rewriter {
    /// What is known at a point, whichever path has led to this copy of it.
    type Known: Clone + Eq + Hash;
    type Error;

    /// Emits what goes before the point's last instruction, and returns that. Its successors are
    /// points of the source.
    fn rewrite(
        &mut self,
        known: &mut Self::Known,
        code: &mut Code<'_>,
    ) -> Result<Instr, Self::Error>;

    /// Drops from `known` what does not matter from `pc` on.
    fn arrive(&self, pc: Pc, known: &mut Self::Known) -> Result<(), Self::Error>;

    /// The error for a procedure that grows too much.
    fn too_large(&self, pc: Pc) -> Self::Error;
}

/// A rewriter that needs to know nothing, and so makes one copy of each point.
struct Plain<F>(F);

impl<F: FnMut(&mut Code<'_>) -> Instr> Rewriter for Plain<F> {
    type Known = ();
    type Error = std::convert::Infallible;

    fn rewrite(&mut self, (): &mut (), code: &mut Code<'_>) -> Result<Instr, Self::Error> {
        Ok(self.0(code))
    }

    fn arrive(&self, _: Pc, (): &mut ()) -> Result<(), Self::Error> {
        Ok(())
    }

    fn too_large(&self, _: Pc) -> Self::Error {
        unreachable!("there is one copy of each point")
    }
}

/// Rewrites each point that stays reachable, as [`Rewriter::rewrite`] does.
pub(super) fn rewrite_each(
    program: &Program,
    rewrite: impl FnMut(&mut Code<'_>) -> Instr,
) -> Rewritten {
    let (mut code, mut rewriter) = (Code::new(program), Plain(rewrite));
    for procedure in program.procedures() {
        let Ok(()) = code.unfold(procedure, &mut rewriter, ());
    }
    code.finish()
}

impl<'a> Code<'a> {
    pub(super) fn new(source: &'a Program) -> Self {
        Self {
            source,
            nodes: Vec::new(),
            origins: Vec::new(),
            procedures: Vec::new(),
            locals: Vec::new(),
            at: source.init.entry,
        }
    }

    /// Adds the next procedure of the source.
    pub(super) fn unfold<R: Rewriter>(
        &mut self,
        procedure: &Procedure,
        rewriter: &mut R,
        known: R::Known,
    ) -> Result<(), R::Error> {
        self.locals.clone_from(&procedure.locals);
        let start = self.nodes.len();
        let mut copies = vec![(procedure.entry, known)];
        let mut numbers = FxHashMap::from_iter([(copies[0].clone(), 0)]);
        let (mut firsts, mut lasts) = (Vec::new(), Vec::new());
        while let Some((pc, mut known)) = copies.get(firsts.len()).cloned() {
            self.at = pc;
            firsts.push(Pc::new(self.nodes.len()));
            let mut instr = rewriter.rewrite(&mut known, self)?;
            // Until all copies have their place, the successors are their numbers.
            for target in instr.successors_mut() {
                let mut known = known.clone();
                rewriter.arrive(*target, &mut known)?;
                *target = Pc::new(*numbers.entry((*target, known)).or_insert_with_key(|key| {
                    copies.push(key.clone());
                    copies.len() - 1
                }));
            }
            lasts.push(self.nodes.len());
            self.push(instr, self.source[pc].tags, None);
            if copies.len() > GROWTH * procedure.nodes.len() {
                return Err(rewriter.too_large(pc));
            }
        }
        for last in lasts {
            for target in self.nodes[last].instr.successors_mut() {
                *target = firsts[target.index()];
            }
        }
        self.procedures.push(Procedure {
            locals: std::mem::take(&mut self.locals),
            entry: Pc::new(start),
            nodes: start..self.nodes.len(),
            ..procedure.clone()
        });
        Ok(())
    }

    /// The source with the new code, once all its procedures have been added.
    pub(super) fn finish(self) -> Rewritten {
        let mut program = Program { nodes: self.nodes, ..self.source.clone() };
        for (old, new) in procedures_mut(&mut program).zip(self.procedures) {
            *old = new;
        }
        Rewritten { program, origins: self.origins, changes: Vec::new() }
    }

    fn push(&mut self, instr: Instr, tags: Tags, failure: Option<&'static str>) {
        self.nodes.push(Node { instr, span: self.source[self.at].span, tags });
        self.origins.push(Origin { pc: self.at, failure });
    }

    fn ahead(&self, distance: usize) -> Pc {
        Pc::new(self.nodes.len() + distance)
    }

    pub(super) fn type_of(&self, local: LocalId) -> Type {
        self.locals[local.index()].ty
    }

    pub(super) fn temporary(&mut self, name: String, ty: Type) -> LocalId {
        self.locals.push(Variable { name, ty, temporary: true });
        LocalId::new(self.locals.len() - 1)
    }

    pub(super) fn emit(&mut self, command: Command) {
        self.push(Instr::Do(command, self.ahead(1)), Tags::Ignored, None);
    }

    /// Fails if `pointer` is unset.
    pub(super) fn probe(&mut self, pointer: LocalId) {
        let (side, next) = (Operand::Local(pointer), self.ahead(1));
        let condition = Condition { left: side, comparison: Comparison::Equal, right: side };
        self.push(Instr::Branch { condition, yes: next, no: next }, Tags::Ignored, None);
    }

    /// Has the proof show that `flag` is `expected`, or else raise the alarm `failure`.
    pub(super) fn check(&mut self, flag: LocalId, expected: bool, failure: &'static str) {
        let (left, right) = (Operand::Local(flag), Operand::Constant(Constant::Bool(expected)));
        let condition = Condition { left, comparison: Comparison::Equal, right };
        let (no, yes) = (self.ahead(1), self.ahead(2));
        self.push(Instr::Branch { condition, yes, no }, Tags::Ignored, None);
        self.push(Instr::Fail, Tags::Ignored, Some(failure));
    }
}

pub(super) fn procedures_mut(program: &mut Program) -> impl Iterator<Item = &mut Procedure> {
    let bodies = program.operations.iter_mut().map(|operation| &mut operation.body);
    std::iter::once(&mut program.init).chain(bodies)
}
