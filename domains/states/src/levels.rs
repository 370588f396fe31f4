//! Sorted lists and skip lists. Each pointer field is a level.
//!
//! The invariant: the nodes on a level form one path from the head, along which the keys strictly
//! ascend or descend. It ends in `NULL` or in a sentinel. The entries are the nodes on one level,
//! the *backbone*.

use crate::ghost::{Ghost, Kind, Place};
use crate::heap::UNKNOWN;
use crate::structure::Structure;
use crate::work::{Work, loose_kind, require};
use tenure_domain::{CellId, Context, Number, Pointer, Setup, Stop, Values};

/// Where a node lies, as seen from the key of the present call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rank {
    Before,
    Equal,
    After,
}

pub(crate) struct Levels {
    count: usize,
    backbone: usize,
    /// The classes of keys, by [`Rank`]. A key that is no argument is that of a sentinel.
    classes: [Values; 3],
    unclear: Stop,
    unsorted: Stop,
    relinked: Stop,
}

impl Levels {
    pub(crate) fn new(
        setup: &mut Setup<'_>,
        count: usize,
        backbone: usize,
        descends: bool,
    ) -> Self {
        let (before, equal) =
            (if descends { Number::High } else { Number::Low }.only(), Number::Middle.only());
        Self {
            count,
            backbone,
            classes: [before, equal, Values::below(Values::CAPACITY) - before - equal],
            unclear: setup.limit("the store may be neither the insertion of one node into a level nor the removal of one"),
            unsorted: setup.limit("a node may be inserted elsewhere than between smaller and greater keys, or without the call's key"),
            relinked: setup.limit("a node may be linked into a level that it has been on"),
        }
    }

    /// Each rank that a published node may have, one per run.
    fn rank(&self, work: &mut Work<'_>, node: CellId, context: &mut Context) -> Result<Rank, Stop> {
        if work.may(node, Ghost::kind(&[Kind::Router])) {
            return Ok(Rank::Before);
        }
        Ok([Rank::Before, Rank::Equal, Rank::After]
            [work.split_key(node, &self.classes, context)?])
    }

    /// Whether a link surely leads from before the call's key to after it.
    fn passes(&self, work: &Work<'_>, node: CellId, level: usize) -> bool {
        let lies = |node: CellId, rank: Rank| {
            let is_head = work.may(node, Ghost::kind(&[Kind::Router]));
            let has_class = (work.key(node) - self.classes[rank as usize]).is_empty();
            if is_head { rank == Rank::Before } else { has_class }
        };
        let target = known_link(work, node, level);
        lies(node, Rank::Before)
            && !work.may(node, Ghost::kind(&[Kind::Sentinel]))
            && (target == Pointer::NULL
                || work.node(target).is_some_and(|it| lies(it, Rank::After)))
    }

    fn insert(
        &self,
        work: &mut Work<'_>,
        new: CellId,
        level: usize,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if work.heap[new].is_published() {
            require(!work.may(new, Ghost::elsewhere(level, Place::Never)), self.relinked)?;
        } else {
            work.publish(new, Ghost::kind(&[Kind::Leaf]));
        }
        if level == self.backbone {
            work.set_entry(new, true);
        }
        work.shift(new, level, Place::On, context)
    }
}

/// What a link is known to hold, without a case split.
fn known_link(work: &Work<'_>, node: CellId, link: usize) -> Pointer {
    let others = Ghost::target(link, Ghost::NODES) | Ghost::target(link, &[Kind::Unset]);
    if work.heap[node].is_published() && !work.may(node, others) {
        Pointer::NULL
    } else {
        work.heap[node].links[link]
    }
}

impl Structure for Levels {
    fn level(&self, link: usize) -> Option<usize> {
        (link < self.count).then_some(link)
    }

