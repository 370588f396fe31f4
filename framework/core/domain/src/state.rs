//! The working form of a view.

use crate::label::ones;
use crate::{Cell, CellId, Label, Location, Pointer, Property, Roots, Stop, Values};
use std::ops::{Index, IndexMut};

/// A pointer variable: first the roots, then the thread's live locals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct PointerSlot(u8);

impl PointerSlot {
    /// The most pointer variables that can be live at once, roots included.
    pub const CAPACITY: usize = 48;

    /// The slot at `index`.
    pub const fn new(index: usize) -> Self {
        Self(index as u8)
    }

    /// Its position.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of pointer variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct PointerSlots(u64);

impl PointerSlots {
    /// Every slot.
    pub const ALL: Self = Self(u64::MAX);

    /// Whether `slot` is in the set.
    #[inline]
    pub const fn contains(self, slot: PointerSlot) -> bool {
        self.0 >> slot.0 & 1 != 0
    }

    /// This set and `other` with each slot moved up by `offset`.
    #[inline]
    #[must_use]
    pub const fn union_shifted(self, other: Self, offset: usize) -> Self {
        Self(self.0 | other.0 << offset)
    }

    /// The slots, ascending.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = PointerSlot> {
        ones(self.0).map(PointerSlot::new)
    }
}

impl FromIterator<PointerSlot> for PointerSlots {
    fn from_iter<I: IntoIterator<Item = PointerSlot>>(slots: I) -> Self {
        Self(slots.into_iter().fold(0, |set, slot| set | 1 << slot.0))
    }
}

/// A live local that holds a Boolean or a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ScalarSlot(u8);

impl ScalarSlot {
    /// The most scalars that can be live at once.
    pub const CAPACITY: usize = 32;

    /// The slot at `index`.
    pub const fn new(index: usize) -> Self {
        Self(index as u8)
    }

    /// Its position.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A local of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// A pointer.
    Pointer(PointerSlot),
    /// A Boolean or a number.
    Scalar(ScalarSlot),
}

impl Variable {
    const CAPACITY: usize = PointerSlot::CAPACITY + ScalarSlot::CAPACITY;

    fn index(self) -> usize {
        match self {
            Self::Pointer(slot) => slot.index(),
            Self::Scalar(slot) => PointerSlot::CAPACITY + slot.index(),
        }
    }
}

/// One thread's view of the program, during a step. It remembers how the step began.
///
/// It is plain data of a fixed size, so that it crosses the plugin boundary as it is.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct State {
    /// What the layers know about the view as a whole.
    pub label: Label,
    /// What held when the step began.
    pub before: Label,
    /// For the stack alone, in a view of two threads: the other thread's label of the view.
    #[doc(hidden)]
    pub partner: Label,
    /// For the stack alone: where that thread stands.
    #[doc(hidden)]
    pub partner_at: u64,
    /// How many of `words` are in use. It is 0 under a shape of ABI 1, whose state ends before them.
    word_count: u64,
    /// Room for later releases. A plugin that was built before them copies it unread.
    spare: u64,
    /// The values of the scalar locals. A dead one has none.
    pub scalars: [Values; ScalarSlot::CAPACITY],
    variables: [u16; Variable::CAPACITY],
    pointers: [Pointer; PointerSlot::CAPACITY],
    roots_before: [Pointer; Roots::CAPACITY],
    root_count: u8,
    pointer_count: u8,
    /// The slots from here on belong to the other thread of a view of two.
    local_end: u8,
    cell_count: u8,
    padding: [u8; 4],
    /// A power of two, so that indexing needs no bounds check.
    cells: [Cell; 64],
    words: [u64; Self::WORDS],
}

crate::plain::fields!(
    State: label, before, partner, partner_at, word_count, spare, scalars, variables, pointers, roots_before,
    root_count, pointer_count, local_end, cell_count, padding, cells, words
);

impl State {
    /// The most cells that a state can have.
    pub const CAPACITY: usize = 56;
    /// The most words that a shape can keep in a state.
    pub const WORDS: usize = 160;

    /// An empty heap, with `pointers` unset variables of which the first `roots` are shared.
    pub fn new(roots: usize, pointers: usize) -> Self {
        assert!(roots <= Roots::CAPACITY && roots <= pointers && pointers <= PointerSlot::CAPACITY);
        Self {
            label: Label::BOTTOM,
            before: Label::BOTTOM,
            scalars: [Values::NONE; ScalarSlot::CAPACITY],
            pointers: [Pointer::UNSET; PointerSlot::CAPACITY],
            roots_before: [Pointer::UNSET; Roots::CAPACITY],
            root_count: roots as u8,
            pointer_count: pointers as u8,
            cell_count: 0,
            padding: [0; 4],
            local_end: pointers as u8,
            partner: Label::BOTTOM,
            partner_at: 0,
            word_count: 0,
            spare: 0,
            words: [0; Self::WORDS],
            variables: [0; Variable::CAPACITY],
            cells: [Cell::address(Label::BOTTOM); 64],
        }
    }

    /// This state with as many unset pointer variables again for a second thread. The shape sees
    /// them, and layers do not.
    #[doc(hidden)]
    #[must_use]
    pub fn with_partner(self) -> Self {
        let pointer_count = self.local_end * 2 - self.root_count;
        assert!(pointer_count as usize <= PointerSlot::CAPACITY);
        Self { pointer_count, ..self }
    }

    /// The label of a local.
    #[inline]
    pub fn variable(&self, variable: Variable) -> Label {
        Label::from_bits(self.variables[variable.index()].into())
    }

