//! Writes out the transformed and annotated program, with the types before each instruction.

use crate::Origin;
use crate::environment::Name;
use crate::explain::Explainer;
use crate::inference::Solution;
use std::collections::BTreeSet;
use std::fmt::Write;
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{
    AnnotatedProgram, Arithmetic, Command, Comparison, Condition, Constant, Instr, Instruction,
    LocalId, Operand, Pc, Place, Procedure,
};

/// The column at which the types begin.
const CODE_WIDTH: usize = 56;

/// The words of one procedure.
struct Words<'a> {
    program: &'a AnnotatedProgram,
    procedure: &'a Procedure,
}

impl Words<'_> {
    /// A temporary is the expression that it holds, in brackets.
    fn local(&self, local: LocalId) -> String {
        let variable = &self.procedure.locals[local.index()];
        if variable.temporary { format!("[{}]", variable.name) } else { variable.name.clone() }
    }

    fn name(&self, name: impl Into<Name>) -> String {
        match name.into() {
            Name::Local(local) => self.local(local),
            Name::Global(global) => self.program.globals[global.index()].name.clone(),
            Name::Field(base, field) => {
                format!("{}->{}", self.local(base), self.program.fields[field.index()].name)
            }
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Local(local) => self.local(local),
            Operand::Constant(Constant::Bool(truth)) => truth.to_string(),
            Operand::Constant(Constant::Int(number)) => number.to_string(),
            Operand::Constant(Constant::Null) => "NULL".into(),
            Operand::Constant(Constant::Empty) => "EMPTY".into(),
            Operand::Constant(Constant::Min) => "MIN_VAL".into(),
            Operand::Constant(Constant::Max) => "MAX_VAL".into(),
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        operands.iter().map(|&it| self.operand(it)).collect::<Vec<String>>().join(", ")
    }

    fn condition(&self, Condition { left, comparison, right }: Condition) -> String {
        let relation = match comparison {
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
        };
        format!("{} {relation} {}", self.operand(left), self.operand(right))
    }

    fn command(&self, command: &Command, calls: &[tenure_smr::Call]) -> String {
        let set = |local: LocalId, value: String| format!("{} = {value}", self.local(local));
        let place = |place: Place| self.name(place);
        match *command {
            Command::Assign(local, value) => set(local, self.operand(value)),
            Command::Compute(local, left, operation, right) => {
                let sign = match operation {
                    Arithmetic::Add => '+',
                    Arithmetic::Subtract => '-',
                    Arithmetic::Multiply => '*',
                };
                set(local, format!("{} {sign} {}", self.operand(left), self.operand(right)))
            }
            Command::Unset(local) => format!("unset {}", self.local(local)),
            Command::Load(local, from) => set(local, place(from)),
            Command::Store(to, value) => format!("{} = {}", place(to), self.operand(value)),
            Command::Touch(local) => format!("access {}", self.local(local)),
            Command::Malloc(local, _) => set(local, "malloc".into()),
            Command::Enter(call, ref arguments) => {
                format!("enter {}({})", calls[call.index()].name, self.operands(arguments))
            }
            Command::Exit(call) => format!("exit {}", calls[call.index()].name),
            Command::Lock(lock) => format!("lock({})", place(lock)),
            Command::Unlock(lock) => format!("unlock({})", place(lock)),
            Command::Linearize(result) => {
                format!("linearize({})", self.operands(result.as_slice()))
            }
        }
    }
}

