//! Settles where steps end.
//!
//! Local code runs on in the step before it. That loses no behavior unless the code blocks or
//! loops forever, for such a step "has not happened", and would take its shared access with it.

use super::graph::{Draft, Drafted, ENTRY, Search, jump, successors};
use std::collections::{HashMap, HashSet};
use tenure_ir::Extended::{Extra, Plain};
use tenure_ir::{Command, Instr, Pc, Tags};

/// Takes a graph with one `Yield` before each region.
pub fn settle(nodes: &mut Vec<Draft>) {
    let openings = dissolve_local_regions(nodes);
    break_cycles(nodes);
    join_first_step(nodes, &openings);
    yield_before_blocking(nodes);
}

fn edges(node: &Draft) -> Vec<Pc> {
    successors(&node.instr)
}

fn edges_within_step(node: &Draft) -> Vec<Pc> {
    if matches!(node.instr, Plain(Instr::Yield(_))) { Vec::new() } else { edges(node) }
}

fn blocks(instr: &Drafted) -> bool {
    matches!(instr, Plain(Instr::Choose(targets)) if targets.is_empty())
}

fn remove_yield(node: &mut Draft) {
    if let Plain(Instr::Yield(next)) = node.instr {
        node.instr = jump(next);
    }
}

/// A region that is local and always ends needs no step. Returns the openings of the others.
fn dissolve_local_regions(nodes: &mut [Draft]) -> Vec<Pc> {
    let Search { postorder, back_edges } = Search::new(nodes, [ENTRY], edges);
    let observable = postorder.iter().copied().filter(|pc| match &nodes[pc.index()].instr {
        Plain(Instr::Do(command, _)) => command.is_visible(),
        Extra(..) => true,
        other => blocks(other),
    });
    let loop_heads = back_edges.iter().map(|&(_, head)| head);
    let needed: HashSet<Pc> =
        observable.chain(loop_heads).filter_map(|pc| nodes[pc.index()].region).collect();
    for &pc in &postorder {
        let node = &mut nodes[pc.index()];
        node.region = node.region.filter(|region| needed.contains(region));
        if !needed.contains(&pc) {
            remove_yield(node);
        }
    }
    postorder.into_iter().filter(|pc| needed.contains(pc)).collect()
}

/// Puts a `Yield` on each cycle that has none. A cycle without one that meets a region lies wholly
/// within it, since the way into a region is a `Yield`.
fn break_cycles(nodes: &mut Vec<Draft>) {
    let roots = Search::new(nodes, [ENTRY], edges).postorder.into_iter().rev();
    let mut yields = HashMap::new();
    for (tail, head) in Search::new(nodes, roots, edges_within_step).back_edges {
        let Draft { span, region: None, .. } = nodes[head.index()] else { continue };
        let detour = *yields.entry(head).or_insert_with(|| {
            let instr = Plain(Instr::Yield(head));
            nodes.push(Draft { instr, span, tags: Tags::Ignored, region: None });
            Pc::new(nodes.len() - 1)
        });
        for edge in
            nodes[tail.index()].instr.successors_mut().into_iter().filter(|edge| **edge == head)
        {
            *edge = detour;
        }
    }
}

/// A region that no region precedes, not even itself, shares its step with the call.
fn join_first_step(nodes: &mut [Draft], openings: &[Pc]) {
    let insides = openings.iter().flat_map(|pc| edges(&nodes[pc.index()]));
    let later: HashSet<Pc> = Search::new(nodes, insides, edges).postorder.into_iter().collect();
    for opening in openings.iter().filter(|opening| !later.contains(opening)) {
        remove_yield(&mut nodes[opening.index()]);
    }
}

/// Ends the step before a failed `assume` outside a region, if the step did more than load.
/// The test itself is local, so it commutes with other threads and may stay in the step.
fn yield_before_blocking(nodes: &mut Vec<Draft>) {
    let effects =
        Search::new(nodes, [ENTRY], edges).postorder.into_iter().filter(|pc| {
            match &nodes[pc.index()].instr {
                Plain(Instr::Do(Command::Load(..), _)) => false,
                Plain(Instr::Do(Command::Linearize(_), _)) | Extra(..) => true,
                Plain(Instr::Do(command, _)) => command.is_visible(),
                _ => false,
            }
        });
    for pc in Search::new(nodes, effects, edges_within_step).postorder {
        let node = &nodes[pc.index()];
        if blocks(&node.instr) && node.region.is_none() {
            nodes.push(node.clone());
            nodes[pc.index()].instr = Plain(Instr::Yield(Pc::new(nodes.len() - 1)));
        }
    }
}
