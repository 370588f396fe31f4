//! The little that the types know of numbers and Booleans, to rule out branches.
//!
//! That is flags, that an argument lies between `MIN_VAL` and `MAX_VAL`, and that a key compares with
//! an argument as it did before.

use crate::environment::{Environment, NodeId, Value};
use std::cmp::Ordering;
use tenure_ir::{Comparison, Condition, Constant, FieldId, Operand};

/// How one value may compare with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Orders {
    less: bool,
    equal: bool,
    greater: bool,
}

impl Orders {
    const ANY: Self = Self { less: true, equal: true, greater: true };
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

impl Environment {
    /// This environment, given that a condition on numbers or Booleans holds, if it can.
    pub fn assuming(&self, condition: Condition) -> Option<Self> {
        let Condition { left, comparison, right } = condition;
        let values = self.number(left).zip(self.number(right));
        let known = values.map_or(Orders::ANY, |(left, right)| self.orders(left, right));
        let orders = known.given(comparison)?;
        let mut refined = self.clone();
        match values {
            Some((Value::Key(node, field), Value::Argument(argument))) => {
                refined[node].orders.insert((field, argument), orders);
            }
            Some((Value::Argument(argument), Value::Key(node, field))) => {
                refined[node].orders.insert((field, argument), orders.reversed());
            }
            _ => {}
        }
        if let (Operand::Local(flag), Operand::Constant(Constant::Bool(truth))) = (left, right) {
            let truth = truth == (comparison == Comparison::Equal);
            refined.locals.insert(flag, Value::Constant(Constant::Bool(truth)));
        }
        Some(refined)
    }

    /// Call this when the field is written.
    pub fn forget_key(&mut self, node: NodeId, field: FieldId) {
        self.locals.update(|_, value| (value != Value::Key(node, field)).then_some(value));
        self[node].orders.update(|(key, _), orders| (key != field).then_some(orders));
    }

    /// A key that was found equal to an argument compares as that does.
    fn number(&self, operand: Operand) -> Option<Value> {
        let value = self.value(operand)?;
        let Value::Key(node, field) = value else { return Some(value) };
        let mut known = self[node].orders.iter();
        let equal =
            known.find(|&((key, _), it)| key == field && it == Orders::only(Ordering::Equal));
        Some(equal.map_or(value, |((_, argument), _)| Value::Argument(argument)))
    }

    fn orders(&self, left: Value, right: Value) -> Orders {
        use Constant::{Bool, Empty, Int, Max, Min};
        use Value::{Argument, Constant as Is, Key};
        match (left, right) {
            _ if left == right => Orders::only(Ordering::Equal),
            (Key(node, field), Argument(argument)) => {
                self[node].orders.get((field, argument)).unwrap_or(Orders::ANY)
            }
            (Argument(_), Key(..)) => self.orders(right, left).reversed(),
            (Key(..), _) | (_, Key(..)) => Orders::ANY,
            (Is(Empty | Bool(_)), _) | (_, Is(Empty)) => Orders::UNEQUAL,
            (Is(Int(left)), Is(Int(right))) => Orders::only(left.cmp(&right)),
            (Is(Min), _) | (_, Is(Max)) => Orders::only(Ordering::Less),
            (Is(Max), _) | (_, Is(Min)) => Orders::only(Ordering::Greater),
            _ => Orders::ANY,
        }
    }
}
