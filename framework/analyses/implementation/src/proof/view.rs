//! A view: what all threads share, and the state of one thread. Each part packs into words.

use super::plan::Plan;
use super::value::Value;
use smallvec::{SmallVec, smallvec};
use tenure_ir::{CallId, Pc};
use tenure_smr::Location;

pub(super) type Values = SmallVec<[Value; 16]>;
pub(super) type Words = SmallVec<[u64; 8]>;

/// Parts that at most one thread has at a time. So a step of a thread that has one is no
/// interference on a view that has it too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tokens(pub u16);

impl Tokens {
    pub const NONE: Self = Self(0);
    /// Being the automaton's thread `T`.
    pub const T: Self = Self(1);
    /// Being a wait's thread `U`.
    pub const U: Self = Self(2);
    /// Having retired `A`, or taken it over from a shared variable, until it is freed.
    pub const CUSTODY: Self = Self(4);
    /// How many locks can have a token.
    pub const LOCKS: usize = 13;

    pub fn lock(index: usize) -> Self {
        Self(8 << index)
    }

    pub fn meet(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// How far a thread's record has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Standing {
    Absent,
    /// No other thread can know of it.
    Private,
    /// With two bits of history. A thread may join with an epoch that is out of date, and scans
    /// that began before it joined do not see it. These tell that each happens only once.
    Published {
        /// Whether a shared number or Boolean has changed since.
        aged: bool,
        /// Whether the thread has written an announced field since.
        rewritten: bool,
    },
}

impl Standing {
    pub const NEW: Self = Self::Published { aged: false, rewritten: false };

    pub fn is_published(self) -> bool {
        matches!(self, Self::Published { .. })
    }

    pub fn age(&mut self) {
        if let Self::Published { aged, .. } = self {
            *aged = true;
        }
    }

    pub fn rewrite(&mut self) {
        if let Self::Published { rewritten, .. } = self {
            *rewritten = true;
        }
    }

    pub fn to_byte(self) -> u8 {
        match self {
            Self::Absent => 0,
            Self::Private => 1,
            Self::Published { aged, rewritten } => 4 | u8::from(aged) << 1 | u8::from(rewritten),
        }
    }

    fn from_byte(byte: u8) -> Self {
        match byte {
            0 => Self::Absent,
            1 => Self::Private,
            _ => Self::Published { aged: byte & 2 != 0, rewritten: byte & 1 != 0 },
        }
    }
}

/// Where a thread stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Control {
    /// Before `join`.
    Unborn,
    /// Between two calls.
    Idle,
    At(Pc),
    /// The function has ended, and the automata have yet to see its return.
    Returning(CallId),
    /// After `init`.
    Booted,
    /// After `part`.
    Gone,
}

/// The part of a thread that interference looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Header {
    pub control: Control,
    pub tokens: Tokens,
    pub standing: Standing,
}

impl Header {
    pub fn pack(self) -> u64 {
        let (tag, index) = match self.control {
            Control::Unborn => (0, 0),
            Control::Idle => (1, 0),
            Control::At(pc) => (2, pc.index()),
            Control::Returning(call) => (3, call.index()),
            Control::Booted => (4, 0),
            Control::Gone => (5, 0),
        };
        (index as u64) << 32
            | u64::from(self.tokens.0) << 16
            | u64::from(self.standing.to_byte()) << 8
            | tag
    }

    pub fn unpack(word: u64) -> Self {
        let index = (word >> 32) as usize;
        let control = match word as u8 {
            0 => Control::Unborn,
            1 => Control::Idle,
            2 => Control::At(Pc::new(index)),
            3 => Control::Returning(CallId::new(index)),
            4 => Control::Booted,
            _ => Control::Gone,
        };
        let standing = Standing::from_byte((word >> 8) as u8);
        Self { control, tokens: Tokens((word >> 16) as u16), standing }
    }
}

/// What only one thread writes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub header: Header,
    /// The fields of its record.
    pub record: Values,
    pub thread_locals: Values,
    /// The locals of the running procedure.
    pub locals: SmallVec<[Value; 32]>,
}

