//! Makes shared variables of the fields of wrappers: objects that only `init` allocates and links.
//!
//! Every pointer to a wrapper is followed exactly, through `init` first and then through the
//! operations, which find the links as `init` has left them. So each access names its object.

use super::tidy::{place, place_mut, remove_structs};
use super::unfold::{Code, Rewriter, jump};
use super::{Obstacle, Rewritten, listed};
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::{
    Command, Comparison, Condition, Constant, FieldId, GlobalId, Instr, Liveness, LocalId, Operand,
    Pc, Place, Program, StructId, Tags, Type, Variable,
};
use tenure_smr::Scheme;

/// A wrapper, by the point that allocates it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Object {
    site: Pc,
    record: StructId,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Holder {
    Global(GlobalId),
    Field(Object, FieldId),
    Local(LocalId),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Known {
    allocated: BTreeSet<Object>,
    /// The pointers to wrappers that are set. `None` is `NULL`.
    pointers: BTreeMap<Holder, Option<Object>>,
}

impl Known {
    /// `None` if it is unset.
    fn value(&self, operand: Operand) -> Option<Option<Object>> {
        operand.local().map_or(Some(None), |it| self.pointers.get(&Holder::Local(it)).copied())
    }

    /// A shortest way to each wrapper that a variable leads to, from a shared one if it can be.
    fn paths(&self, program: &Program) -> BTreeMap<Object, String> {
        let mut paths: BTreeMap<Object, String> = BTreeMap::new();
        loop {
            let mut pointers = self.pointers.iter();
            let found = pointers.find_map(|(&holder, &target)| {
                let target = target.filter(|target| !paths.contains_key(target))?;
                let path = match holder {
                    Holder::Global(global) => program.globals[global.index()].name.clone(),
                    Holder::Field(object, field) => {
                        format!("{}->{}", paths.get(&object)?, program.fields[field.index()].name)
                    }
                    Holder::Local(_) => program.structs[target.record.index()].clone(),
                };
                Some((target, path))
            });
            let Some((target, path)) = found else { return paths };
            paths.insert(target, path);
        }
    }
}

struct Unwrapper<'a> {
    program: &'a Program,
    scheme: &'a Scheme,
    liveness: Liveness,
    wrappers: &'a BTreeSet<StructId>,
    /// The fields that the new shared variables stand for.
    variables: Vec<(Object, FieldId)>,
    /// What `init` leaves.
    initialized: Option<Known>,
}

pub(super) fn unwrap(
    program: &Program,
    scheme: &Scheme,
    obstacles: &mut Vec<String>,
) -> Option<Rewritten> {
    let mut wrappers = candidates(program);
    loop {
        // A pointer that an ordinary node holds cannot be followed.
        while let Some(held) = program.fields.iter().find_map(|field| match field.ty {
            Type::Pointer(held) if !wrappers.contains(&field.owner) => wrappers.get(&held).copied(),
            _ => None,
        }) {
            wrappers.remove(&held);
        }
        if wrappers.is_empty() {
            return None;
        }
        let unwrapper = Unwrapper {
            program,
            scheme,
            liveness: Liveness::of(program),
            wrappers: &wrappers,
            variables: Vec::new(),
            initialized: None,
        };
        match unwrapper.run() {
            Ok(rewritten) => return Some(rewritten),
            Err(obstacle) => {
                obstacles.push(obstacle.describe(program, "wrapper"));
                wrappers.remove(&obstacle.record);
            }
        }
    }
}

/// The structs that `init` allocates and no operation does. One that links to its like is a node.
fn candidates(program: &Program) -> BTreeSet<StructId> {
    let allocated = |pc: Pc| match program[pc].instr {
        Instr::Do(Command::Malloc(_, record), _) => Some(record),
        _ => None,
    };
    let mut records: BTreeSet<StructId> = program.init.pcs().filter_map(allocated).collect();
    let later = program.operations.iter().flat_map(|it| it.body.pcs()).filter_map(allocated);
    let linked = program.fields.iter().filter(|field| field.ty == Type::Pointer(field.owner));
    for record in later.chain(linked.map(|field| field.owner)) {
        records.remove(&record);
    }
    records
}

