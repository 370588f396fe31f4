//! A whole program: its declarations, procedures and data type.

use crate::{Instr, Instruction, LocalId, Pc, Specification, StructId};
use serde::{Deserialize, Serialize};
use std::ops::{Index, Range};

/// A checked model, lowered for one reclamation scheme.
///
/// The parameter is for programs with [further commands](crate::Extended).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program<I = Instr> {
    /// The model's `#name`.
    pub name: Option<String>,
    /// The lines of the source text.
    pub lines: Vec<String>,
    /// The names of the structs.
    pub structs: Vec<String>,
    /// The fields of all structs.
    pub fields: Vec<Field>,
    /// The shared variables. They start unset, and locks unlocked.
    pub globals: Vec<Variable>,
    /// The control-flow graphs of all procedures.
    pub nodes: Vec<Node<I>>,
    /// Runs once and alone, on a thread of its own. It begins with the initializers of `globals`.
    pub init: Procedure,
    /// What any thread may call at any time.
    pub operations: Vec<Operation>,
    /// The specification that the operations must meet.
    pub adt: Adt,
    /// Its definition, exactly under [`Adt::Plugin`].
    pub specification: Option<Specification>,
}

impl<I> Program<I> {
    /// `init`, then the body of each operation.
    pub fn procedures(&self) -> impl Iterator<Item = &Procedure> {
        std::iter::once(&self.init).chain(self.operations.iter().map(|operation| &operation.body))
    }

    /// For each control point, those that lead to it, once per edge.
    pub fn predecessors(&self) -> Vec<Vec<Pc>>
    where
        I: Instruction,
    {
        let mut predecessors: Vec<Vec<Pc>> = vec![Vec::new(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            for successor in node.instr.successors() {
                predecessors[successor.index()].push(Pc::new(index));
            }
        }
        predecessors
    }

    /// The trimmed text of a line, counted from 1.
    pub fn line(&self, line: u32) -> &str {
        let text = (line as usize).checked_sub(1).and_then(|index| self.lines.get(index));
        text.map_or("", |text| text.trim())
    }

    /// The same program with each instruction translated.
    pub fn map<J>(&self, mut translate: impl FnMut(&I) -> J) -> Program<J> {
        let node =
            |it: &Node<I>| Node { instr: translate(&it.instr), span: it.span, tags: it.tags };
        Program {
            name: self.name.clone(),
            lines: self.lines.clone(),
            structs: self.structs.clone(),
            fields: self.fields.clone(),
            globals: self.globals.clone(),
            nodes: self.nodes.iter().map(node).collect(),
            init: self.init.clone(),
            operations: self.operations.clone(),
            adt: self.adt,
            specification: self.specification.clone(),
        }
    }
}

impl<I: Clone> Program<I> {
    /// The same program with no specification, for a proof or a search of safety alone.
    pub fn without_data_type(&self) -> Self {
        let mut program = Self { adt: Adt::None, specification: None, ..self.clone() };
        program.operations.iter_mut().for_each(|operation| operation.role = None);
        program
    }
}

impl<I> Index<Pc> for Program<I> {
    type Output = Node<I>;

    fn index(&self, pc: Pc) -> &Node<I> {
        &self.nodes[pc.index()]
    }
}

/// One instruction and the place that it came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node<I = Instr> {
    /// What happens here.
    pub instr: I,
    /// The source construct. All copies of an inlined construct have the same span.
    pub span: Span,
    /// What it does with version tags, under a scheme that has them.
    pub tags: Tags,
}

/// The part that version tags play in an instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tags {
    /// None, except that a load or an assignment copies the tag.
    #[default]
    Ignored,
    /// A branch on two pointer locals, of which one was just read from a shared place. They are
    /// equal only if their tags are.
    Compared,
    /// A store of a pointer by a CAS or to a shared variable. It increments the tag of the place.
    Incremented,
}

/// A position in the source.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span {
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1, in characters.
    pub column: u32,
}

/// The type of a variable or field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    /// `bool`.
    Bool,
    /// `data_t` and `int`: an unbounded integer or one of the named constants.
    Number,
    /// `Lock`. Only shared variables and fields have this type.
    Lock,
    /// A pointer to a struct.
    Pointer(StructId),
}

impl Type {
    /// Whether this is a pointer type.
    pub fn is_pointer(self) -> bool {
        matches!(self, Self::Pointer(_))
    }
}

/// A field of a struct. `malloc` leaves it unset, or unlocked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// Its name in the source.
    pub name: String,
    /// The struct that has it.
    pub owner: StructId,
    /// Its type.
    pub ty: Type,
}

/// A shared or local variable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    /// Its name in the source. For a temporary, the text of the expression that it holds.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether lowering introduced it.
    pub temporary: bool,
}

/// A function with every inline call expanded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Procedure {
    /// Its name in the source.
    pub name: String,
    /// Its variables. All but the parameters start unset.
    pub locals: Vec<Variable>,
    /// The parameters, which are numbers or Booleans.
    pub parameters: Vec<LocalId>,
    /// Where it starts. The call is part of the first step.
    pub entry: Pc,
    /// The indices of its nodes. Each is reachable from `entry`.
    pub nodes: Range<usize>,
}

impl Procedure {
    /// Its control points.
    pub fn pcs(&self) -> impl DoubleEndedIterator<Item = Pc> + use<> {
        self.nodes.clone().map(Pc::new)
    }
}

/// A procedure that clients call.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    /// Its code.
    pub body: Procedure,
    /// Its part in the specification. `None` exactly under [`Adt::None`].
    pub role: Option<Role>,
}

/// The abstract data type of a model. Each starts empty, or at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Adt {
    /// Memory safety only.
    None,
    /// Last in, first out: [`Role::Put`] and [`Role::Take`].
    Stack,
    /// First in, first out: [`Role::Put`] and [`Role::Take`].
    Queue,
    /// [`Role::Add`], [`Role::Remove`] and [`Role::Contains`].
    Set,
    /// [`Role::Increment`].
    Counter,
    /// A container that [`Program::specification`] defines: [`Role::Put`] and [`Role::Take`].
    Plugin,
}

/// The part that an operation plays in its data type. Several operations may share a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    /// `push` or `enqueue`: takes a number and returns nothing.
    Put,
    /// `pop` or `dequeue`: takes nothing and returns a number, or `EMPTY`.
    Take,
    /// Takes a key and returns whether it was absent.
    Add,
    /// Takes a key and returns whether it was present.
    Remove,
    /// Takes a key and returns whether it is present.
    Contains,
    /// Takes nothing and returns the old value.
    Increment,
}
