//! Search trees that keep their keys in the leaves. There is one level, with two links.
//!
//! The invariant: the linked nodes form a tree, and the search path of an entry's key ends in that
//! entry. No store narrows the keys whose paths pass a router, so a router that has been on a path
//! stays on it until it is unlinked.

use crate::ghost::{Ghost, Kind, Place};
use crate::heap::{Cells, UNKNOWN};
use crate::structure::Structure;
use crate::work::{Work, loose_kind, require};
use std::cmp::Ordering;
use tenure_domain::{CellId, Context, Number, Pointer, Setup, Stop, Values};

const LEVEL: usize = 0;
/// The classes of keys, ascending. Any other key of a router counts as `MAX_VAL`.
const CLASSES: [Values; 5] = [
    Number::Min.only(),
    Number::Low.only(),
    Number::Middle.only(),
    Number::High.only(),
    Values::from_bits(!Number::ARGUMENTS.union(Number::Min.only()).to_bits()),
];
const OWN: usize = 2;
const ROUTERS: &[Kind] = &[Kind::Router, Kind::SentinelRouter];

pub(crate) struct Tree {
    /// The link for a key that is less than a router's, equal to it, and greater.
    sides: [usize; 3],
    no_tree: Stop,
    subtree: Stop,
    foreign: Stop,
    rotation: Stop,
    misplaced: Stop,
}

/// What a store hangs into the tree.
#[derive(Default)]
struct Graft {
    /// The private nodes, each after its children.
    new: Vec<CellId>,
    /// The published nodes at which those end.
    kept: Cells,
    seen: Cells,
}

impl Tree {
    pub(crate) fn new(setup: &mut Setup<'_>, sides: [usize; 3]) -> Self {
        Self {
            sides,
            no_tree: setup.limit("the store may leave something other than a tree"),
            subtree: setup.limit("the store may cut off a subtree that the thread has not read"),
            foreign: setup.limit(
                "the store may link a node that does not lie below the one that it replaces",
            ),
            rotation: setup.limit("the store may put a new router above an old one"),
            misplaced: setup
                .limit("a leaf may end up where the search for its key does not find it"),
        }
    }

    fn children(&self) -> [usize; 2] {
        [self.sides[0], self.sides[2]]
    }

    fn side(&self, key: Ordering) -> usize {
        self.sides[(key as isize + 1) as usize]
    }

    /// The link that the call's key takes at a router, one per run.
    fn route(
        &self,
        work: &mut Work<'_>,
        router: CellId,
        context: &mut Context,
    ) -> Result<usize, Stop> {
        // A link stays unset for good, so a router that has just one sends every key along it.
        for (link, other) in [(self.sides[0], self.sides[2]), (self.sides[2], self.sides[0])] {
            let set = Ghost::target(link, Ghost::NODES) | Ghost::target(link, &[Kind::Null]);
            if work.split(router, &[Ghost::target(link, &[Kind::Unset]), set], context)? == 0 {
                return Ok(other);
            }
        }
        let cases = [CLASSES[3] | CLASSES[4], CLASSES[OWN], CLASSES[0] | CLASSES[1]];
        Ok(self.sides[work.split_key(router, &cases, context)?])
    }

    fn collect(&self, work: &Work<'_>, top: Pointer, graft: &mut Graft) -> Result<(), Stop> {
        let Some(node) = top.cell() else { return require(top != UNKNOWN, self.no_tree) };
        require(work.state[node].is_node() && graft.seen.insert(node), self.no_tree)?;
        if work.heap[node].is_published() {
            graft.kept.insert(node);
        } else {
            for link in self.children() {
                self.collect(work, work.heap[node].links[link], graft)?;
            }
            graft.new.push(node);
        }
        Ok(())
    }

    /// The nodes from `old` down to the `kept` ones, all of which must be met.
    fn cut_off(
        &self,
        work: &mut Work<'_>,
        old: Pointer,
        mut kept: Cells,
        context: &mut Context,
    ) -> Result<Cells, Stop> {
        let (mut gone, mut pending) = (Cells::default(), Vec::from_iter(old.cell()));
        while let Some(node) = pending.pop() {
            if kept.contains(node) {
                kept.remove(node);
                continue;
            }
            require(work.heap[node].is_published() && gone.insert(node), self.no_tree)?;
            for link in self.children() {
                let was_known = work.heap[node].links[link] != UNKNOWN;
                let Some(child) = work.load(node, link, context)?.cell() else { continue };
                let is_leaf = !work.may(child, Ghost::kind(ROUTERS));
                require(was_known || is_leaf || kept.contains(child), self.subtree)?;
                pending.push(child);
            }
        }
        require(kept == Cells::default(), self.foreign).map(|()| gone)
    }

    /// Checks that each entry below `top` lies on the right side of each of the new routers above it.
    fn check_order(
        &self,
        work: &mut Work<'_>,
        top: CellId,
        above: &[(CellId, usize)],
        context: &mut Context,
    ) -> Result<(), Stop> {
        let is_new = !work.heap[top].is_published();
        require(is_new || !work.may(top, Ghost::kind(ROUTERS)), self.rotation)?;
        let children =
            self.children().map(|link| work.heap[top].links[link].cell().filter(|_| is_new));
        if children != [None; 2] {
            for (link, child) in self.children().into_iter().zip(children) {
                if let Some(child) = child {
                    self.check_order(work, child, &[above, &[(top, link)]].concat(), context)?;
                }
            }
            return Ok(());
        }
        let class = work.split_key(top, &CLASSES, context)?;
        if !CLASSES[class].overlaps(Number::ARGUMENTS) {
            return Ok(());
        }
        for &(router, link) in above {
            let other = work.split_key(router, &CLASSES, context)?;
            let is_known = class != other || class == OWN || work.heap[router].copy_of == Some(top);
            require(is_known && self.side(class.cmp(&other)) == link, self.misplaced)?;
        }
        Ok(())
    }

