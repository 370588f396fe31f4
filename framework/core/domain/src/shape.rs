//! Shapes: abstractions of how the nodes of a heap are linked.

use crate::{
    CellId, Context, Event, Label, OptionInfo, Pointer, PointerSlots, Segments, Setup, State, Stop,
    Unsupported,
};
use tenure_ir::FieldId;

/// A stored view or effect. Those with one key are joined, and have values of one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packed<'a> {
    /// Its identity.
    pub key: &'a [u64],
    /// Its part of the lattice for that key.
    pub value: &'a [u64],
}

const WORDS: usize = 4 * State::CAPACITY;

/// A buffer into which a view or an effect is packed.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Words {
    key_length: usize,
    value_length: usize,
    key: [u64; WORDS],
    value: [u64; WORDS],
}

crate::plain::fields!(Words: key_length, value_length, key, value);

impl Default for Words {
    fn default() -> Self {
        Self { key_length: 0, value_length: 0, key: [0; WORDS], value: [0; WORDS] }
    }
}

impl Words {
    /// Empties it.
    #[inline]
    pub fn clear(&mut self) {
        (self.key_length, self.value_length) = (0, 0);
    }

    /// Appends to the key. There is room for three words per cell and 32 more.
    #[inline]
    pub fn push_key(&mut self, word: u64) {
        self.key[self.key_length] = word;
        self.key_length += 1;
    }

    /// Appends to the value, which has as much room as the key.
    #[inline]
    pub fn push_value(&mut self, word: u64) {
        self.value[self.value_length] = word;
        self.value_length += 1;
    }

    /// What it holds.
    #[inline]
    pub fn packed(&self) -> Packed<'_> {
        Packed { key: &self.key[..self.key_length], value: &self.value[..self.value_length] }
    }
}

/// Which links among the nodes that no root reaches are worth keeping. A shape may keep more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Retention {
    /// Keep every link that these variables lead to.
    pub all: PointerSlots,
    /// Keep the links of the owned and claimed nodes that these variables lead to. The other owned
    /// nodes have their link overwritten before it is read or published.
    pub held: PointerSlots,
    /// Keep the link of the node that each of these variables points to.
    pub first: PointerSlots,
}

crate::plain::fields!(Retention: all, held, first);

/// An abstraction of the links between nodes.
///
/// Within a step, cells keep their identifiers. `layers` is for [`Algebra`](crate::Algebra).
///
/// Other threads reach a view in one of two ways. By default a step has a footprint that is matched
/// in the view: implement [`Self::pack_effect`], [`Self::unpack_effect`] and [`Self::interfere`].
/// A shape of [node states](crate::Capability::NodeStates) implements [`Self::transitions`],
/// [`Self::learn`] and [`Self::close`] in their place.
pub trait Shape: Send + Sync {
    /// Reads a pointer field of a node. The result is never a summary.
    fn load(
        &self,
        state: &mut State,
        node: CellId,
        field: FieldId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop>;

    /// Writes a pointer field of a node. Implement this or [`Self::write`].
    fn store(&self, _state: &mut State, _node: CellId, _field: FieldId, _value: Pointer) {
        lacks("store")
    }

    /// The same, for a store that can branch or fail.
    fn write(
        &self,
        state: &mut State,
        (node, field): (CellId, FieldId),
        value: Pointer,
        _layers: &dyn Segments,
        _context: &mut Context,
    ) -> Result<(), Stop> {
        self.store(state, node, field, value);
        Ok(())
    }

    /// Hears of an event that the shape has [subscribed](Setup::subscribe) to, after all layers.
    fn transfer(
        &self,
        _event: &Event,
        _state: &mut State,
        _layers: &dyn Segments,
        _context: &mut Context,
    ) -> Result<(), Stop> {
        Ok(())
    }

    /// Gives any one node of a summary a cell of its own.
    fn materialize(
        &self,
        _state: &mut State,
        _summary: CellId,
        _layers: &dyn Segments,
        _context: &mut Context,
    ) -> Result<CellId, Stop> {
        lacks("materialize")
    }

    /// Makes the links of owned cells that point to the address `from` point to `to`.
    fn redirect(&self, state: &mut State, from: CellId, to: CellId);

    /// Recomputes which roots reach each cell, and which cells are exposed.
    fn survey(&self, state: &mut State);

    /// Summarizes and renumbers in the middle of a step, without losing how the step began, so that
    /// a loop within one step meets finitely many states. Without it, such a loop may raise an alarm.
    fn compact(&self, _state: &mut State, _layers: &dyn Segments) -> Result<(), Stop> {
        Ok(())
    }

    /// Appends the abstraction of a surveyed heap and its pointer variables. It may change `state`.
    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    );

