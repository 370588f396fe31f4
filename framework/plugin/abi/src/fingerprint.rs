//! Describes the plain data as this build lays it out, one line for each type or event.
//!
//! A line has the size and alignment of a type, the bytes of its fields, the tags of its variants,
//! and the numbers that mean something to both sides. `abi-1.txt` and `abi-2.txt` have the frozen lines.

use std::ops::Range;
use tenure_domain::ir::{
    Arithmetic, CallId, Comparison, Constant, FieldId, GlobalId, OperationId, Pc, StructId,
};
use tenure_domain::{
    Actor, AlarmId, Cell, CellId, Context, Event, Holder, Label, Lengths, Location, MAX_ARGUMENTS,
    Number, Origin, Pointer, PointerSlot, Retention, Roots, Scalar, ScalarSlot, Scope, State, Stop,
    Values, Words,
};

pub(crate) const ABI_1: &str = include_str!("abi-1.txt");

/// The lines that may gain items. The host never reads or writes beyond a library's own state, no
/// library passes a context to the host, and a new flag of a cell is set only for parts that ask for it.
const GROWING: [&str; 3] = ["State", "Context", "Cell codes"];

/// The lines of the types and those of the events in a frozen description.
pub(crate) fn halves(lines: &str) -> (&str, &str) {
    lines.split_at(lines.find("Event::").expect("the events come last"))
}

/// Whether a library describes [`ABI_1`] in the words of Tenure 0.1.0. Those take
/// 18,000 characters, so they are known by their FNV-1a hash.
pub(crate) fn is_in_first_wording(types: &str, events: &str) -> bool {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    types.bytes().chain(events.bytes()).fold(0xcbf2_9ce4_8422_2325, step) == 0x4b73_d753_48bf_1987
}

type Arguments = [Pointer; MAX_ARGUMENTS];

/// Any value, to build a variant with.
trait Sample {
    fn sample() -> Self;
}

macro_rules! samples {
    ($($type:ty = $value:expr,)*) => {
        $(impl Sample for $type {
            fn sample() -> Self {
                $value
            }
        })*
    };
}

samples! {
    bool = true, i64 = 0, Actor = Self::This, Arithmetic = Self::Add, Comparison = Self::Equal,
    Constant = Self::Null, Holder = Self::Nothing, Origin = Self::Bool, Scalar = Self::Absent,
    CallId = Self::new(0), CellId = Self::new(0), FieldId = Self::new(0), GlobalId = Self::new(0),
    OperationId = Self::new(0), Pc = Self::new(0), PointerSlot = Self::new(0),
    ScalarSlot = Self::new(0), StructId = Self::new(0), Location = Self::Global(GlobalId::new(0)),
    Pointer = Self::NULL, Arguments = [Pointer::NULL; MAX_ARGUMENTS],
    AlarmId = serde_json::from_str("0").expect("an alarm is a number"),
}

fn line<T>(name: &str, details: impl IntoIterator<Item = String>) -> String {
    let details = Vec::from_iter(details).join(", ");
    format!("{name}: size {}, alignment {}, {details}\n", size_of::<T>(), align_of::<T>())
}

fn at(name: &str, bytes: Range<usize>) -> String {
    format!("{name} at {}..{}", bytes.start, bytes.end)
}

fn record<T>(name: &str, fields: Vec<(&str, Range<usize>)>) -> String {
    line::<T>(name, fields.into_iter().map(|(name, bytes)| at(name, bytes)))
}

fn bytes_of<T, F>(whole: &T, part: &F) -> Range<usize> {
    let start = std::ptr::from_ref(part).addr() - std::ptr::from_ref(whole).addr();
    start..start + size_of::<F>()
}

/// Each variant as `Name = tag`, and its operands as `(Type at bytes)`.
macro_rules! variants {
    ($enum:ident: $($name:ident $(($($operand:ident: $type:ident),*))?),* $(,)?) => {
        [$({
            let value = $enum::$name $(($(<$type as Sample>::sample()),*))?;
            // SAFETY: the enum is `repr(u8)` or `repr(C, u8)`, so its first byte is its tag.
            let tag = unsafe { *std::ptr::from_ref(&value).cast::<u8>() };
            let $enum::$name $(($($operand),*))? = &value else { unreachable!() };
            let operands: &[String] = &[$($(at(stringify!($type), bytes_of(&value, $operand))),*)?];
            let operands: String = operands.iter().map(|it| format!(" ({it})")).collect();
            format!("{} = {tag}{operands}", stringify!($name))
        }),*]
    };
}

macro_rules! enumeration {
    ($enum:ident: $($variants:tt)*) => {
        line::<$enum>(stringify!($enum), variants!($enum: $($variants)*))
    };
}

/// Each constant as `NAME = number`.
macro_rules! numbers {
    ($type:ident: $($name:ident),* => $number:expr) => {
        [$(format!("{} = {}", stringify!($name), $number($type::$name))),*]
    };
}

/// The bytes that say what a cell is, for each kind and each flag.
fn cell_codes() -> impl Iterator<Item = String> {
    let node = Cell::node(Label::BOTTOM, Pointer::NULL);
    let flagged = |set: fn(&mut Cell, bool)| {
        let mut cell = node;
        set(&mut cell, true);
        cell
    };
    let cells = [
        ("node", node),
        ("address", Cell::address(Label::BOTTOM)),
        ("new", flagged(Cell::set_new)),
        ("exposed", flagged(Cell::set_exposed)),
        ("pinned", flagged(Cell::set_pinned)),
        ("context", flagged(Cell::set_context)),
        ("stored", flagged(Cell::set_stored)),
        ("unsure", flagged(Cell::set_unsure)),
    ];
    cells.into_iter().map(|(name, cell)| {
        let [extent, flags] = cell.codes();
        format!("{name} = {extent} {flags}")
    })
}

