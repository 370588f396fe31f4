//! The annotations of the type system, and what a layer says of them.

use crate::{CallId, Command, Extended, Extension, Instr, LocalId, Operand, Program};

/// A program for the type system. Neither the proof nor the search takes it.
pub type AnnotatedProgram = Program<Extended<Invariant>>;

/// The command that states an annotation. It takes no step and does nothing in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Invariant {
    /// What it states.
    pub annotation: Annotation,
    /// What it is about. All but [`Annotation::Choose`] have one.
    pub pointer: Option<Operand>,
}

impl Extension for Invariant {
    fn defined(&self) -> Option<LocalId> {
        None
    }

    fn operands(&self) -> Vec<Operand> {
        self.pointer.into_iter().collect()
    }
}

/// What a layer answers each time that it is shown an annotation, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Judgement {
    /// It holds in every heap of the view.
    Holds,
    /// Its pointer was read from a forgotten link.
    Unclear,
    /// It may be false.
    Refuted,
}

impl Judgement {
    /// The remark by which a layer gives this answer.
    pub fn remark(self) -> &'static str {
        match self {
            Self::Holds => "the annotation holds",
            Self::Unclear => Annotation::UNCLEAR,
            Self::Refuted => Annotation::REFUTED,
        }
    }

    /// The answer that a remark gives, if any.
    pub fn of_remark(text: &str) -> Option<Self> {
        [Self::Holds, Self::Unclear, Self::Refuted].into_iter().find(|it| it.remark() == text)
    }
}

/// A statement about the life cycle of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Annotation {
    /// The pointer is `NULL`, or its node has not been retired.
    Active,
    /// The pointer is `NULL`, or its node is in the thread's angel.
    Member,
    /// From here on, the thread's angel is every node that has not been retired by now, those that
    /// are yet to be allocated included.
    Choose,
}

impl Annotation {
    /// Every annotation.
    pub const ALL: [Self; 3] = [Self::Active, Self::Member, Self::Choose];
    /// The claim by which a layer answers [`Judgement::Holds`] wherever it makes no remark.
    pub const JUDGED: &str = "every annotation without a remark holds";
    /// The remark of a layer at an annotation that may be false.
    pub const REFUTED: &str = "the annotation may be false";
    /// The remark of a layer at an annotation whose pointer was read from a forgotten link.
    pub const UNCLEAR: &str = "the annotation is about a node that the view has forgotten";

    /// The name of the call that stands for it in a proof under garbage collection.
    pub fn name(self) -> &'static str {
        match self {
            Self::Active => "assert_active",
            Self::Member => "angel_member",
            Self::Choose => "angel_choose",
        }
    }

    fn call(self) -> CallId {
        CallId::new(u32::MAX as usize - self as usize)
    }

    /// Packs it into a call that no scheme has, for a plugin's own use. Tenure makes no such call
    /// and accepts none: it has [`Invariant`].
    pub fn about(self, pointer: Option<Operand>) -> Command {
        Command::Enter(self.call(), pointer.into_iter().collect())
    }

    /// Unpacks what [`Self::about`] has packed.
    pub fn of(instr: &Instr) -> Option<(Self, Option<Operand>)> {
        let Instr::Do(Command::Enter(call, arguments), _) = instr else { return None };
        let annotation = Self::ALL.into_iter().find(|annotation| annotation.call() == *call)?;
        Some((annotation, arguments.first().copied()))
    }
}
