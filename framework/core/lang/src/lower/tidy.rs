//! Removes plain jumps, unreachable nodes and unused locals, and numbers what is left.

use super::graph::{Draft, Drafted, ENTRY, Extra, Search, successors};
use crate::implementation::Primitive;
use std::collections::HashSet;
use tenure_ir::Extended::{self, Plain};
use tenure_ir::{Command, Instr, LocalId, Node, Operand, Pc, Place, Variable};

/// Appends the nodes that `entry` reaches to `program`, in reverse postorder and so the entry first.
/// Returns the number that each had in `nodes`.
pub fn append_reachable<C: Clone>(
    nodes: &[Node<Extended<C>>],
    entry: Pc,
    program: &mut Vec<Node<Extended<C>>>,
) -> Vec<Pc> {
    let mut order = Search::new(nodes, [entry], |node| successors(&node.instr)).postorder;
    order.reverse();
    let mut numbers = vec![ENTRY; nodes.len()];
    for (index, pc) in order.iter().enumerate() {
        numbers[pc.index()] = Pc::new(program.len() + index);
    }
    for pc in &order {
        let mut node = nodes[pc.index()].clone();
        node.instr.successors_mut().into_iter().for_each(|edge| *edge = numbers[edge.index()]);
        program.push(node);
    }
    order
}

/// Appends a procedure to `program`, without its jumps.
pub fn append(drafts: Vec<Draft>, program: &mut Vec<Node<Drafted>>) {
    let node = |Draft { instr, span, tags, .. }| Node { instr, span, tags };
    let mut nodes: Vec<_> = drafts.into_iter().map(node).collect();
    let entry = skip_jumps(&mut nodes)[ENTRY.index()];
    // A choice whose targets coincide is a jump too. In postorder, chains of them fold in one pass.
    for pc in Search::new(&nodes, [entry], |node| successors(&node.instr)).postorder {
        let Plain(Instr::Choose(targets)) = &nodes[pc.index()].instr else { continue };
        let targets = targets.iter().map(|&target| match &nodes[target.index()].instr {
            Plain(Instr::Choose(further)) if further.len() == 1 => further[0],
            _ => target,
        });
        let mut seen = HashSet::new();
        let targets = targets.filter(|&target| seen.insert(target)).collect();
        nodes[pc.index()].instr = Plain(Instr::Choose(targets));
    }
    let entry = skip_jumps(&mut nodes)[entry.index()];
    append_reachable(&nodes, entry, program);
}

/// Leads every edge past plain jumps. Returns, for each node, the first one from it that is no plain
/// jump. Jumps in a circle are a step that never ends, and so become a node that blocks.
pub fn skip_jumps<C>(nodes: &mut [Node<Extended<C>>]) -> Vec<Pc> {
    let mut landings: Vec<Option<Pc>> = vec![None; nodes.len()];
    let mut visited = vec![false; nodes.len()];
    for start in 0..nodes.len() {
        let (mut pc, mut chain) = (Pc::new(start), Vec::new());
        let landing = loop {
            if let Some(landing) = landings[pc.index()] {
                break landing;
            }
            chain.push(pc);
            let circled = std::mem::replace(&mut visited[pc.index()], true);
            match &mut nodes[pc.index()].instr {
                Plain(Instr::Choose(targets)) if circled => targets.clear(),
                Plain(Instr::Choose(targets)) if targets.len() == 1 => {
                    pc = targets[0];
                    continue;
                }
                _ => {}
            }
            break pc;
        };
        chain.into_iter().for_each(|pc| landings[pc.index()] = Some(landing));
    }
    let landings: Vec<Pc> = landings.into_iter().flatten().collect();
    for edge in nodes.iter_mut().flat_map(|node| node.instr.successors_mut()) {
        *edge = landings[edge.index()];
    }
    landings
}

/// Keeps the first `parameters` locals and those that `nodes` mention.
pub fn locals(
    nodes: &mut [Node<Drafted>],
    locals: Vec<Variable>,
    parameters: usize,
) -> Vec<Variable> {
    let mut mentions: Vec<_> =
        nodes.iter_mut().flat_map(|node| mentions(&mut node.instr)).collect();
    let mut used: Vec<bool> = (0..locals.len()).map(|index| index < parameters).collect();
    mentions.iter().for_each(|local| used[local.index()] = true);
    let (mut kept, mut numbers) = (Vec::new(), Vec::new());
    for (local, used) in locals.into_iter().zip(used) {
        numbers.push(LocalId::new(kept.len()));
        kept.extend(used.then_some(local));
    }
    mentions.iter_mut().for_each(|local| **local = numbers[local.index()]);
    kept
}

fn mentions(instr: &mut Drafted) -> Vec<&mut LocalId> {
    fn value(operand: &mut Operand) -> Option<&mut LocalId> {
        match operand {
            Operand::Local(local) => Some(local),
            Operand::Constant(_) => None,
        }
    }
    fn base(place: &mut Place) -> Option<&mut LocalId> {
        match place {
            Place::Field(base, _) => Some(base),
            Place::Global(_) => None,
        }
    }
    let found = match instr {
        Plain(Instr::Yield(_) | Instr::Choose(_) | Instr::Fail) => Vec::new(),
        Plain(Instr::Branch { condition, .. }) => {
            vec![value(&mut condition.left), value(&mut condition.right)]
        }
        Plain(Instr::Return(result)) => result.iter_mut().map(value).collect(),
        Plain(Instr::Do(command, _)) => match command {
            Command::Assign(local, source) => vec![Some(local), value(source)],
            Command::Compute(local, left, _, right) => vec![Some(local), value(left), value(right)],
            Command::Unset(local) | Command::Touch(local) | Command::Malloc(local, _) => {
                vec![Some(local)]
            }
            Command::Load(local, place) => vec![Some(local), base(place)],
            Command::Store(place, source) => vec![base(place), value(source)],
            Command::Enter(_, arguments) => arguments.iter_mut().map(value).collect(),
            Command::Exit(_) => Vec::new(),
            Command::Lock(place) | Command::Unlock(place) => vec![base(place)],
            Command::Linearize(result) => result.iter_mut().map(value).collect(),
        },
        Extended::Extra(Extra::Invariant(it), _) => it.pointer.iter_mut().map(value).collect(),
        Extended::Extra(Extra::Primitive(primitive), _) => match primitive {
            Primitive::Delete(address) => vec![value(address)],
            Primitive::Pick(local, set) => vec![Some(local), value(set)],
            Primitive::Apply(local, left, _, right) => vec![Some(local), value(left), value(right)],
        },
    };
    found.into_iter().flatten().collect()
}
