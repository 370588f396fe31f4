//! The replay's values, and its shared memory.

use super::Subject;
use super::provenance::Provenance;
use crate::Actor;
use crate::value::Address;
use std::fmt;
use tenure_ir::{Constant, GlobalId, Type};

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
    /// A node of an implementation's own.
    Record(Address),
    /// An address of an implementation's client.
    Address(Address),
    /// An entry of [`Memory::sets`]. The empty set is `NULL`.
    Set(usize),
}

impl Datum {
    pub const NULL: Self = Self::Constant(Constant::Null);

    pub fn integer(self) -> Option<i64> {
        if let Self::Constant(Constant::Int(integer)) = self { Some(integer) } else { None }
    }

    pub fn address(self) -> Option<Address> {
        match self {
            Self::Node(address) | Self::Record(address) | Self::Address(address) => Some(address),
            _ => None,
        }
    }
}

/// The values with commas between them.
pub(super) fn list(values: &[Datum]) -> String {
    values.iter().map(Datum::to_string).collect::<Vec<_>>().join(", ")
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
            Self::Record(address) => write!(f, "r{}", address.index() + 1),
            Self::Address(address) => write!(f, "a{}", address.index() + 1),
            Self::Set(_) => f.write_str("a set"),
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
}

pub(super) struct Memory<'a> {
    subject: &'a Subject<'a>,
    pub globals: Vec<Datum>,
    pub provenances: Vec<Provenance>,
    pub nodes: Vec<Node>,
    /// What each unset value has turned out to be.
    observed: Vec<Option<Constant>>,
    /// Each thread's copy of a thread-local variable, from its first use on.
    thread_locals: Vec<(Actor, GlobalId, Datum)>,
    /// Each set that has occurred, in ascending order.
    sets: Vec<Vec<Datum>>,
}

impl<'a> Memory<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        let globals = &subject.program.globals;
        let mut memory = Self {
            subject,
            provenances: vec![Provenance::default(); globals.len()],
            globals: Vec::new(),
            nodes: Vec::new(),
            observed: Vec::new(),
            thread_locals: Vec::new(),
            sets: Vec::new(),
        };
        memory.globals = globals.iter().map(|global| memory.blank(global.ty)).collect();
        memory
    }

    /// What a variable or field starts as: unset in a model, and zero in an implementation.
    pub fn blank(&mut self, ty: Type) -> Datum {
        match (self.subject.implementation, ty) {
            (None, _) | (_, Type::Lock) => {
                self.observed.push(None);
                Datum::Unset(Unset(self.observed.len() - 1))
            }
            (_, Type::Bool) => Datum::Constant(Constant::Bool(false)),
            (_, Type::Number) => Datum::Constant(Constant::Int(0)),
            (_, Type::Pointer(_)) => Datum::NULL,
        }
    }

    fn blank_fields(&mut self) -> Vec<Datum> {
        self.subject.program.fields.iter().map(|field| self.blank(field.ty)).collect()
    }

    pub fn is_thread_local(&self, global: GlobalId) -> bool {
        self.subject.implementation.is_some_and(|it| it.is_thread_local(global))
    }

    /// The variable as `thread` sees it.
    pub fn global(&mut self, global: GlobalId, thread: Actor) -> &mut Datum {
        if !self.is_thread_local(global) {
            return &mut self.globals[global.index()];
        }
        let copies = &mut self.thread_locals;
        let known = copies.iter().position(|&(owner, of, _)| (owner, of) == (thread, global));
        let at = known.unwrap_or_else(|| {
            copies.push((thread, global, self.globals[global.index()]));
            copies.len() - 1
        });
        &mut copies[at].2
    }

    pub fn elements(&self, set: Datum) -> Vec<Datum> {
        if let Datum::Set(index) = set { self.sets[index].clone() } else { Vec::new() }
    }

    pub fn set_of(&mut self, mut elements: Vec<Datum>) -> Datum {
        if elements.is_empty() {
            return Datum::NULL;
        }
        elements.sort_by_key(|element| element.address().map(Address::index));
        Datum::Set(self.sets.iter().position(|set| *set == elements).unwrap_or_else(|| {
            self.sets.push(elements);
            self.sets.len() - 1
        }))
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
        let fields = self.blank_fields();
        let provenances = vec![Provenance::default(); fields.len()];
        self.nodes.push(Node { fields, provenances, frees: 0, freed: false, retired: None });
        Address::new(self.nodes.len() - 1)
    }

    /// Fails unless the address is freed. The node holds what the free has left in it.
    pub fn reuse(&mut self, address: Address) -> Option<()> {
        let node = self.nodes.get_mut(address.index()).filter(|node| node.freed)?;
        (node.freed, node.retired) = (false, None);
        Some(())
    }

    /// Fails unless the address holds a node that is not freed.
    pub fn free(&mut self, address: Address) -> Option<()> {
        let unset = self.blank_fields();
        let node = self.nodes.get_mut(address.index()).filter(|node| !node.freed)?;
        (node.freed, node.frees) = (true, node.frees + 1);
        for (at, field) in self.subject.program.fields.iter().enumerate() {
            if self.subject.scheme.freed_stays_readable() && field.ty != Type::Lock {
                node.provenances[at].left_over |= field.ty.is_pointer();
            } else {
                node.fields[at] = unset[at];
                node.provenances[at] =
                    Provenance { tag: node.provenances[at].tag, ..Provenance::default() };
            }
        }
        Some(())
    }
}
