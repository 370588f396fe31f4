//! Merges a box into the node that points to it.
//!
//! A box that is in a node is represented by fields of that node, and one that a thread has to
//! itself by locals. The rewriting follows each local that points to a box. What it cannot see, it
//! leaves to the proof, as checks of two ghost fields of the node.

use super::lifetimes::{frees_in_order, reclaims_each_alone};
use super::taking::doomed;
use super::tidy::{place, remove_structs};
use super::unfold::{Code, Rewriter, jump};
use super::{Obstacle, Rewritten};
use std::collections::{BTreeMap, BTreeSet};
use tenure_domain::Observes;
use tenure_ir::{
    CallId, Command, Comparison, Condition, Constant, Field, FieldId, Instr, Liveness, LocalId,
    Operand, Pc, Place, Program, StructId, Type,
};
use tenure_smr::Scheme;

/// How the retire of a box that is in a node is accounted for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lifetime {
    /// It is retired with its node, and the first of the two retires stands for both.
    Joint,
    /// A thread takes it out of the node before it retires it. After that, nobody else may use it.
    Taken,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Status {
    /// New, and in no node yet.
    Loose,
    InNode,
    /// This thread has taken it out of its node.
    Taken,
    /// Retired after it was loose or taken.
    Gone,
    /// With a joint lifetime: this call has retired the box, and not yet its node.
    BoxRetired(CallId),
    /// The other way round.
    NodeRetired(CallId),
    BothRetired,
}

impl Status {
    fn is_in_locals(self) -> bool {
        matches!(self, Self::Loose | Self::Taken | Self::Gone)
    }
}

/// Tells apart the boxes that a thread knows of at one time. Two may stand for the same box.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BoxId(usize);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Known {
    boxes: BTreeMap<BoxId, Status>,
    /// The locals that point to a box, or with `None` are `NULL`. The others of that type are unset.
    pointers: BTreeMap<LocalId, Option<BoxId>>,
    /// Some locals that point to the node of a box.
    nodes: BTreeMap<LocalId, BoxId>,
}

impl Known {
    fn add(&mut self, status: Status) -> BoxId {
        let id = (0..).map(BoxId).find(|id| !self.boxes.contains_key(id)).expect("it is endless");
        self.boxes.insert(id, status);
        id
    }

    fn is_pointed_to(&self, id: BoxId) -> bool {
        self.pointers.values().any(|&it| it == Some(id))
    }

    fn node_local(&self, id: BoxId) -> Option<LocalId> {
        self.nodes.iter().find(|entry| *entry.1 == id).map(|entry| *entry.0)
    }
}

/// A local that the rewriting adds to a procedure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extra {
    /// Points to the node of a box.
    Node(BoxId),
    /// Holds a field of a box that is in no node.
    Content(BoxId, FieldId),
    Flag,
}

struct Merger<'a> {
    program: &'a Program,
    scheme: &'a Scheme,
    liveness: Liveness,
    doomed: Vec<BTreeSet<LocalId>>,
    lifetime: Lifetime,
    record: StructId,
    /// The only field that points to a box.
    link: FieldId,
    /// The fields of a box. They keep their numbers as fields of the node.
    contents: Vec<FieldId>,
    /// The ghost field that says that the node has been given a box.
    filled: FieldId,
    /// The ghost field that says that a thread has taken it.
    taken: FieldId,
    extras: BTreeMap<Extra, LocalId>,
}

/// Merges one kind of box.
pub(super) fn merge(
    program: &Program,
    scheme: &Scheme,
    observes: Observes,
    obstacles: &mut Vec<String>,
) -> Option<Rewritten> {
    (0..program.structs.len()).map(StructId::new).find_map(|record| {
        let link = only_link(program, record)?;
        let name = &program.structs[record.index()];
        let reason = if observes > Observes::Results {
            format!("`{name}` does not count as a box in a proof about leaks")
        } else if scheme.freed_stays_readable() || !reclaims_each_alone(scheme) {
            format!("`{name}` does not count as a box under `{}`", scheme.name())
        } else {
            let run = |lifetime| Merger::new(program, scheme, record, link, lifetime).run();
            let joint = frees_in_order(scheme).then(|| run(Lifetime::Joint).ok()).flatten();
            match joint.map_or_else(|| run(Lifetime::Taken), Ok) {
                Ok(rewritten) => return Some(rewritten),
                Err(obstacle) => obstacle.describe(program, "box"),
            }
        };
        obstacles.push(reason);
        None
    })
}

