//! The little that the types know of numbers and Booleans, to rule out branches.
//!
//! That is flags, that an argument lies between `MIN_VAL` and `MAX_VAL`, and that a second test
//! of a key or a local comes out like the first.

use crate::environment::{Environment, NodeId, Value};
use std::cmp::Ordering;
use tenure_ir::{Comparison, Condition, Constant, FieldId, LocalId, Operand};

/// How one value may compare with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Orders {
    less: bool,
    equal: bool,
    greater: bool,
}

impl Orders {
    const ANY: Self = Self { less: true, equal: true, greater: true };
    const EQUAL: Self = Self { less: false, equal: true, greater: false };
    const UNEQUAL: Self = Self { equal: false, ..Self::ANY };

    fn only(order: Ordering) -> Self {
        Self { less: order.is_lt(), equal: order.is_eq(), greater: order.is_gt() }
    }

    fn reversed(self) -> Self {
        Self { less: self.greater, greater: self.less, ..self }
    }

    /// Those under which the comparison holds, if any.
    fn given(self, comparison: Comparison) -> Option<Self> {
        let orders = match comparison {
            Comparison::Equal => Self { less: false, greater: false, ..self },
            Comparison::NotEqual => Self { equal: false, ..self },
            Comparison::Less => Self { equal: false, greater: false, ..self },
            Comparison::LessOrEqual => Self { greater: false, ..self },
        };
        (orders.less || orders.equal || orders.greater).then_some(orders)
    }
}

/// A value that stays the same throughout a call, so that a comparison with it can be remembered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Pivot {
    Argument(LocalId),
    Constant(Constant),
}

impl Pivot {
    fn of(value: Value) -> Option<Self> {
        match value {
            Value::Argument(argument) => Some(Self::Argument(argument)),
            Value::Constant(constant) => Some(Self::Constant(constant)),
            _ => None,
        }
    }
}

impl Environment {
    /// This environment, given that a condition on numbers or Booleans holds, if it can.
    pub fn assuming(&self, condition: Condition) -> Option<Self> {
        let Condition { left, comparison, right } = condition;
        let values = self.number(left).zip(self.number(right));
        let known = values.map_or(Orders::ANY, |(left, right)| self.orders(left, right));
        let orders = known.given(comparison)?;
        let mut refined = self.clone();
        for (subject, other, orders) in [(left, right, orders), (right, left, orders.reversed())] {
            let pivot = self.number(other).and_then(Pivot::of);
            let (Operand::Local(local), Some(pivot)) = (subject, pivot) else { continue };
            match (self.number(subject), pivot) {
                (value, Pivot::Constant(Constant::Bool(truth))) => {
                    let truth = Constant::Bool(truth == (comparison == Comparison::Equal));
                    refined.locals.insert(local, Value::Constant(truth));
                    if let Some(Value::Key(node, field)) = value {
                        refined[node].orders.insert((field, Pivot::Constant(truth)), Orders::EQUAL);
                    }
                }
                (Some(Value::Key(node, field)), _) => {
                    refined[node].orders.insert((field, pivot), orders);
                }
                (None | Some(Value::Compared(..)), Pivot::Constant(constant)) => {
                    refined.locals.insert(local, Value::Compared(constant, orders));
                }
                _ => {}
            }
        }
        Some(refined)
    }

    /// Call this when the field is written.
    pub fn forget_key(&mut self, node: NodeId, field: FieldId) {
        self.locals.update(|_, value| (value != Value::Key(node, field)).then_some(value));
        self[node].orders.update(|(key, _), orders| (key != field).then_some(orders));
    }

    /// A key that was found equal to an argument or a truth value compares as that does.
    fn number(&self, operand: Operand) -> Option<Value> {
        let value = self.value(operand)?;
        let Value::Key(node, field) = value else { return Some(value) };
        let equal = self[node].orders.iter().find_map(|((key, pivot), orders)| match pivot {
            _ if key != field || orders != Orders::EQUAL => None,
            Pivot::Argument(argument) => Some(Value::Argument(argument)),
            Pivot::Constant(truth @ Constant::Bool(_)) => Some(Value::Constant(truth)),
            Pivot::Constant(_) => None,
        });
        Some(equal.unwrap_or(value))
    }

    fn orders(&self, left: Value, right: Value) -> Orders {
        use Constant::{Bool, Empty, Int, Max, Min};
        use Value::{Argument, Compared, Constant as Is, Key};
        match (left, right) {
            (Compared(pivot, orders), Is(constant)) if pivot == constant => orders,
            // Two numbers may differ although the same is known of them.
            (Compared(..), _) => Orders::ANY,
            _ if left == right => Orders::EQUAL,
            (Key(node, field), _) => Pivot::of(right)
                .and_then(|pivot| self[node].orders.get((field, pivot)))
                .unwrap_or(Orders::ANY),
            (Argument(_) | Is(_), Key(..)) | (_, Compared(..)) => {
                self.orders(right, left).reversed()
            }
            (Is(Empty | Bool(_)), _) | (_, Is(Empty)) => Orders::UNEQUAL,
            (Is(Int(left)), Is(Int(right))) => Orders::only(left.cmp(&right)),
            (Is(Min), _) | (_, Is(Max)) => Orders::only(Ordering::Less),
            (Is(Max), _) | (_, Is(Min)) => Orders::only(Ordering::Greater),
            _ => Orders::ANY,
        }
    }
}