    fn start(&self, work: &mut Work<'_>, head: CellId, context: &mut Context) -> Result<(), Stop> {
        let firsts = work.heap[head].links;
        work.publish(head, Ghost::kind(&[Kind::Router]));
        for (level, &first) in firsts[..self.count].iter().enumerate() {
            let end = first.cell().filter(|&end| end != head && work.state[end].is_node());
            if first == Pointer::NULL || end.is_some() {
                work.shift(head, level, Place::On, context)?;
            }
            if let Some(end) = end {
                if !work.heap[end].is_published() {
                    work.publish(end, Ghost::kind(&[Kind::Sentinel]));
                }
                work.shift(end, level, Place::On, context)?;
                // It ends the level whatever it leads to.
                require(
                    work.private(work.heap[end].links[level]).is_none(),
                    work.config.limits.init,
                )?;
                work.heap[end].links[level] = UNKNOWN;
            }
        }
        require(work.is_on(head, self.backbone), work.config.limits.init)
    }

    fn leads_on(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        context: &mut Context,
    ) -> Result<bool, Stop> {
        let cases = [Ghost::kind(&[Kind::Sentinel]), Ghost::kind(&[Kind::Leaf, Kind::Router])];
        Ok(work.split(node, &cases, context)? == 1)
    }

    /// A level has one node with the call's key, and none if a link passes that key's place.
    fn narrow(&self, work: &mut Work<'_>) -> Result<(), Stop> {
        let mut twins = work.published();
        twins.iter().filter(|&node| !work.has_own_key(node)).for_each(|node| twins.remove(node));
        for level in 0..self.count {
            for other in twins.iter() {
                if !work.may(other, Ghost::place(level, Place::On)) {
                    continue;
                }
                let excludes = |node: CellId| {
                    work.is_on(node, level)
                        && node != other
                        && (twins.contains(node) || self.passes(work, node, level))
                };
                if work.published().iter().any(excludes) {
                    work.keep(other, Ghost::elsewhere(level, Place::On))?;
                }
            }
        }
        Ok(())
    }

    fn follow(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        level: usize,
        target: Pointer,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let next = work.node(target);
        let reached = match next {
            Some(next) => {
                work.keep(next, Ghost::kind(&[Kind::Leaf, Kind::Sentinel]))?;
                self.rank(work, next, context)?
            }
            None if target == Pointer::NULL => Rank::After,
            None => return Ok(()),
        };
        match (self.rank(work, node, context)?, reached) {
            (Rank::Before, Rank::Before) | (Rank::Equal | Rank::After, Rank::After) => {
                return Ok(());
            }
            (Rank::Equal | Rank::After, _) => return Err(Stop::Infeasible),
            (Rank::Before, _) => {}
        }
        // The link passed the place of the call's key, so no other node with that key was on the level.
        let facts = work.heap[node].facts;
        if level == self.backbone && facts.fresh >> level & 1 == 1 && reached == Rank::After {
            work.miss();
        }
        for other in work.published().iter() {
            if Some(other) != next && facts.sees[level].contains(other) && work.has_own_key(other) {
                work.keep(other, Ghost::elsewhere(level, Place::On))?;
            }
        }
        Ok(())
    }

    fn conclude(&self, work: &mut Work<'_>) {
        for node in work.published().iter() {
            if work.heap[node].facts.fresh >> self.backbone & 1 == 1 {
                work.state[node].label.set(work.config.visited, Values::YES);
            }
        }
    }

    fn replace(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        level: usize,
        (old, new): (Pointer, Pointer),
        context: &mut Context,
    ) -> Result<(), Stop> {
        let sentinel = Ghost::kind(&[Kind::Sentinel]);
        require(!work.may(node, sentinel), self.unclear)?;
        if let Some(gone) = work.node(old).filter(|&gone| known_link(work, gone, level) == new) {
            require(!work.may(gone, sentinel), work.config.limits.anchored)?;
            if level == self.backbone {
                work.set_entry(gone, false);
            }
            work.shift(gone, level, Place::Off, context)?;
        } else {
            let is_between =
                |&it: &CellId| work.state[it].is_node() && known_link(work, it, level) == old;
            let added = new.cell().filter(is_between).ok_or(self.unclear)?;
            let after =
                work.node(old).map_or(Ok(Rank::After), |old| self.rank(work, old, context))?;
            let before = self.rank(work, node, context)?;
            work.reduce()?;
            require(
                before == Rank::Before && work.has_own_key(added) && after == Rank::After,
                self.unsorted,
            )?;
            self.insert(work, added, level, context)?;
        }
        work.relink(node, level, new, Ghost::target(level, &[loose_kind(new)]));
        Ok(())
    }
}
