//! Values packed into one word, and the table of the constants that they name.

use crate::Bounds;
use rustc_hash::FxHashMap;
use tenure_ir::Constant;

/// A thread. In a model the workers come first, and `init` follows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Thread(pub u8);

impl Thread {
    /// Its number, from 0.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The address of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address(u32);

impl Address {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The content of a variable or field. Equal constants and equal addresses are equal words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Value(u32);

/// A [`Value`], unpacked.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// Never written and never copied. For a lock: not held.
    Unset,
    /// A lock that this thread holds.
    Held(Thread),
    /// An entry of [`Constants`].
    Constant,
    Node(Address),
    /// An unset number or Boolean that was copied. Its copies bear the same name.
    Unknown(u32),
}

const NAMED: [Constant; 6] = [
    Constant::Null,
    Constant::Bool(false),
    Constant::Bool(true),
    Constant::Empty,
    Constant::Min,
    Constant::Max,
];

impl Value {
    pub const UNSET: Self = Self(0);
    pub const NULL: Self = Self::constant(0);
    pub const EMPTY: Self = Self::constant(3);

    const fn constant(index: usize) -> Self {
        Self((index as u32) << 2 | 1)
    }

    pub fn boolean(truth: bool) -> Self {
        Self::constant(1 + usize::from(truth))
    }

    /// A count of operations. Every table holds these in the same place.
    pub fn count(count: usize) -> Self {
        debug_assert!(count <= Bounds::MAX.operations);
        Self::constant(NAMED.len() + count)
    }

    pub fn held(thread: Thread) -> Self {
        Self((u32::from(thread.0) + 1) << 2)
    }

    pub fn node(address: Address) -> Self {
        Self(address.0 << 2 | 2)
    }

    pub fn unknown(name: u32) -> Self {
        Self(name << 2 | 3)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        let payload = self.0 >> 2;
        match self.0 & 3 {
            0 if payload == 0 => Kind::Unset,
            0 => Kind::Held(Thread(payload as u8 - 1)),
            1 => Kind::Constant,
            2 => Kind::Node(Address(payload)),
            _ => Kind::Unknown(payload),
        }
    }

    #[inline]
    pub fn address(self) -> Option<Address> {
        (self.0 & 3 == 2).then_some(Address(self.0 >> 2))
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

/// The constants that have occurred in any run.
pub(crate) struct Constants {
    table: Vec<Constant>,
    integers: FxHashMap<i64, Value>,
    capacity: usize,
}

impl Constants {
    /// How many numbers the runs may add to the literals. The limit makes a counter that grows
    /// for ever end the run.
    const COMPUTED: usize = 4096;

    pub fn new(literals: usize) -> Self {
        let counts = (0..=Bounds::MAX.operations as i64).map(Constant::Int);
        Self {
            table: NAMED.into_iter().chain(counts).collect(),
            integers: FxHashMap::default(),
            capacity: literals + Self::COMPUTED,
        }
    }

    #[inline]
    pub fn intern(&mut self, constant: Constant) -> Value {
        match constant {
            Constant::Null => Value::NULL,
            Constant::Bool(truth) => Value::boolean(truth),
            Constant::Empty => Value::EMPTY,
            Constant::Min => Value::constant(4),
            Constant::Max => Value::constant(5),
            Constant::Int(integer) => self.intern_integer(integer),
        }
    }

    fn intern_integer(&mut self, integer: i64) -> Value {
        if (0..=Bounds::MAX.operations as i64).contains(&integer) {
            return Value::count(integer as usize);
        }
        *self.integers.entry(integer).or_insert_with(|| {
            self.table.push(Constant::Int(integer));
            Value::constant(self.table.len() - 1)
        })
    }

    /// Like `intern`, unless the integer is new and the table is full.
    pub fn intern_computed(&mut self, integer: i64) -> Option<Value> {
        let fits = self.integers.len() < self.capacity
            || self.integers.contains_key(&integer)
            || (0..=Bounds::MAX.operations as i64).contains(&integer);
        fits.then(|| self.intern_integer(integer))
    }

    #[inline]
    pub fn get(&self, value: Value) -> Option<Constant> {
        matches!(value.kind(), Kind::Constant).then(|| self.table[(value.0 >> 2) as usize])
    }

    pub fn integer(&self, value: Value) -> Option<i64> {
        match self.get(value) {
            Some(Constant::Int(integer)) => Some(integer),
            _ => None,
        }
    }
}

/// A number's place in the order. `EMPTY` lies just above `empty_above`, or below everything if
/// that is no number.
pub(crate) fn rank(number: Constant, empty_above: Constant) -> i128 {
    match number {
        Constant::Int(integer) => 2 * i128::from(integer),
        Constant::Min => -(1 << 70),
        Constant::Max => 1 << 70,
        Constant::Empty => rank(empty_above, Constant::Null) + 1,
        Constant::Null | Constant::Bool(_) => -(1 << 71),
    }
}
