//! The abstract semantics of single commands.

use crate::notes::{Notes, Reason};
use crate::plan::Plan;
use crate::retention::Need;
use crate::stack::Stack;
use crate::step::Progress;
use tenure_domain::{
    Cell, CellId, Context, Event, Holder, Label, Location, MAX_ARGUMENTS, Origin, Pointer,
    PointerSlot, RemarkId, Scalar, ScalarSlot, State, Stop, Variable,
};
use tenure_ir::{Command, Constant, GlobalId, Instr, LocalId, Operand, Pc, Place, Tags, Type};

pub(crate) fn origin(ty: Type) -> Origin {
    if ty == Type::Bool { Origin::Bool } else { Origin::Number }
}

pub(crate) fn scalar(plan: &Plan<'_>, pc: Pc, operand: Operand) -> Scalar {
    match operand {
        Operand::Constant(Constant::Null) => Scalar::Absent,
        Operand::Constant(constant) => Scalar::Constant(constant),
        Operand::Local(local) => match plan.slot(pc, local) {
            Variable::Scalar(slot) => Scalar::Slot(slot),
            Variable::Pointer(_) => Scalar::Absent,
        },
    }
}

/// Whether `pointer` leads to a node that no other thread can get at, even now.
pub(crate) fn is_owned(stack: &Stack, state: &State, pointer: Pointer, progress: Progress) -> bool {
    !progress.relinked
        && pointer
            .cell()
            .is_some_and(|cell| state[cell].is_node() && stack.owned.must(state[cell].label))
}

/// One instruction, about to run on one state.
pub(crate) struct Machine<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) stack: &'a Stack,
    pub(crate) pc: Pc,
    pub(crate) progress: Progress,
    pub(crate) state: &'a mut State,
    pub(crate) context: &'a mut Context,
    pub(crate) notes: &'a mut Notes,
}

