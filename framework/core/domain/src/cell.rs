//! Cells, the parts into which a view divides the heap, and pointers to them.

use crate::{Label, Property, Test, Values};
use std::ops::{BitOr, Sub};

/// The position of a cell in its [`State`](crate::State). It is stable until the step ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct CellId(u8);

impl CellId {
    /// The cell at `index`.
    #[inline]
    pub const fn new(index: usize) -> Self {
        Self(index as u8)
    }

    /// Its position.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize % 64
    }
}

/// The content of a pointer variable or a link: a cell or one of the constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Pointer(u8);

impl Pointer {
    /// The bits that the packed form needs.
    pub const BITS: u32 = 6;
    /// `NULL`.
    pub const NULL: Self = Self(60);
    /// Never assigned. Dead variables have this value too.
    pub const UNSET: Self = Self(61);
    /// Some address that has no cell. Reading it gives an address cell. No local has this value.
    pub const SOMEWHERE: Self = Self(62);
    /// Any of the above, or any node. Locals get it only by reading a freed node.
    pub const ANYTHING: Self = Self(63);

    /// The cell that it points to, if any.
    #[inline]
    pub const fn cell(self) -> Option<CellId> {
        if self.0 < Self::NULL.0 { Some(CellId(self.0)) } else { None }
    }

    /// The packed form.
    #[inline]
    pub const fn to_bits(self) -> u8 {
        self.0
    }

    /// The pointer in the low [`Self::BITS`] of a byte.
    #[inline]
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits & 63)
    }
}

impl From<CellId> for Pointer {
    #[inline]
    fn from(cell: CellId) -> Self {
        Self(cell.0)
    }
}

/// A set of roots. The roots are the shared pointer variables, numbered in declaration order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Roots(u16);

impl Roots {
    /// The most roots that a program can have.
    pub const CAPACITY: usize = 16;
    /// No root.
    pub const NONE: Self = Self(0);

    /// Exactly this root.
    #[inline]
    pub const fn only(root: usize) -> Self {
        Self(1 << root)
    }

    /// Whether `root` is in the set.
    #[inline]
    pub const fn contains(self, root: usize) -> bool {
        self.0 >> root & 1 != 0
    }

    /// Whether no root is in the set.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The packed form.
    pub const fn to_bits(self) -> u16 {
        self.0
    }

    /// The inverse of [`Self::to_bits`].
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits)
    }
}

impl BitOr for Roots {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Roots {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// How many nodes a summary may stand for. Whenever it may be several, it may also be one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Lengths(u8);

impl Lengths {
    /// None.
    pub const ZERO: Self = Self(0b001);
    /// Exactly one.
    pub const ONE: Self = Self(0b010);
    /// At least one.
    pub const SOME: Self = Self(0b110);
    /// Any number.
    pub const ANY: Self = Self(0b111);

    /// Whether there may be no node.
    #[inline]
    pub const fn may_be_zero(self) -> bool {
        self.0 & 0b001 != 0
    }

    /// Whether there may be more than one node.
    #[inline]
    pub const fn may_be_several(self) -> bool {
        self.0 & 0b100 != 0
    }

    /// The lengths other than zero. There must be one.
    #[inline]
    #[must_use]
    pub const fn nonzero(self) -> Self {
        Self(self.0 & !0b001)
    }

    /// The lengths of two summaries in a row.
    #[inline]
    #[must_use]
    pub const fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::ZERO, lengths) | (lengths, Self::ZERO) => lengths,
            _ => Self(Self::SOME.0 | (self.0 & other.0 & 0b001)),
        }
    }

    /// The packed form. The bitwise or of two of them is their union.
    #[inline]
    pub const fn to_bits(self) -> u8 {
        self.0
    }

    /// The inverse of [`Self::to_bits`].
    #[inline]
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits & 0b111)
    }
}

const NODE: u8 = 0b01000;
const ADDRESS: u8 = 0b10000;

/// A part of the heap. It is one of three things:
///
/// - a *node*: exactly one allocated node;
/// - a *summary*: any number of allocated nodes that no variable points to;
/// - an *address*: what an invalid pointer holds. It may be free, or any node of any cell.
///
/// Nodes and summaries are disjoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Cell {
    /// What the layers know now.
    pub label: Label,
    /// What held when the step began. Where it differs from `label`, the step has written.
    pub before: Label,
    /// The roots that reach the cell through valid pointers, as of the last survey.
    pub reach: Roots,
    /// The roots that reached it when the step began.
    pub reach_before: Roots,
    extent: u8,
    flags: u8,
    /// For the shape alone: its successor now.
    pub link: Pointer,
    /// For the shape alone: its successor when the step began.
    pub link_before: Pointer,
}

