//! One step of a thread: the most general client, and the control flow of the implementation.

use super::plan::{Plan, Purpose};
use super::value::{Choices, Value};
use super::view::{Control, Shared, Thread, Tokens, Words};
use super::watch::{Action, Watch};
use rustc_hash::FxHashSet;
use smallvec::smallvec;
use tenure_engine::Meter;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{CallId, Condition, Instr, Pc, ViolationKind};
use tenure_smr::Scheme;

/// A thread in the middle of a step.
#[derive(Clone, Debug)]
pub(super) struct State {
    pub thread: Thread,
    /// `None` while trying whether the step is local.
    pub shared: Option<Shared>,
}

/// Why a step was not taken.
#[derive(Debug)]
pub(super) enum Halt {
    /// It is not local.
    NeedsShared,
    Alarm(Box<Trouble>),
}

/// A possible violation, or with no `kind` a limit of the abstraction.
#[derive(Debug)]
pub(super) struct Trouble {
    pub kind: Option<ViolationKind>,
    pub message: String,
    /// The state in which it arose.
    pub state: State,
}

/// What has been seen to happen, against empty proofs.
#[derive(Default)]
pub(super) struct Sightings {
    pub returned: FxHashSet<Purpose>,
    pub freed: bool,
}

impl State {
    /// Everything that depends on other threads, or that they can notice, goes through here.
    pub fn shared(&mut self) -> Result<&mut Shared, Halt> {
        self.shared.as_mut().ok_or(Halt::NeedsShared)
    }

    pub fn is(&self, tokens: Tokens) -> bool {
        self.thread.header.tokens.meet(tokens)
    }

    pub fn alarm(&self, kind: Option<ViolationKind>, message: impl Into<String>) -> Halt {
        Halt::Alarm(Box::new(Trouble { kind, message: message.into(), state: self.clone() }))
    }
}

pub(super) struct Stepper<'a> {
    pub plan: &'a Plan<'a>,
    pub scheme: &'a Scheme,
    pub watch: Watch<'a>,
}

