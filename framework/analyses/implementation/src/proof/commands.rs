//! The abstract meaning of commands.
//!
//! It rests on a discipline, and raises an alarm where that may be broken: a thread allocates one
//! record, writes to no other, and sets its link only before it publishes it. So no step changes
//! whether the links lead from a published record to that of `T`.

use super::plan::Home;
use super::step::{Halt, Sightings, State, Stepper};
use super::value::{Choices, Value};
use super::view::{Standing, Tokens};
use super::watch::Action;
use smallvec::smallvec;
use tenure_ir::{Command, Constant, FieldId, GlobalId, LocalId, Operand, Pc, Place, ViolationKind};
use tenure_lang::implementation::{Function, Primitive, Sort};

/// The local that a command assigns, if any, and the values that it may get.
type Assignment = Option<(LocalId, Choices)>;

impl Stepper<'_> {
    pub fn operand(&self, state: &State, operand: Operand) -> Value {
        match operand {
            Operand::Local(local) => state.thread.locals[local.index()],
            Operand::Constant(Constant::Null) => Value::ZERO,
            Operand::Constant(Constant::Bool(truth)) => Value::truth(truth),
            Operand::Constant(Constant::Int(number)) => self.plan.number(number),
            Operand::Constant(Constant::Empty | Constant::Min | Constant::Max) => Value::AnyNumber,
        }
    }

    /// `None` if the command blocks.
    pub fn command(
        &self,
        state: &mut State,
        command: &Command,
    ) -> Result<Option<Assignment>, Halt> {
        let (local, values) = match *command {
            Command::Assign(local, value) => (local, smallvec![self.operand(state, value)]),
            Command::Unset(local) => (local, smallvec![Value::ZERO]),
            Command::Compute(local, left, operation, right) => {
                let result = match (self.operand(state, left), self.operand(state, right)) {
                    (Value::Exact(a), Value::Exact(b)) => operation.apply(a.into(), b.into()),
                    _ => None,
                };
                (local, smallvec![result.map_or(Value::AnyNumber, |it| self.plan.number(it))])
            }
            Command::Load(local, place) => (local, self.load(state, place)?),
            Command::Malloc(local, _) => {
                if state.thread.header.standing != Standing::Absent {
                    return Err(state.alarm(None, "a thread may allocate a second record"));
                }
                state.thread.header.standing = Standing::Private;
                (local, smallvec![Value::Own])
            }
            Command::Store(place, value) => {
                return self.store(state, place, self.operand(state, value)).map(|()| Some(None));
            }
            Command::Touch(base) => return self.base(state, base).map(|_| Some(None)),
            Command::Lock(Place::Global(lock)) => {
                return Ok(self.lock(state, lock)?.then_some(None));
            }
            Command::Unlock(Place::Global(lock)) => {
                return self.unlock(state, lock).map(|()| Some(None));
            }
            Command::Lock(_)
            | Command::Unlock(_)
            | Command::Enter(..)
            | Command::Exit(_)
            | Command::Linearize(_) => {
                unreachable!("the checker or the plan has refused it")
            }
        };
        Ok(Some(Some((local, values))))
    }

    pub fn primitive(
        &self,
        state: &mut State,
        pc: Pc,
        primitive: Primitive,
        seen: &mut Sightings,
    ) -> Result<Assignment, Halt> {
        Ok(match primitive {
            Primitive::Pick(local, set) => {
                let sort = self.plan.local_sort(pc, local);
                Some((local, self.pick(state, self.operand(state, set), sort)))
            }
            Primitive::Apply(local, left, function, right) => {
                let (left, right) = (self.operand(state, left), self.operand(state, right));
                Some((local, self.apply(state, left, function, right)?))
            }
            Primitive::Delete(address) => {
                let address = self.operand(state, address);
                if address != Value::ZERO {
                    self.act(state, Action::Free(address))?;
                }
                seen.freed |= address == Value::Address;
                None
            }
        })
    }

    /// What other threads know this thread's record as, once it is published.
    pub fn alias(&self, state: &State) -> Value {
        match self.plan.link.map(|link| state.thread.record[link.index()]) {
            _ if state.is(Tokens::T) => Value::Tracked,
            Some(Value::Tracked | Value::Leads) => Value::Leads,
            _ => Value::Misses,
        }
    }

    /// A shared value as this thread holds it.
    fn receive(state: &State, value: Value) -> Value {
        let is_own = state.is(Tokens::T) && state.thread.header.standing.is_published();
        if value == Value::Tracked && is_own { Value::Own } else { value }
    }

    /// A value of this thread as it is in shared memory. Its own record is published by that.
    fn release(&self, state: &mut State, value: Value) -> Result<Value, Halt> {
        if value != Value::Own {
            return Ok(value);
        }
        if state.thread.header.standing == Standing::Private {
            state.shared()?;
            state.thread.header.standing = Standing::NEW;
            if state.is(Tokens::T) {
                let public = self.plan.public.iter().map(|it| state.thread.record[it.index()]);
                let record = public.collect();
                let shared = state.shared()?;
                (shared.standing, shared.record) = (Standing::NEW, record);
            } else if let Some(link) = self.plan.link {
                // From here on it only matters where the link leads.
                state.thread.record[link.index()] = self.alias(state);
            }
        }
        Ok(self.alias(state))
    }

    fn base(&self, state: &State, base: LocalId) -> Result<Value, Halt> {
        match state.thread.locals[base.index()] {
            Value::ZERO => {
                Err(state.alarm(Some(ViolationKind::NullDereference), "the pointer may be NULL"))
            }
            record => Ok(record),
        }
    }

    fn load(&self, state: &mut State, place: Place) -> Result<Choices, Halt> {
        let values = match place {
            Place::Global(global) => smallvec![*self.global(state, global)?],
            Place::Field(base, field) => self.load_field(state, self.base(state, base)?, field)?,
        };
        if self.plan.blurred.contains(&place.into()) {
            return Ok(smallvec![Value::AnyNumber]);
        }
        Ok(values.into_iter().map(|value| Self::receive(state, value)).collect())
    }

    fn global<'s>(&self, state: &'s mut State, global: GlobalId) -> Result<&'s mut Value, Halt> {
        Ok(match self.plan.home(global) {
            Home::Thread(at) => &mut state.thread.thread_locals[at],
            Home::Shared(at) => &mut state.shared()?.globals[at],
        })
    }

    fn load_field(&self, state: &mut State, base: Value, field: FieldId) -> Result<Choices, Halt> {
        let is_link = Some(field) == self.plan.link;
        let is_blurred = is_link && state.thread.header.standing.is_published();
        let is_known = state.is(Tokens::T) || (self.plan.is_kept(field) && !is_blurred);
        let base = if base == Value::Own && !is_known { self.alias(state) } else { base };
        Ok(match (base, self.public(field), self.plan.field_sort(field)) {
            (Value::Own, ..) => smallvec![state.thread.record[field.index()]],
            (Value::Tracked, Some(at), _) => match state.shared()? {
                shared if shared.standing.is_published() => smallvec![shared.record[at]],
                // No run has a pointer to it yet.
                _ => Choices::new(),
            },
            (Value::Leads, _, Sort::Record) => smallvec![Value::Tracked, Value::Leads],
            (_, _, Sort::Record) => smallvec![Value::ZERO, Value::Misses],
            (_, _, Sort::Number) => smallvec![Value::AnyNumber],
            (_, _, Sort::Address) => {
                self.watch.addresses().iter().copied().chain([Value::ZERO]).collect()
            }
            (_, _, Sort::Bool | Sort::Lock | Sort::Records | Sort::Addresses) => Value::either(),
        })
    }

    fn public(&self, field: FieldId) -> Option<usize> {
        self.plan.public.iter().position(|&public| public == field)
    }

    fn store(&self, state: &mut State, place: Place, value: Value) -> Result<(), Halt> {
        let value = if self.plan.blurred.contains(&place.into()) { Value::ZERO } else { value };
        let is_shared = match place {
            Place::Global(global) => matches!(self.plan.home(global), Home::Shared(_)),
            Place::Field(_, field) => self.public(field).is_some(),
        };
        // Permits compare shared numbers between two choices of `T`, which needs them exact.
        if is_shared && value == Value::AnyNumber {
            let message = "a number is shared that is too large, or from another thread's record";
            return Err(state.alarm(None, message));
        }
        match place {
            Place::Global(global) => {
                let value = if is_shared { self.release(state, value)? } else { value };
                *self.global(state, global)? = value;
                Ok(())
            }
            Place::Field(base, field) if self.base(state, base)? == Value::Own => {
                self.store_own(state, field, value)
            }
            Place::Field(..) => Err(state.alarm(None, "a thread may write to another's record")),
        }
    }

    fn store_own(&self, state: &mut State, field: FieldId, value: Value) -> Result<(), Halt> {
        let is_published = state.thread.header.standing.is_published();
        if Some(field) == self.plan.link && (is_published || value == Value::Own) {
            let message = "a record may be linked to itself, or after it was published";
            return Err(state.alarm(None, message));
        }
        if is_published && self.plan.announced.contains(&field) {
            // It changes which permits the thread asks for, so it does not commute with others.
            state.shared()?;
            state.thread.header.standing.rewrite();
        }
        if is_published
            && state.is(Tokens::T)
            && let Some(at) = self.public(field)
        {
            let (standing, shared) = (state.thread.header.standing, state.shared()?);
            (shared.standing, shared.record[at]) = (standing, value);
        }
        if state.is(Tokens::T) || self.plan.is_kept(field) {
            state.thread.record[field.index()] = value;
        }
        Ok(())
    }

    fn pick(&self, state: &State, set: Value, sort: Sort) -> Choices {
        let (tracked, mut values): (_, Choices) = match (sort, self.plan.link) {
            (Sort::Address, _) => (Value::Address, smallvec![Value::OtherAddress]),
            (_, Some(_)) => (Value::Tracked, smallvec![Value::Leads, Value::Misses]),
            (_, None) => (Value::Tracked, smallvec![Value::Misses]),
        };
        values.push(if set == Value::ONE { Self::receive(state, tracked) } else { Value::ZERO });
        values
    }

    fn apply(
        &self,
        state: &mut State,
        left: Value,
        function: Function,
        right: Value,
    ) -> Result<Choices, Halt> {
        if function == Function::With {
            // The set may be shared later, and then nothing would tell that it holds the record.
            self.release(state, right)?;
        }
        let is_tracked = matches!(right, Value::Address | Value::Tracked)
            || (right == Value::Own && state.is(Tokens::T));
        Ok(smallvec![match (left, function, right) {
            (Value::Exact(a), Function::Remainder, Value::Exact(b)) => Value::Exact(a % b),
            (_, Function::Remainder, _) => Value::AnyNumber,
            (_, Function::With, _) if is_tracked => Value::ONE,
            (_, Function::Without, _) if is_tracked => Value::ZERO,
            (_, Function::With | Function::Without, _) => left,
            (_, Function::Contains, Value::ZERO) => Value::ZERO,
            (_, Function::Contains, _) if is_tracked => left,
            (_, Function::Contains, _) => return Ok(Value::either()),
        }])
    }

    /// Whether it is taken.
    fn lock(&self, state: &mut State, lock: GlobalId) -> Result<bool, Halt> {
        let was_free = std::mem::replace(self.global(state, lock)?, Value::ONE) == Value::ZERO;
        state.thread.header.tokens = state.thread.header.tokens.with(self.plan.token(lock));
        Ok(was_free)
    }

    fn unlock(&self, state: &mut State, lock: GlobalId) -> Result<(), Halt> {
        let token = self.plan.token(lock);
        if !state.is(token) {
            let message = "the thread may not hold the lock";
            return Err(state.alarm(Some(ViolationKind::Assertion), message));
        }
        *self.global(state, lock)? = Value::ZERO;
        state.thread.header.tokens = state.thread.header.tokens.without(token);
        Ok(())
    }
}
