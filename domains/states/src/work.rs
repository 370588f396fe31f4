//! One state while the shape works on it: asking about nodes, narrowing them, and changing them.
//!
//! A published node stands for the states of its set that agree with its label. The set is the
//! same for every thread, and the label adds what only this one knows: that a lock is its own, or
//! how a key compares with its argument.

use crate::config::{Config, MAKER};
use crate::ghost::{FIELDS, Ghost, Kind, Place, bits};
use crate::heap::{CELLS, Cells, Heap, Node, Status, UNKNOWN};
use crate::rely::Rely;
use crate::sets::{NodeState, SetId, Sets};
use crate::structure::Structure;
use tenure_domain::{
    Cell, CellId, Context, Label, Number, Pointer, Roots, Segments, State, Stop, Values,
};

pub(crate) struct Work<'a> {
    pub(crate) state: &'a mut State,
    pub(crate) heap: Heap,
    pub(crate) sets: &'a mut Sets,
    pub(crate) rely: &'a mut Rely,
    pub(crate) config: &'a Config,
    pub(crate) structure: &'a dyn Structure,
    pub(crate) layers: &'a dyn Segments,
}

/// Fails with `limit` unless a side condition holds.
pub(crate) fn require(holds: bool, limit: Stop) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(limit) }
}

/// Sets the reach of a published node. It has one only if it is surely linked.
pub(crate) fn survey(cell: &mut Cell, may: NodeState, config: &Config) {
    let linkage = |ghost: Ghost| ghost & (Ghost::LINKED | Ghost::UNLINKED);
    let reach =
        |ghost: Ghost| if linkage(ghost) == Ghost::LINKED { config.reach } else { Roots::NONE };
    (cell.reach_before, cell.reach) = (reach(may.was), reach(may.ghost));
    cell.set_unsure(linkage(may.ghost) == Ghost::LINKED | Ghost::UNLINKED);
    cell.set_exposed(true);
}