crate::plain::fields!(Cell: label, before, reach, reach_before, extent, flags, link, link_before);

macro_rules! flag {
    ($bit:literal, $get:ident, $set:ident, $doc:literal) => {
        #[doc = $doc]
        #[inline]
        pub fn $get(&self) -> bool {
            self.flags & $bit != 0
        }

        #[doc = concat!("Sets [`Self::", stringify!($get), "`].")]
        #[inline]
        pub fn $set(&mut self, value: bool) {
            self.flags = self.flags & !$bit | if value { $bit } else { 0 };
        }
    };
}

impl Cell {
    /// A node that no root reaches.
    #[inline]
    pub const fn node(label: Label, link: Pointer) -> Self {
        let none = Roots::NONE;
        let (extent, flags) = (NODE, 0);
        Self {
            label,
            before: label,
            reach: none,
            reach_before: none,
            extent,
            flags,
            link,
            link_before: link,
        }
    }

    /// A summary that no root reaches.
    #[inline]
    pub const fn summary(label: Label, lengths: Lengths, link: Pointer) -> Self {
        Self { extent: lengths.0, ..Self::node(label, link) }
    }

    /// An address.
    #[inline]
    pub const fn address(label: Label) -> Self {
        Self { extent: ADDRESS, ..Self::node(label, Pointer::ANYTHING) }
    }

    /// For the plugin boundary: the bytes that hold its kind and its flags.
    #[doc(hidden)]
    pub fn codes(&self) -> [u8; 2] {
        [self.extent, self.flags]
    }

    /// Whether it is exactly one allocated node.
    #[inline]
    pub fn is_node(&self) -> bool {
        self.extent == NODE
    }

    /// Whether pointers to it are invalid.
    #[inline]
    pub fn is_address(&self) -> bool {
        self.extent == ADDRESS
    }

    /// Whether it is a summary.
    #[inline]
    pub fn is_summary(&self) -> bool {
        self.extent < NODE
    }

    /// Whether it is a summary that has turned out to be empty. Its label means nothing.
    #[inline]
    pub fn is_void(&self) -> bool {
        self.extent == Lengths::ZERO.0
    }

    /// How many nodes or addresses it stands for.
    #[inline]
    pub fn lengths(&self) -> Lengths {
        if self.is_summary() { Lengths(self.extent) } else { Lengths::ONE }
    }

    /// Makes it a summary of these lengths.
    #[inline]
    pub fn set_lengths(&mut self, lengths: Lengths) {
        self.extent = lengths.0;
    }

    /// Makes it exactly one node.
    #[inline]
    pub fn make_node(&mut self) {
        self.extent = NODE;
    }

    /// Makes it an address, which forgets what follows it. A summary must have a node: the
    /// address is that of its first one.
    #[inline]
    pub fn invalidate(&mut self) {
        debug_assert!(!self.lengths().may_be_zero());
        self.extent = ADDRESS;
        self.link = Pointer::ANYTHING;
    }

    /// Whether two different cells may stand for one address: if one is an address, or if one was
    /// `freeable` and `malloc` has returned the other in this step.
    #[inline]
    pub fn may_alias(&self, other: &Self, freeable: Test) -> bool {
        let reused = |old: &Self, new: &Self| freeable.may(old.label) && new.is_new();
        self.is_address() || other.is_address() || reused(self, other) || reused(other, self)
    }

    /// Learns that `property` has these values, which must be among its present ones. Unlike a
    /// write, this also holds for the beginning of the step, unless the step has written it.
    #[inline]
    pub fn narrow(&mut self, property: Property, values: Values) {
        self.label.narrow(&mut self.before, property, values);
    }

    flag!(
        16,
        is_stored,
        set_stored,
        "Whether this thread has stored to it in this step, even the same value."
    );
    flag!(
        32,
        is_unsure,
        set_unsure,
        "Whether roots may reach it although `reach` is empty. Only [local](crate::Setup::declare_local) layers meet such a cell."
    );
    flag!(1, is_new, set_new, "Whether it entered the view in this step.");
    flag!(
        2,
        is_exposed,
        set_exposed,
        "Whether a root or a cell that is not owned links to it, or to a cell before it, as of the last survey."
    );
    flag!(
        8,
        is_context,
        set_context,
        "Whether the step's effect is to describe this node although it does not write it."
    );
    flag!(
        4,
        is_pinned,
        set_pinned,
        "Whether a layer wants this node or address to keep its cell. It is cleared before `Settle`."
    );
}