impl Explainer<'_> {
    pub(crate) fn listing(&mut self) -> String {
        let solutions = &self.derivation.solutions;
        let procedures =
            solutions.iter().map(|(procedure, types)| self.procedure(procedure, types));
        procedures.collect::<Vec<String>>().join("\n")
    }

    /// Where control goes next, past the guesses that were not needed.
    fn targets(&self, pc: Pc) -> Vec<Pc> {
        let mut targets = self.program[pc].instr.successors();
        for target in &mut targets {
            while self.is_dropped(*target) {
                *target = self.program[*target].instr.successors()[0];
            }
        }
        targets
    }

    fn procedure(&mut self, procedure: &Procedure, solution: &Solution) -> String {
        let words = Words { program: self.program, procedure };
        let shown: Vec<Pc> = procedure.pcs().filter(|&pc| !self.is_dropped(pc)).collect();
        let following = |index: usize| shown.get(index + 1).copied();
        let jumps = shown.iter().enumerate().flat_map(|(index, &pc)| {
            let is_choice = matches!(self.program[pc].instr, Plain(Instr::Choose(_)));
            self.targets(pc)
                .into_iter()
                .filter(move |&to| is_choice || Some(to) != following(index))
        });
        let labelled: Vec<Pc> = jumps.collect::<BTreeSet<Pc>>().into_iter().collect();
        let label = |pc: Pc| labelled.binary_search(&pc).ok().map(|at| format!("L{}", at + 1));

        let mut out = format!("{}:\n", procedure.name);
        for (index, &pc) in shown.iter().enumerate() {
            let types = solution.at(pc);
            let pointers = types.locals().map(|(local, ty)| {
                self.pointer(&words.local(local), ty, types.anywhere).to_string()
            });
            let mut pointers = pointers.collect::<Vec<String>>().join(", ");
            let mut lead = format!(
                "{:>5} {:<5}",
                self.program[pc].span.line,
                label(pc).map_or(String::new(), |it| it + ":")
            );
            let goto = |to: Pc| format!("goto {}", label(to).unwrap_or_default());
            for code in self.code(&words, pc, following(index), &goto) {
                let row = format!("{lead} {code:<CODE_WIDTH$} {}", std::mem::take(&mut pointers));
                _ = writeln!(out, "{}", row.trim_end());
                lead = " ".repeat(lead.len());
            }
        }
        out
    }

    fn code(
        &self,
        words: &Words<'_>,
        pc: Pc,
        following: Option<Pc>,
        goto: &dyn Fn(Pc) -> String,
    ) -> Vec<String> {
        let (instr, targets) = (&self.program[pc].instr, self.targets(pc));
        let mut next = targets.first().copied();
        let mut rows = vec![match *instr {
            Plain(Instr::Yield(_)) => "-- other threads run --".to_owned(),
            Extra(..) => {
                let annotated = self.annotation(pc).expect("it is an annotation");
                let note = if annotated.origin == Origin::Inferred { "  // inferred" } else { "" };
                format!("@inv {}{note}", annotated.text)
            }
            Plain(Instr::Do(ref command, _)) => words.command(command, self.sets.scheme.calls()),
            Plain(Instr::Branch { condition, yes, no })
                if yes == no
                    && let Some(local) = condition.probed() =>
            {
                format!("use {}", words.local(local))
            }
            Plain(Instr::Branch { condition, .. }) => {
                let (condition, taken, other) = match Some(targets[0]) == following {
                    true => (condition.negated(), targets[1], targets[0]),
                    false => (condition, targets[0], targets[1]),
                };
                next = Some(other);
                let action = if Some(taken) == following { "skip".to_owned() } else { goto(taken) };
                format!("if ({}) {action}", words.condition(condition))
            }
            Plain(Instr::Choose(_)) if targets.is_empty() => "assume(false)".to_owned(),
            Plain(Instr::Choose(_)) => {
                next = None;
                targets.iter().map(|&target| goto(target)).collect::<Vec<String>>().join(" or ")
            }
            Plain(Instr::Fail) => "assert(false)".to_owned(),
            Plain(Instr::Return(result)) => format!("return {}", words.operands(result.as_slice())),
        }];
        for reread in self.derivation.rereads.iter().filter(|reread| reread.pc == pc) {
            let copies: Vec<String> = reread.copies.iter().map(|&copy| words.name(copy)).collect();
            rows.push(format!(
                "  // if equal, read anew: {} = {}",
                copies.join(" = "),
                words.local(reread.fresh)
            ));
        }
        rows.extend(next.filter(|&next| Some(next) != following).map(goto));
        rows
    }
}
