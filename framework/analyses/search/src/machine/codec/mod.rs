//! Packs a state into bytes that are equal for states that differ only in names, dead locals and
//! garbage, and unpacks it again.

mod shadows;
mod unpack;

pub(super) use unpack::unpack;

use super::shadow::Tag;
use super::state::{Layout, State, Status};
use crate::analysis::{Analysis, Tagging};
use crate::automaton::Automaton;
use crate::history::{Change, Histories, History, Permutation};
use crate::value::{Address, Kind, Thread, Value};
use std::array;
use tenure_smr::Location;

/// What packing needs to know beside the state.
pub(super) struct Context<'c, 'a> {
    pub analysis: &'c Analysis<'a>,
    pub layout: Layout,
    pub automaton: &'c mut Automaton<'a>,
    pub histories: &'c mut Histories,
    pub symmetry: bool,
}

#[derive(Clone, Copy)]
struct Seen {
    new: Address,
    /// The thread whose locals hold the only pointers to the node.
    only_by: Option<Thread>,
}

pub(super) struct Packer {
    pub bytes: Vec<u8>,
    /// For each new number of a worker, its old one.
    pub threads: Permutation,
    /// For each new address, the old one.
    pub nodes: Vec<Address>,
    /// If leaks count: whether nothing points to some node that is neither retired nor freed.
    pub leaked: bool,
    seen: Vec<Option<Seen>>,
    /// How many of `nodes` have had their fields followed.
    scanned: usize,
    /// For each new name of an unknown value, the old one.
    unknowns: Vec<u32>,
    /// For each new name of a version, the old one, and its thread if no place has it any more.
    versions: Vec<(Tag, Option<Thread>)>,
}

const NOBODY: u8 = 0xf;
/// Set in a node's first byte if its locations are those of an unused address.
const LIKE_UNUSED: u8 = 4;
/// In place of a node's first byte: the shadows follow.
const SHADOWS: u8 = 8;
/// The first byte of a word that does not fit into one.
const WIDE: u8 = u8::MAX;

fn identity() -> Permutation {
    array::from_fn(|index| Thread(index as u8))
}

impl Packer {
    pub fn new() -> Self {
        Self {
            bytes: Vec::new(),
            threads: identity(),
            nodes: Vec::new(),
            leaked: false,
            seen: Vec::new(),
            scanned: 0,
            unknowns: Vec::new(),
            versions: Vec::new(),
        }
    }

    pub fn pack(&mut self, state: &State, context: &mut Context) {
        let layout = context.layout;
        self.nodes.clear();
        self.seen.clear();
        self.seen.resize(state.nodes.len(), None);
        self.scanned = 0;
        for &value in &state.cells[..layout.globals] {
            self.reach(value, None);
        }
        self.scan(state, &layout);
        if context.symmetry {
            self.sort_threads(state, context);
        }
        for thread in self.in_order(&layout) {
            for value in live_values(state, thread, context.analysis, &layout) {
                self.reach(value, Some(thread));
            }
        }
        self.scan(state, &layout);
        self.leaked = false;
        if self.nodes.len() < state.nodes.len() {
            self.keep_relevant_garbage(state, context);
        }
        self.write(state, context);
        if context.analysis.has_shadows {
            self.bytes.push(SHADOWS);
            self.write_shadows(state, context);
        }
    }

    /// The old numbers of the workers in their new order, then `init`.
    fn in_order(&self, layout: &Layout) -> impl Iterator<Item = Thread> + use<> {
        self.threads.into_iter().take(layout.workers).chain([layout.init()])
    }

    #[inline]
    fn reach(&mut self, value: Value, by: Option<Thread>) {
        let Some(address) = value.address() else { return };
        match &mut self.seen[address.index()] {
            Some(seen) if seen.only_by == by => {}
            Some(seen) => seen.only_by = None,
            unseen => {
                *unseen = Some(Seen { new: Address::new(self.nodes.len()), only_by: by });
                self.nodes.push(address);
            }
        }
    }

    fn scan(&mut self, state: &State, layout: &Layout) {
        while let Some(&address) = self.nodes.get(self.scanned) {
            self.scanned += 1;
            for &value in &state.cells[layout.node(address)] {
                self.reach(value, None);
            }
        }
    }

    /// Orders the workers by what can be said about them without naming threads. Any order is
    /// correct, so a tie or a collision only costs a duplicate state.
    fn sort_threads(&mut self, state: &State, context: &Context) {
        let layout = &context.layout;
        let pc = |thread: Thread| state.control.pcs[thread.index()];
        let digest = |thread: Thread| {
            let values = live_values(state, thread, context.analysis, layout);
            let values = values.map(|value| match value.kind() {
                Kind::Node(address) => {
                    self.seen[address.index()].map_or(u32::MAX, |seen| Value::node(seen.new).bits())
                }
                Kind::Unknown(_) => 0,
                _ => value.bits(),
            });
            let columns = self.nodes.iter().map(|&address| layout.column(address));
            let locations = (columns.chain([layout.unused_column()]))
                .map(|column| state.locations[column.start + thread.index()].index() as u32);
            values.chain(locations).fold(0u64, |sum, word| sum.wrapping_mul(251) ^ u64::from(word))
        };
        let mut threads = identity();
        threads[..layout.workers].sort_by(|&one, &other| {
            pc(one).cmp(&pc(other)).then_with(|| digest(one).cmp(&digest(other)))
        });
        self.threads = threads;
    }

