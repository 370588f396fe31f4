//! Programs with more commands than a model has.
//!
//! [`Command`](crate::Command) is closed: plugins match on all of it, and a built one reads the
//! program as JSON. So further commands are a type `C` of their own, in a `Program<Extended<C>>`.
//! Whatever takes a plain [`Program`] cannot be given that one, and so cannot misread a command.
//! [`Program::map`] keeps the control points, so a plugin that knows only plain programs can be
//! shown one with a stand-in for each new command.

use crate::{Instr, LocalId, Operand, Pc, Program};

/// What the analyses of control flow and liveness need to know of an instruction.
pub trait Instruction {
    /// Where control may go next.
    fn successors(&self) -> Vec<Pc>;
    /// The local that it overwrites.
    fn defined(&self) -> Option<LocalId>;
    /// Everything that it reads without a step.
    fn operands(&self) -> Vec<Operand>;
}

/// A command beside [`Command`](crate::Command). It has one successor.
pub trait Extension {
    /// The local that it overwrites.
    fn defined(&self) -> Option<LocalId>;
    /// Everything that it reads without a step.
    fn operands(&self) -> Vec<Operand>;
}

/// An instruction of a program that also has the commands `C`.
#[derive(Clone, Debug, PartialEq)]
pub enum Extended<C> {
    /// One that any program may have.
    Plain(Instr),
    /// Runs one of the further commands and goes on.
    Extra(C, Pc),
}

impl<C> Extended<C> {
    /// The instruction, unless it is one of the further commands.
    pub fn plain(&self) -> Option<&Instr> {
        if let Self::Plain(instr) = self { Some(instr) } else { None }
    }

    /// The further command that it runs, if any.
    pub fn extra(&self) -> Option<&C> {
        if let Self::Extra(command, _) = self { Some(command) } else { None }
    }

    /// Where control may go next, for rewriting.
    pub fn successors_mut(&mut self) -> Vec<&mut Pc> {
        match self {
            Self::Plain(instr) => instr.successors_mut(),
            Self::Extra(_, next) => vec![next],
        }
    }
}

impl<C> Program<Extended<C>> {
    /// The same control points, with a jump for each further command. It has the same runs only if
    /// those do nothing.
    pub fn without_extras(&self) -> Program {
        self.map(|instr| match instr {
            Extended::Plain(instr) => instr.clone(),
            Extended::Extra(_, next) => Instr::Choose(vec![*next]),
        })
    }
}

impl Instruction for Instr {
    fn successors(&self) -> Vec<Pc> {
        Instr::successors(self)
    }

    fn defined(&self) -> Option<LocalId> {
        Instr::defined(self)
    }

    fn operands(&self) -> Vec<Operand> {
        Instr::operands(self)
    }
}

impl<C: Extension> Instruction for Extended<C> {
    fn successors(&self) -> Vec<Pc> {
        match self {
            Self::Plain(instr) => instr.successors(),
            Self::Extra(_, next) => vec![*next],
        }
    }

    fn defined(&self) -> Option<LocalId> {
        match self {
            Self::Plain(instr) => instr.defined(),
            Self::Extra(command, _) => command.defined(),
        }
    }

    fn operands(&self) -> Vec<Operand> {
        match self {
            Self::Plain(instr) => instr.operands(),
            Self::Extra(command, _) => command.operands(),
        }
    }
}