impl Machine<'_> {
    pub(crate) fn execute(mut self, command: &Command) -> Result<Progress, Stop> {
        let (plan, pc) = (self.plan, self.pc);
        let scalar = |operand: Operand| scalar(plan, pc, operand);
        match *command {
            Command::Assign(local, value) => {
                let label = value
                    .local()
                    .map_or(Label::BOTTOM, |source| self.state.variable(plan.slot(pc, source)));
                match plan.slot(pc, local) {
                    Variable::Pointer(slot) => {
                        self.define(slot, self.copy(value), label, Holder::Nothing)?
                    }
                    Variable::Scalar(slot) => {
                        self.assign(slot, label, Event::Assign(slot, scalar(value)))?
                    }
                }
            }
            Command::Compute(local, left, operation, right) => {
                let slot = self.scalar_slot(local);
                self.assign(
                    slot,
                    Label::BOTTOM,
                    Event::Compute(slot, scalar(left), operation, scalar(right)),
                )?;
            }
            Command::Unset(local) => match plan.slot(pc, local) {
                Variable::Pointer(slot) => {
                    self.define(slot, Pointer::UNSET, Label::BOTTOM, Holder::Nothing)?
                }
                Variable::Scalar(slot) => self.havoc(local, slot)?,
            },
            Command::Load(local, place) => self.read(local, place)?,
            Command::Store(place, value) => {
                let location = self.write_to(place)?;
                match scalar(value) {
                    Scalar::Absent => {
                        self.store(location, self.used(value)?)?;
                        if plan.scheme.is_tagged() && plan.program[pc].tags == Tags::Incremented {
                            self.tell(Event::IncrementTag(self.holder(place)))?;
                        }
                    }
                    value => {
                        self.progress.signals |= place.base().is_none();
                        self.tell(Event::Store(location, value))?;
                    }
                }
            }
            Command::Touch(local) => drop(self.look_at(local)?),
            // It is a right mover. It is no left mover: it may return an address that was just freed.
            Command::Malloc(local, record) => {
                let mut node = Cell::node(self.stack.cells.initial(), Pointer::UNSET);
                node.set_new(true);
                let node = self.state.push(node)?;
                self.progress.wrote_private = true;
                self.define(self.pointer_slot(local), node.into(), Label::BOTTOM, Holder::Nothing)?;
                self.tell(Event::Allocate(node, record))?;
            }
            Command::Enter(call, ref operands) => {
                let mut arguments = [Pointer::NULL; MAX_ARGUMENTS];
                for (argument, &operand) in arguments.iter_mut().zip(operands) {
                    *argument = self.used(operand)?;
                }
                if plan.scheme.calls()[call.index()].retires {
                    self.dereference(operands[0])?;
                    self.progress.last_retire = Some(pc);
                }
                self.progress.committed |= !plan.calls[call.index()][0].right;
                // What an abandoned path has remarked is no answer to this call.
                self.note_remarks();
                self.tell(Event::Enter(call, arguments))?;
                let remarks = self.note_remarks();
                self.notes.calls.insert((pc, remarks));
            }
            Command::Exit(call) => {
                self.progress.committed |= !plan.calls[call.index()][1].right;
                self.tell(Event::Exit(call))?;
            }
            Command::Lock(place) => {
                self.write_to(place).and_then(|lock| self.tell(Event::Lock(lock)))?
            }
            Command::Unlock(place) => {
                self.progress.signals |= place.base().is_none();
                self.write_to(place).and_then(|lock| self.tell(Event::Unlock(lock)))?;
            }
            Command::Linearize(result) => {
                self.progress.committed = true;
                self.progress.last_write = Some(pc);
                self.tell(Event::Linearize(result.map_or(Scalar::Absent, scalar)))?;
            }
        }
        self.note_remarks();
        Ok(self.progress)
    }

    fn note_remarks(&mut self) -> Vec<RemarkId> {
        let remarks: Vec<RemarkId> = self.context.take_remarks().collect();
        self.notes.remarks.extend(remarks.iter().map(|&remark| (remark, self.pc)));
        remarks
    }

    fn define(
        &mut self,
        slot: PointerSlot,
        value: Pointer,
        label: Label,
        from: Holder,
    ) -> Result<(), Stop> {
        self.state[slot] = value;
        self.state.set_variable(Variable::Pointer(slot), label);
        self.tell(Event::Define(slot, from))
    }

    fn assign(&mut self, slot: ScalarSlot, label: Label, event: Event) -> Result<(), Stop> {
        self.tell(event)?;
        self.state.set_variable(Variable::Scalar(slot), label);
        Ok(())
    }

    fn havoc(&mut self, local: LocalId, slot: ScalarSlot) -> Result<(), Stop> {
        self.assign(slot, Label::BOTTOM, Event::Havoc(slot, origin(self.type_of(local))))
    }

    fn read(&mut self, local: LocalId, place: Place) -> Result<(), Stop> {
        let committed = self.progress.committed;
        self.tell(Event::Read(self.pc))?;
        let location = match place {
            Place::Global(_) => Some(self.locate(place)?),
            Place::Field(base, field) => {
                self.look_at(base)?.map(|node| Location::Field(node, field))
            }
        };
        // A later read of a constant gives the same value, or finds the node freed.
        if self.plan.constants.contains(place) {
            self.progress.committed = committed;
        }
        match (self.plan.slot(self.pc, local), location) {
            (Variable::Pointer(slot), location) => {
                let value =
                    location.map_or(Ok(Pointer::ANYTHING), |location| self.load(location))?;
                self.define(slot, value, Label::BOTTOM, self.holder(place))
            }
            (Variable::Scalar(slot), Some(location)) => {
                self.assign(slot, Label::BOTTOM, Event::Load(slot, location))
            }
            (Variable::Scalar(slot), None) => {
                self.havoc(local, slot).and_then(|()| self.tell(Event::Garbage(slot)))
            }
        }
    }

    /// The node to read through a local. `None` if it may be freed and the scheme lets that pass.
    fn look_at(&mut self, base: LocalId) -> Result<Option<CellId>, Stop> {
        if !self.plan.scheme.freed_stays_readable() {
            return self.dereference(Operand::Local(base)).map(Some);
        }
        let node = self.target(Operand::Local(base))?;
        self.tell(Event::Peek(node))?;
        self.note_reason(Operand::Local(base));
        Ok(Some(node).filter(|&node| {
            self.state[node].is_node() && !self.stack.freeable.may(self.state[node].label)
        }))
    }

    fn holder(&self, place: Place) -> Holder {
        match place {
            Place::Global(global) => Holder::Root(self.root(global)),
            Place::Field(base, _) => Holder::Link(self.pointer_slot(base)),
        }
    }

    fn load(&mut self, location: Location) -> Result<Pointer, Stop> {
        let (node, field) = match location {
            Location::Global(global) => return Ok(self.state[self.root(global)]),
            Location::Field(node, field) => (node, field),
        };
        let loaded = self.stack.shape.load(self.state, node, field, self.stack, self.context)?;
        if loaded.cell().is_some_and(|cell| self.state[cell].is_address()) && !self.is_only_probed()
        {
            self.note_if_unlinked(node, Need::Chain);
        }
        self.tell(Event::LoadLink(node, field, loaded)).map(|()| loaded)
    }

    /// Whether this load only serves to see that a link is set, which a forgotten one is.
    fn is_only_probed(&self) -> bool {
        let program = self.plan.program;
        let Instr::Do(Command::Load(local, _), next) = program[self.pc].instr else { return false };
        matches!(program[next].instr, Instr::Branch { condition, yes, .. }
            if condition.probed() == Some(local) && !self.plan.liveness.is_live(yes, local))
    }

    fn store(&mut self, location: Location, value: Pointer) -> Result<(), Stop> {
        match location {
            Location::Global(global) => {
                let root = self.root(global);
                self.state[root] = value;
            }
            Location::Field(node, field) => {
                self.stack.shape.write(
                    self.state,
                    (node, field),
                    value,
                    self.stack,
                    self.context,
                )?;
                self.tell(Event::StoreLink(node, field, value))?;
            }
        }
        self.progress.relinked |= self.is_shared(location);
        if let Some(target) =
            value.cell().filter(|&cell| self.is_shared(location) && self.state[cell].is_node())
        {
            self.note_if_unlinked(target, Need::Link);
        }
        Ok(())
    }

    /// The link of an unlinked node may have been forgotten, and another attempt can keep it.
    fn note_if_unlinked(&mut self, node: CellId, need: Need) {
        if self.state[node].reach_before.is_empty() && !self.stack.is_private(&self.state[node]) {
            let noted = self.notes.vague.entry(self.plan.program[self.pc].span).or_insert(need);
            *noted = need.max(*noted);
        }
    }

    fn is_shared(&self, location: Location) -> bool {
        match location {
            Location::Global(_) => true,
            Location::Field(node, _) => !self.stack.is_private(&self.state[node]),
        }
    }

    fn write_to(&mut self, place: Place) -> Result<Location, Stop> {
        let location = self.locate(place)?;
        if let Location::Field(node, _) = location {
            self.state[node].set_stored(true);
        }
        if self.is_shared(location) {
            self.progress.last_write = Some(self.pc);
        } else {
            self.progress.wrote_private = true;
        }
        Ok(location)
    }

    fn locate(&mut self, place: Place) -> Result<Location, Stop> {
        match place {
            Place::Global(global) => {
                self.progress.committed = true;
                Ok(Location::Global(global))
            }
            Place::Field(base, field) => {
                Ok(Location::Field(self.dereference(Operand::Local(base))?, field))
            }
        }
    }

    fn target(&mut self, operand: Operand) -> Result<CellId, Stop> {
        let pointer = self.used(operand)?;
        self.progress.committed |= !is_owned(self.stack, self.state, pointer, self.progress);
        pointer.cell().ok_or(self.stack.alarms.null)
    }

    fn dereference(&mut self, operand: Operand) -> Result<CellId, Stop> {
        let node = self.target(operand)?;
        self.tell(Event::Access(node))?;
        self.note_reason(operand);
        assert!(
            self.state[node].is_node(),
            "the validity layer let an access through an invalid pointer pass"
        );
        Ok(node)
    }

    fn note_reason(&mut self, pointer: Operand) {
        if let Some(((remark, line), pointer)) = self.context.take_reason().zip(pointer.local()) {
            self.notes.reasons.insert(Reason { at: self.pc, pointer, remark, line });
        }
    }

    pub(crate) fn copy(&self, operand: Operand) -> Pointer {
        operand.local().map_or(Pointer::NULL, |local| self.state[self.pointer_slot(local)])
    }

    pub(crate) fn used(&self, operand: Operand) -> Result<Pointer, Stop> {
        match self.copy(operand) {
            Pointer::UNSET => Err(self.stack.alarms.unset),
            Pointer::ANYTHING => Err(self.stack.alarms.garbage),
            pointer => Ok(pointer),
        }
    }

    pub(crate) fn tell(&mut self, event: Event) -> Result<(), Stop> {
        self.stack.tell(event, self.state, self.context)
    }

    pub(crate) fn type_of(&self, local: LocalId) -> Type {
        self.plan.procedure(self.pc).locals[local.index()].ty
    }

    fn root(&self, global: GlobalId) -> PointerSlot {
        self.plan.slots.roots[global.index()].expect("the program is well typed")
    }

    pub(crate) fn pointer_slot(&self, local: LocalId) -> PointerSlot {
        let Variable::Pointer(slot) = self.plan.slot(self.pc, local) else {
            unreachable!("the program is well typed")
        };
        slot
    }

    fn scalar_slot(&self, local: LocalId) -> ScalarSlot {
        let Variable::Scalar(slot) = self.plan.slot(self.pc, local) else {
            unreachable!("the program is well typed")
        };
        slot
    }
}