/// The field that points to `record`, if that has only scalars and no other place can point to it.
fn only_link(program: &Program, record: StructId) -> Option<FieldId> {
    let (fields, pointer) = (&program.fields, Type::Pointer(record));
    let mut contents = fields.iter().filter(|field| field.owner == record);
    let mut links = (0..fields.len()).filter(|&index| fields[index].ty == pointer);
    let link = links.next()?;
    let fits = links.next().is_none()
        && contents.all(|field| matches!(field.ty, Type::Bool | Type::Number))
        && program.globals.iter().all(|global| global.ty != pointer);
    fits.then(|| FieldId::new(link))
}

fn truth(value: bool) -> Operand {
    Operand::Constant(Constant::Bool(value))
}

impl<'a> Merger<'a> {
    fn new(
        program: &'a Program,
        scheme: &'a Scheme,
        record: StructId,
        link: FieldId,
        lifetime: Lifetime,
    ) -> Self {
        let fields = (0..program.fields.len()).map(FieldId::new);
        Self {
            program,
            scheme,
            liveness: Liveness::of(program),
            doomed: doomed(program, scheme, link),
            lifetime,
            record,
            link,
            contents: fields.filter(|it| program.fields[it.index()].owner == record).collect(),
            filled: FieldId::new(program.fields.len()),
            taken: FieldId::new(program.fields.len() + 1),
            extras: BTreeMap::new(),
        }
    }

    fn run(mut self) -> Result<Rewritten, Obstacle> {
        let (program, mut code) = (self.program, Code::new(self.program));
        for procedure in program.procedures() {
            self.extras.clear();
            code.unfold(procedure, &mut self, Known::default())?;
        }
        let Field { name: link, owner, .. } = &program.fields[self.link.index()];
        let mut rewritten = code.finish();
        let fields = &mut rewritten.program.fields;
        for field in &self.contents {
            let field = &mut fields[field.index()];
            field.name = format!("{link}->{}", field.name);
            field.owner = *owner;
        }
        let ghost =
            |state| Field { name: format!("{link} is {state}"), owner: *owner, ty: Type::Bool };
        fields.push(ghost("set"));
        let fate = match self.lifetime {
            Lifetime::Joint => "is retired only with it",
            Lifetime::Taken => {
                fields.push(ghost("taken"));
                "is taken out by the one thread that retires it"
            }
        };
        remove_structs(&mut rewritten.program, |record| record == self.record);
        let [name, owner] = [self.record, *owner].map(|record| &program.structs[record.index()]);
        rewritten.changes.push(format!("each `{name}` belongs to one `{owner}`, and {fate}"));
        Ok(rewritten)
    }

    fn obstacle(&self, pc: Pc, cause: &'static str) -> Obstacle {
        Obstacle { record: self.record, span: self.program[pc].span, cause }
    }

    fn node_type(&self) -> Type {
        Type::Pointer(self.program.fields[self.link.index()].owner)
    }

    fn is_box(&self, local: LocalId, code: &Code<'_>) -> bool {
        code.type_of(local) == Type::Pointer(self.record)
    }

    fn extra(&mut self, extra: Extra, code: &mut Code<'_>) -> LocalId {
        let link = &self.program.fields[self.link.index()].name;
        let (name, ty) = match extra {
            Extra::Node(_) => (format!("the node of {link}"), self.node_type()),
            Extra::Content(_, field) => {
                let field = &self.program.fields[field.index()];
                (format!("{link}->{}", field.name), field.ty)
            }
            Extra::Flag => (format!("the state of {link}"), Type::Bool),
        };
        *self.extras.entry(extra).or_insert_with(|| code.temporary(name, ty))
    }

    /// A local that points to the node of a box. One of the model's own saves the proof a variable.
    fn node(&mut self, id: BoxId, known: &Known, code: &mut Code<'_>) -> LocalId {
        known.node_local(id).unwrap_or_else(|| self.extra(Extra::Node(id), code))
    }

