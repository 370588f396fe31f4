//! What the search works out about a program before it runs it.

mod data;
mod sharing;

pub(crate) use data::Data;

use crate::automaton::Mover;
use rustc_hash::FxHashMap;
use sharing::Sharing;
use tenure_ir::{Command, Instr, Liveness, LocalId, Pc, Place, Procedure, Program, Role};
use tenure_smr::Scheme;

/// The facts about one control point.
pub(crate) struct Point<'a> {
    pub instr: &'a Instr,
    pub procedure: &'a Procedure,
    pub role: Option<Role>,
    /// The locals that a later instruction reads.
    pub live: Box<[LocalId]>,
    /// Every cycle of the graph has such a point.
    pub loop_head: bool,
    /// How the instruction's access to memory may be moved, whatever node it touches.
    pub mover: Mover,
}

pub(crate) struct Analysis<'a> {
    pub program: &'a Program,
    pub scheme: &'a Scheme,
    pub data: Data,
    /// Whether a node can be freed and reused within one step, so that no other thread gets to
    /// see it freed.
    pub reuses_within_step: bool,
    points: Vec<Point<'a>>,
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Program, scheme: &'a Scheme) -> Self {
        let liveness = Liveness::solve(program, Instr::defined, |_, instr, needed| match instr {
            Instr::Do(Command::Linearize(_), _) => Vec::new(),
            Instr::Do(Command::Assign(..), _) if !needed => Vec::new(),
            _ => instr.operands().into_iter().filter_map(|operand| operand.local()).collect(),
        });
        let sharing = Sharing::of(program, scheme);
        let mut points: Vec<Point> = (program.nodes.iter())
            .map(|node| Point {
                instr: &node.instr,
                procedure: &program.init,
                role: None,
                live: Box::default(),
                loop_head: false,
                mover: mover(&node.instr, &sharing, scheme.reclaims()),
            })
            .collect();
        for procedure in program.procedures() {
            for pc in procedure.pcs() {
                points[pc.index()].procedure = procedure;
                points[pc.index()].live = liveness.at(pc).collect();
            }
            mark_loop_heads(procedure.entry, &mut points);
        }
        for operation in &program.operations {
            operation.body.pcs().for_each(|pc| points[pc.index()].role = operation.role);
        }
        Self {
            program,
            scheme,
            data: Data::of(program),
            reuses_within_step: sharing.reuses_within_step,
            points,
        }
    }

    #[inline]
    pub fn at(&self, pc: Pc) -> &Point<'a> {
        &self.points[pc.index()]
    }
}

/// Marks the targets of the back edges of a depth-first search.
fn mark_loop_heads(entry: Pc, points: &mut [Point]) {
    let mut on_path = FxHashMap::from_iter([(entry, true)]);
    let mut path = vec![(entry, points[entry.index()].instr.successors())];
    while let Some((pc, successors)) = path.last_mut() {
        let Some(next) = successors.pop() else {
            on_path.insert(*pc, false);
            path.pop();
            continue;
        };
        match on_path.get(&next) {
            Some(&back) => points[next.index()].loop_head |= back,
            None => {
                on_path.insert(next, true);
                path.push((next, points[next.index()].instr.successors()));
            }
        }
    }
}

fn mover(instr: &Instr, sharing: &Sharing, reclaims: bool) -> Mover {
    // An access to a node that is moved earlier could miss its free. One that is moved later could
    // meet the node's next life, but then the run in which it comes right after the free fails.
    let on = |place: &Place| match place {
        Place::Field(..) if sharing.reuses_within_step => Mover::NEITHER,
        Place::Field(..) if reclaims => Mover::LATER,
        _ => Mover::BOTH,
    };
    let Instr::Do(command, _) = instr else { return Mover::BOTH };
    match command {
        Command::Load(_, place) | Command::Store(place, _) if sharing.is_immutable(*place) => {
            on(place)
        }
        Command::Load(..) | Command::Store(..) => Mover::NEITHER,
        Command::Touch(_) | Command::Malloc(..) if sharing.reuses_within_step => Mover::NEITHER,
        Command::Touch(_) if !reclaims => Mover::BOTH,
        Command::Touch(_) | Command::Malloc(..) => Mover::LATER,
        Command::Lock(place) => on(place).and(Mover::LATER),
        Command::Unlock(place) => on(place).and(Mover::EARLIER),
        _ => Mover::BOTH,
    }
}
