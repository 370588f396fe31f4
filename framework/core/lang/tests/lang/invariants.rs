//! What the proof and the search may assume of a lowered program, checked on the graph alone.
//!
//! The graph does not mark atomic code, so the source lines of atomic blocks, CASes and tuples are
//! excused from the rules that such code may break. `steps` tests those constructs one by one.

use std::collections::HashSet;
use tenure_ir::{
    Command, Comparison, Constant, Instr, LocalId, Operand, Pc, Place, Procedure, Program, Type,
};

pub fn check(program: &Program) -> Result<(), String> {
    let graph = Graph { program, atomic: atomic_lines(program) };
    let mut end = 0;
    for procedure in program.procedures() {
        assert_eq!(procedure.nodes.start, end);
        end = procedure.nodes.end;
        if graph.reach([procedure.entry], |_| true) != procedure.pcs().collect() {
            return Err(format!("the nodes of `{}` are not those that it reaches", procedure.name));
        }
        for pc in procedure.pcs() {
            let fault = if is_typed(program, procedure, &program[pc].instr) {
                graph.fault(procedure, pc)
            } else {
                Some("it is ill-typed")
            };
            if let Some(fault) = fault {
                return Err(format!("{pc:?}, {:?}: {fault}", program[pc]));
            }
        }
    }
    assert_eq!(end, program.nodes.len());
    Ok(())
}

/// The lines from each `atomic` to its closing brace, or all lines if one of those makes a call
/// that may be to an inline function.
fn atomic_lines(program: &Program) -> HashSet<u32> {
    let inline = program.lines.iter().filter(|line| line.contains("inline"));
    let names: Vec<&str> =
        inline.filter_map(|line| line.split('(').next()?.rsplit(' ').next()).collect();
    let (mut lines, mut depth) = (HashSet::new(), 0);
    for (number, line) in (1..).zip(&program.lines) {
        if depth > 0 || line.contains("atomic") {
            if names.iter().any(|name| line.contains(&format!("{name}("))) {
                return (1..=program.lines.len() as u32).collect();
            }
            lines.insert(number);
            depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
        }
    }
    lines
}

fn is_visible(instr: &Instr) -> bool {
    matches!(instr, Instr::Do(command, _) if command.is_visible())
}

fn in_step(instr: &Instr) -> bool {
    !matches!(instr, Instr::Yield(_))
}

fn blocks(instr: &Instr) -> bool {
    *instr == Instr::Choose(Vec::new())
}

struct Graph<'a> {
    program: &'a Program,
    atomic: HashSet<u32>,
}

impl Graph<'_> {
    /// What `roots` reach, going on only from the nodes that `pass`.
    fn reach(
        &self,
        roots: impl IntoIterator<Item = Pc>,
        pass: impl Fn(&Instr) -> bool,
    ) -> HashSet<Pc> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), HashSet::new());
        while let Some(pc) = pending.pop() {
            if seen.insert(pc) && pass(&self.program[pc].instr) {
                pending.extend(self.program[pc].instr.successors());
            }
        }
        seen
    }

    fn fault(&self, procedure: &Procedure, pc: Pc) -> Option<&'static str> {
        let instr = &self.program[pc].instr;
        let step = self.reach(instr.successors(), in_step);
        let step_has =
            |test: fn(&Instr) -> bool| step.iter().any(|&pc| test(&self.program[pc].instr));
        match instr {
            Instr::Choose(targets) if targets.len() == 1 => return Some("a plain jump"),
            Instr::Branch { condition, .. } => match (condition.left, condition.right) {
                (Operand::Constant(left), Operand::Constant(right))
                    if left != Constant::Empty && right != Constant::Empty =>
                {
                    return Some("a constant condition");
                }
                _ => {}
            },
            _ => {}
        }
        if self.atomic.contains(&self.program[pc].span.line) {
            return None;
        }
        let line = self.program.line(self.program[pc].span.line);
        let compound = line.contains("CAS") || line.replace(' ', "").contains(">=");
        if let Instr::Yield(next) = instr {
            let on_cycle = self.reach([*next], |_| true).contains(&pc);
            let on_local_cycle = self.reach([*next], |instr| !is_visible(instr)).contains(&pc);
            if !step_has(is_visible) && !step_has(blocks) && !on_local_cycle && !compound {
                return Some("a yield before local code only");
            }
            let earlier = procedure.pcs().filter(|&pc| match &self.program[pc].instr {
                Instr::Do(Command::Linearize(_), _) => true,
                other => is_visible(other),
            });
            let is_first = !self.reach(earlier, |_| true).contains(&pc);
            let after_loop = || {
                procedure.pcs().any(|other| {
                    other != pc
                        && !in_step(&self.program[other].instr)
                        && self.reach([other], |_| true).contains(&pc)
                })
            };
            return (is_first && !on_cycle && !after_loop())
                .then_some("a yield before the first access");
        }
        if step.contains(&pc) {
            return Some("a cycle without a yield");
        }
        let is_load = matches!(instr, Instr::Do(Command::Load(..), _));
        let is_hint = matches!(instr, Instr::Do(Command::Linearize(_), _));
        if (is_hint || (is_visible(instr) && !is_load)) && step_has(blocks) {
            return Some("an assume can swallow this step");
        }
        let is_call = matches!(instr, Instr::Do(Command::Enter(..) | Command::Exit(_), _));
        (is_visible(instr) && (is_call || !compound) && step_has(is_visible))
            .then_some("two visible commands in one step")
    }
}