    fn check(&mut self, flag: Place, expected: bool, failure: &'static str, code: &mut Code<'_>) {
        let local = self.extra(Extra::Flag, code);
        code.emit(Command::Load(local, flag));
        code.check(local, expected, failure);
    }

    fn check_filled(&mut self, node: LocalId, code: &mut Code<'_>) {
        self.check(Place::Field(node, self.filled), true, "the node may have no box", code);
    }

    fn check_not_taken(&mut self, node: LocalId, code: &mut Code<'_>) {
        let failure = "the box may have been retired, or a thread may be about to retire it";
        if self.lifetime == Lifetime::Taken {
            self.check(Place::Field(node, self.taken), false, failure, code);
        }
    }

    fn set_node(&mut self, id: BoxId, node: LocalId, known: &mut Known, code: &mut Code<'_>) {
        let copy = self.extra(Extra::Node(id), code);
        code.emit(Command::Assign(copy, Operand::Local(node)));
        known.nodes.insert(node, id);
    }

    fn box_of(&mut self, node: LocalId, known: &mut Known, code: &mut Code<'_>) -> BoxId {
        known.nodes.get(&node).copied().unwrap_or_else(|| {
            let id = known.add(Status::InNode);
            self.set_node(id, node, known, code);
            id
        })
    }

    /// The box that a local must point to.
    fn target(&self, local: LocalId, known: &Known, at: Pc) -> Result<(BoxId, Status), Obstacle> {
        match known.pointers.get(&local).copied().flatten().map(|id| (id, known.boxes[&id])) {
            None => Err(self.obstacle(at, "the pointer to one may be NULL or unset")),
            Some((_, Status::Gone)) => Err(self.obstacle(at, "one is used after its retire")),
            Some(found) => Ok(found),
        }
    }

    /// Takes the boxes that the thread is bound to retire.
    fn take_doomed(&mut self, known: &mut Known, code: &mut Code<'_>) {
        for local in self.doomed[code.at.index()].clone() {
            let id = match self.is_box(local, code) {
                true => known.pointers.get(&local).copied().flatten(),
                false => Some(self.box_of(local, known, code)),
            };
            let Some(id) = id.filter(|id| known.boxes[id] == Status::InNode) else { continue };
            let node = self.node(id, known, code);
            self.check_filled(node, code);
            self.check_not_taken(node, code);
            code.emit(Command::Store(Place::Field(node, self.taken), truth(true)));
            for field in self.contents.clone() {
                let content = self.extra(Extra::Content(id, field), code);
                code.emit(Command::Load(content, Place::Field(node, field)));
            }
            known.boxes.insert(id, Status::Taken);
        }
    }

    /// `node->link = value`.
    fn fill(
        &mut self,
        node: LocalId,
        value: Operand,
        known: &mut Known,
        code: &mut Code<'_>,
    ) -> Result<(), Obstacle> {
        self.check(Place::Field(node, self.filled), false, "the node may have a box already", code);
        let Some(local) = value.local().filter(|it| known.pointers.get(it) != Some(&None)) else {
            // It stays a write, as `set` is false already.
            code.emit(Command::Store(Place::Field(node, self.filled), truth(false)));
            return Ok(());
        };
        let (id, Status::Loose) = self.target(local, known, code.at)? else {
            return Err(self.obstacle(code.at, "one is put into a second node"));
        };
        code.emit(Command::Store(Place::Field(node, self.filled), truth(true)));
        if self.lifetime == Lifetime::Taken {
            code.emit(Command::Store(Place::Field(node, self.taken), truth(false)));
        }
        for field in self.contents.clone() {
            let content = self.extra(Extra::Content(id, field), code);
            code.emit(Command::Store(Place::Field(node, field), Operand::Local(content)));
        }
        known.boxes.insert(id, Status::InNode);
        self.set_node(id, node, known, code);
        Ok(())
    }

