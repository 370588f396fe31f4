//! The annotations of the type system, carried as calls that no scheme has.

use crate::{CallId, Command, Instr, Operand};

/// A claim about the life cycle of nodes. It takes no step and does nothing in a run.
///
/// Only a program that was lowered for the type system has these, as a [`Command::Enter`] without
/// an `Exit`. Neither the proof nor the search takes such a program.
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
    /// The claim of a layer that judges annotations.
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

    /// The command that makes this claim. All but [`Self::Choose`] have a pointer.
    pub fn about(self, pointer: Option<Operand>) -> Command {
        Command::Enter(self.call(), pointer.into_iter().collect())
    }

    /// The annotation that an instruction is, and its pointer.
    pub fn of(instr: &Instr) -> Option<(Self, Option<Operand>)> {
        let Instr::Do(Command::Enter(call, arguments), _) = instr else { return None };
        let annotation = Self::ALL.into_iter().find(|annotation| annotation.call() == *call)?;
        Some((annotation, arguments.first().copied()))
    }
}
