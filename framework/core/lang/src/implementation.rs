//! Implementations of reclamation schemes: what the language adds for them, and how it is lowered.
//!
//! They use the IR of models, so that no analysis of models has to know of them. Addresses and
//! sets are pointers to structs without fields, thread-local variables are among the globals, and
//! a [`Command::Enter`] applies a [`Primitive`], since an implementation has no scheme to call.

use tenure_ir::{
    CallId, Command, GlobalId, LocalId, Operand, OperationId, Program, StructId, Type,
};

/// A checked implementation of one scheme. Whatever it leaves unset is zero: 0, `false`, `NULL`
/// or the empty set.
#[derive(Clone, Debug)]
pub struct Implementation {
    /// Its code.
    pub program: Program,
    /// The function for each call of the scheme, by [`CallId`].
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

/// The table of structs holds the declared ones, then `void`, then a set of each of those.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sorts {
    pub declared: usize,
}

impl Sorts {
    pub fn of(self, ty: Type) -> Sort {
        match ty {
            Type::Bool => Sort::Bool,
            Type::Number => Sort::Number,
            Type::Lock => Sort::Lock,
            Type::Pointer(id) if id.index() < self.declared => Sort::Record,
            Type::Pointer(id) if id.index() == self.declared => Sort::Address,
            Type::Pointer(id) if id.index() <= 2 * self.declared => Sort::Records,
            Type::Pointer(_) => Sort::Addresses,
        }
    }

    pub fn address(self) -> Type {
        Type::Pointer(StructId::new(self.declared))
    }

    /// The type of the elements, if `ty` is a set.
    pub fn element(self, ty: Type) -> Option<Type> {
        let Type::Pointer(id) = ty else { return None };
        Some(Type::Pointer(StructId::new(id.index().checked_sub(self.declared + 1)?)))
    }
}

/// An operation that only implementations have. All but `Delete` compute on locals alone.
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

const FUNCTIONS: [Function; 4] =
    [Function::Remainder, Function::With, Function::Without, Function::Contains];

impl Primitive {
    /// What a [`Command::Enter`] of an implementation stands for.
    ///
    /// # Panics
    /// If the command is from a model.
    pub fn of(call: CallId, operands: &[Operand]) -> Self {
        match *operands {
            [address] => Self::Delete(address),
            [Operand::Local(result), set] => Self::Pick(result, set),
            [Operand::Local(result), left, right] => {
                Self::Apply(result, left, FUNCTIONS[call.index()], right)
            }
            _ => panic!("a call of a scheme is no primitive"),
        }
    }

    /// The result is among the operands, so liveness needs an `Unset` of it first.
    pub(crate) fn command(self) -> Command {
        let (call, operands) = match self {
            Self::Delete(address) => (0, vec![address]),
            Self::Pick(result, set) => (0, vec![Operand::Local(result), set]),
            Self::Apply(result, left, function, right) => {
                (function as usize, vec![Operand::Local(result), left, right])
            }
        };
        Command::Enter(CallId::new(call), operands)
    }
}
