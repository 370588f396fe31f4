//! Runs `init` and then the first operation on one thread, along every path.

use std::collections::{BTreeSet, HashMap};
use tenure_ir::{Command, Comparison, Constant, Instr, Operand, Pc, Place, Procedure, Program};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Unset,
    Constant(Constant),
    Address(usize),
}

/// One path through a procedure.
#[derive(Clone, Default)]
pub struct Run {
    locals: Vec<Value>,
    memory: HashMap<(Option<usize>, usize), Value>,
    allocated: usize,
    /// The visible commands and hints, with `|` for each yield.
    pub trace: Vec<String>,
    pub outcome: String,
}

/// The distinct values of `part` over all paths, joined by ` or `.
pub fn explore(program: &Program, part: fn(Run) -> String) -> String {
    let starts = paths(program, &program.init, Run::default());
    let runs = starts.into_iter().flat_map(|run| paths(program, &program.operations[0].body, run));
    Vec::from_iter(runs.map(part).collect::<BTreeSet<_>>()).join(" or ")
}

fn paths(program: &Program, procedure: &Procedure, start: Run) -> Vec<Run> {
    let start =
        Run { locals: vec![Value::Unset; procedure.locals.len()], trace: Vec::new(), ..start };
    let (mut pending, mut finished) = (vec![(procedure.entry, start)], Vec::new());
    for _ in 0..100_000 {
        let Some((pc, mut run)) = pending.pop() else { return finished };
        match run.execute(program, &program[pc].instr) {
            Ok(targets) => pending.extend(targets.into_iter().map(|pc| (pc, run.clone()))),
            Err(outcome) => finished.push(Run { outcome, ..run }),
        }
    }
    panic!("the program does not end");
}

impl Run {
    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Local(local) => self.locals[local.index()],
            Operand::Constant(constant) => Value::Constant(constant),
        }
    }

    fn number(&self, operand: Operand) -> Result<i64, String> {
        match self.value(operand) {
            Value::Constant(Constant::Int(value)) => Ok(value),
            other => Err(format!("computes with {other:?}")),
        }
    }

    fn access(
        &mut self,
        program: &Program,
        verb: &str,
        place: Place,
    ) -> Result<&mut Value, String> {
        let (name, key) = match place {
            Place::Global(id) => (&program.globals[id.index()].name, (None, id.index())),
            Place::Field(base, id) => match self.locals[base.index()] {
                Value::Address(node) => {
                    (&program.fields[id.index()].name, (Some(node), id.index()))
                }
                _ => return Err("bad pointer".into()),
            },
        };
        self.trace.push(format!("{verb}{name}"));
        Ok(self.memory.entry(key).or_insert(Value::Unset))
    }

    /// The successors, or the outcome.
    fn execute(&mut self, program: &Program, instr: &Instr) -> Result<Vec<Pc>, String> {
        match instr {
            Instr::Yield(_) => self.trace.push("|".into()),
            Instr::Do(command, _) => self.command(program, command)?,
            Instr::Branch { condition, yes, no } => {
                let (left, right) = (condition.left, condition.right);
                if [left, right].iter().any(|&side| self.value(side) == Value::Unset) {
                    return Err("tests unset".into());
                }
                let holds = match condition.comparison {
                    Comparison::Equal => self.value(left) == self.value(right),
                    Comparison::NotEqual => self.value(left) != self.value(right),
                    Comparison::Less => self.number(left)? < self.number(right)?,
                    Comparison::LessOrEqual => self.number(left)? <= self.number(right)?,
                };
                return Ok(vec![if holds { *yes } else { *no }]);
            }
            Instr::Choose(targets) if targets.is_empty() => {
                self.trace.push("block".into());
                return Err("blocks".into());
            }
            Instr::Choose(_) => {}
            Instr::Fail => return Err("fails".into()),
            Instr::Return(result) => {
                return Err(match result.map(|result| self.value(result)) {
                    Some(Value::Constant(Constant::Int(value))) => value.to_string(),
                    Some(other) => format!("{other:?}"),
                    None => "returns".into(),
                });
            }
        }
        Ok(instr.successors())
    }

    fn command(&mut self, program: &Program, command: &Command) -> Result<(), String> {
        match *command {
            Command::Assign(local, value) => self.locals[local.index()] = self.value(value),
            Command::Compute(local, left, operation, right) => {
                let result = operation.apply(self.number(left)?, self.number(right)?);
                self.locals[local.index()] =
                    Value::Constant(Constant::Int(result.ok_or("overflows")?));
            }
            Command::Unset(local) => self.locals[local.index()] = Value::Unset,
            Command::Load(local, place) => {
                self.locals[local.index()] = *self.access(program, "?", place)?
            }
            Command::Store(place, value) => *self.access(program, "!", place)? = self.value(value),
            Command::Malloc(local, _) => {
                self.trace.push("malloc".into());
                self.allocated += 1;
                self.locals[local.index()] = Value::Address(self.allocated);
            }
            Command::Lock(place) => drop(self.access(program, "lock:", place)?),
            Command::Unlock(place) => drop(self.access(program, "unlock:", place)?),
            Command::Touch(_) => self.trace.push("touch".into()),
            Command::Enter(call, _) => self.trace.push(format!("enter{}", call.index())),
            Command::Exit(call) => self.trace.push(format!("exit{}", call.index())),
            Command::Linearize(_) => self.trace.push("linearize".into()),
        }
        Ok(())
    }
}

/// `A` and `B` are a list of two nodes with the values 1 and 2. `N` and `M` are 0.
pub const INIT: &str = "void init() { N = M = 0; F = false; A = malloc; B = malloc; A->val = 1; \
    B->val = 2; A->mark = B->mark = false; A->next = B; B->next = NULL; }";
