//! The rule for each instruction. Those for links and for sections have modules of their own.

use crate::Cause;
use crate::environment::{Cell, End, Environment, Link, Loss, Node, NodeId, SentinelId};
use crate::environment::{State, Target, Value};
use crate::fault::Fault;
use crate::structure::{Slot, Structure};
use tenure_ir::{Command, Comparison, Condition, Constant, FieldId, Instr, LocalId};
use tenure_ir::{Operand, Pc, Place, Procedure, Program, Span, StructId, Type};
use tenure_smr::{GracePeriods, Phase, Scheme};

pub(crate) struct Rules<'a> {
    pub program: &'a Program,
    pub scheme: &'a Scheme,
    pub periods: &'a GracePeriods,
    pub procedure: &'a Procedure,
    /// Whether the procedure is `init`.
    pub alone: bool,
    /// The lock that makes a write section.
    pub writer: Option<Slot>,
    pub structure: &'a mut Structure,
    /// The instruction that is being typed.
    pub span: Span,
}

/// What a place turns out to be.
pub(crate) enum Access {
    Cell(Cell),
    Sentinel(SentinelId, FieldId),
}

pub(crate) fn fields(program: &Program, layout: StructId) -> impl Iterator<Item = FieldId> + '_ {
    let all = (0..program.fields.len()).map(FieldId::new);
    all.filter(move |field| program.fields[field.index()].owner == layout)
}

/// The pointer fields of a struct, and what each points to.
pub(crate) fn pointer_fields(
    program: &Program,
    layout: StructId,
) -> impl Iterator<Item = (FieldId, StructId)> + '_ {
    fields(program, layout).filter_map(|field| match program.fields[field.index()].ty {
        Type::Pointer(pointee) => Some((field, pointee)),
        _ => None,
    })
}

