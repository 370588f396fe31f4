//! A state of the whole system, unpacked so that a step can change it in place.

use super::shadow::Shadow;
use crate::Bounds;
use crate::history::History;
use crate::value::{Address, Thread, Value};
use std::ops::Range;
use tenure_ir::{Command, FieldId, Instr, Pc, Program};
use tenure_smr::{Location, Scheme};

/// Where each variable and each automaton location lies in a [`State`].
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub workers: usize,
    pub globals: usize,
    pub fields: usize,
    /// The threads that the automaton follows: the workers, `init`, and one that makes no calls.
    /// The last two are the same if `init` makes none.
    pub observers: usize,
    /// The pairs of observers, if the scheme has waits.
    pub pairs: usize,
    frame: usize,
    heap: usize,
}

impl Layout {
    pub fn new(program: &Program, scheme: &Scheme, workers: usize) -> Self {
        let frames = program.operations.iter().map(|operation| operation.body.locals.len());
        let frame = frames.max().unwrap_or(0);
        let init_calls = (program.init.pcs())
            .any(|pc| matches!(program[pc].instr, Instr::Do(Command::Enter(..), _)));
        let observers = workers + 1 + usize::from(init_calls);
        Self {
            workers,
            globals: program.globals.len(),
            // Every node has the fields of all structs, as its address may be reused for any.
            fields: program.fields.len(),
            observers,
            pairs: scheme.waits().map_or(0, |_| observers * observers),
            frame,
            heap: program.globals.len() + (workers * frame).max(program.init.locals.len()),
        }
    }

    pub fn init(&self) -> Thread {
        Thread(self.workers as u8)
    }

    /// The cell of a thread's first local. `init` borrows the room of the workers.
    #[inline]
    pub fn frame(&self, thread: Thread) -> usize {
        self.globals + if thread == self.init() { 0 } else { thread.index() * self.frame }
    }

    /// The cells before the first node.
    pub fn variables(&self) -> usize {
        self.heap
    }

    #[inline]
    pub fn node(&self, address: Address) -> Range<usize> {
        let start = self.heap + address.index() * self.fields;
        start..start + self.fields
    }

    #[inline]
    pub fn field(&self, address: Address, field: FieldId) -> usize {
        self.node(address).start + field.index()
    }

    /// The locations of an address that has not been used yet, one for each observer.
    #[inline]
    pub fn unused_column(&self) -> Range<usize> {
        0..self.observers
    }

    /// The locations of an address, one for each observer.
    #[inline]
    pub fn column(&self, address: Address) -> Range<usize> {
        let start = (address.index() + 1) * self.observers;
        start..start + self.observers
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Shared,
    /// Not retired, and only locals of one thread point to it.
    Private,
    Freed,
}

/// The part of a state that has a fixed size.
#[derive(Clone, Copy)]
pub(super) struct Control {
    /// A thread that was stopped inside a step, so that no other may run.
    pub inside_step: Option<Thread>,
    /// If preemptions are counted: the thread that ran last, unless it returned.
    pub running: Option<Thread>,
    /// If preemptions are counted: the operations called so far.
    pub calls: u8,
    pub history: History,
    /// The number that `EMPTY` lies just above. Unset until a comparison needs it.
    pub empty_above: Value,
    /// How many unknown values have a name.
    pub unknowns: u32,
    /// The highest name of a version of a tag.
    pub versions: u32,
    /// Where each worker, and `init`, goes on. `None` between operations.
    pub pcs: [Option<Pc>; Bounds::MAX.threads + 1],
}

pub(super) struct State {
    pub control: Control,
    /// The shared variables, the locals and the fields.
    pub cells: Vec<Value>,
    /// One for each cell, or none at all.
    pub shadows: Vec<Shadow>,
    pub nodes: Vec<Status>,
    pub locations: Vec<Location>,
    /// The location of the waits for each pair of observers, row by row.
    pub waits: Vec<Location>,
}

impl State {
    pub fn new() -> Self {
        let control = Control {
            inside_step: None,
            running: None,
            calls: 0,
            history: History::START,
            empty_above: Value::UNSET,
            unknowns: 0,
            versions: 0,
            pcs: [None; _],
        };
        Self {
            control,
            cells: Vec::new(),
            shadows: Vec::new(),
            nodes: Vec::new(),
            locations: Vec::new(),
            waits: Vec::new(),
        }
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.control = other.control;
        self.cells.clone_from(&other.cells);
        self.shadows.clone_from(&other.shadows);
        self.waits.clone_from(&other.waits);
        self.nodes.clone_from(&other.nodes);
        self.locations.clone_from(&other.locations);
    }

    /// Gives each new cell a blank shadow.
    pub fn add_shadows(&mut self) {
        self.shadows.resize(self.cells.len(), Shadow::default());
    }

    pub fn addresses(&self) -> impl Iterator<Item = Address> + use<> {
        (0..self.nodes.len()).map(Address::new)
    }

    pub fn is_freed(&self, address: Address) -> bool {
        self.nodes[address.index()] == Status::Freed
    }
}
