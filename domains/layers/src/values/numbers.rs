//! What is known about the classes of numbers: their order, and arithmetic on literals.

use std::cmp::Ordering;
use tenure_domain::ir::{
    Arithmetic, Command, Comparison, Constant, Instr, Operand, Place, Program,
};
use tenure_domain::{Number, Tracking, Values};

const CLASSES: [Number; Number::COUNT] = [
    Number::Arbitrary,
    Number::Empty,
    Number::Min,
    Number::Low,
    Number::Middle,
    Number::High,
    Number::Max,
];

/// The classes of [`Number`], then one for each of the first few literals of the program.
pub(crate) struct Numbers {
    tracking: Tracking,
    literals: Vec<i64>,
}

/// For each field, whether it can come to hold a literal or a computed number.
pub(crate) fn literal_fields(program: &Program) -> Vec<bool> {
    let mut fields = vec![false; program.fields.len()];
    let mut locals: Vec<Vec<bool>> =
        program.procedures().map(|it| vec![false; it.locals.len()]).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (procedure, locals) in program.procedures().zip(&mut locals) {
            for pc in procedure.pcs() {
                let Instr::Do(command, _) = &program[pc].instr else { continue };
                let holds = |operand: Operand| match operand {
                    Operand::Local(local) => locals[local.index()],
                    Operand::Constant(constant) => matches!(constant, Constant::Int(_)),
                };
                let target = match *command {
                    Command::Store(Place::Field(_, field), value) if holds(value) => {
                        &mut fields[field.index()]
                    }
                    Command::Assign(local, value) if holds(value) => &mut locals[local.index()],
                    Command::Load(_, Place::Field(_, field)) if !fields[field.index()] => continue,
                    Command::Load(local, _) | Command::Compute(local, ..) => {
                        &mut locals[local.index()]
                    }
                    _ => continue,
                };
                has_grown |= !std::mem::replace(target, true);
            }
        }
    }
    fields
}

impl Numbers {
    pub(crate) fn new(program: &Program) -> Self {
        let operands = program.nodes.iter().flat_map(|node| node.instr.operands());
        let mut literals: Vec<i64> = operands
            .filter_map(|operand| match operand {
                Operand::Constant(Constant::Int(value)) => Some(value),
                _ => None,
            })
            .collect();
        literals.sort_by_key(|value| (value.unsigned_abs(), *value));
        literals.dedup();
        let tracking = Tracking::of(program.adt);
        // The tracked number of a counter may be any literal, so those have no class of their own.
        literals.truncate(if tracking == Tracking::Successor { 0 } else { 4 });
        Self { tracking, literals }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let [low, middle, high] = match self.tracking {
            Tracking::OneKey => ["<z", "z", ">z"],
            Tracking::Successor => ["other", "z", "z+1"],
            _ => ["other", "a", "b"],
        };
        let classes = ["unset", "EMPTY", "MIN", low, middle, high, "MAX"].map(str::to_owned);
        classes.into_iter().chain(self.literals.iter().map(i64::to_string)).collect()
    }

    /// What a client may pass.
    pub(crate) fn arguments(&self) -> Values {
        if self.tracking == Tracking::Nothing { Number::Low.only() } else { Number::ARGUMENTS }
    }

    /// The classes that keep the nodes of two views apart.
    pub(crate) fn exact(&self) -> Values {
        match self.tracking {
            Tracking::OneKey => Values::below(Number::COUNT),
            _ => Number::Middle.only() | Number::High.only(),
        }
    }

    pub(crate) fn of_constant(&self, constant: Constant) -> Values {
        match constant {
            Constant::Bool(value) => Values::truth(value),
            Constant::Int(_) if self.tracking == Tracking::Successor => Number::ARGUMENTS,
            Constant::Int(value) => self.of_integer(Some(value)),
            Constant::Empty => Number::Empty.only(),
            Constant::Min => Number::Min.only(),
            Constant::Max => Number::Max.only(),
            Constant::Null => unreachable!("NULL is not a scalar"),
        }
    }

    fn of_integer(&self, value: Option<i64>) -> Values {
        let position = self.literals.iter().position(|&literal| Some(literal) == value);
        position.map_or(Number::Arbitrary.only(), |position| Values::only(Number::COUNT + position))
    }

    fn literal(&self, class: usize) -> Option<i64> {
        class.checked_sub(Number::COUNT).map(|position| self.literals[position])
    }

    /// Whether adding or subtracting 1 is followed through the classes.
    pub(crate) fn counts(&self) -> bool {
        self.tracking == Tracking::Successor
    }

    /// The classes of the successors of a class, if it [counts](Self::counts).
    pub(crate) fn successors(&self, class: usize) -> Values {
        match CLASSES[class] {
            Number::Low => Number::Low.only() | Number::Middle.only(),
            Number::Middle => Number::High.only(),
            Number::High => Number::Low.only(),
            _ => Number::Arbitrary.only(),
        }
    }

    /// The same for predecessors.
    pub(crate) fn predecessors(&self, class: usize) -> Values {
        match CLASSES[class] {
            Number::Low => Number::Low.only() | Number::High.only(),
            Number::Middle => Number::Low.only(),
            Number::High => Number::Middle.only(),
            _ => Number::Arbitrary.only(),
        }
    }

    pub(crate) fn compute(&self, left: usize, operation: Arithmetic, right: usize) -> Values {
        let operands = self.literal(left).zip(self.literal(right));
        self.of_integer(operands.and_then(|(left, right)| operation.apply(left, right)))
    }

    /// Whether some numbers of these classes are so related.
    pub(crate) fn may_hold(&self, left: usize, comparison: Comparison, right: usize) -> bool {
        let may_be = |ordering: Ordering| self.may_be(left, ordering, right);
        match comparison {
            Comparison::Equal => may_be(Ordering::Equal),
            Comparison::NotEqual => may_be(Ordering::Less) || may_be(Ordering::Greater),
            Comparison::Less => may_be(Ordering::Less),
            Comparison::LessOrEqual => may_be(Ordering::Less) || may_be(Ordering::Equal),
        }
    }

    fn may_be(&self, left: usize, ordering: Ordering, right: usize) -> bool {
        use Number::{Arbitrary, Empty, Low, Max, Middle, Min};
        match (CLASSES.get(left), CLASSES.get(right)) {
            (Some(Arbitrary), _) | (_, Some(Arbitrary)) => true,
            (Some(Empty), _) | (_, Some(Empty)) => ordering.is_eq() == (left == right),
            (Some(Min), Some(Min)) | (Some(Max), Some(Max)) => ordering.is_eq(),
            (Some(Min), _) | (_, Some(Max)) => ordering.is_lt(),
            (Some(Max), _) | (_, Some(Min)) => ordering.is_gt(),
            (None, None) => self.literal(left).cmp(&self.literal(right)) == ordering,
            (Some(class), Some(_))
                if self.tracking == Tracking::OneKey && (left != right || *class == Middle) =>
            {
                left.cmp(&right) == ordering
            }
            (Some(class), Some(_)) if self.counts() && (left != right || *class != Low) => {
                let is_open = [left, right].contains(&(Low as usize));
                if is_open { ordering.is_ne() } else { left.cmp(&right) == ordering }
            }
            // Tracked values stand for calls, not for numbers, so control cannot depend on them.
            // That is the data independence on which the observers rest.
            _ => true,
        }
    }
}
