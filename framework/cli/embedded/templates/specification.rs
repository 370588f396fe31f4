//! A data type for Tenure. As it stands, it is a queue that may be allowed to seem empty.

use tenure_sdk::prelude::*;

tenure_sdk::export!(specifications: [Factory]);

/// Set it with `--option {{name}}.spurious=true`.
const SPURIOUS: Opt<bool> = Opt::flag("spurious", "let dequeue return EMPTY at any time", false);

struct Factory;

impl SpecificationFactory for Factory {
    fn name(&self) -> &str {
        "{{name}}"
    }

    fn description(&self) -> &str {
        "first in, first out, perhaps with a spurious EMPTY"
    }

    fn options(&self) -> Vec<OptionInfo> {
        vec![SPURIOUS.info()]
    }

    fn create(&self, options: &Options) -> Result<Specification, Unsupported> {
        let start = Queue { a: false, b: false, spurious: options.get(&SPURIOUS) };
        Specification::new(self.name(), ["enqueue", "dequeue"], start).map_err(Unsupported)
    }
}

/// Which of two arbitrary values are in. `A` is put before `B`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Queue {
    a: bool,
    b: bool,
    spurious: bool,
}

impl Observer for Queue {
    fn put(&self, value: Datum) -> Self {
        Self { a: self.a || value == Datum::A, b: self.b || value == Datum::B, ..*self }
    }

    fn take(&self, value: Datum) -> Result<Self, &'static str> {
        match value {
            Datum::Other => Ok(*self),
            Datum::B if self.a => Err("a value overtakes an older one"),
            Datum::A if self.a => Ok(Self { a: false, ..*self }),
            Datum::B if self.b => Ok(Self { b: false, ..*self }),
            _ => Err("a value is taken twice"),
        }
    }

    fn allows_empty(&self) -> bool {
        self.spurious || !(self.a || self.b)
    }
}
