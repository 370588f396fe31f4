//! What a program does with its arguments, and so which arguments are worth trying.

use tenure_ir::{
    Adt, Command, Comparison, Constant, Instr, Operand, Place, Procedure, Program, Type,
};

/// The distance between two keys, which leaves room for unset numbers between them.
const SPACING: i64 = 10;

/// The most that is done with a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    Copied,
    Compared,
    Computed,
}

pub(crate) struct Data {
    /// The integer literals of the program, sorted.
    pub literals: Vec<i64>,
    /// Whether the program has any arithmetic.
    pub computes: bool,
    usage: Usage,
    /// The literals that may meet an argument.
    landmarks: Vec<i64>,
}

impl Data {
    pub fn of(program: &Program) -> Self {
        let mut flow = Flow::new(program);
        for procedure in program.procedures() {
            flow.add(program, procedure);
        }
        let arguments = flow.find(Flow::ARGUMENTS);
        let (uses, all) = (std::mem::take(&mut flow.uses), std::mem::take(&mut flow.literals));
        let computes = uses.iter().any(|&(_, usage)| usage == Usage::Computed);
        // The specification of a set compares keys even if the program does not.
        let least = if program.adt == Adt::Set { Usage::Compared } else { Usage::Copied };
        let on_arguments = uses.iter().filter(|(slot, _)| flow.find(*slot) == arguments);
        let usage = on_arguments.map(|&(_, usage)| usage).fold(least, Usage::max);
        let landmarks = all.iter().filter(|(slot, _)| flow.find(*slot) == arguments);
        Self {
            landmarks: sorted(landmarks.map(|&(_, literal)| literal)),
            literals: sorted(all.iter().map(|&(_, literal)| literal)),
            computes,
            usage,
        }
    }

    /// Whether arguments are only copied. Then every run is an image of one with distinct
    /// arguments, which fails if the image does.
    pub fn is_opaque(&self) -> bool {
        self.usage == Usage::Copied
    }

    /// How many keys to try in runs of this many operations.
    pub fn keys_for(&self, operations: usize) -> usize {
        match operations {
            _ if self.is_opaque() => 1,
            0..=1 => 1,
            2 => 2,
            3..=7 => 3,
            _ => 4,
        }
    }

    /// The arguments to try: `keys` numbers, and those around each literal that they may meet.
    /// There are none to list if arguments are opaque.
    pub fn arguments(&self, keys: usize) -> Vec<i64> {
        let keys = keys as i64;
        let plain: Vec<i64> = match self.usage {
            Usage::Copied => return Vec::new(),
            Usage::Compared => (1..=keys).map(|key| key * SPACING).collect(),
            Usage::Computed => (-1..=keys).collect(),
        };
        let reach = keys.min(2);
        let around =
            |&literal: &i64| (-reach..=reach).filter_map(move |by| literal.checked_add(by));
        sorted(self.landmarks.iter().flat_map(around).chain(plain))
    }

    /// One number from each class that comparisons with the `known` ones can tell apart.
    pub fn representatives(&self, known: impl Iterator<Item = i64>) -> Vec<i64> {
        let small = if self.computes { &[0, 1][..] } else { &[] };
        let known = sorted(known.chain(self.literals.iter().chain(small).copied()));
        let (Some(lowest), Some(highest)) = (known.first(), known.last()) else { return vec![0] };
        let ends = [lowest.saturating_sub(SPACING), highest.saturating_add(SPACING)];
        let gaps = known.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let neighbours = (known.iter().filter(|_| self.computes))
            .flat_map(|number| [number.saturating_sub(1), number.saturating_add(1)]);
        sorted(known.iter().copied().chain(ends).chain(gaps).chain(neighbours))
    }
}

fn sorted(numbers: impl Iterator<Item = i64>) -> Vec<i64> {
    let mut numbers: Vec<i64> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// A variable, a field or one occurrence of a literal.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot(usize);

/// A union-find structure over the slots whose values may meet.
struct Flow {
    parents: Vec<Slot>,
    uses: Vec<(Slot, Usage)>,
    literals: Vec<(Slot, i64)>,
}

impl Flow {
    /// Stands for all parameters. The shared variables and the fields follow it.
    const ARGUMENTS: Slot = Slot(0);

    fn new(program: &Program) -> Self {
        let shared = 1 + program.globals.len() + program.fields.len();
        Self { parents: (0..shared).map(Slot).collect(), uses: Vec::new(), literals: Vec::new() }
    }

    fn add(&mut self, program: &Program, procedure: &Procedure) {
        let first = self.parents.len();
        self.parents.extend((first..first + procedure.locals.len()).map(Slot));
        for parameter in &procedure.parameters {
            if procedure.locals[parameter.index()].ty == Type::Number {
                self.unite(Self::ARGUMENTS, Slot(first + parameter.index()));
            }
        }
        let shared = |place: Place| match place {
            Place::Global(global) => Slot(1 + global.index()),
            Place::Field(_, field) => Slot(1 + program.globals.len() + field.index()),
        };
        for pc in procedure.pcs() {
            let instr = &program[pc].instr;
            let (place, operands, usage) = match *instr {
                Instr::Do(Command::Assign(_, value), _) | Instr::Return(Some(value)) => {
                    (None, vec![value], Usage::Copied)
                }
                Instr::Do(Command::Load(_, place), _) => (Some(place), vec![], Usage::Copied),
                Instr::Do(Command::Store(place, value), _) => {
                    (Some(place), vec![value], Usage::Copied)
                }
                Instr::Do(Command::Compute(..), _) => (None, instr.operands(), Usage::Computed),
                Instr::Branch { condition, .. } => {
                    let equality =
                        matches!(condition.comparison, Comparison::Equal | Comparison::NotEqual);
                    let same_for_all = instr.operands().iter().any(|operand| match operand {
                        Operand::Constant(Constant::Min | Constant::Max) => true,
                        Operand::Constant(Constant::Empty) => equality,
                        _ => false,
                    });
                    let usage = if same_for_all { Usage::Copied } else { Usage::Compared };
                    (None, instr.operands(), usage)
                }
                _ => continue,
            };
            let all = self.fresh();
            self.uses.push((all, usage));
            for operand in operands.into_iter().chain(instr.defined().map(Operand::Local)) {
                match operand {
                    Operand::Local(local) => self.unite(all, Slot(first + local.index())),
                    Operand::Constant(Constant::Int(literal)) => self.literals.push((all, literal)),
                    Operand::Constant(_) => {}
                }
            }
            if let Some(place) = place {
                self.unite(all, shared(place));
            }
        }
    }

    fn fresh(&mut self) -> Slot {
        let slot = Slot(self.parents.len());
        self.parents.push(slot);
        slot
    }

    fn find(&mut self, mut slot: Slot) -> Slot {
        while self.parents[slot.0] != slot {
            self.parents[slot.0] = self.parents[self.parents[slot.0].0];
            slot = self.parents[slot.0];
        }
        slot
    }

    fn unite(&mut self, one: Slot, other: Slot) {
        let (one, other) = (self.find(one), self.find(other));
        self.parents[one.0] = other;
    }
}
