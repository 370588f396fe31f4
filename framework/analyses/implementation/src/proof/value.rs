//! Abstract values, relative to the tracked address `A` and the tracked thread `T`.

use smallvec::{SmallVec, smallvec};
use tenure_ir::Comparison;

/// What a variable or field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A number, a Boolean or a lock. `NULL` is 0. A set is 1 if it holds `A` or the record of `T`,
    /// and 0 if not, whatever else it holds.
    Exact(i8),
    /// Some number.
    AnyNumber,
    /// The address `A`.
    Address,
    /// Any other address.
    OtherAddress,
    /// The record that this thread has allocated. It is never in shared memory.
    Own,
    /// The record of `T`, as other threads know it.
    Tracked,
    /// A published record other than that of `T`, from which the links lead to that of `T`.
    Leads,
    /// One from which they do not.
    Misses,
}

/// The values that something may have.
pub(super) type Choices = SmallVec<[Value; 4]>;

const NAMED: [Value; 7] = [
    Value::AnyNumber,
    Value::Address,
    Value::OtherAddress,
    Value::Own,
    Value::Tracked,
    Value::Leads,
    Value::Misses,
];

impl Value {
    pub const ZERO: Self = Self::Exact(0);
    pub const ONE: Self = Self::Exact(1);
    /// The largest magnitude of an exact number. The bytes above it encode the other values.
    pub const LARGEST: i8 = 100;

    pub fn truth(truth: bool) -> Self {
        Self::Exact(truth.into())
    }

    pub fn either() -> Choices {
        smallvec![Self::ZERO, Self::ONE]
    }

    pub fn to_byte(self) -> u8 {
        let index = match self {
            Self::Exact(number) => return number as u8,
            Self::AnyNumber => 0,
            Self::Address => 1,
            Self::OtherAddress => 2,
            Self::Own => 3,
            Self::Tracked => 4,
            Self::Leads => 5,
            Self::Misses => 6,
        };
        Self::LARGEST as u8 + 1 + index
    }

    pub fn from_byte(byte: u8) -> Self {
        match byte as i8 {
            number @ ..=Self::LARGEST => Self::Exact(number),
            named => NAMED[(named - Self::LARGEST - 1) as usize],
        }
    }

    /// Whether a comparison holds, or `None` if it may go either way. `own` is what [`Value::Own`]
    /// may also be known as.
    pub fn compare(self, comparison: Comparison, other: Self, own: Option<Self>) -> Option<bool> {
        let equal = match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => match comparison {
                Comparison::Less => return Some(left < right),
                Comparison::LessOrEqual => return Some(left <= right),
                Comparison::Equal | Comparison::NotEqual => left == right,
            },
            (Self::AnyNumber, _) | (_, Self::AnyNumber) => return None,
            (Self::OtherAddress | Self::Leads | Self::Misses, _) if self == other => return None,
            (Self::Own, alias) | (alias, Self::Own) if Some(alias) == own => return None,
            _ => self == other,
        };
        Some(equal == (comparison == Comparison::Equal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_give_the_value_back() {
        for value in (-Value::LARGEST..=Value::LARGEST).map(Value::Exact).chain(NAMED) {
            assert_eq!(Value::from_byte(value.to_byte()), value);
        }
    }
}
