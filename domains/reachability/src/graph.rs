//! Walking the cells, and taking nodes out of summaries.
//!
//! Only the links of nodes are ever written. A summary's link is the same before and after a step,
//! and materializing keeps each link *to* the summary right, so both heaps stay in one graph.

use crate::Reachability;
use tenure_domain::{
    Cell, CellId, Context, Label, Lengths, Pointer, Roots, Segments, State, Stop, Test,
};

/// A set of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cells(u64);

impl Cells {
    #[inline]
    pub(crate) fn contains(self, cell: CellId) -> bool {
        self.0 >> cell.index() & 1 != 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Says whether the cell was absent.
    #[inline]
    pub(crate) fn insert(&mut self, cell: CellId) -> bool {
        let absent = !self.contains(cell);
        self.0 |= 1 << cell.index();
        absent
    }

    #[inline]
    pub(crate) fn remove(&mut self, cell: CellId) {
        self.0 &= !(1 << cell.index());
    }
}

/// A renumbering of some cells.
pub(crate) struct Numbering {
    numbers: [Pointer; 64],
    order: [CellId; 64],
    count: usize,
}

impl Numbering {
    #[inline]
    pub(crate) fn new() -> Self {
        Self { numbers: [Pointer::ANYTHING; 64], order: [CellId::new(0); 64], count: 0 }
    }

    /// Gives `cell` the next number, unless it has one. Says whether it had none.
    #[inline]
    pub(crate) fn add(&mut self, cell: CellId) -> bool {
        let unnumbered = self.numbers[cell.index()] == Pointer::ANYTHING;
        if unnumbered {
            self.numbers[cell.index()] = CellId::new(self.count).into();
            self.order[self.count % 64] = cell;
            self.count += 1;
        }
        unnumbered
    }

    /// The new form of a pointer. One to a cell without a number becomes `ANYTHING`.
    #[inline]
    pub(crate) fn rename(&self, pointer: Pointer) -> Pointer {
        pointer.cell().map_or(pointer, |cell| self.numbers[cell.index()])
    }

    #[inline]
    pub(crate) fn order(&self) -> &[CellId] {
        &self.order[..self.count]
    }
}

/// Which node of a summary to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    First,
    Anywhere,
}

#[inline]
pub(crate) fn skip_void(state: &State, mut pointer: Pointer) -> Pointer {
    while let Some(cell) = pointer.cell().filter(|&cell| state[cell].is_void()) {
        pointer = state[cell].link;
    }
    pointer
}

/// Whether the step has changed where a node points.
pub(crate) fn is_relinked(state: &State, cell: &Cell) -> bool {
    skip_void(state, cell.link) != skip_void(state, cell.link_before)
}

/// Recomputes which roots reach each cell.
pub(crate) fn survey_reach(state: &mut State) {
    state.cells_mut().iter_mut().for_each(|cell| cell.reach = Roots::NONE);
    for root in 0..state.roots().len() {
        let (mut pointer, only) = (state.roots()[root], Roots::only(root));
        while let Some(cell) = pointer.cell().filter(|&cell| !state[cell].reach.contains(root)) {
            state[cell].reach = state[cell].reach | only;
            pointer = state[cell].link;
        }
    }
}

/// Recomputes which cells are exposed, once their roots are known.
pub(crate) fn survey_exposure(state: &mut State, owned: Test) {
    let mut hidden = false;
    for cell in state.cells_mut() {
        // A void summary has no node that could expose its successor.
        cell.set_exposed(!cell.reach.is_empty() || !owned.must(cell.label) && !cell.is_void());
        hidden |= !cell.is_exposed();
    }
    for id in state.ids().filter(|_| hidden) {
        let mut pointer = if state[id].is_exposed() { state[id].link } else { Pointer::NULL };
        while let Some(cell) = pointer.cell().filter(|&cell| !state[cell].is_exposed()) {
            state[cell].set_exposed(true);
            pointer = state[cell].link;
        }
    }
}

impl Reachability {
    pub(crate) fn successor_of(
        &self,
        state: &mut State,
        node: CellId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        let mut holder = node;
        loop {
            let link = state[holder].link;
            let Some(next) = link.cell() else {
                return match link {
                    Pointer::ANYTHING => Err(self.unknown_link),
                    Pointer::SOMEWHERE => self.name_address(state, holder),
                    constant => Ok(constant),
                };
            };
            let lengths = state[next].lengths();
            if !state[next].is_summary() {
                return Ok(link);
            } else if lengths == Lengths::ZERO || lengths.may_be_zero() && context.either() {
                state[next].set_lengths(Lengths::ZERO);
                holder = next;
            } else {
                let label = self.labels.pick_case(state[next].label, context);
                return self.carve(state, next, label, Position::First, layers).map(Pointer::from);
            }
        }
    }

    /// Gives the address in a link a cell, so that a second read agrees with the first.
    fn name_address(&self, state: &mut State, holder: CellId) -> Result<Pointer, Stop> {
        let mut cell = Cell::address(self.labels.of_address(Label::BOTTOM));
        (cell.reach, cell.reach_before) = (state[holder].reach, state[holder].reach_before);
        let address = Pointer::from(state.push(cell)?);
        // Locals never hold `SOMEWHERE`, so this link has not been written.
        (state[holder].link, state[holder].link_before) = (address, address);
        Ok(address)
    }

    /// Takes a node with `label` out of a summary that has one. It changes that cell and appends at
    /// most two.
    #[inline]
    pub(crate) fn carve(
        &self,
        state: &mut State,
        id: CellId,
        label: Label,
        position: Position,
        layers: &dyn Segments,
    ) -> Result<CellId, Stop> {
        let summary = state[id];
        let [front, label, rest] = self.labels.split(summary.label, label, layers);
        let part = |label: Label, link: Pointer| {
            let mut cell = summary;
            // Layers may have changed private properties in this step, and `before` keeps the old
            // ones. Its public ones are those of `label`, since summaries are never written.
            cell.before =
                self.labels.overwrite(summary.before, self.labels.writes(summary.before, label));
            (cell.label, cell.link, cell.link_before) = (label, link, link);
            cell.set_lengths(Lengths::ANY);
            cell
        };
        let has_room =
            |label: Label| summary.lengths().may_be_several() && self.labels.is_satisfiable(label);
        let next = if has_room(rest) {
            state.push(part(rest, summary.link))?.into()
        } else {
            summary.link
        };
        let mut node = part(label, next);
        node.make_node();
        if position == Position::Anywhere && has_room(front) {
            let node = state.push(node)?;
            state[id] = part(front, node.into());
            Ok(node)
        } else {
            state[id] = node;
            Ok(id)
        }
    }
}
