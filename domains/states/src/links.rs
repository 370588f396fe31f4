//! Reads and writes links, as far as that is the same for every structure.
//!
//! A link is *loose* if its field belongs to no level, or its node has never been on that level.
//! Nothing is known of a loose link but what the thread has seen of it.

use crate::ghost::{Ghost, Kind, Place};
use crate::heap::{Node, Status, UNKNOWN};
use crate::sets::SetId;
use crate::work::{Work, loose_kind, require};
use tenure_domain::{Cell, CellId, Context, Pointer, Stop};

impl Work<'_> {
    /// The level of a link and the node's place on it, one per run, unless the link is loose.
    fn standing(
        &mut self,
        node: CellId,
        link: usize,
        context: &mut Context,
    ) -> Result<Option<(usize, Place)>, Stop> {
        let Some(level) = self.structure.level(link) else { return Ok(None) };
        let places = [Place::Never, Place::On, Place::Off];
        let place = places[self.split(node, &places.map(|it| Ghost::place(level, it)), context)?];
        Ok((place != Place::Never).then_some((level, place)))
    }

    pub(crate) fn load(
        &mut self,
        node: CellId,
        link: usize,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        let known = self.heap[node].links[link];
        if !self.heap[node].is_published() {
            return if known == UNKNOWN { self.stale(node, link) } else { Ok(known) };
        }
        let standing = self.standing(node, link, context)?;
        let kinds =
            [&[Kind::Unset][..], &[Kind::Null], Ghost::NODES].map(|it| Ghost::target(link, it));
        let kind = if known == UNKNOWN { self.split(node, &kinds, context)? } else { 2 };
        let target = match standing {
            _ if kind < 2 => [Pointer::UNSET, Pointer::NULL][kind],
            Some((level, place)) if self.structure.leads_on(self, node, context)? => {
                self.successor(node, link, (level, place), context)?
            }
            _ if known == UNKNOWN => return self.stale(node, link),
            _ => return Ok(known),
        };
        if let Some((level, _)) = standing {
            if let Some(next) = self.node(target) {
                // The link was the same when the node was last on the level, and then so was its target.
                self.order(node, next)?;
                let facts = self.heap[node].facts;
                self.heap[next].facts.fresh |= facts.fresh & 1 << level;
                self.heap[next].facts.sees[level].0 |= facts.sees[level].0;
            }
            self.structure.follow(self, node, link, target, context)?;
        }
        self.reduce().map(|()| target)
    }

    fn stale(&mut self, node: CellId, link: usize) -> Result<Pointer, Stop> {
        self.heap[node].links[link] = self.some_address()?;
        Ok(self.heap[node].links[link])
    }

    /// What a link of a level leads to: each named node that fits, or one that had no cell.
    fn successor(
        &mut self,
        node: CellId,
        link: usize,
        (level, place): (usize, Place),
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        let (known, is_on) = (self.heap[node].links[link], place == Place::On);
        let is_covered =
            is_on || self.heap[node].facts.fresh >> level & 1 == 1 && !self.heap.dangles;
        let places = if is_on {
            Ghost::place(level, Place::On)
        } else {
            Ghost::elsewhere(level, Place::Never)
        };
        let target = match self.node(known) {
            Some(target) => target,
            None if !is_on && known != UNKNOWN => return Ok(known),
            None if !is_covered => return self.stale(node, link),
            None => self.any_node(node, places, is_on, context)?,
        };
        self.heap[node].links[link] = target.into();
        self.keep(target, places).map(|()| target.into())
    }

    fn any_node(
        &mut self,
        upper: CellId,
        places: Ghost,
        is_linked: bool,
        context: &mut Context,
    ) -> Result<CellId, Stop> {
        let fits = |&it: &CellId| {
            it != upper && self.may(it, places) && !self.heap[it].facts.below.contains(upper)
        };
        let remains = self.remains().filter(|_| !is_linked);
        let mut named = self.published().iter().filter(fits).chain(remains);
        let count = self.published().iter().filter(fits).chain(remains).count();
        let (set, label) = match named.nth(context.choose(count + 1)) {
            Some(cell) if Some(cell) == remains => (self.heap[cell].set, self.state[cell].label),
            Some(cell) => return Ok(cell),
            None => {
                let set = self.strangers();
                let public = self.sets.may(set).label();
                require(set != SetId::EMPTY, Stop::Infeasible)?;
                let label =
                    self.rely.stranger(public, self.state.label, self.config, self.layers)?;
                (set, label.ok_or(Stop::Infeasible)?)
            }
        };
        let node = Node { status: Status::Published, links: [UNKNOWN; _], set, ..Node::PRIVATE };
        self.push(Cell::node(label, Pointer::UNSET), node)
    }

    /// The states of the linked nodes that need not have a cell.
    pub(crate) fn strangers(&mut self) -> SetId {
        let table = self.rely.table(self.sets);
        let linked = self.sets.keep(table, Ghost::LINKED);
        self.sets.keep(linked, Ghost::UNANCHORED)
    }

    pub(crate) fn store(
        &mut self,
        node: CellId,
        link: usize,
        target: Pointer,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if !self.heap[node].is_published() || self.heap[node].links[link] == target {
            self.heap[node].links[link] = target;
            return Ok(());
        }
        self.reduce()?;
        match self.standing(node, link, context)? {
            None => self.relink(node, link, target, Ghost::target(link, &[loose_kind(target)])),
            Some((_, Place::Off)) => return Err(self.config.limits.frozen),
            Some(_) => {
                let old = self.load(node, link, context)?;
                if old != target {
                    self.structure.replace(self, node, link, (old, target), context)?;
                }
            }
        }
        self.check_strays()?;
        self.reduce()
    }
}