impl Work<'_> {
    /// The published nodes that have a cell.
    pub(crate) fn published(&self) -> Cells {
        let mut cells = Cells::default();
        for id in self.state.ids().filter(|&id| self.heap[id].is_published()) {
            cells.insert(id);
        }
        cells
    }

    /// The published node that a pointer leads to.
    pub(crate) fn node(&self, pointer: Pointer) -> Option<CellId> {
        pointer.cell().filter(|&cell| self.heap[cell].is_published())
    }

    /// The node that a pointer leads to, if only this thread knows it.
    pub(crate) fn private(&self, pointer: Pointer) -> Option<CellId> {
        pointer
            .cell()
            .filter(|&it| self.state[it].is_node() && self.heap[it].status == Status::Private)
    }

    pub(crate) fn remains(&self) -> Option<CellId> {
        self.state.ids().find(|&id| self.heap[id].status == Status::Remains)
    }

    pub(crate) fn ghost(&self, node: CellId) -> Ghost {
        self.sets.may(self.heap[node].set).ghost
    }

    pub(crate) fn may(&self, node: CellId, facts: Ghost) -> bool {
        self.ghost(node).overlaps(facts)
    }

    pub(crate) fn is_on(&self, node: CellId, level: usize) -> bool {
        !self.may(node, Ghost::elsewhere(level, Place::On))
    }

    pub(crate) fn key(&self, node: CellId) -> Values {
        self.state[node].label.get(self.config.key)
    }

    /// Whether the node surely has the key of the present call.
    pub(crate) fn has_own_key(&self, node: CellId) -> bool {
        self.key(node) == Number::Middle.only()
    }

    /// Notes that, at some moment of this call, no entry had its key.
    pub(crate) fn miss(&mut self) {
        self.state.label.set(self.config.missed, Values::YES);
    }

    /// Goes on only where the node has one of `facts`.
    pub(crate) fn keep(&mut self, node: CellId, facts: Ghost) -> Result<(), Stop> {
        self.heap[node].set = self.sets.keep(self.heap[node].set, facts);
        self.agree(node)
    }

    /// Goes on with each of `cases` that the node may have, one per run, and returns its position.
    pub(crate) fn split(
        &mut self,
        node: CellId,
        cases: &[Ghost],
        context: &mut Context,
    ) -> Result<usize, Stop> {
        let possible = (0..cases.len()).filter(|&case| self.may(node, cases[case]));
        let case = context.pick(possible.collect())?.first();
        self.keep(node, cases[case]).map(|()| case)
    }

    /// The same for classes of its key.
    pub(crate) fn split_key(
        &mut self,
        node: CellId,
        cases: &[Values],
        context: &mut Context,
    ) -> Result<usize, Stop> {
        let key = self.key(node);
        let case = context
            .pick((0..cases.len()).filter(|&case| key.overlaps(cases[case])).collect())?
            .first();
        self.state[node].narrow(self.config.key, key & cases[case]);
        self.agree(node).map(|()| case)
    }

    /// Narrows the states of a node by its label, and the label by the states.
    pub(crate) fn agree(&mut self, node: CellId) -> Result<(), Stop> {
        let (labels, cell, known) =
            (&self.config.cells, &mut self.state[node], &mut self.heap[node]);
        if known.status == Status::Published {
            known.set = self.sets.meet(known.set, cell.before, labels);
            let writes = labels.writes(cell.before, cell.label);
            cell.before = labels
                .meet(cell.before, self.sets.may(known.set).label())
                .ok_or(Stop::Infeasible)?;
            cell.label = labels.combine(labels.overwrite(cell.before, writes), cell.label);
        }
        if known.is_published() {
            require(known.set != SetId::EMPTY, Stop::Infeasible)?;
            survey(cell, self.sets.may(known.set), self.config);
        }
        Ok(())
    }

    /// Draws the consequences of all that the view knows.
    pub(crate) fn reduce(&mut self) -> Result<(), Stop> {
        let published = self.published();
        published.iter().try_for_each(|node| self.agree(node))?;
        loop {
            let before: [SetId; CELLS] = std::array::from_fn(|index| self.heap.nodes[index].set);
            for node in published.iter() {
                for link in 0..self.config.fields.len() {
                    if let Some((level, target)) =
                        self.structure.level(link).zip(self.node(self.heap[node].links[link]))
                    {
                        self.narrow_along(node, (link, level), target)?;
                    }
                }
            }
            self.structure.narrow(self)?;
            if published.iter().all(|node| self.heap[node].set == before[node.index()]) {
                break;
            }
        }
        let mut absent = [Cells::default(); FIELDS];
        for node in published.iter() {
            for level in bits((!self.ghost(node).levels(Place::On) & ((1 << FIELDS) - 1)).into()) {
                absent[level].insert(node);
            }
        }
        published.iter().for_each(|node| self.note_facts(node, absent));
        self.structure.conclude(self);
        Ok(())
    }

    /// A node on a level leads to a node on it, to which no other link of the level leads.
    fn narrow_along(
        &mut self,
        node: CellId,
        (link, level): (usize, usize),
        target: CellId,
    ) -> Result<(), Stop> {
        let (on, not_on) = (Ghost::place(level, Place::On), Ghost::elsewhere(level, Place::On));
        if !self.may(target, on) && self.may(node, on) {
            self.keep(node, not_on)?;
        } else if self.is_on(node, level) {
            self.keep(target, on)?;
            for other in self.published().iter() {
                let is_rival = |it: usize| {
                    (other, it) != (node, link)
                        && self.heap[other].links[it] == target.into()
                        && self.structure.level(it) == Some(level)
                };
                if (0..FIELDS).any(is_rival) {
                    self.keep(other, not_on)?;
                }
            }
        }
        self.structure.narrow_along(self, node, link, target)
    }

    /// `absent` has, for each level, the nodes that are surely not on it.
    fn note_facts(&mut self, node: CellId, absent: [Cells; FIELDS]) {
        let (ghost, levels) = (self.ghost(node), self.config.fields.len());
        for (level, absent) in absent.into_iter().enumerate().take(levels) {
            self.heap[node].facts.sees[level].0 |= absent.0;
            if self.is_on(node, level) {
                self.heap[node].facts.fresh |= 1 << level;
                self.heap[node].facts.sees[level] = Cells::ALL;
            }
        }
        for level in bits(self.heap[node].facts.fresh.into()) {
            for other in
                (0..levels).filter(|&it| it != level && !ghost.overlaps(Ghost::ahead(level, it)))
            {
                self.heap[node].facts.fresh |= 1 << other;
            }
        }
        let may_match = self.key(node).overlaps(Number::Middle.only());
        let matches = if may_match == self.has_own_key(node) {
            Values::truth(may_match)
        } else {
            Values::EITHER
        };
        self.state[node].label.set(self.config.matches, matches);
    }

    /// Notes that a link of a level leads, or has led, from `upper` to `lower`. Such links form no cycle.
    pub(crate) fn order(&mut self, upper: CellId, lower: CellId) -> Result<(), Stop> {
        let mut below = self.heap[lower].facts.below;
        below.insert(lower);
        require(!below.contains(upper), Stop::Infeasible)?;
        for node in self.published().iter() {
            if node == upper || self.heap[node].facts.below.contains(upper) {
                self.heap[node].facts.below.0 |= below.0;
            }
        }
        Ok(())
    }

    pub(crate) fn push(&mut self, cell: Cell, node: Node) -> Result<CellId, Stop> {
        require(self.state.cells().len() < CELLS, self.config.limits.cells)?;
        let id = self.state.push(cell)?;
        self.heap[id] = node;
        Ok(id)
    }

    /// A pointer to any node or none, as a stale link holds.
    pub(crate) fn some_address(&mut self) -> Result<Pointer, Stop> {
        let label = self.config.cells.of_address(Label::BOTTOM);
        self.push(Cell::address(label), Node::PRIVATE).map(Into::into)
    }

    /// Gives a node its first state. It is on no level yet, and `facts` say what its links hold.
    pub(crate) fn publish(&mut self, node: CellId, facts: Ghost) {
        let mut ghost = if self.state.roots().contains(&node.into()) {
            Ghost::ANCHORED
        } else {
            Ghost::UNANCHORED
        };
        for link in 0..FIELDS {
            let target = self.heap[node].links[link];
            ghost = ghost
                | Ghost::place(link, Place::Never)
                | Ghost::target(link, &[loose_kind(target)]);
            if target.cell().is_none() {
                self.heap[node].links[link] = UNKNOWN;
            }
        }
        let state = NodeState { label: 0, ghost: ghost.with(facts), was: Ghost::NONE };
        let tokens = if self.heap.started { MAKER } else { 0 };
        let known = &mut self.heap[node];
        known.status = Status::Born;
        known.set = self.sets.intern(vec![state]);
        known.tokens = tokens;
        known.copy_of = None;
    }

    /// Moves a published node to the next place on a level.
    pub(crate) fn shift(
        &mut self,
        node: CellId,
        level: usize,
        to: Place,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if to == Place::Off {
            // Otherwise its frozen link, or the node itself, would never have been seen on the level.
            let mut links = (0..FIELDS).filter(|&link| self.structure.level(link) == Some(level));
            let is_fleeting = links.any(|link| self.heap[node].written >> link & 1 == 1)
                || !self.sets.may(self.heap[node].set).was.overlaps(Ghost::place(level, Place::On));
            require(!is_fleeting, self.config.limits.fleeting)?;
            require(!self.may(node, Ghost::ANCHORED), self.config.limits.anchored)?;
        } else {
            self.published()
                .iter()
                .for_each(|other| self.heap[other].facts.sees[level].remove(node));
        }
        // The layers must know whether this links or unlinks the node altogether.
        self.split(node, &[Ghost::LINKED, Ghost::UNLINKED], context)?;
        self.change(node, Ghost::place(level, to));
        self.split(node, &[Ghost::LINKED, Ghost::UNLINKED], context).map(drop)
    }

    pub(crate) fn change(&mut self, node: CellId, facts: Ghost) {
        self.heap[node].set = self.sets.change(self.heap[node].set, facts);
    }

    pub(crate) fn set_entry(&mut self, node: CellId, is_entry: bool) {
        self.state[node].label.set(self.config.entry, Values::truth(is_entry));
    }

    /// Writes a link of a published node. `kind` is a fact about that link.
    pub(crate) fn relink(&mut self, node: CellId, link: usize, target: Pointer, kind: Ghost) {
        self.heap[node].links[link] = if target.cell().is_some() { target } else { UNKNOWN };
        self.heap[node].written |= 1 << link;
        self.change(node, kind);
    }

    /// No published node may lead to a private one.
    pub(crate) fn check_strays(&self) -> Result<(), Stop> {
        let mut links = self.published().iter().flat_map(|node| self.heap[node].links);
        require(links.all(|target| self.private(target).is_none()), self.config.limits.stray)
    }
}

/// The kind of a link of which only `NULL` and unset are told from the rest.
pub(crate) fn loose_kind(target: Pointer) -> Kind {
    match target {
        Pointer::NULL => Kind::Null,
        Pointer::UNSET => Kind::Unset,
        _ => Kind::Leaf,
    }
}