    /// Keeps the unreachable addresses that an unused one cannot stand in for.
    fn keep_relevant_garbage(&mut self, state: &State, context: &mut Context) {
        let (analysis, layout) = (context.analysis, context.layout);
        let unused = &state.locations[layout.unused_column()];
        let readable = analysis.scheme.freed_stays_readable();
        for address in state.addresses() {
            if self.seen[address.index()].is_some() {
                continue;
            }
            let (freed, column) =
                (state.is_freed(address), &state.locations[layout.column(address)]);
            let may_return = freed || context.automaton.is_retired(column[0]);
            let leaked = analysis.subject.leaks && !may_return;
            let has_counts = analysis.tagging == Tagging::Counts
                && may_return
                && state.shadows[layout.node(address)].iter().any(|field| field.tag != Tag::BLANK);
            let mut pairs = column.iter().zip(unused);
            self.leaked |= leaked;
            if leaked
                || has_counts
                || !pairs.all(|(&own, &unused)| context.automaton.can_forget(own, freed, unused))
            {
                if readable {
                    self.reach(Value::node(address), None);
                } else {
                    self.nodes.push(address);
                }
            }
        }
        // Reuse brings the content of such a node back to light.
        if readable {
            self.scan(state, &layout);
        }
    }

    fn write(&mut self, state: &State, context: &mut Context) {
        let (layout, control) = (context.layout, &state.control);
        self.bytes.clear();
        self.unknowns.clear();
        let [inside_step, running] = [control.inside_step, control.running]
            .map(|thread| thread.map_or(NOBODY, |thread| self.renamed(thread, &layout).0));
        self.bytes.extend([inside_step << 4 | running, control.calls]);
        let mut history = control.history;
        if history != History::START && self.threads != identity() {
            let renumbered = context.histories.after(history, Change::Renumber(self.threads));
            history = renumbered.unwrap_or(history);
        }
        self.bytes.extend(history.0.to_le_bytes());
        self.word(control.empty_above.bits());
        for &value in &state.cells[..layout.globals] {
            self.value(value, &layout);
        }
        for thread in self.in_order(&layout) {
            let pc = control.pcs[thread.index()].map_or(0, |pc| pc.index() as u32 + 1);
            self.bytes.push(pc as u8);
            self.word(pc >> 8);
            for value in live_values(state, thread, context.analysis, &layout) {
                self.value(value, &layout);
            }
        }
        for observer in 0..layout.pairs / layout.observers {
            let row = self.old_observer(observer, &layout) * layout.observers;
            self.column(&state.waits[row..][..layout.observers], &layout);
        }
        let unused = &state.locations[layout.unused_column()];
        self.column(unused, &layout);
        for index in 0..self.nodes.len() {
            let address = self.nodes[index];
            let column = &state.locations[layout.column(address)];
            let only_by = self.seen[address.index()].and_then(|seen| seen.only_by);
            let status = match only_by {
                _ if state.is_freed(address) => Status::Freed,
                Some(_) if !context.automaton.is_retired(column[0]) => Status::Private,
                _ => Status::Shared,
            };
            if column == unused {
                self.bytes.push(status as u8 | LIKE_UNUSED);
            } else {
                self.bytes.push(status as u8);
                self.column(column, &layout);
            }
            if status != Status::Freed || context.analysis.scheme.freed_stays_readable() {
                for &value in &state.cells[layout.node(address)] {
                    self.value(if index < self.scanned { value } else { Value::UNSET }, &layout);
                }
            }
        }
    }

    fn renamed(&self, thread: Thread, layout: &Layout) -> Thread {
        let position = self.threads[..layout.workers].iter().position(|&old| old == thread);
        position.map_or(thread, |new| Thread(new as u8))
    }

    #[inline]
    fn column(&mut self, column: &[Location], layout: &Layout) {
        for observer in 0..column.len() {
            self.word(column[self.old_observer(observer, layout)].index() as u32);
        }
    }

    #[inline]
    fn old_observer(&self, new: usize, layout: &Layout) -> usize {
        if new < layout.workers { self.threads[new].index() } else { new }
    }

    #[inline(always)]
    fn value(&mut self, value: Value, layout: &Layout) {
        let renamed = match value.kind() {
            Kind::Unset | Kind::Constant => value,
            Kind::Node(old) => self.seen[old.index()].map_or(value, |seen| Value::node(seen.new)),
            Kind::Held(thread) => Value::held(self.renamed(thread, layout)),
            Kind::Unknown(name) => self.unknown(name),
        };
        self.word(renamed.bits());
    }

    #[cold]
    fn unknown(&mut self, name: u32) -> Value {
        let new = self.unknowns.iter().position(|&old| old == name).unwrap_or_else(|| {
            self.unknowns.push(name);
            self.unknowns.len() - 1
        });
        Value::unknown(new as u32)
    }

    #[inline(always)]
    fn word(&mut self, word: u32) {
        if word < WIDE.into() {
            self.bytes.push(word as u8);
        } else {
            self.bytes.push(WIDE);
            self.bytes.extend(word.to_le_bytes());
        }
    }
}

#[inline]
fn live_values<'s>(
    state: &'s State,
    thread: Thread,
    analysis: &'s Analysis,
    layout: &Layout,
) -> impl Iterator<Item = Value> + use<'s> {
    let frame = &state.cells[layout.frame(thread)..];
    let live = state.control.pcs[thread.index()].map_or(&[][..], |pc| &analysis.at(pc).live);
    live.iter().map(|local| frame[local.index()])
}
