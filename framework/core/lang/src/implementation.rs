//! Implementations of reclamation schemes: what the language adds for them, and how it is lowered.
//!
//! They have the commands of models, but for the calls of a scheme, and the [`Primitive`]s.
//! Addresses and sets are pointers to structs without fields, which their [`Sort`] tells from
//! records. Thread-local variables are among the globals.

use tenure_ir::{
    Extended, Extension, GlobalId, LocalId, Operand, OperationId, Program, StructId, Type,
};

/// The program of an implementation.
pub type Code = Program<Extended<Primitive>>;

/// A checked implementation of one scheme. Whatever it leaves unset is zero: 0, `false`, `NULL`
/// or the empty set.
#[derive(Clone, Debug)]
pub struct Implementation {
    /// Its code.
    pub program: Code,
    /// The function for each call of the scheme, by [`CallId`](tenure_ir::CallId).
    pub calls: Vec<OperationId>,
    /// What a thread runs before its first call.
    pub join: Option<OperationId>,
    /// What a thread may run after its last call.
    pub part: Option<OperationId>,
    pub(crate) thread_locals: Vec<GlobalId>,
    pub(crate) sorts: Sorts,
}

impl Implementation {
    /// Whether each thread has a copy of its own. Accessing that takes no step.
    pub fn is_thread_local(&self, variable: GlobalId) -> bool {
        self.thread_locals.contains(&variable)
    }

    /// What the values of a type are.
    pub fn sort(&self, ty: Type) -> Sort {
        self.sorts.of(ty)
    }
}

/// The kinds of value in an implementation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// `bool`.
    Bool,
    /// `int`.
    Number,
    /// `Lock`.
    Lock,
    /// A pointer to one of its own structs.
    Record,
    /// `void*`: the address of a client's node.
    Address,
    /// A set of pointers to records.
    Records,
    /// `Set<void*>`.
    Addresses,
}

/// What a pointer to each struct of an implementation stands for.
#[derive(Clone, Debug)]
pub(crate) struct Sorts {
    /// By [`StructId`].
    pointees: Vec<Pointee>,
    /// `void*`.
    pub address: Type,
}

#[derive(Clone, Copy, Debug)]
enum Pointee {
    Record,
    ClientNode,
    SetOf(Type),
}

impl Sorts {
    /// Adds `void` to the declared `structs`, and a set of pointers to each.
    pub fn declare(structs: &mut Vec<String>) -> Self {
        let pointer = |index| Type::Pointer(StructId::new(index));
        let (mut pointees, address) =
            (vec![Pointee::Record; structs.len()], pointer(structs.len()));
        structs.push("void".into());
        pointees.push(Pointee::ClientNode);
        for element in 0..structs.len() {
            structs.push(format!("Set<{}*>", structs[element]));
            pointees.push(Pointee::SetOf(pointer(element)));
        }
        Self { pointees, address }
    }

    pub fn of(&self, ty: Type) -> Sort {
        match ty {
            Type::Bool => Sort::Bool,
            Type::Number => Sort::Number,
            Type::Lock => Sort::Lock,
            Type::Pointer(id) => match self.pointees[id.index()] {
                Pointee::Record => Sort::Record,
                Pointee::ClientNode => Sort::Address,
                Pointee::SetOf(element) if element == self.address => Sort::Addresses,
                Pointee::SetOf(_) => Sort::Records,
            },
        }
    }

    /// The type of the elements, if `ty` is a set.
    pub fn element(&self, ty: Type) -> Option<Type> {
        let Type::Pointer(id) = ty else { return None };
        if let Pointee::SetOf(element) = self.pointees[id.index()] { Some(element) } else { None }
    }
}

/// A command that only implementations have. All but `Delete` compute on locals alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// Frees an address, unless it is `NULL`.
    Delete(Operand),
    /// Gives a local any element of a set, or `NULL` if there is none.
    Pick(LocalId, Operand),
    /// Gives a local a function of two values.
    Apply(LocalId, Operand, Function, Operand),
}

/// A function of two values. No set holds `NULL`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// `%`, as in C. The divisor is a positive constant.
    Remainder,
    /// A set with one more pointer.
    With,
    /// A set without a pointer.
    Without,
    /// Whether a set holds a pointer.
    Contains,
}

impl Extension for Primitive {
    fn defined(&self) -> Option<LocalId> {
        match *self {
            Self::Delete(_) => None,
            Self::Pick(result, _) | Self::Apply(result, ..) => Some(result),
        }
    }

    fn operands(&self) -> Vec<Operand> {
        match *self {
            Self::Delete(operand) | Self::Pick(_, operand) => vec![operand],
            Self::Apply(_, left, _, right) => vec![left, right],
        }
    }
}
