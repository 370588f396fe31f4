//! The replay's shared memory, and the scheme's automaton for every thread and address.

use super::provenance::Provenance;
use crate::Actor;
use crate::value::Address;
use std::fmt;
use tenure_ir::{CallId, Constant, Field, Program, Type};
use tenure_smr::{Caller, Event, Location, Matches, Phase, Scheme, WaitEvent};

/// An unset value. Every unset variable and field has its own, and copies share it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Unset(usize);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Datum {
    /// For a lock: not held.
    Unset(Unset),
    Constant(Constant),
    Node(Address),
    HeldBy(Actor),
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset(_) => f.write_str("unset"),
            Self::Constant(Constant::Null) => f.write_str("NULL"),
            Self::Constant(Constant::Bool(truth)) => truth.fmt(f),
            Self::Constant(Constant::Int(integer)) => integer.fmt(f),
            Self::Constant(Constant::Empty) => f.write_str("EMPTY"),
            Self::Constant(Constant::Min) => f.write_str("MIN"),
            Self::Constant(Constant::Max) => f.write_str("MAX"),
            Self::Node(address) => write!(f, "n{}", address.index() + 1),
            Self::HeldBy(holder) => write!(f, "held by {holder}"),
        }
    }
}

pub(super) struct Node {
    pub fields: Vec<Datum>,
    pub provenances: Vec<Provenance>,
    pub freed: bool,
    /// How often its address has been freed.
    pub frees: usize,
    /// Who retired it, and on which line. It is kept until the node is reused.
    pub retired: Option<(Actor, u32)>,
    locations: Vec<Location>,
}

pub(super) struct Memory<'a> {
    scheme: &'a Scheme,
    fields: &'a [Field],
    pub globals: Vec<Datum>,
    pub provenances: Vec<Provenance>,
    pub nodes: Vec<Node>,
    /// What each unset value has turned out to be.
    observed: Vec<Option<Constant>>,
    /// The threads that the automaton follows. [`Actor::Scheme`] stands for one without calls.
    observers: Vec<Actor>,
    unused: Vec<Location>,
    /// The location of the waits for each pair of them.
    waits: Vec<(Actor, Actor, Location)>,
}

impl<'a> Memory<'a> {
    pub fn new(program: &'a Program, scheme: &'a Scheme, threads: usize) -> Self {
        let observers: Vec<Actor> =
            (1..=threads).map(Actor::Thread).chain([Actor::Init, Actor::Scheme]).collect();
        let pairs = observers.iter().flat_map(|&t| observers.iter().map(move |&u| (t, u)));
        let waits = pairs.filter_map(|(t, u)| Some((t, u, scheme.waits()?.initial()))).collect();
        let mut memory = Self {
            waits,
            scheme,
            fields: &program.fields,
            provenances: vec![Provenance::default(); program.globals.len()],
            globals: Vec::new(),
            nodes: Vec::new(),
            observed: Vec::new(),
            unused: vec![scheme.initial(); observers.len()],
            observers,
        };
        memory.globals = memory.all_unset(program.globals.len());
        memory
    }

    pub fn unset(&mut self) -> Datum {
        self.observed.push(None);
        Datum::Unset(Unset(self.observed.len() - 1))
    }

    pub fn all_unset(&mut self, count: usize) -> Vec<Datum> {
        (0..count).map(|_| self.unset()).collect()
    }

    /// The value, or what it has turned out to be.
    pub fn resolve(&self, datum: Datum) -> Datum {
        match datum {
            Datum::Unset(Unset(index)) => self.observed[index].map_or(datum, Datum::Constant),
            _ => datum,
        }
    }

    pub fn settle(&mut self, Unset(index): Unset, constant: Constant) {
        self.observed[index] = Some(constant);
    }

    pub fn allocate(&mut self) -> Address {
        let fields = self.all_unset(self.fields.len());
        self.nodes.push(Node {
            fields,
            provenances: vec![Provenance::default(); self.fields.len()],
            frees: 0,
            freed: false,
            retired: None,
            locations: self.unused.clone(),
        });
        Address::new(self.nodes.len() - 1)
    }

    /// Fails unless the address is freed. The node holds what the free has left in it.
    pub fn reuse(&mut self, address: Address) -> Option<()> {
        let node = self.nodes.get_mut(address.index()).filter(|node| node.freed)?;
        (node.freed, node.retired) = (false, None);
        Some(())
    }

    /// Like the other events, it fails if the scheme forbids it.
    pub fn free(&mut self, address: Address) -> Option<()> {
        let unset = self.all_unset(self.fields.len());
        let node = self.nodes.get_mut(address.index()).filter(|node| !node.freed)?;
        (node.freed, node.frees) = (true, node.frees + 1);
        for (at, field) in self.fields.iter().enumerate() {
            if self.scheme.freed_stays_readable() && field.ty != Type::Lock {
                node.provenances[at].left_over |= field.ty.is_pointer();
            } else {
                node.fields[at] = unset[at];
                node.provenances[at] =
                    Provenance { tag: node.provenances[at].tag, ..Provenance::default() };
            }
        }
        self.event(|_, tracked| Event::Free { tracked: tracked == Some(address) })
    }

    pub fn enter(&mut self, thread: Actor, call: CallId, arguments: &[Datum]) -> Option<()> {
        self.wait(thread, call, Phase::Enter)?;
        self.event(|observer, tracked| {
            let same = |&at: &usize| tracked.map(Datum::Node) == Some(arguments[at]);
            let matches = (0..arguments.len()).filter(same).fold(Matches::NONE, Matches::with);
            Event::Enter { call, caller: caller(thread, observer), matches }
        })
    }

    pub fn exit(&mut self, thread: Actor, call: CallId) -> Option<()> {
        self.wait(thread, call, Phase::Exit)?;
        self.event(|observer, _| Event::Exit { call, caller: caller(thread, observer) })
    }

    fn wait(&mut self, thread: Actor, call: CallId, phase: Phase) -> Option<()> {
        for (t, u, location) in &mut self.waits {
            let event = WaitEvent { call, phase, by_t: *t == thread, by_u: *u == thread };
            *location = self.scheme.waits()?.step(*location, event)?;
        }
        Some(())
    }

    fn event(&mut self, seen_by: impl Fn(Actor, Option<Address>) -> Event) -> Option<()> {
        let nodes = self.nodes.iter_mut().enumerate();
        let columns = nodes.map(|(index, node)| (Some(Address::new(index)), &mut node.locations));
        for (address, column) in columns.chain([(None, &mut self.unused)]) {
            for (location, &observer) in column.iter_mut().zip(&self.observers) {
                *location = self.scheme.step(*location, seen_by(observer, address))?;
            }
        }
        Some(())
    }
}

fn caller(thread: Actor, observer: Actor) -> Caller {
    if thread == observer { Caller::Tracked } else { Caller::Other }
}