impl Unwrapper<'_> {
    fn run(mut self) -> Result<Rewritten, Obstacle> {
        let (program, mut code) = (self.program, Code::new(self.program));
        code.unfold(&program.init, &mut self, Known::default())?;
        let Some(initialized) = self.initialized.clone() else {
            return Err(self.obstacle(None, program.init.entry, "`init` never ends"));
        };
        for operation in &program.operations {
            code.unfold(&operation.body, &mut self, initialized.clone())?;
        }
        let (mut rewritten, paths) = (code.finish(), initialized.paths(program));
        for &(object, field) in &self.variables {
            let field = &program.fields[field.index()];
            let path = paths.get(&object).unwrap_or(&program.structs[object.record.index()]);
            let name = format!("{path}->{}", field.name);
            rewritten.program.globals.push(Variable { name, ty: field.ty, temporary: false });
        }
        let names = listed(self.wrappers.iter().map(|record| &program.structs[record.index()]));
        rewritten.changes.push(format!(
            "only `init` allocates and links {names}, whose fields are taken as shared variables"
        ));
        remove_structs(&mut rewritten.program, |record| self.wrappers.contains(&record));
        Ok(rewritten)
    }

    /// Without a struct to blame, it blames the first.
    fn obstacle(&self, record: Option<StructId>, pc: Pc, cause: &'static str) -> Obstacle {
        let record = record.or(self.wrappers.first().copied()).expect("there is a wrapper");
        Obstacle { record, span: self.program[pc].span, cause }
    }

    fn wrapper(&self, ty: Type) -> Option<StructId> {
        let Type::Pointer(record) = ty else { return None };
        self.wrappers.get(&record).copied()
    }

    fn pointee(&self, operand: Operand, code: &Code<'_>) -> Option<StructId> {
        self.wrapper(code.type_of(operand.local()?))
    }

    fn variable(&mut self, object: Object, field: FieldId) -> Place {
        let index = self.variables.iter().position(|&it| it == (object, field));
        let index = index.unwrap_or_else(|| {
            self.variables.push((object, field));
            self.variables.len() - 1
        });
        Place::Global(GlobalId::new(self.program.globals.len() + index))
    }

    fn command(
        &mut self,
        mut command: Command,
        next: Pc,
        known: &mut Known,
        code: &mut Code<'_>,
    ) -> Result<Instr, Obstacle> {
        let holder = match place(&command) {
            Some(Place::Global(global)) => {
                let held = self.wrapper(self.program.globals[global.index()].ty);
                held.map(|held| (Holder::Global(global), held))
            }
            Some(Place::Field(base, field)) => match known.value(Operand::Local(base)) {
                Some(Some(object)) => {
                    let held = self.wrapper(self.program.fields[field.index()].ty);
                    if let (None, Some(place)) = (held, place_mut(&mut command)) {
                        *place = self.variable(object, field);
                    }
                    held.map(|held| (Holder::Field(object, field), held))
                }
                _ if self.wrapper(code.type_of(base)).is_some() => return Ok(fail(base, code)),
                _ => None,
            },
            None => None,
        };
        let is_wrapper = |local: LocalId| self.wrapper(code.type_of(local)).is_some();
        let (local, value) = match (&mut command, holder) {
            (&mut Command::Load(local, _), Some((holder, _))) => {
                (local, known.pointers.get(&holder).copied())
            }
            (&mut Command::Store(_, value), Some((holder, held))) => {
                if !self.program.init.nodes.contains(&code.at.index()) {
                    return Err(self.obstacle(Some(held), code.at, "an operation links one"));
                }
                let Some(target) = known.value(value) else {
                    return Ok(fail(value.local().expect("only a local can be unset"), code));
                };
                known.pointers.insert(holder, target);
                return Ok(jump(next));
            }
            (&mut Command::Malloc(local, record), _) if is_wrapper(local) => {
                let object = Object { site: code.at, record };
                if !known.allocated.insert(object) {
                    return Err(self.obstacle(Some(record), code.at, "a loop allocates one"));
                }
                (local, Some(Some(object)))
            }
            (&mut Command::Assign(local, value), _) if is_wrapper(local) => {
                (local, known.value(value))
            }
            (&mut Command::Unset(local), _) if is_wrapper(local) => (local, None),
            (&mut Command::Touch(local), _) if is_object(known, Operand::Local(local)) => {
                return Ok(jump(next));
            }
            (Command::Enter(call, arguments), _) => {
                for argument in arguments {
                    let record = self.pointee(*argument, code);
                    if record.is_some() && self.scheme.calls()[call.index()].retires {
                        return Err(self.obstacle(record, code.at, "one is retired"));
                    }
                    // To the automaton of any address that can be freed, these two look the same.
                    if is_object(known, *argument) {
                        *argument = Operand::Constant(Constant::Null);
                    }
                }
                return Ok(Instr::Do(command, next));
            }
            _ => return Ok(Instr::Do(command, next)),
        };
        // A local that points to no wrapper keeps its value, so that its uses fail as before.
        match value {
            Some(target) => known.pointers.insert(Holder::Local(local), target),
            None => known.pointers.remove(&Holder::Local(local)),
        };
        Ok(match value {
            Some(Some(_)) => jump(next),
            Some(None) => {
                Instr::Do(Command::Assign(local, Operand::Constant(Constant::Null)), next)
            }
            None => Instr::Do(Command::Unset(local), next),
        })
    }

    /// Where a comparison of pointers to wrappers may lead.
    fn compare(
        &self,
        condition: Condition,
        ways: [Pc; 2],
        known: &Known,
        code: &mut Code<'_>,
    ) -> Instr {
        let Condition { left, comparison, right } = condition;
        let mut locals = [left, right].into_iter().filter_map(Operand::local);
        if let Some(unset) = locals.find(|&it| known.value(Operand::Local(it)).is_none()) {
            return fail(unset, code);
        }
        let is_equal = known.value(left) == known.value(right);
        if is_equal && self.scheme.is_tagged() && self.program[code.at].tags == Tags::Compared {
            return Instr::Choose(ways.to_vec());
        }
        let [yes, no] = ways;
        jump(if is_equal == (comparison == Comparison::Equal) { yes } else { no })
    }
}

