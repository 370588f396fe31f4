//! What is worked out about the program before any attempt: slots, liveness and movers.

use crate::constants::Constants;
use crate::movers::{self, Mover};
use crate::simplify::Simplified;
use crate::slots::Slots;
use tenure_domain::{PointerSlots, Unsupported, Variable};
use tenure_ir::{Command, Instr, Liveness, LocalId, OperationId, Pc, Place, Procedure, Program};
use tenure_smr::Scheme;

/// Whether the step that follows a yield is a left mover, and so may join the step before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Follows {
    Never,
    Always,
    /// It accesses only the node that this local points to.
    IfOwned(LocalId),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// 0 is `init`, and the operations follow.
    procedure: usize,
    /// Whether several paths meet here. Every cycle has such a point.
    pub(crate) is_merge: bool,
    pub(crate) follows: Follows,
    pub(crate) live_pointers: PointerSlots,
    /// One bit per scalar slot.
    pub(crate) live_scalars: u32,
}

pub(crate) struct Plan<'a> {
    pub(crate) program: &'a Program,
    pub(crate) scheme: &'a Scheme,
    pub(crate) liveness: Liveness,
    pub(crate) slots: Slots,
    pub(crate) calls: Vec<[Mover; 2]>,
    pub(crate) constants: Constants,
    /// Whether a link that was read from a freed node can be compared without an alarm.
    pub(crate) compares_garbage: bool,
    /// Whether the model has an `assert`. The checks of a simplification do not count.
    pub(crate) has_assertions: bool,
    pub(crate) points: Vec<Point>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(simplified: &'a Simplified, scheme: &'a Scheme) -> Result<Self, Unsupported> {
        let program = &simplified.program;
        let liveness = Liveness::of(program);
        let slots = Slots::new(program, &liveness)?;
        let blank = Point {
            procedure: 0,
            is_merge: false,
            follows: Follows::Never,
            live_pointers: PointerSlots::default(),
            live_scalars: 0,
        };
        let points = vec![blank; program.nodes.len()];
        let mut plan = Self {
            program,
            scheme,
            liveness,
            slots,
            calls: movers::of_calls(scheme),
            constants: Constants::new(program),
            compares_garbage: scheme.is_tagged()
                && scheme.freed_stays_readable()
                && program.fields.iter().any(|field| field.ty.is_pointer()),
            has_assertions: simplified.has_assertions(),
            points,
        };
        let predecessors = program.predecessors();
        for (index, procedure) in program.procedures().enumerate() {
            for pc in procedure.pcs() {
                plan.points[pc.index()].procedure = index;
                let scalars = plan.liveness.at(pc).filter_map(|local| match plan.slot(pc, local) {
                    Variable::Scalar(slot) => Some(1 << slot.index()),
                    Variable::Pointer(_) => None,
                });
                plan.points[pc.index()] = Point {
                    procedure: index,
                    is_merge: predecessors[pc.index()].len() + usize::from(pc == procedure.entry)
                        > 1,
                    follows: plan.follows(pc),
                    live_pointers: plan.pointer_slots(&plan.liveness, pc),
                    live_scalars: scalars.sum(),
                };
            }
        }
        Ok(plan)
    }

    #[inline]
    pub(crate) fn slot(&self, pc: Pc, local: LocalId) -> Variable {
        self.slots.locals[self.points[pc.index()].procedure][local.index()]
    }

    /// The operation that `pc` belongs to. `None` in `init`.
    #[inline]
    pub(crate) fn operation(&self, pc: Pc) -> Option<OperationId> {
        self.points[pc.index()].procedure.checked_sub(1).map(OperationId::new)
    }

    pub(crate) fn procedure(&self, pc: Pc) -> &'a Procedure {
        self.operation(pc).map_or(&self.program.init, |operation| {
            &self.program.operations[operation.index()].body
        })
    }

    pub(crate) fn pointer_slots(&self, liveness: &Liveness, pc: Pc) -> PointerSlots {
        let slots = liveness.at(pc).filter_map(|local| match self.slot(pc, local) {
            Variable::Pointer(slot) => Some(slot),
            Variable::Scalar(_) => None,
        });
        slots.collect()
    }

    fn follows(&self, pc: Pc) -> Follows {
        let Instr::Yield(first) = self.program[pc].instr else { return Follows::Never };
        let Instr::Do(command, rest) = &self.program[first].instr else { return Follows::Never };
        let follows = match *command {
            Command::Enter(call, _) if self.calls[call.index()][0].left => Follows::Always,
            Command::Exit(call) if self.calls[call.index()][1].left => Follows::Always,
            Command::Load(_, place @ Place::Global(_)) if self.constants.contains(place) => {
                Follows::Always
            }
            Command::Load(_, Place::Field(base, _))
            | Command::Store(Place::Field(base, _), _)
            | Command::Touch(base) => Follows::IfOwned(base),
            _ => return Follows::Never,
        };
        if self.is_local_tail(*rest, &mut 64) { follows } else { Follows::Never }
    }

    /// Whether every path from `pc` soon ends the step, and does nothing on the way that others can
    /// see or that can block.
    fn is_local_tail(&self, pc: Pc, fuel: &mut usize) -> bool {
        let Some(rest) = fuel.checked_sub(1) else { return false };
        *fuel = rest;
        match &self.program[pc].instr {
            Instr::Yield(_) | Instr::Return(_) | Instr::Fail => true,
            Instr::Do(command, _)
                if command.is_visible() || matches!(command, Command::Linearize(_)) =>
            {
                false
            }
            Instr::Choose(targets) if targets.is_empty() => false,
            instr => instr.successors().into_iter().all(|next| self.is_local_tail(next, fuel)),
        }
    }
}
