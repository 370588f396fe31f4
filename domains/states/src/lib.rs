//! The shape of node states: sorted lists, skip lists and search trees, without summaries.
//!
//! A *node state* is one whole valuation of a published node: its label, and ghost facts such as
//! the levels that it is on. The states that the threads give to nodes are the invariant of the
//! heap. A view names only the nodes that its thread holds, each with a set of states. An effect
//! is one node's transition, so nothing is matched: a view is closed under all of them at once.
//!
//! That is sound because each store to a link is checked to keep the invariant of a structure.
//! The book has the lemmas.

mod config;
mod forget;
mod ghost;
mod heap;
mod interference;
mod levels;
mod links;
mod packing;
mod rely;
mod sets;
mod step;
mod structure;
mod tree;
mod work;

use config::Config;
use ghost::{Ghost, Kind};
use heap::{CELLS, Heap, Status, UNKNOWN};
use rely::{Rely, Transition};
use sets::Sets;
use std::sync::{Mutex, MutexGuard, PoisonError};
use structure::Structure;
use tenure_domain::ir::FieldId;
use tenure_domain::{
    CellId, Context, Event, Label, Packed, Pointer, Retention, Segments, Setup, Shape,
    ShapeFactory, State, Stop, Unsupported, Words,
};
use work::{Work, require};

/// Creates the shape of node states.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl ShapeFactory for Factory {
    fn name(&self) -> &str {
        "states"
    }

    fn description(&self) -> &str {
        "sorted lists, skip lists and search trees, as the states of single nodes"
    }

    fn announce(&self, setup: &mut Setup<'_>) -> Result<(), Unsupported> {
        config::announce(setup)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        setup.support_pointer_fields(ghost::FIELDS);
        setup.subscribe(step::EVENTS);
        let config = Config::new(setup)?;
        let structure = structure::guess(setup, &config);
        Ok(Box::new(States { config, structure, tables: Mutex::default() }))
    }
}

struct States {
    config: Config,
    structure: Box<dyn Structure>,
    tables: Mutex<(Sets, Rely)>,
}

impl States {
    fn tables(&self) -> MutexGuard<'_, (Sets, Rely)> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work<T>(
        &self,
        state: &mut State,
        layers: &dyn Segments,
        action: impl FnOnce(&mut Work<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        require(state.cells().len() <= CELLS, self.config.limits.cells)?;
        let (heap, (sets, rely)) = (Heap::read(state), &mut *self.tables());
        let mut work = Work {
            state,
            heap,
            sets,
            rely,
            config: &self.config,
            structure: &*self.structure,
            layers,
        };
        work.notice_frees();
        let result = action(&mut work);
        work.heap.write(work.state);
        result
    }
}

impl Shape for States {
    fn load(
        &self,
        state: &mut State,
        node: CellId,
        field: FieldId,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<Pointer, Stop> {
        self.work(state, layers, |work| work.load(node, self.config.link(field), context))
    }

    fn write(
        &self,
        state: &mut State,
        (node, field): (CellId, FieldId),
        value: Pointer,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.work(state, layers, |work| work.store(node, self.config.link(field), value, context))
    }

    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.work(state, layers, |work| work.transfer(event, context))
    }

    fn redirect(&self, state: &mut State, from: CellId, to: CellId) {
        let mut heap = Heap::read(state);
        for node in heap.nodes.iter_mut().filter(|node| node.status == Status::Private) {
            node.links = node.links.map(|link| if link == from.into() { to.into() } else { link });
        }
        heap.write(state);
    }

    fn survey(&self, state: &mut State) {
        let (heap, (sets, _)) = (Heap::read(state), &*self.tables());
        for (cell, node) in state.cells_mut().iter_mut().zip(&heap.nodes) {
            if node.is_published() {
                work::survey(cell, sets.may(node.set), &self.config);
            }
        }
    }

    fn pack_view(&self, state: &mut State, _: Retention, layers: &dyn Segments, out: &mut Words) {
        let packed = self.work(state, layers, |work| work.forget().map(|()| work.pack(out)));
        packed.expect("each new cell was checked, and the remains take the place of a dropped one");
    }

    fn unpack_view(
        &self,
        view: Packed<'_>,
        state: &mut State,
        _: &dyn Segments,
        _: &mut Context,
    ) -> Result<(), Stop> {
        packing::unpack(view, state)
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        packing::join(into, other, &mut self.tables().0, &self.config, layers)
    }

    fn transitions(
        &self,
        state: &mut State,
        layers: &dyn Segments,
        each: &mut dyn FnMut(&[u64]),
    ) -> Result<(), Stop> {
        let transitions = self.work(state, layers, |work| work.commit())?;
        transitions.into_iter().for_each(|transition| each(&transition.to_words()));
        Ok(())
    }

    fn learn(&self, transition: &[u64], view: Label) {
        self.tables().1.learn(Transition::from_words(transition), view);
    }

    fn close(
        &self,
        state: &mut State,
        layers: &dyn Segments,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.work(state, layers, |work| work.close(context))
    }

    fn link(&self, state: &State, cell: CellId, field: FieldId) -> Pointer {
        let Some(&node) = Heap::read(state).nodes.get(cell.index()) else { return UNKNOWN };
        let link = self.config.link(field);
        let may = |kinds: &[Kind]| {
            self.tables().0.may(node.set).ghost.overlaps(Ghost::target(link, kinds))
        };
        match node.links[link] {
            _ if !state[cell].is_node() => UNKNOWN,
            UNKNOWN if node.is_published() && !may(Ghost::NODES) && !may(&[Kind::Unset]) => {
                Pointer::NULL
            }
            known => known,
        }
    }
}