    fn is_new_entry(&self, work: &Work<'_>, node: CellId) -> bool {
        let is_leaf =
            self.children().iter().all(|&link| work.heap[node].links[link].cell().is_none());
        is_leaf && work.key(node).overlaps(Number::ARGUMENTS)
    }

    /// What `link` holds if it leads to `target`, one kind per run.
    fn kind(
        &self,
        work: &mut Work<'_>,
        link: usize,
        target: Pointer,
        context: &mut Context,
    ) -> Result<Ghost, Stop> {
        let Some(node) = target.cell() else {
            return Ok(Ghost::target(link, &[loose_kind(target)]));
        };
        let kinds: Vec<Ghost> = Ghost::NODES.iter().map(|&kind| Ghost::kind(&[kind])).collect();
        Ok(kinds[work.split(node, &kinds, context)?].as_target(link))
    }

    /// Links a private node whose children are published. The head is a router even without any.
    fn publish(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        is_head: bool,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let (mut facts, mut is_router, mut has_sentinel) = (Ghost::NONE, is_head, false);
        let (is_entry, children) =
            (self.is_new_entry(work, node) && !is_head, work.heap[node].links);
        for link in self.children() {
            facts = facts | self.kind(work, link, children[link], context)?;
            is_router |= children[link].cell().is_some();
            has_sentinel |=
                facts.overlaps(Ghost::target(link, &[Kind::Sentinel, Kind::SentinelRouter]));
        }
        let kind = match (is_router, has_sentinel) {
            (true, true) => Kind::SentinelRouter,
            (true, false) => Kind::Router,
            (false, _) if is_entry => Kind::Leaf,
            (false, _) => Kind::Sentinel,
        };
        work.publish(node, facts | Ghost::kind(&[kind]));
        work.set_entry(node, is_entry);
        work.shift(node, LEVEL, Place::On, context)
    }
}

impl Structure for Tree {
    fn level(&self, link: usize) -> Option<usize> {
        self.sides.contains(&link).then_some(LEVEL)
    }

    fn start(&self, work: &mut Work<'_>, head: CellId, context: &mut Context) -> Result<(), Stop> {
        let mut graft = Graft::default();
        self.collect(work, head.into(), &mut graft).map_err(|_| work.config.limits.init)?;
        graft.new.iter().try_for_each(|&node| self.publish(work, node, node == head, context))
    }

    /// A link says of which kind its target is.
    fn narrow_along(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        link: usize,
        target: CellId,
    ) -> Result<(), Stop> {
        work.keep(target, work.ghost(node).kinds_behind(link))?;
        work.keep(node, work.ghost(target).as_target(link))
    }

    fn follow(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        link: usize,
        target: Pointer,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if !work.heap[node].facts.routed {
            return Ok(());
        }
        let kinds = [Ghost::kind(ROUTERS), Ghost::kind(&[Kind::Leaf, Kind::Sentinel])];
        if work.split(node, &kinds, context)? == 1 {
            return Ok(());
        }
        match (self.route(work, node, context)? == link, work.node(target)) {
            (true, Some(child)) => {
                work.heap[child].facts.routed = true;
                work.heap[node].facts.along.insert(child);
            }
            (true, None) if target == Pointer::NULL => work.miss(),
            // A store moves nodes only within the subtree behind its link, so none changes sides.
            (false, Some(child)) if work.heap[node].facts.along.contains(child) => {
                return Err(Stop::Infeasible);
            }
            _ => {}
        }
        Ok(())
    }

    fn conclude(&self, work: &mut Work<'_>) {
        let head = work.state.roots()[work.config.head];
        for node in work.published().iter() {
            work.heap[node].facts.routed |= head == node.into();
            if work.heap[node].facts.routed && !work.may(node, Ghost::kind(ROUTERS)) {
                work.state[node].label.set(work.config.visited, Values::YES);
                if !work.key(node).overlaps(CLASSES[OWN]) {
                    work.miss();
                }
            }
        }
    }

    fn replace(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        link: usize,
        (old, new): (Pointer, Pointer),
        context: &mut Context,
    ) -> Result<(), Stop> {
        require(!work.may(node, Ghost::kind(&[Kind::Leaf, Kind::Sentinel])), self.no_tree)?;
        require(old != Pointer::UNSET && new != Pointer::UNSET, self.no_tree)?;
        let mut graft = Graft::default();
        self.collect(work, new, &mut graft)?;
        let gone = self.cut_off(work, old, graft.kept, context)?;
        if let Some(top) = work.private(new) {
            self.check_order(work, top, &[], context)?;
        }
        for &added in &graft.new {
            if self.is_new_entry(work, added) {
                let is_on_path =
                    work.heap[node].facts.routed && self.route(work, node, context)? == link;
                require(is_on_path && work.has_own_key(added), self.misplaced)?;
            }
        }
        // The kind of what moves up says something of the nodes above it, but only while they lead to it.
        for kept in graft.kept.iter() {
            self.kind(work, link, kept.into(), context)?;
        }
        work.reduce()?;
        for cut in gone.iter() {
            work.set_entry(cut, false);
            work.shift(cut, LEVEL, Place::Off, context)?;
        }
        graft.new.iter().try_for_each(|&added| self.publish(work, added, false, context))?;
        let kind = self.kind(work, link, new, context)?;
        work.relink(node, link, new, kind);
        Ok(())
    }
}