    /// Replaces the cells and pointer variables by a heap that a packed view stands for.
    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop>;

    /// Appends the footprint of a step, and says whether the step wrote to the shared heap. The
    /// heap is surveyed, its labels are as others see them, and what only this thread knew is new.
    fn pack_effect(
        &self,
        _state: &State,
        _layers: &dyn Segments,
        _out: &mut Words,
    ) -> Result<bool, Stop> {
        lacks("pack_effect")
    }

    /// Turns a footprint into the form that [`Self::interfere`] takes.
    fn unpack_effect(&self, _effect: Packed<'_>, _footprint: &mut State) {
        lacks("unpack_effect")
    }

    /// Joins two values of one key, and says whether `into` grew.
    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool;

    /// Calls `each` on every result of matching `footprint` in `view` and making its writes. It may
    /// leave out results in which nothing was written, unless `always` is set. Each is built in
    /// `result` and surveyed, and `view` is as it was afterwards.
    fn interfere(
        &self,
        _view: &mut State,
        _footprint: &State,
        _always: bool,
        _layers: &dyn Segments,
        _result: &mut State,
        _each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        lacks("interfere")
    }

    /// Ends a step, and calls `each` on the words of each transition that it has made. There must
    /// be at least one word. At the end of `init`, the transitions publish the whole heap.
    fn transitions(
        &self,
        _state: &mut State,
        _layers: &dyn Segments,
        _each: &mut dyn FnMut(&[u64]),
    ) -> Result<(), Stop> {
        lacks("transitions")
    }

    /// Takes note of a transition, which happens where the view's label meets `view`. It is told
    /// again if that label grows, and never while another method runs.
    fn learn(&self, _transition: &[u64], _view: Label) {
        lacks("learn")
    }

    /// Weakens a settled state until it covers all that any number of the learnt transitions can
    /// make of it. If a step from the view can now give more, its packed form must grow.
    fn close(
        &self,
        _state: &mut State,
        _layers: &dyn Segments,
        _context: &mut Context,
    ) -> Result<(), Stop> {
        lacks("close")
    }

    /// The successor of a cell, in a shape that follows one link.
    fn successor(&self, state: &State, cell: CellId) -> Pointer {
        state[cell].link
    }

    /// What a link is known to hold, or else [`Pointer::ANYTHING`]. Pictures follow it, and so
    /// does the check for lost nodes.
    fn link(&self, state: &State, cell: CellId, _field: FieldId) -> Pointer {
        self.successor(state, cell)
    }
}

fn lacks(method: &str) -> ! {
    panic!("the shape needs the method `{method}`")
}

/// Creates a shape for each attempt at a proof.
pub trait ShapeFactory: Send + Sync {
    /// The name for `--shape`.
    fn name(&self) -> &str;

    /// One line on which heaps it covers.
    fn description(&self) -> &str;

    /// The options that it reads from [`Setup::options`].
    fn options(&self) -> Vec<OptionInfo> {
        Vec::new()
    }

    /// Declares what the layers must know of the shape, before any of them is created.
    fn announce(&self, _setup: &mut Setup<'_>) -> Result<(), Unsupported> {
        Ok(())
    }

    /// Declares the shape's alarms and returns it. All layers have been created.
    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported>;
}

/// In an `impl Shape`: hands these methods, given by their signatures, to the shape in a field.
#[doc(hidden)]
#[macro_export]
macro_rules! forward_shape_methods {
    ($field:ident: $($method:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($name: $type),*) -> $result {
            self.$field.$method($($name),*)
        })*
    };
}