    /// A load, store or touch through `pointer`, which points to a box.
    fn access(
        &mut self,
        command: &Command,
        pointer: LocalId,
        known: &Known,
        code: &mut Code<'_>,
    ) -> Result<(), Obstacle> {
        let (id, status) = self.target(pointer, known, code.at)?;
        // Where nothing is freed, other threads may go on reading a box that has been taken.
        let has_readers = !self.scheme.reclaims();
        if status.is_in_locals() {
            match *command {
                Command::Load(local, Place::Field(_, field)) => {
                    let content = self.extra(Extra::Content(id, field), code);
                    code.emit(Command::Assign(local, Operand::Local(content)));
                }
                Command::Store(..) if status == Status::Taken && has_readers => {
                    return Err(self.obstacle(code.at, "one is written just before its retire"));
                }
                Command::Store(Place::Field(_, field), value) => {
                    let content = self.extra(Extra::Content(id, field), code);
                    code.emit(Command::Assign(content, value));
                }
                _ => {}
            }
            return Ok(());
        }
        if matches!(status, Status::NodeRetired(_)) {
            return Err(self.obstacle(code.at, "one outlives its node"));
        }
        let node = self.node(id, known, code);
        if !has_readers || matches!(command, Command::Store(..)) {
            self.check_not_taken(node, code);
        }
        code.emit(match *command {
            Command::Load(local, Place::Field(_, field)) => {
                Command::Load(local, Place::Field(node, field))
            }
            Command::Store(Place::Field(_, field), value) => {
                Command::Store(Place::Field(node, field), value)
            }
            _ => Command::Touch(node),
        });
        Ok(())
    }

    fn retire_box(
        &mut self,
        call: CallId,
        pointer: LocalId,
        known: &mut Known,
        code: &mut Code<'_>,
    ) -> Result<(), Obstacle> {
        let (id, status) = self.target(pointer, known, code.at)?;
        let status = match status {
            Status::Loose | Status::Taken => {
                known.nodes.retain(|_, it| *it != id);
                Status::Gone
            }
            Status::InNode if self.lifetime == Lifetime::Joint => {
                let node = self.node(id, known, code);
                code.emit(Command::Enter(call, vec![Operand::Local(node)]));
                Status::BoxRetired(call)
            }
            Status::NodeRetired(first) if first == call => Status::BothRetired,
            _ => return Err(self.obstacle(code.at, "one is retired twice, or in two ways")),
        };
        known.boxes.insert(id, status);
        Ok(())
    }

    /// With a joint lifetime.
    fn retire_node(&mut self, call: CallId, node: LocalId, known: &mut Known, code: &mut Code<'_>) {
        let id = self.box_of(node, known, code);
        let status = match known.boxes[&id] {
            Status::BoxRetired(first) if first == call => Status::BothRetired,
            status => {
                code.emit(Command::Enter(call, vec![Operand::Local(node)]));
                if status == Status::InNode { Status::NodeRetired(call) } else { status }
            }
        };
        known.boxes.insert(id, status);
    }

    fn command(
        &mut self,
        command: &Command,
        next: Pc,
        known: &mut Known,
        code: &mut Code<'_>,
    ) -> Result<Instr, Obstacle> {
        let through_box = place(command).and_then(Place::base).filter(|&it| self.is_box(it, code));
        if let Some(pointer) = through_box {
            return self.access(command, pointer, known, code).map(|()| jump(next));
        }
        match *command {
            Command::Touch(pointer) if self.is_box(pointer, code) => {
                self.access(command, pointer, known, code)?
            }
            Command::Store(Place::Field(node, field), value) if field == self.link => {
                self.fill(node, value, known, code)?
            }
            Command::Load(local, Place::Field(node, field)) if field == self.link => {
                self.check_filled(node, code);
                let id = self.box_of(node, known, code);
                known.pointers.insert(local, Some(id));
            }
            Command::Malloc(local, record) if record == self.record => {
                let id = known.add(Status::Loose);
                known.pointers.insert(local, Some(id));
                for field in self.contents.clone() {
                    let content = self.extra(Extra::Content(id, field), code);
                    code.emit(Command::Unset(content));
                }
            }
            Command::Malloc(local, record) if Type::Pointer(record) == self.node_type() => {
                known.nodes.remove(&local);
                code.emit(command.clone());
                code.emit(Command::Store(Place::Field(local, self.filled), truth(false)));
            }
            Command::Assign(local, source) if self.is_box(local, code) => {
                match source.local().map_or(Some(None), |it| known.pointers.get(&it).copied()) {
                    Some(value) => known.pointers.insert(local, value),
                    None => known.pointers.remove(&local),
                };
            }
            Command::Unset(local) if self.is_box(local, code) => _ = known.pointers.remove(&local),
            Command::Assign(local, Operand::Local(source)) if known.nodes.contains_key(&source) => {
                known.nodes.insert(local, known.nodes[&source]);
                code.emit(command.clone());
            }
            Command::Enter(call, ref arguments) => {
                let retires = self.scheme.calls()[call.index()].retires;
                let mut locals = arguments.iter().filter_map(|it| it.local());
                let node = locals.clone().find(|&it| code.type_of(it) == self.node_type());
                match (locals.find(|&it| self.is_box(it, code)), node) {
                    (Some(pointer), _) if retires => self.retire_box(call, pointer, known, code)?,
                    (Some(_), _) => return Err(self.obstacle(code.at, "one is protected")),
                    (None, Some(node)) if retires && self.lifetime == Lifetime::Joint => {
                        self.retire_node(call, node, known, code)
                    }
                    _ => code.emit(command.clone()),
                }
            }
            _ => {
                let instr = Instr::Do(command.clone(), next);
                instr.defined().and_then(|local| known.nodes.remove(&local));
                return Ok(instr);
            }
        }
        Ok(jump(next))
    }

