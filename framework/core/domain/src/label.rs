//! Labels: one word that holds a may-set for each property of a cell or a view.

use serde::{Deserialize, Serialize};
use std::ops::{BitAnd, BitOr, Sub};

/// The positions of the bits that are set, ascending.
#[inline]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(first)
    })
}

/// The values that a property or a scalar may have. Values are numbered from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Values(u16);

impl Values {
    /// The most values that one property can have.
    pub const CAPACITY: usize = 16;
    /// No value.
    pub const NONE: Self = Self(0);
    /// Value 0, which is `false` or "no" in a property with two values.
    pub const NO: Self = Self(1);
    /// Value 1, which is `true` or "yes" in a property with two values.
    pub const YES: Self = Self(2);
    /// Both values of a property with two.
    pub const EITHER: Self = Self(3);

    /// Exactly this value.
    pub const fn only(value: usize) -> Self {
        Self(1 << value)
    }

    /// Exactly this truth value.
    pub const fn truth(value: bool) -> Self {
        Self::only(value as usize)
    }

    /// The values below `count`.
    pub const fn below(count: usize) -> Self {
        Self(((1u32 << count) - 1) as u16)
    }

    /// The values of either set.
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether there is no value.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The number of values.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether the two share a value.
    pub const fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether every value is one of `other`.
    pub const fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// The number of the lowest value, or `CAPACITY` if there is none.
    pub const fn first(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    /// The number of the highest value, or 0 if there is none.
    pub const fn last(self) -> usize {
        (self.0 | 1).ilog2() as usize
    }

    /// The numbers of the values, ascending.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        ones(self.0.into())
    }

    /// The packed form, for storing a view.
    pub const fn to_bits(self) -> u16 {
        self.0
    }

    /// The inverse of [`Self::to_bits`].
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits)
    }
}

impl BitOr for Values {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.union(other)
    }
}

impl BitAnd for Values {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Values {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<usize> for Values {
    fn from_iter<I: IntoIterator<Item = usize>>(values: I) -> Self {
        values.into_iter().fold(Self::NONE, |set, value| set | Self::only(value))
    }
}

/// A layer's part of a label. [`Setup`](crate::Setup) hands these out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Property {
    mask: u64,
    shift: u32,
}

impl Property {
    pub(crate) fn new(shift: u32, width: u32) -> Self {
        Self { mask: ((1 << width) - 1) << shift, shift }
    }

    pub(crate) fn mask(self) -> u64 {
        self.mask
    }

    pub(crate) fn place(self, values: Values) -> u64 {
        (u64::from(values.0) << self.shift) & self.mask
    }

    /// The test whether this property has one of `values`.
    pub fn is(self, values: Values) -> Test {
        Test { yes: self.place(values), no: self.mask & !self.place(values) }
    }
}

/// What the layers know about a cell, or about the view as a whole.
///
/// It stands for every combination of the values of its properties. The label of a summary holds
/// for each of its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Label(pub(crate) u64);

impl Label {
    /// The bits that all properties share. A shape may use the rest of a word that stores a label.
    pub const BITS: u32 = 56;
    /// The label of no node, and the unit of the join.
    pub const BOTTOM: Self = Self(0);

    /// The values that `property` may have.
    #[inline]
    pub fn get(self, property: Property) -> Values {
        Values(self.index(property))
    }

    /// Replaces the values of `property`.
    #[inline]
    pub fn set(&mut self, property: Property, values: Values) {
        self.0 = self.0 & !property.mask | property.place(values);
    }

    #[inline]
    pub(crate) fn narrow(&mut self, before: &mut Self, property: Property, values: Values) {
        if before.get(property) == self.get(property) {
            before.set(property, values);
        }
        self.set(property, values);
    }

    /// This label with other values for `property`.
    #[inline]
    #[must_use]
    pub fn with(mut self, property: Property, values: Values) -> Self {
        self.set(property, values);
        self
    }

    /// The content of an indexed property. It is 0 until the layer sets it.
    #[inline]
    pub fn index(self, property: Property) -> u16 {
        ((self.0 & property.mask) >> property.shift) as u16
    }

    /// Replaces the content of an indexed property.
    #[inline]
    pub fn set_index(&mut self, property: Property, index: u16) {
        self.set(property, Values(index));
    }

    /// The packed form, which fits in [`Self::BITS`].
    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The label in the low [`Self::BITS`] of a word.
    #[inline]
    pub const fn from_bits(word: u64) -> Self {
        Self(word & ((1 << Self::BITS) - 1))
    }
}

/// A question about a label, such as "is this node owned?". The default never holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Test {
    yes: u64,
    no: u64,
}

impl Test {
    /// Whether it may hold.
    #[inline]
    pub fn may(self, label: Label) -> bool {
        label.0 & self.yes != 0
    }

    /// Whether it surely holds.
    #[inline]
    pub fn must(self, label: Label) -> bool {
        self.may(label) && label.0 & self.no == 0
    }

    /// The test whether either holds. Its [`Self::must`] asks for both, which is enough.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let yes = self.yes | other.yes;
        Self { yes, no: (self.no | other.no) & !yes }
    }
}