/// Everything that crosses as plain data, but for the events.
pub(crate) fn types() -> String {
    let classes = numbers!(Number: Arbitrary, Empty, Min, Low, Middle, High, Max
        => |class: Number| class.only().first());
    [
        line::<Label>("Label", numbers!(Label: BITS => u32::from)),
        line::<Values>("Values", numbers!(Values: NO, YES => Values::to_bits)),
        format!("Number: {}, literals from {}\n", classes.join(", "), Number::COUNT),
        line::<Pointer>(
            "Pointer",
            numbers!(Pointer: NULL, UNSET, SOMEWHERE, ANYTHING => Pointer::to_bits),
        ),
        line::<Roots>("Roots", numbers!(Roots: CAPACITY => usize::from)),
        line::<Lengths>("Lengths", numbers!(Lengths: ZERO, ONE, SOME, ANY => Lengths::to_bits)),
        record::<Cell>("Cell", Cell::address(Label::BOTTOM).fields()),
        format!("Cell codes: {}\n", Vec::from_iter(cell_codes()).join(", ")),
        record::<State>("State", State::new(0, 0).fields()),
        format!("State capacity: {} cells\n", State::CAPACITY),
        record::<Context>("Context", Context::default().fields()),
        record::<Words>("Words", Words::default().fields()),
        record::<Retention>("Retention", Retention::default().fields()),
        enumeration!(Stop: Infeasible, Alarm(a: AlarmId), TooManyCells),
        enumeration!(Scope: Cell, View, Variable),
        enumeration!(Holder: Nothing, Root(a: PointerSlot), Link(a: PointerSlot)),
        enumeration!(Scalar: Absent, Slot(a: ScalarSlot), Constant(a: Constant)),
        enumeration!(Constant: Null, Bool(a: bool), Int(a: i64), Empty, Min, Max),
        enumeration!(Location: Global(a: GlobalId), Field(a: CellId, b: FieldId)),
        enumeration!(Origin: Bool, Number, Argument),
        enumeration!(Actor: This, Other),
        enumeration!(Comparison: Equal, NotEqual, Less, LessOrEqual),
        enumeration!(Arithmetic: Add, Subtract, Multiply),
    ]
    .concat()
}

/// Each event on its own, in the order of its tag. The size of [`Event`] is left out, so that the
/// lines of an older list are the first lines of a newer one.
pub(crate) fn events() -> String {
    let events = variants! { Event:
        Invoke(a: OperationId, b: Scalar),
        Havoc(a: ScalarSlot, b: Origin),
        Assign(a: ScalarSlot, b: Scalar),
        Compute(a: ScalarSlot, b: Scalar, c: Arithmetic, d: Scalar),
        Assume(a: Scalar, b: Comparison, c: Scalar, d: bool),
        Load(a: ScalarSlot, b: Location),
        Store(a: Location, b: Scalar),
        Allocate(a: CellId, b: StructId),
        Access(a: CellId),
        Identify(a: CellId, b: CellId),
        Enter(a: CallId, b: Arguments),
        Exit(a: CallId),
        Lock(a: Location),
        Unlock(a: Location),
        Linearize(a: Scalar),
        Commit(a: OperationId),
        Return(a: Scalar),
        Environment(a: CellId),
        Settle(a: Actor, b: Pc, c: bool),
        Peek(a: CellId),
        Garbage(a: ScalarSlot),
        Define(a: PointerSlot, b: Holder),
        Compare(a: Pc, b: Pointer, c: Pointer),
        AssumeTags(a: PointerSlot, b: PointerSlot, c: bool),
        IncrementTag(a: Holder),
        Revalidate(a: CellId),
        Read(a: Pc),
        Lose(a: CellId),
        Spawn,
        LoadLink(a: CellId, b: FieldId, c: Pointer),
        StoreLink(a: CellId, b: FieldId, c: Pointer),
    };
    events.map(|event| format!("Event::{event}\n")).concat()
}

fn size(item: &str) -> Option<usize> {
    item.strip_prefix("size ")?.parse().ok()
}

/// The bytes of a state in the library that has these lines.
pub(crate) fn state_size(types: &str) -> Option<usize> {
    types.lines().find_map(|line| size(line.strip_prefix("State: ")?.split(", ").next()?))
}

/// Whether our line says all that theirs does, but for what has become of their spare bytes.
fn extends(ours: &str, theirs: &str) -> bool {
    let has = |ours: &str, theirs: &str| {
        ours.split(", ").any(|ours| match size(ours).zip(size(theirs)) {
            Some((ours, theirs)) => ours >= theirs,
            None => ours == theirs,
        })
    };
    match (ours.split_once(": "), theirs.split_once(": ")) {
        (Some((name, ours)), Some((same, theirs))) if name == same && GROWING.contains(&name) => {
            theirs.split(", ").all(|item| item.starts_with("spare at ") || has(ours, item))
        }
        _ => ours == theirs,
    }
}

/// The name on the first of their lines that ours does not extend. They may have fewer lines: an
/// older library never gets a newer type, and hears only of the events that it has subscribed to.
pub(crate) fn first_conflict<'a>(ours: &str, theirs: &'a str) -> Option<&'a str> {
    let mut ours = ours.lines();
    let line = theirs.lines().find(|theirs| !ours.next().is_some_and(|it| extends(it, theirs)))?;
    line.split(' ').next().map(|name| name.trim_end_matches(':'))
}