    /// Whether a comparison of pointers to boxes holds.
    fn decide(&self, condition: Condition, known: &Known, at: Pc) -> Result<bool, Obstacle> {
        let value = |side: Operand| {
            let value = side.local().map_or(Some(None), |it| known.pointers.get(&it).copied());
            value.ok_or_else(|| self.obstacle(at, "the pointer to one may be unset"))
        };
        match (value(condition.left)?, value(condition.right)?) {
            (Some(_), Some(_)) if condition.probed().is_none() => {
                Err(self.obstacle(at, "two are compared"))
            }
            (left, right) => Ok((left == right) == (condition.comparison == Comparison::Equal)),
        }
    }

    /// A comparison can make a dangling pointer valid again, for a new node with another box. So
    /// the nodes whose boxes the thread goes on to rely on must be valid before it.
    fn touch_nodes(&mut self, known: &Known, code: &mut Code<'_>) {
        for (&id, &status) in &known.boxes {
            if !status.is_in_locals() || known.node_local(id).is_some() {
                let node = self.node(id, known, code);
                code.emit(Command::Touch(node));
            }
        }
    }
}

impl Rewriter for Merger<'_> {
    type Known = Known;
    type Error = Obstacle;

    fn rewrite(&mut self, known: &mut Known, code: &mut Code<'_>) -> Result<Instr, Obstacle> {
        if self.lifetime == Lifetime::Taken {
            self.take_doomed(known, code);
        }
        let instr = &self.program[code.at].instr;
        match *instr {
            Instr::Do(ref command, next) => return self.command(command, next, known, code),
            Instr::Branch { condition, yes, no } => {
                let sides = [condition.left, condition.right].map(Operand::local);
                if sides.into_iter().flatten().any(|side| self.is_box(side, code)) {
                    return Ok(jump(if self.decide(condition, known, code.at)? {
                        yes
                    } else {
                        no
                    }));
                }
                let is_node = |side: LocalId| code.type_of(side) == self.node_type();
                if sides.iter().all(|it| it.is_some_and(is_node)) && condition.probed().is_none() {
                    self.touch_nodes(known, code);
                }
            }
            _ => {}
        }
        Ok(instr.clone())
    }

    fn arrive(&self, pc: Pc, known: &mut Known) -> Result<(), Obstacle> {
        known.pointers.retain(|&local, _| self.liveness.is_live(pc, local));
        known.nodes.retain(|&local, _| self.liveness.is_live(pc, local));
        for (id, status) in known.boxes.clone() {
            let is_pending =
                matches!(status, Status::Taken | Status::BoxRetired(_) | Status::NodeRetired(_));
            if known.is_pointed_to(id) && !matches!(status, Status::BoxRetired(_))
                || is_pending && known.node_local(id).is_some()
            {
                continue;
            }
            if matches!(status, Status::BoxRetired(_)) {
                return Err(self.obstacle(pc, "one has been retired without its node"));
            }
            known.boxes.remove(&id);
            known.nodes.retain(|_, it| *it != id);
        }
        Ok(())
    }

    fn too_large(&self, pc: Pc) -> Obstacle {
        self.obstacle(pc, "there are too many cases for the pointers to one")
    }
}