impl Rules<'_> {
    /// The cases that follow an instruction.
    pub fn step(&mut self, pc: Pc, before: &Environment) -> Result<Vec<(Pc, Environment)>, Fault> {
        let program = self.program;
        self.span = program[pc].span;
        Ok(match &program[pc].instr {
            Instr::Yield(next) => vec![(*next, before.clone())],
            Instr::Choose(targets) => targets.iter().map(|&next| (next, before.clone())).collect(),
            Instr::Do(command, next) => {
                let cases = self.command(command, before.clone())?;
                cases.into_iter().map(|after| (*next, after)).collect()
            }
            &Instr::Branch { condition, yes, no } => {
                let yes = self.assuming(before, condition)?.map(|after| (yes, after));
                let no = self.assuming(before, condition.negated())?.map(|after| (no, after));
                yes.into_iter().chain(no).collect()
            }
            Instr::Fail => {
                let message =
                    format!("The types do not show the assertion on line {}.", self.span.line);
                return Err(Fault::new(Cause::Assertion, message));
            }
            Instr::Return(_) => self.leave(before).map(|()| Vec::new())?,
        })
    }

    fn command(
        &mut self,
        command: &Command,
        mut it: Environment,
    ) -> Result<Vec<Environment>, Fault> {
        match *command {
            Command::Assign(local, source) => it.locals.set(local, it.value(source)),
            Command::Unset(local) => it.locals.set(local, None),
            // `init` may count the nodes that it builds. An operation would never stop counting.
            Command::Compute(local, left, arithmetic, right) => {
                let number = |side| match it.value(side) {
                    Some(Value::Constant(Constant::Int(number))) if self.alone => Some(number),
                    _ => None,
                };
                let result =
                    number(left).zip(number(right)).and_then(|(a, b)| arithmetic.apply(a, b));
                it.locals.set(local, result.map(|number| Value::Constant(Constant::Int(number))));
            }
            Command::Malloc(local, layout) => {
                let mut node = Node::new(State::Fresh(self.span), layout);
                let fields = pointer_fields(self.program, layout);
                node.links = fields.map(|(field, _)| (field, Link::To(Target::UNSET))).collect();
                let node = it.add(node);
                it.point(local, Target::Node(node));
            }
            Command::Load(local, place) => return self.load(it, local, place),
            Command::Store(place, source) => return self.store(it, place, source),
            Command::Touch(base) => drop(self.usable(&it, "dereferences", Operand::Local(base))?),
            Command::Enter(call, ref arguments) => {
                for &argument in arguments {
                    if self.scheme.calls()[call.index()].retires {
                        self.free(&mut it, argument)?;
                    } else if it.target(argument) == Target::UNSET {
                        return Err(self.unset("passes on", argument));
                    }
                }
                self.call(&mut it, call, Phase::Enter)?;
            }
            Command::Exit(call) => self.call(&mut it, call, Phase::Exit)?,
            Command::Lock(place) => self.lock(&mut it, place)?,
            Command::Unlock(place) => self.unlock(&mut it, place)?,
            Command::Linearize(_) => {}
        }
        Ok(vec![it])
    }

    fn is_pointer(&self, operand: Operand) -> bool {
        match operand {
            Operand::Local(local) => self.procedure.locals[local.index()].ty.is_pointer(),
            Operand::Constant(constant) => constant == Constant::Null,
        }
    }

    /// T-Branch. Each case has its aliases spelled out, so a test refines by dropping cases.
    fn assuming(
        &self,
        it: &Environment,
        condition: Condition,
    ) -> Result<Option<Environment>, Fault> {
        let Condition { left, comparison, right } = condition;
        if !self.is_pointer(left) {
            return Ok(it.assuming(condition));
        }
        if let Some(side) = [left, right].into_iter().find(|&side| it.target(side) == Target::UNSET)
        {
            return Err(self.unset("compares", side));
        }
        let may_alias = |node: NodeId| matches!(it[node].state, State::Seen | State::Undefined(..));
        let possible = match (it.target(left), it.target(right)) {
            (Target::Node(a), Target::Node(b)) if a != b && (may_alias(a) || may_alias(b)) => true,
            // A sentinel may have the address of a node that `init` has freed, but no operation
            // has a pointer to that.
            (left, right) => (left == right) == (comparison == Comparison::Equal),
        };
        Ok(possible.then(|| it.clone()))
    }

    /// The target of a pointer to a node that exists.
    pub fn usable(&self, it: &Environment, verb: &str, pointer: Operand) -> Result<Target, Fault> {
        match it.target(pointer) {
            Target::NULL => Err(self.fault(Cause::Null, verb, pointer, "which may be NULL")),
            Target::UNSET => Err(self.unset(verb, pointer)),
            target => match target.node().map(|node| it[node].state) {
                Some(State::Undefined(loss, at)) => Err(self.undefined(verb, pointer, loss, at)),
                _ => Ok(target),
            },
        }
    }

    pub fn access(&self, it: &Environment, place: Place) -> Result<Access, Fault> {
        Ok(match place {
            Place::Global(global) => Access::Cell(Cell::Global(global)),
            Place::Field(base, field) => {
                match self.usable(it, "dereferences", Operand::Local(base))? {
                    Target::Node(node) => Access::Cell(Cell::Field(node, field)),
                    Target::End(End::Sentinel(sentinel)) => Access::Sentinel(sentinel, field),
                    Target::End(_) => unreachable!("it is usable"),
                }
            }
        })
    }

    /// T-Root and T-ReadH.
    fn load(
        &self,
        mut it: Environment,
        local: LocalId,
        place: Place,
    ) -> Result<Vec<Environment>, Fault> {
        let access = self.access(&it, place)?;
        let Type::Pointer(layout) = self.procedure.locals[local.index()].ty else {
            it.locals.set(local, self.datum(&it, access));
            return Ok(vec![it]);
        };
        let cases = match access {
            Access::Sentinel(sentinel, field) => {
                let end = self.structure.sentinel(sentinel).links.get(field);
                vec![(it, end.map_or(Target::UNSET, Target::End))]
            }
            Access::Cell(cell) if self.is_steady(&it, cell) => self.unfold(it, cell),
            Access::Cell(cell) => self.glimpse(&it, cell, layout),
        };
        let assign = |(mut case, target): (Environment, Target)| {
            case.point(local, target);
            case
        };
        Ok(cases.into_iter().map(assign).collect())
    }

    /// Whether no other thread can change a pointer now, so that it may go into a field map.
    fn is_steady(&self, it: &Environment, cell: Cell) -> bool {
        match cell {
            Cell::Global(global) => self.is_writing(it) || self.structure.roots.is_fixed(global),
            Cell::Field(node, _) => {
                it[node].state.is_owned() || it[node].state.is_in_tree() && self.is_writing(it)
            }
        }
    }

    /// Reads a pointer that the writer may change at any time. A node that has left the tree keeps
    /// the children that it had then, so they too were in the tree during this read section.
    fn glimpse(
        &self,
        it: &Environment,
        cell: Cell,
        layout: StructId,
    ) -> Vec<(Environment, Target)> {
        let state = match it.reading {
            Some(_) => State::Seen,
            None => State::Undefined(Loss::ReadOutside, self.span),
        };
        let case = |content| it.with(content, Node::new(state, layout));
        self.structure.contents(it.slot(cell)).map(case).collect()
    }

    /// What a number or Boolean in shared memory is known to be.
    fn datum(&self, it: &Environment, access: Access) -> Option<Value> {
        match access {
            Access::Sentinel(sentinel, field) => {
                self.structure.sentinel(sentinel).constants.get(field).map(Value::Constant)
            }
            Access::Cell(Cell::Global(_)) => None,
            Access::Cell(Cell::Field(node, field)) if self.alone => {
                it[node].constants.get(field).map(Value::Constant)
            }
            Access::Cell(cell @ Cell::Field(node, field)) => {
                let slot = it.slot(cell);
                let is_final = !self.structure.rewritten.contains(&slot);
                let constant =
                    self.structure.constants.get(&slot).copied().flatten().filter(|_| is_final);
                (it[node].state.is_in_tree() && (is_final || self.is_writing(it)))
                    .then(|| constant.map_or(Value::Key(node, field), Value::Constant))
            }
        }
    }

    fn store(
        &mut self,
        mut it: Environment,
        place: Place,
        source: Operand,
    ) -> Result<Vec<Environment>, Fault> {
        let Access::Cell(cell) = self.access(&it, place)? else {
            let why = "but its node may be a sentinel, which has several parents or never changes";
            return Err(self.write_fault(Cause::Sentinel, place, why));
        };
        let is_pointer = self.is_pointer(source);
        if is_pointer && it.target(source) == Target::UNSET {
            return Err(self.unset("stores", source));
        }
        let state = match cell {
            Cell::Field(node, _) => Some(it[node].state),
            // A shared number is no part of a tree, and nothing is assumed of it.
            Cell::Global(_) if !is_pointer => return Ok(vec![it]),
            Cell::Global(_) => None,
        };
        let is_private =
            self.alone || matches!(state, Some(State::Fresh(_) | State::Freeable { .. }));
        if !is_private {
            self.may_write(&it, place, state, is_pointer)?;
        }
        match cell {
            // T-WriteFH. Whatever it points to is judged when the node is linked.
            _ if is_pointer && is_private => it.set_link(cell, Link::To(it.target(source))),
            _ if is_pointer => {
                let relink = |(case, old)| self.relink(case, (place, cell), old, source);
                let changes: Result<Vec<_>, _> =
                    self.unfold(it, cell).into_iter().map(relink).collect();
                return Ok(changes?.into_iter().map(|change| self.commit(change)).collect());
            }
            Cell::Field(node, field) if self.alone => {
                let constant = match it.value(source) {
                    Some(Value::Constant(constant)) => Some(constant),
                    _ => None,
                };
                it[node].constants.set(field, constant);
            }
            Cell::Field(node, field) if !is_private => {
                self.structure.rewritten.insert(it.slot(cell));
                it.forget_key(node, field);
            }
            _ => {}
        }
        Ok(vec![it])
    }
}
