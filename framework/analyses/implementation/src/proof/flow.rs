//! Where values may flow, whatever the order of the commands.
//!
//! It only guides choices that are sound either way: who has custody, and which fields and
//! numbers a view keeps.

use rustc_hash::{FxHashMap, FxHashSet};
use tenure_ir::Extended::{self, Extra, Plain};
use tenure_ir::{Arithmetic, Command, FieldId, GlobalId, Instr, LocalId, Operand, Pc, Place};
use tenure_lang::Implementation;
use tenure_lang::implementation::{Code, Function, Primitive};

/// What can hold a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    /// A local of the procedure with this entry.
    Local(Pc, LocalId),
    Global(GlobalId),
    /// That field of any record.
    Field(FieldId),
}

impl From<Place> for Holder {
    fn from(place: Place) -> Self {
        match place {
            Place::Global(global) => Self::Global(global),
            Place::Field(_, field) => Self::Field(field),
        }
    }
}

#[derive(Default)]
pub(super) struct Flow {
    /// For each holder, those that it takes values from.
    sources: FxHashMap<Holder, Vec<Holder>>,
    /// The other way round.
    targets: FxHashMap<Holder, Vec<Holder>>,
    /// The sums and differences, each with a term that it moves on from.
    sums: Vec<(Holder, Holder)>,
    deleted: Vec<Holder>,
    allocated: Vec<Holder>,
    /// The loads of fields, each with its pointer.
    reads: Vec<(Holder, FieldId)>,
}

impl Flow {
    pub fn of(program: &Code) -> Self {
        let mut flow = Self::default();
        for body in program.procedures() {
            for pc in body.pcs() {
                flow.add(body.entry, &program[pc].instr);
            }
        }
        flow
    }

    fn add(&mut self, entry: Pc, instr: &Extended<Primitive>) {
        let local = |id| Holder::Local(entry, id);
        let locals = |operands: &[Operand]| -> Vec<Holder> {
            operands.iter().filter_map(|operand| operand.local()).map(local).collect()
        };
        let (target, sources) = match *instr {
            Plain(Instr::Do(Command::Assign(id, value), _)) => (local(id), locals(&[value])),
            Plain(Instr::Do(Command::Malloc(id, _), _)) => return self.allocated.push(local(id)),
            Plain(Instr::Do(Command::Load(id, place), _)) => {
                if let Place::Field(base, field) = place {
                    self.reads.push((local(base), field));
                }
                (local(id), vec![place.into()])
            }
            Plain(Instr::Do(Command::Store(place, value), _)) => (place.into(), locals(&[value])),
            Plain(Instr::Do(Command::Compute(id, left, operation, right), _)) => {
                let terms = match operation {
                    Arithmetic::Add => locals(&[left, right]),
                    Arithmetic::Subtract => locals(&[left]),
                    Arithmetic::Multiply => return,
                };
                self.sums.extend(terms.iter().map(|&term| (local(id), term)));
                (local(id), terms)
            }
            Extra(primitive, _) => match primitive {
                Primitive::Delete(address) => return self.deleted.extend(locals(&[address])),
                Primitive::Pick(id, set) | Primitive::Apply(id, set, Function::Without, _) => {
                    (local(id), locals(&[set]))
                }
                Primitive::Apply(id, set, Function::With, element) => {
                    (local(id), locals(&[set, element]))
                }
                Primitive::Apply(..) => return,
            },
            Plain(_) => return,
        };
        sources.iter().for_each(|&source| self.targets.entry(source).or_default().push(target));
        self.sources.entry(target).or_default().extend(sources);
    }

    /// The fields that may be read through a pointer that a thread has kept since its allocation,
    /// and those that may be read through one from shared memory.
    pub fn reads(&self, implementation: &Implementation) -> [FxHashSet<FieldId>; 2] {
        let is_private = |holder: &Holder| match *holder {
            Holder::Local(..) => true,
            Holder::Global(id) => implementation.is_thread_local(id),
            Holder::Field(_) => false,
        };
        let shared = self.targets.keys().copied().filter(|it| !is_private(it)).collect();
        let at_home = reach(&self.targets, self.allocated.clone(), is_private);
        [at_home, reach(&self.targets, shared, |_| true)].map(|pointers| {
            self.reads.iter().filter(|read| pointers.contains(&read.0)).map(|read| read.1).collect()
        })
    }

    /// The holders from which an address may come to a `delete`.
    pub fn garbage(&self) -> FxHashSet<Holder> {
        reach(&self.sources, self.deleted.clone(), |_| true)
    }

    /// The variables and fields that get their own value back after something was added or taken
    /// away, with no `%` on the way.
    pub fn counters(&self) -> FxHashSet<Holder> {
        let counts = |holder: &Holder| {
            let [before, after] =
                [&self.sources, &self.targets].map(|it| reach(it, vec![*holder], |_| true));
            self.sums.iter().any(|(sum, term)| after.contains(term) && before.contains(sum))
        };
        let lasting = self.sources.keys().copied().filter(|it| !matches!(it, Holder::Local(..)));
        lasting.filter(counts).collect()
    }
}

fn reach(
    edges: &FxHashMap<Holder, Vec<Holder>>,
    mut pending: Vec<Holder>,
    may_enter: impl Fn(&Holder) -> bool,
) -> FxHashSet<Holder> {
    let mut reached = FxHashSet::default();
    while let Some(holder) = pending.pop() {
        if may_enter(&holder) && reached.insert(holder) {
            pending.extend(edges.get(&holder).into_iter().flatten());
        }
    }
    reached
}
