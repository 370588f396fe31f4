//! Assigns variables to the slots of a state. Locals that are never live together share one.

use fixedbitset::FixedBitSet;
use tenure_domain::{PointerSlot, Roots, ScalarSlot, Unsupported, Variable};
use tenure_ir::{Liveness, LocalId, Procedure, Program};

#[derive(Debug)]
pub(crate) struct Slots {
    /// For each global that is a pointer, its slot.
    pub(crate) roots: Vec<Option<PointerSlot>>,
    pub(crate) root_count: usize,
    pub(crate) pointer_count: usize,
    pub(crate) scalar_count: usize,
    /// By procedure, then by local.
    pub(crate) locals: Vec<Vec<Variable>>,
}

impl Slots {
    pub(crate) fn new(program: &Program, liveness: &Liveness) -> Result<Self, Unsupported> {
        let root_count = program.globals.iter().filter(|global| global.ty.is_pointer()).count();
        check(root_count, Roots::CAPACITY, "shared pointer variables")?;
        let mut free = (0..).map(PointerSlot::new);
        let roots = program
            .globals
            .iter()
            .map(|global| if global.ty.is_pointer() { free.next() } else { None })
            .collect();
        let mut slots = Self {
            roots,
            root_count,
            pointer_count: root_count,
            scalar_count: 0,
            locals: Vec::new(),
        };
        for procedure in program.procedures() {
            let locals = slots.colour(procedure, &conflicts(program, procedure, liveness)?)?;
            slots.locals.push(locals);
        }
        Ok(slots)
    }

    /// The pointer slots that one thread's locals take.
    pub(crate) fn local_count(&self) -> usize {
        self.pointer_count - self.root_count
    }

    /// The slots of the locals of this many threads.
    pub(crate) fn variables(&self, threads: usize) -> Result<Vec<Variable>, Unsupported> {
        let pointers = self.root_count..self.root_count + threads * self.local_count();
        check(pointers.end, PointerSlot::CAPACITY, "pointer variables in use at once")?;
        check(
            threads * self.scalar_count,
            ScalarSlot::CAPACITY,
            "Booleans and numbers in use at once",
        )?;
        let scalars =
            (0..threads * self.scalar_count).map(|index| Variable::Scalar(ScalarSlot::new(index)));
        Ok(pointers
            .map(|index| Variable::Pointer(PointerSlot::new(index)))
            .chain(scalars)
            .collect())
    }

    fn colour(
        &mut self,
        procedure: &Procedure,
        conflicts: &[Vec<LocalId>],
    ) -> Result<Vec<Variable>, Unsupported> {
        let mut slots: Vec<Variable> = Vec::new();
        for (variable, conflicts) in procedure.locals.iter().zip(conflicts) {
            let is_pointer = variable.ty.is_pointer();
            let mut taken =
                FixedBitSet::with_capacity(PointerSlot::CAPACITY + ScalarSlot::CAPACITY);
            taken.extend(conflicts.iter().filter_map(|other| match slots.get(other.index())? {
                Variable::Pointer(slot) => is_pointer.then(|| slot.index()),
                Variable::Scalar(slot) => (!is_pointer).then(|| slot.index()),
            }));
            let first = if is_pointer { self.root_count } else { 0 };
            let index =
                (first..).find(|&index| !taken.contains(index)).expect("the range is endless");
            slots.push(if is_pointer {
                check(index + 1, PointerSlot::CAPACITY, "pointer variables in use at once")?;
                self.pointer_count = self.pointer_count.max(index + 1);
                Variable::Pointer(PointerSlot::new(index))
            } else {
                check(index + 1, ScalarSlot::CAPACITY, "Booleans and numbers in use at once")?;
                self.scalar_count = self.scalar_count.max(index + 1);
                Variable::Scalar(ScalarSlot::new(index))
            });
        }
        Ok(slots)
    }
}

fn check(count: usize, most: usize, what: &str) -> Result<(), Unsupported> {
    if count <= most {
        Ok(())
    } else {
        Err(Unsupported(format!("the proof handles at most {most} {what}")))
    }
}

/// For each local, those that are live where it gets a value, and the other way round.
fn conflicts(
    program: &Program,
    procedure: &Procedure,
    liveness: &Liveness,
) -> Result<Vec<Vec<LocalId>>, Unsupported> {
    let mut conflicts: Vec<Vec<LocalId>> = vec![Vec::new(); procedure.locals.len()];
    let mut define = |local: LocalId, live: &[LocalId]| {
        check(
            live.len(),
            PointerSlot::CAPACITY + ScalarSlot::CAPACITY,
            "variables in use at once",
        )?;
        for &other in live.iter().filter(|&&other| other != local) {
            conflicts[local.index().max(other.index())].push(local.min(other));
        }
        Ok(())
    };
    let at_entry: Vec<LocalId> =
        liveness.at(procedure.entry).chain(procedure.parameters.iter().copied()).collect();
    for &local in &at_entry {
        define(local, &at_entry)?;
    }
    for pc in procedure.pcs() {
        let instr = &program[pc].instr;
        if let Some(local) = instr.defined() {
            define(local, &liveness.at(instr.successors()[0]).collect::<Vec<LocalId>>())?;
        }
    }
    Ok(conflicts)
}
