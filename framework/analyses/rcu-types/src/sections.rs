//! The rules for read sections, write sections, grace periods and frees.

use crate::Cause;
use crate::environment::{Environment, Loss, State, Target, Value};
use crate::fault::Fault;
use crate::rules::{Access, Rules};
use crate::structure::Slot;
use tenure_ir::{CallId, Operand, Place};
use tenure_smr::{GraceRole, Phase};

impl Rules<'_> {
    pub fn is_writing(&self, it: &Environment) -> bool {
        self.alone || self.writer.is_some_and(|lock| it.locks.get(lock).is_some())
    }

    /// "Line 7 writes `p->next`, " and then `rest`.
    pub fn write_fault(&self, cause: Cause, place: Place, rest: &str) -> Fault {
        let (line, place) = (self.span.line, self.place_name(place));
        Fault::new(cause, format!("Line {line} writes `{place}`, {rest}."))
    }

    /// Checks a write that other threads may see, to a root or to a node of this type.
    pub fn may_write(
        &self,
        it: &Environment,
        place: Place,
        state: Option<State>,
        is_pointer: bool,
    ) -> Result<(), Fault> {
        if let Some(start) = it.reading {
            let why = format!("but is in the read section that began on line {}", start.line);
            return Err(self.write_fault(Cause::WriteInReadSection, place, &why).because(start));
        }
        match state {
            // A reader that stands on it could be led to a node that left the tree before its
            // section began.
            Some(State::Unlinked { at, .. }) if is_pointer => {
                let why = format!(
                    "but its node was unlinked on line {}, and readers may still follow its links",
                    at.line
                );
                Err(self.write_fault(Cause::WriteToUnlinked, place, &why).because(at))
            }
            Some(State::Unlinked { .. }) => Ok(()),
            _ if self.is_writing(it) => Ok(()),
            _ => {
                let why = match self.writer {
                    Some(lock) => {
                        format!("but does not hold `{}`", lock.name(self.program))
                    }
                    None => "but no shared lock makes a write section".to_owned(),
                };
                Err(self.write_fault(Cause::OutsideSection, place, &why))
            }
        }
    }

    /// T-Sync, and the two ends of a read section.
    pub fn call(&self, it: &mut Environment, call: CallId, phase: Phase) -> Result<(), Fault> {
        let Some(role) = self.periods.role(call, phase) else { return Ok(()) };
        match (role, it.reading) {
            (GraceRole::OpensSection, None) => it.reading = Some(self.span),
            (GraceRole::ClosesSection, _) => it.reading = None,
            (GraceRole::EndsPeriod, Some(start)) => {
                let message = format!(
                    "Line {} waits for a grace period within the read section that began on line {}.",
                    self.span.line, start.line
                );
                return Err(Fault::new(Cause::Section, message).because(start));
            }
            _ => {}
        }
        for node in &mut it.nodes {
            match (role, node.state) {
                (GraceRole::ClosesSection, State::Seen) => {
                    node.reset(State::Undefined(Loss::ReadSectionEnded, self.span));
                }
                (GraceRole::StartsPeriod, State::Unlinked { at, period: None }) => {
                    node.state = State::Unlinked { at, period: Some(self.span) };
                }
                (GraceRole::EndsPeriod, State::Unlinked { at, period: Some(_) }) => {
                    node.state = State::Freeable { at };
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// T-Free. Every alias shares the node, and so becomes undefined with it.
    pub fn free(&self, it: &mut Environment, pointer: Operand) -> Result<(), Fault> {
        let fault = |cause, rest: &str| self.fault(cause, "frees", pointer, rest);
        let Target::Node(node) = self.usable(it, "frees", pointer)? else {
            return Err(fault(Cause::Sentinel, "which may be a sentinel"));
        };
        match it[node].state {
            State::Fresh(_) | State::Freeable { .. } => {
                it[node].reset(State::Undefined(Loss::Freed, self.span));
                Ok(())
            }
            State::Unlinked { at, period } => {
                let lack = match period {
                    None => "no grace period has begun since".to_owned(),
                    Some(start) => {
                        format!("the grace period from line {} has not ended", start.line)
                    }
                };
                let rest = format!(
                    "which readers may still hold: it was unlinked on line {}, and {lack}",
                    at.line
                );
                Err(fault(Cause::NoGracePeriod, &rest).because(at))
            }
            _ => Err(fault(Cause::StillLinked, "which this thread has not unlinked")),
        }
    }

    /// A lock that is the same for all threads at all times.
    fn shared_lock(&self, it: &Environment, place: Place) -> Result<Slot, Fault> {
        let slot = match self.access(it, place)? {
            Access::Cell(cell) => Some(it.slot(cell)),
            Access::Sentinel(..) => None,
        };
        slot.filter(|slot| !matches!(slot, Slot::Field(_))).ok_or_else(|| {
            let message = format!(
                "`{}` on line {} is a lock in a node. The types know only locks in shared \
                 variables and in roots that stay.",
                self.place_name(place),
                self.span.line
            );
            Fault::new(Cause::Unsupported, message)
        })
    }

    pub fn lock(&self, it: &mut Environment, place: Place) -> Result<(), Fault> {
        let lock = self.shared_lock(it, place)?;
        if let Some(taken) = it.locks.get(lock) {
            let (line, name) = (self.span.line, self.place_name(place));
            let message =
                format!("Line {line} takes `{name}`, which is held since line {}.", taken.line);
            return Err(Fault::new(Cause::Section, message).because(taken));
        }
        it.locks.insert(lock, self.span);
        Ok(())
    }

    /// The end of a write section ends all knowledge of the trees. The thread's own nodes stay its
    /// own: the next writer starts from the roots, and cannot get to them.
    pub fn unlock(&self, it: &mut Environment, place: Place) -> Result<(), Fault> {
        let lock = self.shared_lock(it, place)?;
        if it.locks.get(lock).is_none() {
            let (line, name) = (self.span.line, self.place_name(place));
            let message = format!("Line {line} releases `{name}`, which it may not hold.");
            return Err(Fault::new(Cause::Section, message));
        }
        it.locks.set(lock, None);
        if self.writer != Some(lock) {
            return Ok(());
        }
        it.locals.update(|_, value| (!matches!(value, Value::Key(..))).then_some(value));
        it.globals.update(|global, link| self.structure.roots.is_fixed(global).then_some(link));
        for node in &mut it.nodes {
            match node.state {
                State::Root(_) => node.reset(node.state),
                State::Linked if it.reading.is_some() => node.reset(State::Seen),
                State::Linked => node.reset(State::Undefined(Loss::WriteSectionEnded, self.span)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Each operation is typed as if it began outside all sections, so it must end there.
    pub fn leave(&self, it: &Environment) -> Result<(), Fault> {
        let lock =
            it.locks.iter().next().map(|(lock, start)| {
                (format!("holds `{}`, taken", lock.name(self.program)), start)
            });
        let section = it.reading.map(|start| ("is in the read section that began".into(), start));
        let Some((what, start)) = lock.or(section) else { return Ok(()) };
        let (name, line) = (&self.procedure.name, self.span.line);
        let message =
            format!("`{name}` returns on line {line} while it {what} on line {}.", start.line);
        Err(Fault::new(Cause::Section, message).because(start))
    }
}
