//! Unfolds the control flow by the known values of Boolean locals, and of those that hold a literal.
//!
//! A loop such as `while (!done)` makes every variable look live that is read after it. In the
//! unfolded graph each copy of a point has its own liveness. The program's runs are the same, and
//! views were split by these values anyway. A literal that is passed to a helper is seen where it is used.

use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use tenure_ir::{
    Command, Comparison, Condition, Constant, GlobalId, Instr, Liveness, LocalId, Node, Operand,
    Pc, Place, Procedure, Program,
};

/// How many times larger a procedure may get. Past that it stays as it is.
const GROWTH: usize = 8;

/// The live Booleans and numbers whose value is known, by ascending local.
type Known = Vec<(LocalId, Constant)>;

/// With the program comes the point that each of its points is a copy of.
pub(crate) fn specialize(program: &Program) -> (Program, Vec<Pc>) {
    let liveness = Liveness::of(program);
    let mut result = Program { nodes: Vec::new(), ..program.clone() };
    let mut origins = Vec::new();
    let bodies = result.operations.iter_mut().map(|operation| &mut operation.body);
    for procedure in std::iter::once(&mut result.init).chain(bodies) {
        let unfold = |tracks: bool| {
            Unfolder { program, liveness: &liveness, tracks, base: result.nodes.len() }
                .run(procedure)
        };
        // Which shared variables count as constants must not depend on this reduction.
        let stored = stored_globals(&program.nodes[procedure.nodes.clone()]);
        let unfolded = unfold(true).filter(|(nodes, _)| stored_globals(nodes) == stored);
        let (nodes, copied) =
            unfolded.or_else(|| unfold(false)).expect("a plain copy does not grow");
        procedure.entry = Pc::new(result.nodes.len());
        procedure.nodes = result.nodes.len()..result.nodes.len() + nodes.len();
        result.nodes.extend(nodes);
        origins.extend(copied);
    }
    (result, origins)
}

fn stored_globals(nodes: &[Node]) -> BTreeSet<GlobalId> {
    let stored = nodes.iter().filter_map(|node| match node.instr {
        Instr::Do(Command::Store(Place::Global(global), _), _) => Some(global),
        _ => None,
    });
    stored.collect()
}

struct Unfolder<'a> {
    program: &'a Program,
    liveness: &'a Liveness,
    tracks: bool,
    /// Where the new nodes will start.
    base: usize,
}

fn constant(known: &Known, operand: Operand) -> Option<Constant> {
    match operand {
        Operand::Constant(value @ (Constant::Bool(_) | Constant::Int(_))) => Some(value),
        Operand::Constant(_) => None,
        Operand::Local(local) => known.iter().find(|entry| entry.0 == local).map(|entry| entry.1),
    }
}

fn value(known: &Known, operand: Operand) -> Option<bool> {
    match constant(known, operand)? {
        Constant::Bool(value) => Some(value),
        _ => None,
    }
}

/// The command with literals for the numbers that are known.
fn substitute(known: &Known, command: &Command) -> Command {
    let literal = |operand: Operand| match constant(known, operand) {
        Some(number @ Constant::Int(_)) => Operand::Constant(number),
        _ => operand,
    };
    match *command {
        Command::Compute(local, left, operation, right) => {
            Command::Compute(local, literal(left), operation, literal(right))
        }
        Command::Store(place, value) => Command::Store(place, literal(value)),
        _ => command.clone(),
    }
}

/// What is known once `condition` has turned out true, unless it cannot.
fn assume(known: &Known, condition: Condition) -> Option<Known> {
    let equal = condition.comparison == Comparison::Equal;
    let learnt = match (value(known, condition.left), value(known, condition.right)) {
        (Some(left), Some(right)) => return ((left == right) == equal).then(|| known.clone()),
        (Some(left), None) => condition.right.local().map(|local| (local, left == equal)),
        (None, Some(right)) => condition.left.local().map(|local| (local, right == equal)),
        (None, None) => None,
    };
    let learnt = learnt.map(|(local, value)| (local, Constant::Bool(value)));
    Some(known.iter().copied().chain(learnt).collect())
}

impl Unfolder<'_> {
    fn run(&self, procedure: &Procedure) -> Option<(Vec<Node>, Vec<Pc>)> {
        let mut copies: Vec<(Pc, Known)> = vec![(procedure.entry, Known::new())];
        let mut numbers: FxHashMap<(Pc, Known), usize> =
            FxHashMap::from_iter([(copies[0].clone(), 0)]);
        let mut nodes: Vec<Node> = Vec::new();
        while let Some((pc, known)) = copies.get(nodes.len()).cloned() {
            let mut copy = |target: Pc, mut known: Known| {
                known.retain(|entry| self.tracks && self.liveness.is_live(target, entry.0));
                known.sort_by_key(|entry| entry.0);
                let number = *numbers.entry((target, known)).or_insert_with_key(|key| {
                    copies.push(key.clone());
                    copies.len() - 1
                });
                Pc::new(self.base + number)
            };
            let Node { instr, span, tags } = &self.program[pc];
            let instr = match instr {
                Instr::Yield(next) => Instr::Yield(copy(*next, known)),
                Instr::Choose(targets) => Instr::Choose(
                    targets.iter().map(|&target| copy(target, known.clone())).collect(),
                ),
                Instr::Do(command, next) => {
                    let learnt = match *command {
                        Command::Assign(local, source) => {
                            constant(&known, source).map(|value| (local, value))
                        }
                        _ => None,
                    };
                    let command = substitute(&known, command);
                    let kept = known.into_iter().filter(|entry| Some(entry.0) != instr.defined());
                    Instr::Do(command, copy(*next, kept.chain(learnt).collect()))
                }
                &Instr::Branch { condition, yes, no } => {
                    match (assume(&known, condition), assume(&known, condition.negated())) {
                        (Some(if_yes), Some(if_no)) => {
                            Instr::Branch { condition, yes: copy(yes, if_yes), no: copy(no, if_no) }
                        }
                        (Some(known), None) => Instr::Choose(vec![copy(yes, known)]),
                        (None, _) => Instr::Choose(vec![copy(no, known)]),
                    }
                }
                Instr::Fail | Instr::Return(_) => instr.clone(),
            };
            nodes.push(Node { instr, span: *span, tags: *tags });
            if copies.len() > GROWTH * procedure.nodes.len() {
                return None;
            }
        }
        Some((nodes, copies.into_iter().map(|(pc, _)| pc).collect()))
    }
}
