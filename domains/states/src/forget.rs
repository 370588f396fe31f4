//! Drops the nodes that a view need not name, and numbers the others in a canonical order.

use crate::ghost::{FIELDS, Ghost, Place};
use crate::heap::{CELLS, Cells, Heap, Node, Status, UNKNOWN};
use crate::work::Work;
use tenure_domain::{Cell, CellId, Pointer, ScalarSlot, Stop};

impl Work<'_> {
    /// Takes note of the nodes that the layers have turned into addresses.
    pub(crate) fn notice_frees(&mut self) {
        for id in
            self.state.ids().filter(|&id| self.state[id].is_address() || self.state[id].is_void())
        {
            self.heap.dangles |=
                self.heap[id].status != Status::Private && self.state[id].is_address();
            self.heap[id] = Node::PRIVATE;
        }
    }

    /// Whether a node that no variable holds is worth a cell, given that a kept one leads to it.
    fn is_wanted(&self, node: CellId, kept: Cells) -> bool {
        let held = self.state.locals();
        let links = |from: CellId| {
            (0..FIELDS).filter(move |&link| self.heap[from].links[link] == node.into())
        };
        let is_pending = |from: CellId, link: usize| {
            let level = self.structure.level(link);
            !self.heap[from].is_published()
                || level.is_some_and(|it| self.may(from, Ghost::place(it, Place::Never)))
        };
        // A link that is yet to join a level must be known to equal the one that it will replace.
        let ways =
            || kept.iter().flat_map(|from| links(from).map(move |link| is_pending(from, link)));
        let is_junction =
            ways().any(|is_pending| is_pending) && ways().any(|is_pending| !is_pending);
        if !self.heap[node].is_published() {
            return is_junction || self.state[node].is_node();
        }
        let is_between =
            self.heap[node].links.iter().any(|it| held.contains(it) && it.cell().is_some());
        // Under a lock, the thread may read a link again and count on finding the same node.
        let is_next = held.iter().filter_map(|&it| self.node(it)).any(|from| {
            let is_locked =
                self.config.has_shared_lock || self.config.guarded.must(self.state[from].label);
            links(from)
                .filter_map(|link| self.structure.level(link))
                .any(|level| self.is_on(from, level) && is_locked || is_between)
        });
        is_junction || is_next || self.config.claimed.must(self.state[node].label)
    }

    /// The cells to keep, in the order in which variables and then links lead to them.
    fn kept(&self) -> Vec<CellId> {
        let (mut order, mut kept) = (Vec::new(), Cells::default());
        order.extend(
            self.state.pointers().iter().filter_map(|it| it.cell()).filter(|&it| kept.insert(it)),
        );
        let mut done = 0;
        while let Some(&from) = order.get(done) {
            for target in self.heap[from].links.iter().filter_map(|it| it.cell()) {
                if !kept.contains(target) && self.is_wanted(target, kept) {
                    kept.insert(target);
                    order.push(target);
                }
            }
            done += 1;
        }
        let is_watched = |&id: &CellId| {
            self.state[id].is_node() && self.config.watched.may(self.state[id].label)
        };
        order.extend(self.state.ids().filter(is_watched).filter(|&it| kept.insert(it)));
        order
    }

    /// Drops the links that would only tell views apart: those of a field that is no level, and
    /// those of a node that has left the level, unless they lead to a node that is yet to be retired.
    fn forget_links(&mut self) {
        let head = self.node(self.state.roots()[self.config.head]);
        for link in 0..self.config.fields.len() {
            let level = self
                .structure
                .level(link)
                .filter(|&it| head.is_some_and(|head| self.is_on(head, it)));
            for node in self.published().iter() {
                let Some(target) = self.heap[node].links[link].cell() else { continue };
                let is_due = self.config.claimed.must(self.state[target].label)
                    && !self.state.locals().contains(&target.into());
                if !level
                    .is_some_and(|it| is_due || self.may(node, Ghost::elsewhere(it, Place::Off)))
                {
                    self.heap[node].links[link] = UNKNOWN;
                }
            }
        }
    }

    /// The remains, if there are any, come last.
    pub(crate) fn forget(&mut self) -> Result<(), Stop> {
        self.forget_links();
        let order = self.kept();
        let dropped = self
            .state
            .ids()
            .filter(|id| !order.contains(id) && self.heap[*id].status != Status::Private);
        let dropped: Vec<_> = dropped.map(|id| (self.heap[id].set, self.state[id].label)).collect();
        self.renumber(&order);
        if !self.needs_remains() {
            self.heap.dangles = false;
            return Ok(());
        }
        dropped.into_iter().try_for_each(|(set, label)| self.bury(set, label))
    }

    fn renumber(&mut self, order: &[CellId]) {
        let mut numbers: [Option<CellId>; CELLS] = [None; CELLS];
        for (index, old) in order.iter().enumerate() {
            numbers[old.index()] = Some(CellId::new(index));
        }
        let pointer = |old: Pointer| {
            old.cell().map_or(old, |it| numbers[it.index()].map_or(UNKNOWN, Into::into))
        };
        let published = self.published();
        let node = |old: Option<CellId>| numbers[old.filter(|&it| published.contains(it))?.index()];
        let nodes = |old: Cells| {
            let mut new = Cells::default();
            Cells(old.0 & published.0)
                .iter()
                .filter_map(|it| node(Some(it)))
                .for_each(|it| _ = new.insert(it));
            new
        };
        let mut heap =
            Heap { started: self.heap.started, dangles: self.heap.dangles, ..Heap::default() };
        for (new, &old) in heap.nodes.iter_mut().zip(order) {
            *new = self.heap[old];
            new.links = new.links.map(pointer);
            new.copy_of = node(new.copy_of);
            new.facts.below = nodes(new.facts.below);
            new.facts.sees = new.facts.sees.map(nodes);
            new.facts.along = nodes(new.facts.along);
        }
        for slot in (0..ScalarSlot::CAPACITY).filter(|&slot| !self.state.scalars[slot].is_empty()) {
            heap.sources[slot] = node(self.heap.sources[slot]);
        }
        let cells: Vec<Cell> = order.iter().map(|&old| self.state[old]).collect();
        self.state.truncate(cells.len());
        self.state.cells_mut().copy_from_slice(&cells);
        self.state.pointers_mut().iter_mut().for_each(|it| *it = pointer(*it));
        self.state.roots_before_mut().iter_mut().for_each(|it| *it = pointer(*it));
        self.heap = heap;
    }
}
