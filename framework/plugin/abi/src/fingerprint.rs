//! Describes the layout of the plain data as this build sees it, one line for each type or event.
//!
//! A line has sizes, alignments, offsets and discriminants. For private fields it has the `Debug`
//! form of a sample, which names them in the order that `repr(C)` lays them out in. The lines are
//! compared as they are, so no collision can hide a difference.

use std::fmt::Debug;
use std::mem::{discriminant, offset_of};
use tenure_domain::ir::{
    Arithmetic, CallId, Comparison, Constant, FieldId, GlobalId, OperationId, Pc, StructId,
};
use tenure_domain::{
    Actor, AlarmId, Cell, CellId, Context, Event, Holder, Label, Lengths, Location, MAX_ARGUMENTS,
    Origin, Pointer, PointerSlot, Retention, Roots, Scalar, ScalarSlot, Scope, State, Stop, Words,
};

fn line<T>(name: &str, details: impl Debug) -> String {
    format!("{name}: {} {} {details:?}\n", size_of::<T>(), align_of::<T>())
}

fn variants<T: Debug>(name: &str, all: &[T]) -> String {
    line::<T>(name, all.iter().map(|variant| (discriminant(variant), variant)).collect::<Vec<_>>())
}

fn offset<T, F: ?Sized>(whole: &T, part: &F) -> usize {
    std::ptr::from_ref(part).addr() - std::ptr::from_ref(whole).addr()
}

/// Everything that crosses as plain data, but for the events.
pub(crate) fn types() -> String {
    use {Arithmetic::*, Comparison::*, Constant::*};
    let (state, words) = (State::new(1, 2), Words::default());
    let state_offsets = [
        offset_of!(State, label),
        offset_of!(State, before),
        offset_of!(State, scalars),
        offset(&state, state.pointers()),
        offset(&state, state.roots_before()),
        offset(&state, state.cells()),
    ];
    let cell_offsets = [
        offset_of!(Cell, label),
        offset_of!(Cell, before),
        offset_of!(Cell, reach),
        offset_of!(Cell, reach_before),
        offset_of!(Cell, link),
        offset_of!(Cell, link_before),
    ];
    let word_offsets = [offset(&words, words.packed().key), offset(&words, words.packed().value)];
    let alarm: AlarmId = serde_json::from_str("1").expect("an alarm is a number");
    let (cell, slot, pointer) = (CellId::new(1), ScalarSlot::new(1), PointerSlot::new(1));
    [
        line::<Label>("Label", Label::BITS),
        line::<Pointer>(
            "Pointer",
            [Pointer::NULL, Pointer::UNSET, Pointer::SOMEWHERE, cell.into()],
        ),
        line::<Roots>("Roots", Roots::CAPACITY),
        line::<Lengths>("Lengths", [Lengths::ZERO, Lengths::ONE, Lengths::SOME, Lengths::ANY]),
        line::<Cell>("Cell", (cell_offsets, Cell::address(Label::BOTTOM))),
        line::<State>("State", (state_offsets, &state)),
        line::<Context>("Context", Context::default()),
        line::<Words>("Words", (word_offsets, &words)),
        line::<Retention>("Retention", Retention::default()),
        variants("Stop", &[Stop::Infeasible, Stop::Alarm(alarm), Stop::TooManyCells]),
        variants("Scope", &[Scope::Cell, Scope::View, Scope::Variable]),
        variants("Holder", &[Holder::Nothing, Holder::Root(pointer), Holder::Link(pointer)]),
        variants("Scalar", &[Scalar::Absent, Scalar::Slot(slot), Scalar::Constant(Null)]),
        variants("Constant", &[Null, Bool(true), Int(1), Empty, Min, Max]),
        variants(
            "Location",
            &[Location::Global(GlobalId::new(1)), Location::Field(cell, FieldId::new(1))],
        ),
        variants("Origin", &[Origin::Bool, Origin::Number, Origin::Argument]),
        variants("Actor", &[Actor::This, Actor::Other]),
        variants("Comparison", &[Equal, NotEqual, Less, LessOrEqual]),
        variants("Arithmetic", &[Add, Subtract, Multiply]),
    ]
    .concat()
}

/// Each event on its own, in the order of its discriminant. The size of [`Event`] is left out, so
/// that the lines of an older list are the first lines of a newer one.
pub(crate) fn events() -> String {
    let (cell, slot, scalar) = (CellId::new(1), ScalarSlot::new(1), Scalar::Absent);
    let (operation, call) = (OperationId::new(1), CallId::new(1));
    let (location, pointer) = (Location::Global(GlobalId::new(1)), PointerSlot::new(1));
    macro_rules! lines {
        ($($name:ident($($operand:ident = $sample:expr),*),)*) => {
            [$({
                let event = Event::$name($($sample),*);
                let Event::$name($($operand),*) = &event else { unreachable!() };
                let operands = [$((offset(&event, $operand), size_of_val($operand))),*];
                let details = (discriminant(&event), align_of::<Event>(), operands, &event);
                format!("Event::{}: {details:?}\n", stringify!($name))
            }),*].concat()
        };
    }
    lines! {
        Invoke(a = operation, b = scalar),
        Havoc(a = slot, b = Origin::Bool),
        Assign(a = slot, b = scalar),
        Compute(a = slot, b = scalar, c = Arithmetic::Add, d = scalar),
        Assume(a = scalar, b = Comparison::Equal, c = scalar, d = true),
        Load(a = slot, b = location),
        Store(a = location, b = scalar),
        Allocate(a = cell, b = StructId::new(1)),
        Access(a = cell),
        Identify(a = cell, b = cell),
        Enter(a = call, b = [Pointer::NULL; MAX_ARGUMENTS]),
        Exit(a = call),
        Lock(a = location),
        Unlock(a = location),
        Linearize(a = scalar),
        Commit(a = operation),
        Return(a = scalar),
        Environment(a = cell),
        Settle(a = Actor::This, b = Pc::new(1), c = true),
        Peek(a = cell),
        Garbage(a = slot),
        Define(a = pointer, b = Holder::Nothing),
        Compare(a = Pc::new(1), b = Pointer::NULL, c = Pointer::NULL),
        AssumeTags(a = pointer, b = pointer, c = true),
        IncrementTag(a = Holder::Nothing),
        Revalidate(a = cell),
        Read(a = Pc::new(1)),
        Lose(a = cell),
    }
}

/// The name on the first line that is not the same in both.
pub(crate) fn first_difference<'a>(ours: &'a str, theirs: &'a str) -> Option<&'a str> {
    let (mut ours, mut theirs) = (ours.lines(), theirs.lines());
    loop {
        let (our, their) = (ours.next(), theirs.next());
        let line = their.or(our)?;
        if our != their {
            return line.split(": ").next();
        }
    }
}