impl Thread {
    pub fn new(plan: &Plan<'_>, tokens: Tokens) -> Self {
        Self {
            header: Header { control: Control::Unborn, tokens, standing: Standing::Absent },
            record: smallvec![Value::ZERO; plan.program.fields.len()],
            thread_locals: smallvec![Value::ZERO; plan.thread_locals.len()],
            locals: SmallVec::new(),
        }
    }

    /// Goes to a control point outside the running procedure.
    pub fn transfer(&mut self, plan: &Plan<'_>, control: Control) {
        self.header.control = control;
        self.locals.clear();
        if let Control::At(pc) = control {
            self.locals.resize(plan.procedure_at(pc).locals.len(), Value::ZERO);
        }
    }

    /// The header, then the values without the dead locals.
    pub fn pack(&self, plan: &Plan<'_>) -> Words {
        let mut values: SmallVec<[Value; 32]> = SmallVec::from_slice(&self.record);
        values.extend_from_slice(&self.thread_locals);
        if let Control::At(pc) = self.header.control {
            values.extend(plan.liveness.at(pc).map(|local| self.locals[local.index()]));
        }
        let mut words = smallvec![self.header.pack()];
        pack(values.iter().map(|value| value.to_byte()), &mut words);
        words
    }

    pub fn unpack(plan: &Plan<'_>, words: &[u64]) -> Self {
        let (header, mut values) = (Header::unpack(words[0]), bytes(&words[1..]));
        let mut thread = Self { header, ..Self::new(plan, header.tokens) };
        thread.transfer(plan, header.control);
        for (slot, byte) in
            thread.record.iter_mut().chain(&mut thread.thread_locals).zip(values.by_ref())
        {
            *slot = Value::from_byte(byte);
        }
        if let Control::At(pc) = header.control {
            for (local, byte) in plan.liveness.at(pc).zip(values) {
                thread.locals[local.index()] = Value::from_byte(byte);
            }
        }
        thread
    }
}

/// What all views of one state agree on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shared {
    pub location: Location,
    /// That of the record of `T`. It is absent until it is published.
    pub standing: Standing,
    /// Whether [`Tokens::CUSTODY`] lies with the shared variables, and so with no thread.
    pub deposited: bool,
    pub globals: Values,
    /// The public fields of the record of `T`.
    pub record: Values,
}

impl Shared {
    /// The bytes of the location, the standing and the deposit.
    const PREFIX: usize = 4;

    pub fn new(plan: &Plan<'_>, location: Location) -> Self {
        Self {
            location,
            standing: Standing::Absent,
            deposited: false,
            globals: smallvec![Value::ZERO; plan.shared.len()],
            record: smallvec![Value::ZERO; plan.public.len()],
        }
    }

    /// How many words it packs into.
    pub fn width(plan: &Plan<'_>) -> usize {
        (Self::PREFIX + plan.shared.len() + plan.public.len()).div_ceil(8)
    }

    pub fn pack(&self) -> Words {
        let location = u16::try_from(self.location.index()).expect("schemes are limited");
        let prefix = location
            .to_le_bytes()
            .into_iter()
            .chain([self.standing.to_byte(), self.deposited.into()]);
        let values = self.globals.iter().chain(&self.record).map(|value| value.to_byte());
        let mut words = Words::new();
        pack(prefix.chain(values), &mut words);
        words
    }

    pub fn unpack(plan: &Plan<'_>, words: &[u64]) -> Self {
        let mut values = bytes(words).skip(Self::PREFIX).map(Value::from_byte);
        Self {
            location: Location::new(usize::from(words[0] as u16)),
            standing: Standing::from_byte((words[0] >> 16) as u8),
            deposited: (words[0] >> 24) as u8 != 0,
            globals: values.by_ref().take(plan.shared.len()).collect(),
            record: values.take(plan.public.len()).collect(),
        }
    }
}

pub(super) fn pack(bytes: impl Iterator<Item = u8>, words: &mut Words) {
    let start = words.len();
    for (index, byte) in bytes.enumerate() {
        if index % 8 == 0 {
            words.push(0);
        }
        words[start + index / 8] |= u64::from(byte) << (index % 8 * 8);
    }
}

fn bytes(words: &[u64]) -> impl Iterator<Item = u8> {
    words.iter().flat_map(|word| word.to_le_bytes())
}