impl Stepper<'_> {
    /// The states in which the next step may end.
    pub fn step(
        &self,
        mut state: State,
        seen: &mut Sightings,
        meter: &Meter<'_>,
    ) -> Result<Vec<State>, Halt> {
        let control = match state.thread.header.control {
            Control::At(_) => return self.run(state, seen, meter),
            Control::Idle => return self.begin(state),
            Control::Unborn => self.entry(Purpose::Join).unwrap_or(Control::Idle),
            Control::Returning(call) => {
                self.act(&mut state, Action::Exit(call))?;
                Control::Idle
            }
            Control::Booted | Control::Gone => return Err(Halt::NeedsShared),
        };
        state.thread.transfer(self.plan, control);
        Ok(vec![state])
    }

    pub fn entry(&self, purpose: Purpose) -> Option<Control> {
        self.plan.procedure(purpose).map(|procedure| Control::At(procedure.entry))
    }

    /// Makes any call with any arguments, or parts.
    fn begin(&self, mut state: State) -> Result<Vec<State>, Halt> {
        let retired = self.watch.is_retired(state.shared()?.location);
        let mut states = Vec::new();
        for (index, declared) in self.scheme.calls().iter().enumerate() {
            let call = CallId::new(index);
            let mut values = self.watch.addresses().to_vec();
            match declared.retires {
                true => values.retain(|&value| !(retired && value == Value::Address)),
                false => values.push(Value::ZERO),
            }
            let lists = (0..declared.arity).fold(vec![Choices::new()], |lists, _| {
                let longer = |list: &Choices, &value| list.iter().copied().chain([value]).collect();
                lists.iter().flat_map(|list| values.iter().map(|it| longer(list, it))).collect()
            });
            for arguments in lists {
                let mut state = state.clone();
                self.act(&mut state, Action::Enter(call, &arguments))?;
                let thread = &mut state.thread;
                if declared.retires && arguments[0] == Value::Address {
                    thread.header.tokens = thread.header.tokens.with(Tokens::CUSTODY);
                }
                thread.transfer(self.plan, self.entry(Purpose::Call(call)).expect("it is checked"));
                thread.locals[..arguments.len()].copy_from_slice(&arguments);
                states.push(state);
            }
        }
        // Once `T` or `U` parts, this choice of the two has nothing more to check.
        if let Some(part) = self.entry(Purpose::Part)
            && !state.is(Tokens::T.with(Tokens::U))
        {
            state.thread.transfer(self.plan, part);
            states.push(state);
        }
        Ok(states)
    }

    /// Shows an action to the automaton.
    pub fn act(&self, state: &mut State, action: Action<'_>) -> Result<(), Halt> {
        let tokens = state.thread.header.tokens;
        if state.shared.is_none() && self.watch.ignores(tokens, action) {
            return Ok(());
        }
        let from = state.shared()?.location;
        let Some(to) = self.watch.step(from, tokens, action) else {
            let (kind, what) = match action {
                Action::Free(_) => (ViolationKind::ForbiddenFree, "the free"),
                _ => (ViolationKind::ForbiddenReturn, "the return"),
            };
            let at = self.watch.location_name(from);
            let message = format!("the automaton may be at `{at}`, which forbids {what}");
            return Err(state.alarm(Some(kind), message));
        };
        state.shared()?.location = to;
        if !self.watch.is_retired(to) {
            state.thread.header.tokens = tokens.without(Tokens::CUSTODY);
        }
        Ok(())
    }

    /// Runs instructions up to the end of the step.
    fn run(
        &self,
        state: State,
        seen: &mut Sightings,
        meter: &Meter<'_>,
    ) -> Result<Vec<State>, Halt> {
        let (mut pending, mut ends) = (vec![state], Vec::new());
        let mut paths = Paths::default();
        while let Some(mut state) = pending.pop().filter(|_| meter.proceeds()) {
            meter.hold((pending.len() + ends.len() + paths.seen.len()) * size_of::<State>());
            loop {
                let Control::At(pc) = state.thread.header.control else { unreachable!() };
                let mut assignment = None;
                let targets: smallvec::SmallVec<[Pc; 2]> = match &self.plan.program[pc].instr {
                    Plain(Instr::Yield(next)) => {
                        state.thread.header.control = Control::At(*next);
                        break ends.push(state);
                    }
                    Plain(Instr::Return(_)) => break ends.push(self.finish(state, pc, seen)),
                    Plain(Instr::Fail) => {
                        let kind = Some(ViolationKind::Assertion);
                        return Err(state.alarm(kind, "the assertion may fail"));
                    }
                    Plain(Instr::Choose(targets)) => targets[..].into(),
                    Plain(Instr::Branch { condition, yes, no }) => {
                        match self.test(&state, condition) {
                            Some(holds) => smallvec![if holds { *yes } else { *no }],
                            None => smallvec![*yes, *no],
                        }
                    }
                    Plain(Instr::Do(command, next)) => {
                        let Some(result) = self.command(&mut state, command)? else { break };
                        assignment = result;
                        smallvec![*next]
                    }
                    Extra(primitive, next) => {
                        assignment = self.primitive(&mut state, pc, *primitive, seen)?;
                        smallvec![*next]
                    }
                };
                let Some((&first, others)) = targets.split_first() else { break };
                let mut forked = false;
                if let Some((local, values)) = assignment {
                    let Some((&value, alternatives)) = values.split_first() else { break };
                    forked = !alternatives.is_empty();
                    for &alternative in alternatives {
                        let mut fork = state.clone();
                        fork.thread.locals[local.index()] = alternative;
                        pending.extend(paths.follow(self.plan, fork, first)?);
                    }
                    state.thread.locals[local.index()] = value;
                }
                for &to in others {
                    pending.extend(paths.follow(self.plan, state.clone(), to)?);
                }
                if forked || !others.is_empty() || first <= pc {
                    break pending.extend(paths.follow(self.plan, state, first)?);
                }
                state.thread.header.control = Control::At(first);
            }
        }
        Ok(ends)
    }

    fn finish(&self, mut state: State, pc: Pc, seen: &mut Sightings) -> State {
        let purpose = self.plan.purpose(pc);
        seen.returned.insert(purpose);
        let control = match purpose {
            Purpose::Init => Control::Booted,
            Purpose::Join => Control::Idle,
            Purpose::Part => Control::Gone,
            Purpose::Call(call) => Control::Returning(call),
        };
        state.thread.transfer(self.plan, control);
        state
    }

    fn test(&self, state: &State, condition: &Condition) -> Option<bool> {
        let [left, right] = [condition.left, condition.right].map(|it| self.operand(state, it));
        let is_known = state.thread.header.standing.is_published();
        left.compare(condition.comparison, right, is_known.then(|| self.alias(state)))
    }
}

/// The forks and loops within one step. Paths that come to the same state are followed only once,
/// so a loop in an atomic block is followed to its fixpoint.
#[derive(Default)]
struct Paths {
    begun: usize,
    seen: FxHashSet<(Words, Option<Words>)>,
}

impl Paths {
    /// Most steps have fewer, and are spared the hashing.
    const FEW: usize = 16;
    /// A step with more is likely to have no end.
    const MOST: usize = 20_000;

    /// The state at `to`, unless it has been there before.
    fn follow(&mut self, plan: &Plan<'_>, mut state: State, to: Pc) -> Result<Option<State>, Halt> {
        state.thread.header.control = Control::At(to);
        self.begun += 1;
        if self.seen.len() == Self::MOST {
            let message = format!("one step goes through more than {} states", Self::MOST);
            return Err(state.alarm(None, message));
        }
        let key = || (state.thread.pack(plan), state.shared.as_ref().map(Shared::pack));
        Ok((self.begun <= Self::FEW || self.seen.insert(key())).then_some(state))
    }
}
