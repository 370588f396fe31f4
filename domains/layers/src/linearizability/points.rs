//! What the specifications share: roles, annotations, and the alarms about linearization points.

use super::contents::Contents;
use tenure_domain::ir::{Command, Constant, Instr, OperationId, Role, ViolationKind};
use tenure_domain::{Number, RemarkId, Scalar, Setup, State, Stop, Unsupported, Values};

pub(crate) struct Points {
    roles: Vec<Option<Role>>,
    annotated: Vec<bool>,
    pub(crate) contents: Option<Contents>,
    pub(crate) remark: RemarkId,
    pub(crate) unclear: Stop,
    pub(crate) unexpected: Stop,
    pub(crate) missing: Stop,
    pub(crate) wrong_result: Stop,
}

impl Points {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        let program = setup.program();
        let is_annotation = |pc| matches!(program[pc].instr, Instr::Do(Command::Linearize(_), _));
        Ok(Self {
            roles: program.operations.iter().map(|operation| operation.role).collect(),
            annotated: program
                .operations
                .iter()
                .map(|operation| operation.body.pcs().any(is_annotation))
                .collect(),
            contents: Contents::guess(setup),
            remark: setup.remark("linearization point")?,
            unclear: alarm(setup, "the step may change the contents by more than one element"),
            unexpected: alarm(
                setup,
                "the step may change the contents although the operation must not, or has already",
            ),
            missing: alarm(setup, "the operation may return without having taken effect"),
            wrong_result: alarm(
                setup,
                "the operation may return something other than the result at its linearization point",
            ),
        })
    }

    pub(crate) fn role(&self, operation: OperationId) -> Option<Role> {
        self.roles[operation.index()]
    }

    /// The contents, unless the operation's annotations override them.
    pub(crate) fn inferred(&self, operation: OperationId) -> Option<&Contents> {
        self.contents.as_ref().filter(|_| !self.annotated[operation.index()])
    }
}

pub(crate) fn alarm(setup: &mut Setup<'_>, message: &str) -> Stop {
    setup.guess_alarm(ViolationKind::NotLinearizable, message)
}

/// The values of a result. Of the constant numbers only `EMPTY` is ever a right one.
pub(crate) fn read(state: &State, scalar: Scalar) -> Values {
    match scalar {
        Scalar::Slot(slot) => state[slot],
        Scalar::Constant(Constant::Bool(value)) => Values::truth(value),
        Scalar::Constant(Constant::Empty) => Number::Empty.only(),
        Scalar::Constant(_) => Number::Arbitrary.only(),
        Scalar::Absent => Values::NONE,
    }
}
