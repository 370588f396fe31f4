//! Packs a state into bytes that are equal for states that differ only in names, dead locals and
//! garbage, and unpacks it again.

use super::state::{Layout, State, Status};
use crate::analysis::Analysis;
use crate::automaton::Automaton;
use crate::history::{Change, Histories, History, Permutation};
use crate::value::{Address, Kind, Thread, Value};
use std::array;
use tenure_ir::Pc;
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
    seen: Vec<Option<Seen>>,
    /// How many of `nodes` have had their fields followed.
    scanned: usize,
    /// For each new name of an unknown value, the old one.
    unknowns: Vec<u32>,
}

const NOBODY: u8 = 0xf;
/// Set in a node's first byte if its locations are those of an unused address.
const LIKE_UNUSED: u8 = 4;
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
            seen: Vec::new(),
            scanned: 0,
            unknowns: Vec::new(),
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
        let reachable = self.nodes.len();
        if reachable < state.nodes.len() {
            self.keep_relevant_garbage(state, context);
        }
        self.write(state, reachable, context);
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

    /// Keeps the unreachable addresses that the scheme can tell from an unused one.
    fn keep_relevant_garbage(&mut self, state: &State, context: &mut Context) {
        let unused = &state.locations[context.layout.unused_column()];
        for address in state.addresses().filter(|address| self.seen[address.index()].is_none()) {
            let freed = state.is_freed(address);
            let mut pairs = state.locations[context.layout.column(address)].iter().zip(unused);
            if !pairs.all(|(&own, &unused)| context.automaton.can_forget(own, freed, unused)) {
                self.nodes.push(address);
            }
        }
    }

    fn write(&mut self, state: &State, reachable: usize, context: &mut Context) {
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
            if status != Status::Freed {
                for &value in &state.cells[layout.node(address)] {
                    self.value(if index < reachable { value } else { Value::UNSET }, &layout);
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
            let worker = observer < layout.workers;
            let old = if worker { self.threads[observer].index() } else { observer };
            self.word(column[old].index() as u32);
        }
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

struct Reader<'b> {
    bytes: &'b [u8],
    at: usize,
    unknowns: u32,
}

impl Reader<'_> {
    #[inline]
    fn byte(&mut self) -> u8 {
        self.at += 1;
        self.bytes[self.at - 1]
    }

    fn wide(&mut self) -> u32 {
        u32::from_le_bytes(array::from_fn(|_| self.byte()))
    }

    #[inline]
    fn word(&mut self) -> u32 {
        match self.byte() {
            WIDE => self.wide(),
            narrow => narrow.into(),
        }
    }

    #[inline]
    fn value(&mut self) -> Value {
        let value = Value::from_bits(self.word());
        if let Kind::Unknown(name) = value.kind() {
            self.unknowns = self.unknowns.max(name + 1);
        }
        value
    }

    fn column(&mut self, state: &mut State, layout: &Layout) {
        state.locations.extend(layout.unused_column().map(|_| Location::new(self.word() as usize)));
    }
}

/// The inverse of [`Packer::pack`]. Dead locals come out unset.
pub(super) fn unpack(bytes: &[u8], state: &mut State, analysis: &Analysis, layout: &Layout) {
    let mut reader = Reader { bytes, at: 0, unknowns: 0 };
    let threads = reader.byte();
    let control = &mut state.control;
    [control.inside_step, control.running] =
        [threads >> 4, threads & NOBODY].map(|code| (code != NOBODY).then_some(Thread(code)));
    control.calls = reader.byte();
    control.history = History(reader.wide());
    control.empty_above = reader.value();
    state.cells.clear();
    state.cells.resize(layout.variables(), Value::UNSET);
    state.cells[..layout.globals].fill_with(|| reader.value());
    for thread in (0..=layout.init().0).map(Thread) {
        let code = u32::from(reader.byte()) | reader.word() << 8;
        let pc = (code as usize).checked_sub(1).map(Pc::new);
        control.pcs[thread.index()] = pc;
        let frame = layout.frame(thread);
        for local in pc.map_or(&[][..], |pc| &analysis.at(pc).live) {
            state.cells[frame + local.index()] = reader.value();
        }
    }
    state.nodes.clear();
    state.locations.clear();
    reader.column(state, layout);
    while reader.at < bytes.len() {
        let head = reader.byte();
        let status = [Status::Shared, Status::Private, Status::Freed][usize::from(head & 3)];
        state.nodes.push(status);
        if head & LIKE_UNUSED == 0 {
            reader.column(state, layout);
        } else {
            state.locations.extend_from_within(layout.unused_column());
        }
        let field = |_| if status == Status::Freed { Value::UNSET } else { reader.value() };
        state.cells.extend((0..layout.fields).map(field));
    }
    state.control.unknowns = reader.unknowns;
}
