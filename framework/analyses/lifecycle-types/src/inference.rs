//! Type inference (Section 8.6): the strongest environment at each control point.

use crate::environment::Environment;
use crate::locations::Locations;
use crate::rules::{Fault, Rules, retired};
use fixedbitset::FixedBitSet;
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::Extended::Plain;
use tenure_ir::{
    AnnotatedProgram, Command, GlobalId, Instr, Liveness, LocalId, Pc, Place, Procedure,
};
use tenure_smr::Scheme;

/// What a typing takes for granted. The proof under garbage collection has to make up for each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Premises {
    /// The annotations to pass over, by control point. It relies on all others.
    pub(crate) dropped: FixedBitSet,
    /// The shared pointers that never change, and whose nodes are never retired.
    pub(crate) constants: BTreeSet<GlobalId>,
    /// The comparisons at which this side is read anew from the other, if they are equal.
    pub(crate) rereads: BTreeMap<Pc, LocalId>,
}

/// The types of one procedure.
pub(crate) struct Solution {
    first: usize,
    environments: Vec<Option<Environment>>,
    pub(crate) faults: Vec<Fault>,
}

impl Solution {
    /// What holds on entry to `pc`.
    pub(crate) fn at(&self, pc: Pc) -> &Environment {
        self.environments[pc.index() - self.first].as_ref().expect("each point is reachable")
    }
}

/// A program that is to be typed.
pub(crate) struct Checker<'a> {
    pub(crate) program: &'a AnnotatedProgram,
    pub(crate) sets: Locations<'a>,
    liveness: Liveness,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(program: &'a AnnotatedProgram, scheme: &'a Scheme) -> Self {
        Self { program, sets: Locations::new(scheme), liveness: Liveness::of(program) }
    }

    fn init_retires(&self) -> bool {
        self.program.init.pcs().any(|pc| retired(self.program, self.sets.scheme, pc).is_some())
    }

    /// The procedures that need types. Nothing is freed during an `init` that retires nothing.
    pub(crate) fn procedures(&self) -> Vec<&'a Procedure> {
        self.program.procedures().skip(usize::from(!self.init_retires())).collect()
    }

    /// The shared pointers that operations read and do not write. There are none if `init` retires,
    /// since it could leave a dangling pointer with the address of one.
    pub(crate) fn unchanging(&self) -> BTreeSet<GlobalId> {
        let (mut read, mut written) = (BTreeSet::new(), BTreeSet::new());
        for pc in self.program.operations.iter().flat_map(|operation| operation.body.pcs()) {
            match self.program[pc].instr {
                Plain(Instr::Do(Command::Load(_, Place::Global(global)), _)) => read.insert(global),
                Plain(Instr::Do(Command::Store(Place::Global(global), _), _)) => {
                    written.insert(global)
                }
                _ => continue,
            };
        }
        let applies = self.sets.scheme.reclaims() && !self.init_retires();
        read.retain(|global| applies && self.program.globals[global.index()].ty.is_pointer());
        &read - &written
    }

    pub(crate) fn solve(&mut self, procedure: &Procedure, premises: &Premises) -> Solution {
        let (program, liveness) = (self.program, &self.liveness);
        let mut rules = Rules { program, procedure, premises, sets: &mut self.sets };
        let first = procedure.nodes.start;
        let mut environments: Vec<Option<Environment>> = vec![None; procedure.nodes.len()];
        let unset = liveness
            .at(procedure.entry)
            .filter(|local| procedure.locals[local.index()].ty.is_pointer());
        environments[procedure.entry.index() - first] = Some(Environment::initial(unset));

        // Points are numbered in reverse postorder, so the least one has the fewest open inputs.
        let mut pending = BTreeSet::from([procedure.entry]);
        while let Some(pc) = pending.pop_first() {
            let before = environments[pc.index() - first].clone().expect("it was reached");
            for (next, mut after) in rules.after(pc, before) {
                after.tidy(|local| liveness.is_live(next, local));
                let known = &mut environments[next.index() - first];
                let joined = match known {
                    Some(known) if *known != after => known.join(&after, rules.sets),
                    Some(_) => continue,
                    None => after,
                };
                if known.as_ref() != Some(&joined) {
                    *known = Some(joined);
                    pending.insert(next);
                }
            }
        }
        let mut solution = Solution { first, environments, faults: Vec::new() };
        solution.faults =
            procedure.pcs().flat_map(|pc| rules.faults(pc, solution.at(pc))).collect();
        solution
    }
}
