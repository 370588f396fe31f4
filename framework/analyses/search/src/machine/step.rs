//! One step of one thread: calls, control flow, memory accesses and returns.

use super::state::Status;
use super::{Cost, Execution, Halt, Machine};
use crate::automaton::Mover;
use crate::history::Change;
use crate::script::Action;
use crate::value::{Address, Value};
use tenure_ir::{
    Command, Comparison, Condition, Instr, LocalId, Operand, OperationId, Pc, Place, Role, Type,
};

/// How a step's execution ends.
pub(super) enum End {
    Yielded,
    Returned,
    /// The step is not over. Its state is stored like any other, so that the visited set closes
    /// its cycles and merges its branches, and the budgets apply to it.
    Suspended,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Write,
}

/// The loop heads, and the decisions, after which a step is suspended.
const MAX_LAPS: usize = 16;
const MAX_DECISIONS: usize = 5;

impl Machine<'_> {
    pub(super) fn begin_step(&mut self) -> Execution {
        let thread = self.thread;
        if !self.automaton.frees_early() {
            self.free_some()?;
        }
        if thread == self.layout.init() {
            self.journal.record(|| Action::ResumeInit);
        } else if self.state.control.pcs[thread.index()].is_some() {
            self.journal.record(|| Action::Resume(thread));
        } else {
            self.call()?;
        }
        Ok(())
    }

    /// A call may be moved later: that only removes explanations of the history.
    fn call(&mut self) -> Execution {
        let (thread, operations) = (self.thread, &self.analysis.program.operations);
        let id = OperationId::new(self.decide(operations.len())?);
        let operation = &operations[id.index()];
        let mut recorded = Vec::new();
        let mut argument = Value::NULL;
        for parameter in &operation.body.parameters {
            let constant = self.argument(operation.body.locals[parameter.index()].ty)?;
            argument = self.constants.intern(constant);
            self.set(*parameter, argument);
            if self.journal.script.is_some() {
                recorded.push(constant);
            }
        }
        self.journal.record(|| Action::Call(thread, id, recorded));
        self.state.control.pcs[thread.index()] = Some(operation.body.entry);
        self.state.control.calls += u8::from(self.setup.cost != Cost::Calls);
        operation.role.map_or(Ok(()), |role| self.judge(Change::Call(thread, role, argument)))
    }

    /// A return may be moved earlier, for the same reason.
    fn finish(&mut self, pc: Pc, result: Option<Operand>) -> Execution {
        self.state.control.pcs[self.thread.index()] = None;
        let result = match (self.analysis.at(pc).role, result) {
            (None, _) => return Ok(()),
            (Some(Role::Put), _) | (_, None) => Value::NULL,
            (_, Some(result)) => self.observe(pc, result)?,
        };
        self.judge(Change::Return(self.thread, result))
    }

    fn judge(&mut self, change: Change) -> Execution {
        if self.setup.judge_results {
            let history = &mut self.state.control.history;
            *history = self.histories.after(*history, change).ok_or(Halt::Violation)?;
        }
        Ok(())
    }

    pub(super) fn step(&mut self) -> Execution<End> {
        let analysis = self.analysis;
        let mut pc = self.state.control.pcs[self.thread.index()].ok_or(Halt::Blocked)?;
        let end = loop {
            let point = analysis.at(pc);
            self.journal.work += 1;
            self.laps += usize::from(point.loop_head);
            if self.laps > MAX_LAPS || self.journal.decisions() >= MAX_DECISIONS {
                break End::Suspended;
            }
            pc = match point.instr {
                Instr::Yield(next) => {
                    pc = *next;
                    break End::Yielded;
                }
                Instr::Do(command, next) => {
                    if analysis.has_shadows {
                        self.shadow_command(pc, command)?;
                    }
                    self.command(pc, command, point.mover)?;
                    *next
                }
                Instr::Branch { condition, yes, no } => {
                    *if self.test(pc, condition)? { yes } else { no }
                }
                Instr::Choose(targets) => {
                    let choice = self.decide(targets.len())?;
                    self.journal.record(|| Action::Choose(choice));
                    targets[choice]
                }
                Instr::Fail => return Err(Halt::Violation),
                Instr::Return(result) => return self.finish(pc, *result).map(|()| End::Returned),
            };
        };
        self.state.control.pcs[self.thread.index()] = Some(pc);
        Ok(end)
    }

    #[inline]
    fn command(&mut self, pc: Pc, command: &Command, mover: Mover) -> Execution {
        match *command {
            Command::Assign(target, source) => {
                let value = self.copy(pc, source);
                self.set(target, value);
            }
            Command::Compute(target, left, arithmetic, right) => {
                let value = self.compute(pc, left, arithmetic, right)?;
                self.set(target, value);
            }
            Command::Unset(target) => self.set(target, Value::UNSET),
            Command::Load(target, place) => {
                let cell = self.access(place, Access::Read, mover)?;
                if self.state.cells[cell] == Value::UNSET && !self.is_pointer(pc, target) {
                    self.name_unknown(cell);
                }
                self.set(target, self.state.cells[cell]);
            }
            Command::Store(place, source) => {
                let cell = self.access(place, Access::Write, mover)?;
                let value = self.copy(pc, source);
                if value == Value::UNSET {
                    return Err(Halt::Violation);
                }
                if let Some(address) = value.address() {
                    self.expose(address);
                }
                self.state.cells[cell] = value;
            }
            Command::Touch(base) => drop(self.dereference(base, Access::Read, mover)?),
            Command::Malloc(target, _) => {
                self.moves(mover)?;
                let address = self.allocate(pc)?;
                self.set(target, Value::node(address));
            }
            Command::Enter(call, ref arguments) => self.enter(call, arguments)?,
            Command::Exit(call) => self.exit(call)?,
            Command::Lock(place) => {
                let cell = self.access(place, Access::Write, mover)?;
                if self.state.cells[cell] != Value::UNSET {
                    return Err(Halt::Blocked);
                }
                self.state.cells[cell] = Value::held(self.thread);
            }
            Command::Unlock(place) => {
                let cell = self.access(place, Access::Write, mover)?;
                if self.state.cells[cell] != Value::held(self.thread) {
                    return Err(Halt::Violation);
                }
                self.state.cells[cell] = Value::UNSET;
            }
            Command::Linearize(_) => {}
        }
        Ok(())
    }

    #[inline]
    fn test(&mut self, pc: Pc, condition: &Condition) -> Execution<bool> {
        let left = self.observe(pc, condition.left)?;
        let right = self.observe(pc, condition.right)?;
        let mut equal = left == right;
        if self.analysis.has_shadows && condition.probed().is_none() {
            equal = self.shadow_test(pc, condition, equal)?;
        }
        Ok(match condition.comparison {
            Comparison::Equal => equal,
            Comparison::NotEqual => !equal,
            Comparison::Less => left != right && self.is_below(left, right)?,
            Comparison::LessOrEqual => left == right || self.is_below(left, right)?,
        })
    }

    /// The cell of a place, if it may be accessed.
    #[inline]
    fn access(&mut self, place: Place, access: Access, mover: Mover) -> Execution<usize> {
        match place {
            Place::Global(global) => self.moves(mover).map(|()| global.index()),
            Place::Field(base, field) => self
                .dereference(base, access, mover)
                .map(|address| self.layout.field(address, field)),
        }
    }

    #[inline]
    fn dereference(&mut self, base: LocalId, access: Access, mover: Mover) -> Execution<Address> {
        let address = self.get(base).address().ok_or(Halt::Violation)?;
        match self.state.nodes[address.index()] {
            Status::Freed
                if access == Access::Read && self.analysis.scheme.freed_stays_readable() =>
            {
                self.moves(mover)?;
            }
            Status::Freed => return Err(Halt::Violation),
            // A node that this transition has reused only counts as private up to the first
            // action that others can see.
            Status::Private if !self.on_trial => {}
            Status::Private | Status::Shared => self.moves(mover)?,
        }
        Ok(address)
    }

    /// Notes that other threads may come to access or free a node.
    pub(super) fn expose(&mut self, address: Address) {
        let status = &mut self.state.nodes[address.index()];
        if *status == Status::Private {
            *status = Status::Shared;
        }
    }

    /// The value of an operand, for a copy that must agree with the original later. It is unset
    /// only if it is an unset pointer.
    #[inline]
    fn copy(&mut self, pc: Pc, operand: Operand) -> Value {
        if let Operand::Local(local) = operand
            && self.get(local) == Value::UNSET
            && !self.is_pointer(pc, local)
        {
            self.name_unknown(self.frame + local.index());
        }
        self.peek(operand)
    }

    fn name_unknown(&mut self, cell: usize) {
        self.state.cells[cell] = Value::unknown(self.state.control.unknowns);
        self.state.control.unknowns += 1;
    }

    #[inline]
    pub(super) fn peek(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Local(local) => self.get(local),
            Operand::Constant(constant) => self.constants.intern(constant),
        }
    }

    pub(super) fn type_of(&self, pc: Pc, local: LocalId) -> Type {
        self.analysis.at(pc).procedure.locals[local.index()].ty
    }

    fn is_pointer(&self, pc: Pc, local: LocalId) -> bool {
        self.type_of(pc, local).is_pointer()
    }

    #[inline]
    pub(super) fn get(&self, local: LocalId) -> Value {
        self.state.cells[self.frame + local.index()]
    }

    #[inline]
    pub(super) fn set(&mut self, local: LocalId, value: Value) {
        self.state.cells[self.frame + local.index()] = value;
    }
}
