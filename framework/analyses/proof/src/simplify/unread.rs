//! Drops the fields and shared scalars whose values never matter.
//!
//! A value matters if it can get to a test, a result, a dereference or a call of the scheme. What
//! is left of a store to any other place is what can fail: the access, and the use of a pointer.

use super::tidy::{place, remove_places};
use super::unfold::{Code, jump, rewrite_each};
use super::{Rewritten, listed};
use tenure_ir::{
    Command, Constant, Field, FieldId, Instr, Liveness, LocalId, Operand, Pc, Place, Program, Type,
};
use tenure_smr::Scheme;

/// The field that takes the stores which must stay writes. No model can have this name.
const SINK: &str = "(unread)";

/// The places whose values matter.
#[derive(Clone, PartialEq)]
struct Read {
    fields: Vec<bool>,
    globals: Vec<bool>,
}

impl Read {
    fn contains(&self, place: Place) -> bool {
        match place {
            Place::Global(global) => self.globals[global.index()],
            Place::Field(_, field) => self.fields[field.index()],
        }
    }

    fn insert(&mut self, place: Place) {
        match place {
            Place::Global(global) => self.globals[global.index()] = true,
            Place::Field(_, field) => self.fields[field.index()] = true,
        }
    }

    fn is_everything(&self) -> bool {
        self.fields.iter().chain(&self.globals).all(|&is_read| is_read)
    }

    /// The locals whose values matter, if those of these places do.
    fn needed(&self, program: &Program) -> Liveness {
        Liveness::solve(program, Instr::defined, |_, instr, is_result_needed| match *instr {
            Instr::Do(Command::Assign(..) | Command::Compute(..), _) if !is_result_needed => {
                Vec::new()
            }
            Instr::Do(Command::Store(place, _), _)
                if !self.contains(place) && !holds_pointer(program, place) =>
            {
                place.base().into_iter().collect()
            }
            _ => instr.operands().into_iter().filter_map(Operand::local).collect(),
        })
    }
}

/// Shared pointers always count as read, so only a field is asked about.
fn holds_pointer(program: &Program, place: Place) -> bool {
    matches!(place, Place::Field(_, field) if program.fields[field.index()].ty.is_pointer())
}

/// The places and the locals that matter, unless all places do.
fn analyze(program: &Program) -> Option<(Read, Liveness)> {
    let mut read = Read {
        fields: program.fields.iter().map(|field| field.name == SINK).collect(),
        // A root says what is shared, whether it is read or not.
        globals: program.globals.iter().map(|global| global.ty.is_pointer()).collect(),
    };
    let live = Liveness::of(program);
    loop {
        let (before, needed) = (read.clone(), read.needed(program));
        // A value that is loaded and never used stands for one that the model does not spell out.
        let matters =
            |next: Pc, local: LocalId| needed.is_live(next, local) || !live.is_live(next, local);
        for node in &program.nodes {
            match node.instr {
                Instr::Do(Command::Load(local, place), next) if matters(next, local) => {
                    read.insert(place)
                }
                Instr::Do(Command::Lock(place) | Command::Unlock(place), _) => read.insert(place),
                _ => {}
            }
        }
        if read.is_everything() {
            return None;
        }
        if read == before {
            return Some((read, needed));
        }
    }
}

pub(super) fn drop_unread(program: &Program, scheme: &Scheme) -> Option<Rewritten> {
    let (read, needed) = analyze(program)?;
    let mut fields = program.fields.clone();
    let mut rewritten = rewrite_each(program, |code: &mut Code<'_>| {
        let instr = &program[code.at].instr;
        let Instr::Do(command, next) = instr else { return instr.clone() };
        match (command, place(command).filter(|&place| !read.contains(place))) {
            (&(Command::Assign(local, _) | Command::Compute(local, ..)), _)
                if !needed.is_live(*next, local) => {}
            (_, None) => return instr.clone(),
            (_, Some(Place::Global(_))) => {}
            (&Command::Store(_, value), Some(Place::Field(base, field))) => {
                // Where a freed node may be read, only a write shows that this one is not freed.
                code.emit(if scheme.freed_stays_readable() {
                    let sink = Place::Field(base, sink(&mut fields, field));
                    Command::Store(sink, Operand::Constant(Constant::Bool(false)))
                } else {
                    Command::Touch(base)
                });
                if let Some(pointer) = value.local().filter(|&it| code.type_of(it).is_pointer()) {
                    code.probe(pointer);
                }
            }
            (_, Some(Place::Field(base, _))) => code.emit(Command::Touch(base)),
        }
        jump(*next)
    });
    rewritten.program.fields = fields;
    remove_places(
        &mut rewritten.program,
        |index| read.fields.get(index) == Some(&false),
        |index| !read.globals[index],
    );
    let fields = program.fields.iter().map(|field| &field.name).zip(&read.fields);
    let globals = program.globals.iter().map(|global| &global.name).zip(&read.globals);
    let dropped = fields.chain(globals).filter(|(_, is_read)| !**is_read).map(|(name, _)| name);
    // The sink of a wrapper has become a shared variable, of which the user knows nothing.
    let dropped = listed(dropped.filter(|name| !name.ends_with(SINK)));
    if !dropped.is_empty() {
        rewritten.changes.push(format!("nothing depends on the value of {dropped}"));
    }
    Some(rewritten)
}

/// The sink of the struct that has `field`.
fn sink(fields: &mut Vec<Field>, field: FieldId) -> FieldId {
    let sink = Field { name: SINK.to_owned(), owner: fields[field.index()].owner, ty: Type::Bool };
    FieldId::new(fields.iter().position(|field| *field == sink).unwrap_or_else(|| {
        fields.push(sink);
        fields.len() - 1
    }))
}
