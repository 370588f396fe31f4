//! The definitions of pointer races, checked before an instruction runs.
//!
//! An instruction that fails anyway, as the write to a freed node does, is left to do so.

use super::memory::Datum;
use super::{End, Frame, Replay};
use tenure_ir::{CallId, Command, Condition, LocalId, Operand, Place, Races, ViolationKind};
use tenure_smr::Matches;

impl Replay<'_> {
    pub(super) fn check_command(&mut self, frame: &Frame, command: &Command) -> Result<(), End> {
        let (place, verb, writes) = match *command {
            _ if self.races == Races::Off => return Ok(()),
            Command::Load(_, place) => (place, "reads", false),
            Command::Store(place, _) => (place, "writes", true),
            Command::Lock(place) => (place, "locks", true),
            Command::Unlock(place) => (place, "unlocks", true),
            Command::Touch(base) => {
                let action = format!("dereferences {}", frame.name(base));
                return self.check_access(frame, base, &action, false);
            }
            Command::Enter(call, ref arguments) => return self.check_call(frame, call, arguments),
            _ => return Ok(()),
        };
        let Place::Field(base, field) = place else { return Ok(()) };
        let field = &self.program.fields[field.index()].name;
        self.check_access(frame, base, &format!("{verb} {}->{field}", frame.name(base)), writes)
    }

    pub(super) fn check_test(&mut self, frame: &Frame, condition: &Condition) -> Result<(), End> {
        if condition.probed().is_some() {
            return Ok(());
        }
        for (operand, other) in
            [(condition.left, condition.right), (condition.right, condition.left)]
        {
            let Operand::Local(local) = operand else { continue };
            let racy = match self.races {
                Races::Prf | Races::Strong => !self.is_valid(frame, operand),
                Races::Sprf => self.provenance(frame, operand).misread_on.is_some(),
                Races::Moderate => {
                    !self.is_valid(frame, operand) && !self.provenance(frame, other).constant
                }
                _ => false,
            };
            if racy {
                return Err(self.race(frame, local, &format!("compares {}", frame.name(local))));
            }
        }
        Ok(())
    }

    fn check_access(
        &mut self,
        frame: &Frame,
        base: LocalId,
        action: &str,
        writes: bool,
    ) -> Result<(), End> {
        let pointer = Operand::Local(base);
        let racy = match self.races {
            _ if self.accessible(frame, base, writes).is_none() => false,
            Races::Sprf if !writes => self.provenance(frame, pointer).misread_on.is_some(),
            _ => !self.is_valid(frame, pointer),
        };
        if racy { Err(self.race(frame, base, action)) } else { Ok(()) }
    }

    fn check_call(&mut self, frame: &Frame, call: CallId, operands: &[Operand]) -> Result<(), End> {
        let invalid: Vec<usize> =
            (0..operands.len()).filter(|&at| !self.is_valid(frame, operands[at])).collect();
        let Some(first) = invalid.first().and_then(|&at| operands[at].local()) else {
            return Ok(());
        };
        let declared = &self.scheme.calls()[call.index()];
        let racy = match self.races {
            _ if declared.retires && self.accessible(frame, first, true).is_none() => false,
            Races::Prf | Races::Sprf => declared.retires,
            _ => self.scheme.is_racy(call, invalid.into_iter().fold(Matches::NONE, Matches::with)),
        };
        let action = format!("passes {} to {}", frame.name(first), declared.name);
        if racy { Err(self.race(frame, first, &action)) } else { Ok(()) }
    }

    fn race(&mut self, frame: &Frame, local: LocalId, action: &str) -> End {
        let (name, provenance) = (frame.name(local), frame.provenances[local.index()]);
        let cause = match (provenance.misread_on, frame.locals[local.index()]) {
            (Some(line), _) => format!(
                "strongly invalid, as its value was read through an invalid pointer on line {line}"
            ),
            (None, node @ Datum::Node(_)) if !provenance.left_over => {
                format!("invalid, as {node} was freed after the pointer was obtained")
            }
            _ => "invalid, as its value was left over in a freed node".into(),
        };
        let definition = match self.races {
            Races::Prf => "a pointer race (Haziza et al., Definition 2)",
            Races::Sprf => "a strong pointer race (Haziza et al., Definition 6)",
            Races::Strong => "a strong pointer race (Wolff, Definition 8.4)",
            Races::Moderate => "a moderate pointer race (Wolff, Definition A.7)",
            _ => "an ordinary pointer race (Wolff, Definition 7.13)",
        };
        let predicate = format!("{action}, which is {definition}: {name} is {cause}");
        self.fail(frame, ViolationKind::PointerRace, &predicate)
    }
}
