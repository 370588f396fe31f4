//! What the search works out about a program before it runs it.

mod data;
mod sharing;
mod tags;

pub(crate) use data::Data;
pub(crate) use tags::Tagging;

use crate::Options;
use crate::automaton::Mover;
use crate::replay::Subject;
use rustc_hash::FxHashMap;
use sharing::Sharing;
use tenure_ir::{
    Command, GlobalId, Instr, Liveness, LocalId, Pc, Place, Procedure, Program, Races, Role,
};
use tenure_smr::Scheme;

/// The facts about one control point.
pub(crate) struct Point<'a> {
    pub instr: &'a Instr,
    pub procedure: &'a Procedure,
    pub role: Option<Role>,
    /// The locals that a later instruction reads.
    pub live: Box<[LocalId]>,
    /// Those of them whose tag a later instruction compares.
    pub live_tags: Box<[LocalId]>,
    /// Every cycle of the graph has such a point.
    pub loop_head: bool,
    /// How the instruction's access to memory may be moved, whatever node it touches.
    pub mover: Mover,
}

pub(crate) struct Analysis<'a> {
    pub program: &'a Program,
    pub scheme: &'a Scheme,
    pub data: Data,
    pub subject: Subject<'a>,
    pub tagging: Tagging,
    /// Whether a pointer can become invalid, and that matters.
    pub tracks_validity: bool,
    /// Whether either of the two needs a shadow for each variable and field.
    pub has_shadows: bool,
    /// Whether an access to a reused node implies a shorter run that fails while the node is freed.
    /// It does not if freed nodes stay readable, or if one step can free and reuse a node.
    pub stale_access_fails: bool,
    sharing: Sharing,
    points: Vec<Point<'a>>,
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Program, scheme: &'a Scheme, options: &Options) -> Self {
        let liveness = Liveness::solve(program, Instr::defined, |_, instr, needed| match instr {
            Instr::Do(Command::Linearize(_), _) => Vec::new(),
            // A pointer that is only copied is still a reference.
            Instr::Do(Command::Assign(..), _) if !needed && !options.leaks => Vec::new(),
            _ => instr.operands().into_iter().filter_map(|operand| operand.local()).collect(),
        });
        let sharing = Sharing::of(program, scheme);
        let stale_access_fails = !sharing.reuses_within_step && !scheme.freed_stays_readable();
        let tracks_validity = options.races != Races::Off && scheme.reclaims();
        let tag_liveness = scheme.is_tagged().then(|| tags::liveness(program));
        let tagging = match scheme.is_tagged() {
            false => Tagging::Off,
            true if options.reductions && tags::compares_only_within_places(program) => {
                Tagging::Versions
            }
            true => Tagging::Counts,
        };
        let mut points: Vec<Point> = (program.nodes.iter())
            .map(|node| Point {
                instr: &node.instr,
                procedure: &program.init,
                role: None,
                live: Box::default(),
                live_tags: Box::default(),
                loop_head: false,
                mover: mover(&node.instr, &sharing, scheme.reclaims(), stale_access_fails),
            })
            .collect();
        for procedure in program.procedures() {
            for pc in procedure.pcs() {
                points[pc.index()].procedure = procedure;
                points[pc.index()].live = liveness.at(pc).collect();
                points[pc.index()].live_tags =
                    tag_liveness.iter().flat_map(|it| it.at(pc)).collect();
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
            subject: Subject::model(program, scheme, options),
            tagging,
            tracks_validity,
            has_shadows: tracks_validity || tagging != Tagging::Off,
            stale_access_fails,
            sharing,
            points,
        }
    }

    /// Whether only `init` writes a shared variable.
    pub fn is_constant(&self, global: GlobalId) -> bool {
        self.sharing.is_immutable(Place::Global(global))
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

fn mover(instr: &Instr, sharing: &Sharing, reclaims: bool, stale_access_fails: bool) -> Mover {
    // An access to a node that is moved earlier could miss its free. One that is moved later could
    // meet the node's next life, but then the run in which it comes right after the free fails.
    let on = |place: &Place| match place {
        Place::Field(..) if !stale_access_fails => Mover::NEITHER,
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
