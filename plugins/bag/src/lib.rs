//! The data type of bags: `take` returns any value that was put and not yet taken.

use tenure_sdk::prelude::*;

tenure_sdk::export!(specifications: [Factory]);

struct Factory;

impl SpecificationFactory for Factory {
    fn name(&self) -> &str {
        "bag"
    }

    fn description(&self) -> &str {
        "put and take in any order, with no value lost or duplicated"
    }

    fn create(&self, _: &Options) -> Result<Specification, Unsupported> {
        Specification::new(self.name(), ["put", "take"], Value::Out).map_err(Unsupported)
    }
}

/// Where the value `A` is. Order does not matter, so one value shows every fault.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Out,
    In,
}

impl Observer for Value {
    fn put(&self, value: Datum) -> Self {
        if value == Datum::A { Self::In } else { *self }
    }

    fn take(&self, value: Datum) -> Result<Self, &'static str> {
        match (value, self) {
            (Datum::A, Self::In) => Ok(Self::Out),
            (Datum::A, Self::Out) => Err("a value is taken twice"),
            _ => Ok(*self),
        }
    }

    fn allows_empty(&self) -> bool {
        *self == Self::Out
    }
}
