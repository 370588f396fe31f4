//! Concretization: whether a state covers a heap, by a search that shares nothing with the shape.

use crate::fixture::Fixture;
use crate::heap::{Heap, Link};
use tenure_domain::{CellId, Pointer, Roots, State, Values};

/// For each node of a heap, the node or summary that stands for it.
pub type Embedding = Vec<Option<CellId>>;

#[derive(Clone)]
struct Partial {
    cells: Embedding,
    /// The concrete link that first led to each cell.
    entries: Vec<Option<Link>>,
    goals: Vec<(Pointer, Link)>,
}

struct Search<'a> {
    fixture: &'a Fixture,
    state: &'a State,
    heap: &'a Heap,
    thread: usize,
    accepts: &'a dyn Fn(&Embedding) -> bool,
}

impl Fixture {
    /// Whether some embedding of what the variables lead to is one that `accepts`.
    pub fn embeds(
        &self,
        state: &State,
        heap: &Heap,
        thread: usize,
        accepts: &dyn Fn(&Embedding) -> bool,
    ) -> bool {
        Search { fixture: self, state, heap, thread, accepts }.extend(Partial {
            cells: vec![None; heap.nodes.len()],
            entries: vec![None; state.cells().len()],
            goals: state.pointers().iter().copied().zip(heap.variables(thread)).collect(),
        })
    }

    /// Whether a surveyed state covers a heap. Interference relies on every view having all that a
    /// root reaches, and the right roots for each cell, so that is part of it.
    pub fn covers(&self, state: &State, heap: &Heap, thread: usize) -> bool {
        let reach = heap.reach();
        self.embeds(state, heap, thread, &|cells| {
            let seen = cells.iter().map(|cell| cell.map_or(Roots::NONE, |cell| state[cell].reach));
            seen.eq(reach.iter().copied())
        })
    }
}

impl Search<'_> {
    fn extend(&self, mut partial: Partial) -> bool {
        let Some((pointer, link)) = partial.goals.pop() else {
            return (self.accepts)(&partial.cells);
        };
        let Some(id) = pointer.cell() else {
            let fits = match pointer {
                Pointer::NULL => link == Link::Null,
                Pointer::UNSET => link == Link::Unset,
                Pointer::SOMEWHERE => link.address().is_some(),
                _ => pointer == Pointer::ANYTHING,
            };
            return fits && self.extend(partial);
        };
        let (cell, earlier) = (&self.state[id], partial.entries[id.index()].replace(link));
        if cell.is_address() {
            let agrees = earlier.is_none_or(|earlier| earlier.address() == link.address());
            link.address().is_some() && agrees && self.extend(partial)
        } else if let Some(earlier) = earlier {
            // A summary has one predecessor.
            cell.is_node() && earlier == link && self.extend(partial)
        } else {
            self.fill(id, link, partial)
        }
    }

    /// Tries each beginning of the chain at `link` as the nodes of a cell.
    fn fill(&self, id: CellId, mut link: Link, mut partial: Partial) -> bool {
        let cell = &self.state[id];
        let sorted = cell.label.get(self.fixture.unsorted) == Values::NO;
        let (mut count, mut least): (usize, usize) = (0, 0);
        loop {
            if cell.lengths().to_bits() >> count.min(2) & 1 != 0 {
                let mut ended = partial.clone();
                ended.goals.push((cell.link, link));
                if self.extend(ended) {
                    return true;
                }
            }
            let Some(index) = link.node().filter(|&node| partial.cells[node].is_none()) else {
                return false;
            };
            let node = &self.heap.nodes[index];
            let missing = self.fixture.label(node, self.thread).to_bits() & !cell.label.to_bits();
            if missing != 0 || sorted && node.colour < least {
                return false;
            }
            partial.cells[index] = Some(id);
            (count, least, link) = (count + 1, node.colour, node.link);
        }
    }
}
