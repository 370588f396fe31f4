//! The shared places that no operation changes, so that reading them commutes with other threads.

use tenure_ir::{Command, FieldId, Instr, Liveness, LocalId, Operand, Pc, Place, Program};

#[derive(Debug)]
pub(crate) struct Constants {
    globals: Vec<bool>,
    fields: Vec<bool>,
}

impl Constants {
    pub(crate) fn new(program: &Program) -> Self {
        let mut globals = vec![true; program.globals.len()];
        for pc in operation_pcs(program) {
            if let Instr::Do(Command::Store(Place::Global(global), _), _) = program[pc].instr {
                globals[global.index()] = false;
            }
        }
        let fields = (0..program.fields.len())
            .map(|index| is_set_before_publication(program, FieldId::new(index)));
        Self { globals, fields: fields.collect() }
    }

    pub(crate) fn contains(&self, place: Place) -> bool {
        match place {
            Place::Global(global) => self.globals[global.index()],
            Place::Field(_, field) => self.fields[field.index()],
        }
    }
}

fn operation_pcs(program: &Program) -> impl Iterator<Item = Pc> {
    program.operations.iter().flat_map(|operation| operation.body.pcs())
}

/// Whether operations write `field` only through a local that has held the only pointer to its node
/// since `malloc`.
fn is_set_before_publication(program: &Program, field: FieldId) -> bool {
    // Going backwards from each write: the locals that must still hold the only pointer.
    let sole = Liveness::solve(program, Instr::defined, |_, instr, _| match *instr {
        Instr::Do(Command::Store(Place::Field(base, written), _), _) if written == field => {
            vec![base]
        }
        _ => Vec::new(),
    });
    operation_pcs(program).all(|pc| {
        let (command, next) = match &program[pc].instr {
            Instr::Do(command, next) => (command, next),
            // A dangling pointer that compares equal to the new node has become a copy.
            Instr::Branch { condition, .. } if condition.probed().is_none() => {
                let pair = condition.left.local().zip(condition.right.local());
                return pair.is_none_or(|(left, right)| {
                    !sole.is_live(pc, left) && !sole.is_live(pc, right)
                });
            }
            _ => return true,
        };
        let copied: Option<LocalId> = match *command {
            Command::Malloc(..) | Command::Unset(_) => return true,
            Command::Assign(_, Operand::Local(source))
            | Command::Store(_, Operand::Local(source)) => Some(source),
            _ => None,
        };
        !copied
            .into_iter()
            .chain(program[pc].instr.defined())
            .any(|local| sole.is_live(*next, local))
    })
}