fn is_typed(program: &Program, procedure: &Procedure, instr: &Instr) -> bool {
    let local = |local: &LocalId| procedure.locals[local.index()].ty;
    let fits = |operand: &Operand, ty: Type| match operand {
        Operand::Local(id) => local(id) == ty,
        Operand::Constant(Constant::Null) => ty.is_pointer(),
        Operand::Constant(Constant::Bool(_)) => ty == Type::Bool,
        Operand::Constant(_) => ty == Type::Number,
    };
    let place = |place: &Place| match place {
        Place::Global(id) => Some(program.globals[id.index()].ty),
        Place::Field(base, id) => {
            let field = &program.fields[id.index()];
            (local(base) == Type::Pointer(field.owner)).then_some(field.ty)
        }
    };
    match instr {
        Instr::Branch { condition, .. } => {
            let ordered =
                matches!(condition.comparison, Comparison::Less | Comparison::LessOrEqual);
            let ty = condition
                .left
                .local()
                .or(condition.right.local())
                .map_or(Type::Number, |id| local(&id));
            fits(&condition.left, ty)
                && fits(&condition.right, ty)
                && (!ordered || ty == Type::Number)
        }
        Instr::Do(command, _) => match command {
            Command::Assign(id, value) => fits(value, local(id)),
            Command::Compute(id, left, _, right) => {
                [&Operand::Local(*id), left, right].iter().all(|value| fits(value, Type::Number))
            }
            Command::Unset(id) => local(id) != Type::Lock,
            Command::Load(id, from) => place(from) == Some(local(id)),
            Command::Store(to, value) => place(to).is_some_and(|ty| fits(value, ty)),
            Command::Touch(id) => local(id).is_pointer(),
            Command::Malloc(id, of) => local(id) == Type::Pointer(*of),
            Command::Enter(_, arguments) => arguments.iter().all(|argument| match argument {
                Operand::Local(id) => local(id).is_pointer(),
                Operand::Constant(constant) => *constant == Constant::Null,
            }),
            Command::Lock(lock) | Command::Unlock(lock) => place(lock) == Some(Type::Lock),
            Command::Exit(_) | Command::Linearize(_) => true,
        },
        Instr::Yield(_) | Instr::Choose(_) | Instr::Fail | Instr::Return(_) => true,
    }
}

#[test]
fn a_missing_yield_is_noticed() {
    for (body, fault) in [
        ("N = 1; M = 1;", "two visible commands"),
        ("N = 1; assume(b);", "can swallow"),
        ("while (b) b = !b;", "cycle without a yield"),
    ] {
        let text = crate::support::model(&format!("void f(bool b) {{ {body} }}"));
        let mut program = crate::support::accept(&text, "gc");
        for node in &mut program.nodes {
            if let Instr::Yield(next) = node.instr {
                node.instr = Instr::Do(Command::Unset(LocalId::new(0)), next);
            }
        }
        assert!(check(&program).unwrap_err().contains(fault), "{body}");
    }
}
