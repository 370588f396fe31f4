//! Backward data flow over the locals: which of them a later instruction still needs.

use crate::{Instruction, LocalId, Pc, Program};
use fixedbitset::FixedBitSet;

/// For each control point, a set of locals that are needed on entry to it.
#[derive(Clone, Debug)]
pub struct Liveness(Vec<FixedBitSet>);

impl Liveness {
    /// The locals whose value may still be read.
    pub fn of(program: &Program<impl Instruction>) -> Self {
        Self::solve(program, Instruction::defined, |_, instr, _| {
            instr.operands().into_iter().filter_map(|operand| operand.local()).collect()
        })
    }

    /// The least solution for a custom notion of need. `satisfies` names the local whose need ends
    /// at an instruction. `needs` names the locals that an instruction needs, given whether that
    /// local is needed afterwards. It must be monotone.
    pub fn solve<I: Instruction>(
        program: &Program<I>,
        satisfies: impl Fn(&I) -> Option<LocalId>,
        needs: impl Fn(Pc, &I, bool) -> Vec<LocalId>,
    ) -> Self {
        let mut sets = vec![FixedBitSet::new(); program.nodes.len()];
        let predecessors = program.predecessors();
        for procedure in program.procedures() {
            let mut pending: Vec<Pc> = procedure.pcs().collect();
            while let Some(pc) = pending.pop() {
                let instr = &program[pc].instr;
                let mut set = FixedBitSet::with_capacity(procedure.locals.len());
                for successor in instr.successors() {
                    set.union_with(&sets[successor.index()]);
                }
                let defined = satisfies(instr).filter(|local| set.contains(local.index()));
                if let Some(local) = defined {
                    set.remove(local.index());
                }
                set.extend(needs(pc, instr, defined.is_some()).into_iter().map(LocalId::index));
                if !set.is_subset(&sets[pc.index()]) {
                    sets[pc.index()] = set;
                    pending.extend(&predecessors[pc.index()]);
                }
            }
        }
        Self(sets)
    }

    /// Whether `local` is needed on entry to `pc`.
    pub fn is_live(&self, pc: Pc, local: LocalId) -> bool {
        self.0[pc.index()].contains(local.index())
    }

    /// The locals that are needed on entry to `pc`, in ascending order.
    pub fn at(&self, pc: Pc) -> impl Iterator<Item = LocalId> + '_ {
        self.0[pc.index()].ones().map(LocalId::new)
    }
}
