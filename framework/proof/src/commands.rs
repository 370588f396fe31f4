//! The abstract semantics of single commands and conditions.

use crate::plan::Plan;
use crate::semantics::Notes;
use crate::slots::Slot;
use crate::stack::Stack;
use crate::step::Progress;
use tenure_domain::{
    Cell, CellId, Context, Event, Location, MAX_ARGUMENTS, Origin, Pointer, PointerSlot, Scalar,
    ScalarSlot, State, Stop,
};
use tenure_ir::{
    Command, Comparison, Condition, Constant, GlobalId, LocalId, Operand, Pc, Place, Type,
};

pub(crate) fn origin(ty: Type) -> Origin {
    if ty == Type::Bool { Origin::Bool } else { Origin::Number }
}

pub(crate) fn scalar(plan: &Plan<'_>, pc: Pc, operand: Operand) -> Scalar {
    match operand {
        Operand::Constant(Constant::Null) => Scalar::Absent,
        Operand::Constant(constant) => Scalar::Constant(constant),
        Operand::Local(local) => match plan.slot(pc, local) {
            Slot::Scalar(slot) => Scalar::Slot(slot),
            Slot::Pointer(_) => Scalar::Absent,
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
            Command::Assign(local, value) => match plan.slot(pc, local) {
                Slot::Pointer(slot) => self.state[slot] = self.copy(value),
                Slot::Scalar(slot) => self.tell(Event::Assign(slot, scalar(value)))?,
            },
            Command::Compute(local, left, operation, right) => {
                self.tell(Event::Compute(
                    self.scalar_slot(local),
                    scalar(left),
                    operation,
                    scalar(right),
                ))?;
            }
            Command::Unset(local) => match plan.slot(pc, local) {
                Slot::Pointer(slot) => self.state[slot] = Pointer::UNSET,
                Slot::Scalar(slot) => self.tell(Event::Havoc(slot, origin(self.type_of(local))))?,
            },
            Command::Load(local, place) => {
                let committed = self.progress.committed;
                let location = self.locate(place)?;
                // A later read of a constant gives the same value, or finds the node freed.
                if plan.constants.contains(place) {
                    self.progress.committed = committed;
                }
                match plan.slot(pc, local) {
                    Slot::Pointer(slot) => self.state[slot] = self.load(location)?,
                    Slot::Scalar(slot) => self.tell(Event::Load(slot, location))?,
                }
            }
            Command::Store(place, value) => {
                let location = self.write_to(place)?;
                match scalar(value) {
                    Scalar::Absent => self.store(location, self.used(value)?),
                    value => {
                        self.progress.signals |= place.base().is_none();
                        self.tell(Event::Store(location, value))?;
                    }
                }
            }
            Command::Touch(local) => drop(self.dereference(Operand::Local(local))?),
            // It is a right mover. It is no left mover: it may return an address that was just freed.
            Command::Malloc(local, record) => {
                let mut node = Cell::node(self.stack.cells.initial(), Pointer::UNSET);
                node.set_new(true);
                let (node, slot) = (self.state.push(node)?, self.pointer_slot(local));
                self.state[slot] = node.into();
                self.tell(Event::Allocate(node, record))?;
            }
            Command::Enter(call, ref operands) => {
                let mut arguments = [Pointer::NULL; MAX_ARGUMENTS];
                for (argument, &operand) in arguments.iter_mut().zip(operands) {
                    *argument = self.used(operand)?;
                }
                if plan.scheme.calls()[call.index()].retires {
                    self.dereference(operands[0])?;
                }
                self.progress.committed |= !plan.calls[call.index()][0].right;
                self.tell(Event::Enter(call, arguments))?;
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
        self.notes.remarks.extend(self.context.take_remarks().map(|remark| (remark, pc)));
        Ok(self.progress)
    }

    /// Whether the condition holds, one outcome per run.
    pub(crate) fn decide(mut self, condition: Condition) -> Result<bool, Stop> {
        let (plan, pc) = (self.plan, self.pc);
        if scalar(plan, pc, condition.left) == Scalar::Absent {
            let equal = self.are_equal(self.used(condition.left)?, self.used(condition.right)?)?;
            return Ok(equal == (condition.comparison == Comparison::Equal));
        }
        let boolean = match condition.left {
            Operand::Local(local) => self.type_of(local) == Type::Bool,
            Operand::Constant(constant) => matches!(constant, Constant::Bool(_)),
        };
        let holds = self.context.either();
        let Condition { left, comparison, right } =
            if holds { condition } else { condition.negated() };
        self.tell(Event::Assume(
            scalar(plan, pc, left),
            comparison,
            scalar(plan, pc, right),
            boolean,
        ))?;
        Ok(holds)
    }

    fn are_equal(&mut self, left: Pointer, right: Pointer) -> Result<bool, Stop> {
        let (Some(left), Some(right), false) = (left.cell(), right.cell(), left == right) else {
            return Ok(left == right);
        };
        if !self.state[left].may_alias(&self.state[right], self.stack.freeable)
            || !self.context.either()
        {
            return Ok(false);
        }
        let (kept, address) =
            if self.state[right].is_address() { (left, right) } else { (right, left) };
        if self.state[address].is_address() {
            // Only what this thread alone can see becomes valid again: other views have not learnt it.
            for local in
                self.state.locals_mut().iter_mut().filter(|local| **local == address.into())
            {
                *local = kept.into();
            }
            self.stack.shape.redirect(self.state, address, kept);
            self.tell(Event::Identify(kept, address))?;
        }
        Ok(true)
    }

    fn load(&mut self, location: Location) -> Result<Pointer, Stop> {
        let (node, field) = match location {
            Location::Global(global) => return Ok(self.state[self.root(global)]),
            Location::Field(node, field) => (node, field),
        };
        let loaded = self.stack.shape.load(self.state, node, field, self.stack, self.context)?;
        if loaded.cell().is_some_and(|cell| self.state[cell].is_address()) {
            self.note_if_unlinked(node);
        }
        Ok(loaded)
    }

    fn store(&mut self, location: Location, value: Pointer) {
        match location {
            Location::Global(global) => {
                let root = self.root(global);
                self.state[root] = value;
            }
            Location::Field(node, field) => self.stack.shape.store(self.state, node, field, value),
        }
        self.progress.relinked |= self.is_shared(location);
        if let Some(target) =
            value.cell().filter(|&cell| self.is_shared(location) && self.state[cell].is_node())
        {
            self.note_if_unlinked(target);
        }
    }

    /// The link of an unlinked node may have been forgotten, and another attempt can keep it.
    fn note_if_unlinked(&mut self, node: CellId) {
        if self.state[node].reach_before.is_empty() && !self.stack.is_private(&self.state[node]) {
            self.notes.vague.insert(self.plan.program[self.pc].span);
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
        if self.is_shared(location) {
            self.progress.last_write = Some(self.pc);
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

    fn dereference(&mut self, operand: Operand) -> Result<CellId, Stop> {
        let pointer = self.used(operand)?;
        let node = pointer.cell().ok_or(self.stack.alarms.null)?;
        self.tell(Event::Access(node))?;
        assert!(
            self.state[node].is_node(),
            "the validity layer let an access through an invalid pointer pass"
        );
        self.progress.committed |= !is_owned(self.stack, self.state, pointer, self.progress);
        Ok(node)
    }

    fn copy(&self, operand: Operand) -> Pointer {
        operand.local().map_or(Pointer::NULL, |local| self.state[self.pointer_slot(local)])
    }

    fn used(&self, operand: Operand) -> Result<Pointer, Stop> {
        Some(self.copy(operand))
            .filter(|&pointer| pointer != Pointer::UNSET)
            .ok_or(self.stack.alarms.unset)
    }

    fn tell(&mut self, event: Event) -> Result<(), Stop> {
        self.stack.tell(event, self.state, self.context)
    }

    fn type_of(&self, local: LocalId) -> Type {
        self.plan.procedure(self.pc).locals[local.index()].ty
    }

    fn root(&self, global: GlobalId) -> PointerSlot {
        self.plan.slots.roots[global.index()].expect("the program is well typed")
    }

    fn pointer_slot(&self, local: LocalId) -> PointerSlot {
        let Slot::Pointer(slot) = self.plan.slot(self.pc, local) else {
            unreachable!("the program is well typed")
        };
        slot
    }

    fn scalar_slot(&self, local: LocalId) -> ScalarSlot {
        let Slot::Scalar(slot) = self.plan.slot(self.pc, local) else {
            unreachable!("the program is well typed")
        };
        slot
    }
}