    /// Replaces the label of a local.
    #[inline]
    pub fn set_variable(&mut self, variable: Variable, label: Label) {
        self.variables[variable.index()] = label.to_bits() as u16;
    }

    /// The slots of the thread's pointer variables.
    #[inline]
    pub fn local_slots(&self) -> impl Iterator<Item = PointerSlot> + use<> {
        (self.root_count..self.local_end).map(PointerSlot)
    }

    /// Becomes a copy of `other`. It is faster than `clone`, since it skips unused cells.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        (self.label, self.before) = (other.label, other.before);
        (self.partner, self.partner_at) = (other.partner, other.partner_at);
        self.spare = other.spare;
        (self.scalars, self.variables) = (other.scalars, other.variables);
        (self.pointers, self.roots_before) = (other.pointers, other.roots_before);
        (self.root_count, self.pointer_count) = (other.root_count, other.pointer_count);
        (self.local_end, self.cell_count) = (other.local_end, other.cell_count);
        self.cells_mut().copy_from_slice(other.cells());
        self.word_count = other.word_count;
        if other.word_count != 0 {
            self.words[..other.words().len()].copy_from_slice(other.words());
        }
    }

    /// For the shape alone: a representation of its own, which is copied with the state.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words[..self.word_count as usize]
    }

    /// Makes [`Self::words`] this long, and returns them. Those that it adds are 0.
    pub fn resize_words(&mut self, count: usize) -> &mut [u64] {
        let kept = self.words().len().min(count);
        self.words[kept..count].fill(0);
        self.word_count = count as u64;
        &mut self.words[..count]
    }

    /// All cells.
    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells[..self.cell_count as usize]
    }

    /// All cells, to change.
    #[inline]
    pub fn cells_mut(&mut self) -> &mut [Cell] {
        &mut self.cells[..self.cell_count as usize]
    }

    /// The identifiers of the cells that exist now.
    #[inline]
    pub fn ids(&self) -> impl Iterator<Item = CellId> + use<> {
        (0..self.cell_count as usize).map(CellId::new)
    }

    /// Adds a cell.
    #[inline]
    pub fn push(&mut self, cell: Cell) -> Result<CellId, Stop> {
        let id = CellId::new(self.cell_count as usize);
        *self.cells[..Self::CAPACITY].get_mut(id.index()).ok_or(Stop::TooManyCells)? = cell;
        self.cell_count += 1;
        Ok(id)
    }

    /// Keeps only the first `count` cells.
    #[inline]
    pub fn truncate(&mut self, count: usize) {
        self.cell_count = self.cell_count.min(count as u8);
    }

    /// The roots, then the locals.
    #[inline]
    pub fn pointers(&self) -> &[Pointer] {
        &self.pointers[..self.pointer_count as usize]
    }

    /// The roots, then the locals, to change.
    #[inline]
    pub fn pointers_mut(&mut self) -> &mut [Pointer] {
        &mut self.pointers[..self.pointer_count as usize]
    }

    /// The shared pointer variables.
    #[inline]
    pub fn roots(&self) -> &[Pointer] {
        &self.pointers[..self.root_count as usize]
    }

    /// The thread's pointer variables.
    #[inline]
    pub fn locals(&self) -> &[Pointer] {
        &self.pointers[self.root_count as usize..self.local_end as usize]
    }

    /// The thread's pointer variables, to change.
    #[inline]
    pub fn locals_mut(&mut self) -> &mut [Pointer] {
        &mut self.pointers[self.root_count as usize..self.local_end as usize]
    }

    /// The roots when the step began.
    #[inline]
    pub fn roots_before(&self) -> &[Pointer] {
        &self.roots_before[..self.root_count as usize]
    }

    /// The roots when the step began, to change.
    #[inline]
    pub fn roots_before_mut(&mut self) -> &mut [Pointer] {
        &mut self.roots_before[..self.root_count as usize]
    }

    /// Makes the present the beginning of a step.
    pub fn begin_step(&mut self) {
        self.before = self.label;
        self.roots_before.copy_from_slice(&self.pointers[..Roots::CAPACITY]);
        for cell in self.cells_mut() {
            (cell.before, cell.reach_before, cell.link_before) =
                (cell.label, cell.reach, cell.link);
            cell.set_new(false);
            cell.set_stored(false);
        }
    }

    /// The label that holds a location: the view's, or its node's.
    #[inline]
    pub fn label_at(&mut self, location: Location) -> &mut Label {
        match location {
            Location::Global(_) => &mut self.label,
            Location::Field(cell, _) => &mut self[cell].label,
        }
    }

    /// Like [`Cell::narrow`], for the label that holds a location.
    #[inline]
    pub fn narrow_at(&mut self, location: Location, property: Property, values: Values) {
        match location {
            Location::Global(_) => self.label.narrow(&mut self.before, property, values),
            Location::Field(cell, _) => self[cell].narrow(property, values),
        }
    }
}

macro_rules! index {
    ($key:ty, $output:ty, $table:ident) => {
        impl Index<$key> for State {
            type Output = $output;

            #[inline]
            fn index(&self, key: $key) -> &$output {
                &self.$table[key.index()]
            }
        }

        impl IndexMut<$key> for State {
            #[inline]
            fn index_mut(&mut self, key: $key) -> &mut $output {
                &mut self.$table[key.index()]
            }
        }
    };
}

index!(CellId, Cell, cells);
index!(PointerSlot, Pointer, pointers);
index!(ScalarSlot, Values, scalars);
