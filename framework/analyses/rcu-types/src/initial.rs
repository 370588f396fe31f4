//! Checks that `init` leaves trees below the roots, and sums them up.
//!
//! `init` runs alone, so all its nodes are fresh and it may link them in any order.

use crate::Cause;
use crate::environment::{End, Environment, Link, NodeId, SentinelId, State, Target};
use crate::fault::Fault;
use crate::structure::{Roots, Sentinel, Slot, Structure};
use tenure_ir::{Constant, GlobalId, Program};

/// The sets of nodes that are worth trying as the sentinels, the smallest first. Any choice is
/// sound, since the rules refuse to write or free a sentinel.
pub(crate) fn sentinel_choices(roots: &Roots, heaps: &[Environment]) -> Vec<Vec<NodeId>> {
    let [heap] = heaps else { return vec![Vec::new()] };
    let parents = parents(roots, heap);
    let is_fixed_root = |node| {
        roots.all.iter().any(|&it| roots.is_fixed(it) && top(heap, it) == Target::Node(node))
    };
    let is_shared = |node: &NodeId| parents[node.index()] > 1;
    let is_extreme = |&node: &NodeId| {
        heap[node].constants.values().any(|it| matches!(it, Constant::Min | Constant::Max))
    };
    let leaves: Vec<NodeId> = heap
        .ids()
        .filter(|&node| parents[node.index()] > 0 && heap[node].state.is_owned())
        .filter(|&node| heap.children(node).all(|child| child == node))
        .filter(|node| is_shared(node) || !is_fixed_root(*node))
        .collect();
    let mut choices = vec![
        leaves.iter().copied().filter(is_shared).collect(),
        leaves.iter().copied().filter(|node| is_shared(node) || is_extreme(node)).collect(),
        leaves,
    ];
    choices.dedup();
    choices
}

fn target(link: Option<Link>) -> Target {
    match link {
        Some(Link::To(target)) => target,
        _ => Target::UNSET,
    }
}

fn top(heap: &Environment, global: GlobalId) -> Target {
    target(heap.globals.get(global))
}

/// For each node, how many roots and fields below the roots point to it.
fn parents(roots: &Roots, heap: &Environment) -> Vec<usize> {
    let mut counts = vec![0; heap.nodes.len()];
    let mut pending: Vec<NodeId> =
        roots.all.iter().filter_map(|&it| top(heap, it).node()).collect();
    while let Some(node) = pending.pop() {
        counts[node.index()] += 1;
        if counts[node.index()] == 1 {
            pending.extend(heap.children(node));
        }
    }
    counts
}

/// `heaps` are the ways in which `init` may end. If there are `sentinels`, there is one way.
pub(crate) fn structure(
    program: &Program,
    roots: &Roots,
    heaps: &[Environment],
    sentinels: &[NodeId],
) -> Result<Structure, Fault> {
    let mut structure = Structure { roots: roots.clone(), ..Structure::default() };
    let resolve = |target| match sentinels.iter().position(|&it| Target::Node(it) == target) {
        Some(index) => Target::End(End::Sentinel(SentinelId(index as u32))),
        None => target,
    };
    for heap in heaps {
        for &node in sentinels {
            let State::Fresh(allocated) = heap[node].state else { unreachable!("it is owned") };
            let mut globals = heap.globals.iter().map(|(global, _)| global);
            let anchor =
                globals.find(|&it| roots.is_fixed(it) && top(heap, it) == Target::Node(node));
            let links =
                heap[node].links.iter().map(|(field, link)| match resolve(target(Some(link))) {
                    Target::End(end) => (field, end),
                    Target::Node(_) => unreachable!("it has no child"),
                });
            let (links, constants) = (links.collect(), heap[node].constants.clone());
            structure.sentinels.push(Sentinel { anchor, allocated, links, constants });
        }
        let mut ways: Vec<Option<String>> = vec![None; heap.nodes.len()];
        let start = |&root: &GlobalId| {
            (Slot::Global(root), top(heap, root), program.globals[root.index()].name.clone())
        };
        let mut pending: Vec<(Slot, Target, String)> = roots.all.iter().rev().map(start).collect();
        while let Some((slot, found, way)) = pending.pop() {
            structure.allow(slot, resolve(found));
            let Target::Node(node) = resolve(found) else { continue };
            if let State::Undefined(_, at) = heap[node].state {
                let message = format!("`{way}` points to a node that line {} has freed.", at.line);
                return Err(Fault::new(Cause::UseAfterFree, message).because(at));
            }
            if let Some(first) = &ways[node.index()] {
                let message = format!(
                    "`{}` does not build a tree: `{first}` and `{way}` are the same node.",
                    program.init.name
                );
                return Err(Fault::new(Cause::NotATree, message));
            }
            let slot_of = |field| match slot {
                Slot::Global(root) if roots.is_fixed(root) => Slot::OfRoot(root, field),
                _ => Slot::Field(field),
            };
            for (field, link) in heap[node].links.iter() {
                let way = format!("{way}->{}", program.fields[field.index()].name);
                pending.push((slot_of(field), target(Some(link)), way));
            }
            for field in crate::rules::fields(program, heap[node].layout) {
                if let slot @ Slot::OfRoot(..) = slot_of(field) {
                    let stored = heap[node].constants.get(field);
                    let known = structure.constants.entry(slot).or_insert(stored);
                    *known = known.filter(|_| *known == stored);
                }
            }
            ways[node.index()] = Some(way);
        }
    }
    Ok(structure)
}