fn is_object(known: &Known, operand: Operand) -> bool {
    known.value(operand).flatten().is_some()
}

/// Uses a pointer that is `NULL` or unset, which no run survives.
fn fail(pointer: LocalId, code: &mut Code<'_>) -> Instr {
    code.emit(Command::Touch(pointer));
    Instr::Choose(Vec::new())
}

impl Rewriter for Unwrapper<'_> {
    type Known = Known;
    type Error = Obstacle;

    fn rewrite(&mut self, known: &mut Known, code: &mut Code<'_>) -> Result<Instr, Obstacle> {
        let instr = self.program[code.at].instr.clone();
        match instr {
            Instr::Do(command, next) => self.command(command, next, known, code),
            Instr::Branch { condition, yes, no }
                if self.pointee(condition.left, code).is_some()
                    || self.pointee(condition.right, code).is_some() =>
            {
                Ok(self.compare(condition, [yes, no], known, code))
            }
            Instr::Return(_) if self.program.init.nodes.contains(&code.at.index()) => {
                if self.initialized.get_or_insert_with(|| known.clone()) != known {
                    return Err(self.obstacle(
                        None,
                        code.at,
                        "`init` may end with different links",
                    ));
                }
                Ok(instr)
            }
            _ => Ok(instr),
        }
    }

    fn arrive(&self, pc: Pc, known: &mut Known) -> Result<(), Obstacle> {
        known.pointers.retain(|holder, _| match *holder {
            Holder::Local(local) => self.liveness.is_live(pc, local),
            _ => true,
        });
        // As shared variables, the fields of a lost wrapper would hide that it has leaked.
        let paths = known.paths(self.program);
        match known.allocated.iter().find(|object| !paths.contains_key(object)) {
            Some(lost) => {
                Err(self.obstacle(Some(lost.record), lost.site, "one is allocated that gets lost"))
            }
            None => Ok(()),
        }
    }

    fn too_large(&self, pc: Pc) -> Obstacle {
        self.obstacle(None, pc, "there are too many cases for the pointers to one")
    }
}
