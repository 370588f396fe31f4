//! Random histories, followed by the automata and by the view of one thread side by side.

use super::stack::Stack;
use super::world::{ADDRESSES, THREADS, World};
use fastrand::Rng;
use tenure_domain::ir::{CallId, StructId};
use tenure_domain::{
    Actor, Cell, CellId, Event, Label, MAX_ARGUMENTS, Pointer, Roots, State, Values,
};

/// The thread of the view.
const THIS: usize = 0;

/// What the histories of one scheme have met.
#[derive(Debug, Default)]
pub struct Seen {
    pub frees: usize,
    /// Retired nodes that the view knew to be safe.
    pub protections: usize,
    pub identifications: usize,
    pub double_retires: usize,
    /// Distinct labels of linked nodes.
    pub labels: Vec<Label>,
}

pub struct History<'a> {
    stack: &'a Stack,
    seen: &'a mut Seen,
    rng: Rng,
    world: World<'a>,
    /// The branches of the view that may still be the right one. They have the same cells.
    states: Vec<State>,
    /// The concrete address of each cell.
    addresses: Vec<usize>,
    /// For each allocated address, the cell of its node.
    nodes: [Option<CellId>; ADDRESSES],
    pending: [Option<CallId>; THREADS],
    log: Vec<String>,
}

impl<'a> History<'a> {
    /// Panics if the view loses track. With `joins`, labels are joined with those of other histories.
    pub fn check(stack: &'a Stack, seen: &'a mut Seen, seed: u64, joins: bool) {
        let mut history = Self {
            stack,
            seen,
            rng: Rng::with_seed(seed),
            world: World::new(&stack.scheme),
            states: vec![stack.start()],
            addresses: Vec::new(),
            nodes: [None; ADDRESSES],
            pending: [None; THREADS],
            log: Vec::new(),
        };
        for _ in 0..State::CAPACITY {
            history.step(joins);
            let (scheme, log) = (stack.scheme.name(), &history.log);
            assert!(!history.states.is_empty(), "{scheme}, seed {seed}: no view covers {log:#?}");
        }
    }

    fn step(&mut self, joins: bool) {
        let (thread, address) = (self.rng.usize(..THREADS), self.rng.usize(..ADDRESSES));
        let actor = if thread == THIS { Actor::This } else { Actor::Other };
        match (self.rng.usize(..12), self.nodes[address]) {
            (0..5, _) => self.call(thread),
            (5, _) if self.rng.usize(..4) == 0 => self.name(address),
            (_, None) => self.allocate(thread, address),
            (10, Some(node)) if thread != THIS => self.relink(address, node),
            (6, Some(node)) => self.unlink(thread, node),
            (7 | 8, Some(node)) => self.free(address, node),
            (9, Some(node)) if joins => self.join(node),
            (_, Some(node)) => self.identify(address, node),
        }
        self.states = self.stack.settle(&self.states, actor);
    }

    fn tell(&mut self, event: Event) {
        self.states = self.stack.tell(&self.states, event).unwrap();
    }

    fn push(&mut self, address: usize, cell: Cell) -> CellId {
        for state in &mut self.states {
            state.push(cell).unwrap();
        }
        self.addresses.push(address);
        CellId::new(self.addresses.len() - 1)
    }

    /// The thread reads a dangling pointer into a local.
    fn name(&mut self, address: usize) {
        let cell = self.push(address, Cell::address(self.stack.cells.of_address(Label::BOTTOM)));
        self.log.push(format!("{cell:?} names address {address}"));
        let local = self.rng.usize(..2);
        self.states.iter_mut().for_each(|state| state.locals_mut()[local] = cell.into());
    }

    /// Adds a linked node that is new to the view.
    fn link(&mut self, address: usize, label: Label) -> CellId {
        let mut cell = Cell::node(label, Pointer::NULL);
        cell.set_new(true);
        cell.reach = Roots::only(0);
        let node = self.push(address, cell);
        self.nodes[address] = Some(node);
        node
    }

    fn allocate(&mut self, thread: usize, address: usize) {
        let node = self.link(address, self.stack.cells.initial());
        self.log.push(format!("thread {thread} allocates {node:?} at address {address}"));
        if thread == THIS {
            self.tell(Event::Allocate(node, StructId::new(0)));
        }
    }

    fn unlink(&mut self, thread: usize, node: CellId) {
        self.log.push(format!("thread {thread} unlinks {node:?}"));
        for state in self.states.iter_mut().filter(|state| !state[node].reach.is_empty()) {
            state[node].reach = Roots::NONE;
            state[node].label.set(self.stack.claimed, Values::truth(thread == THIS));
        }
    }

    /// The other thread links a node in again. If the view has given it up, it arrives as a new one.
    fn relink(&mut self, address: usize, node: CellId) {
        self.log.push(format!("{node:?} is linked in again"));
        if self.states.iter().all(|state| state[node].is_node()) {
            self.states.iter_mut().for_each(|state| state[node].reach = Roots::only(0));
        } else if self.states.iter().all(|state| state[node].is_address()) {
            let [_, retire] = self.stack.retire_effect();
            let writes = if self.world.is_retired(address) { retire } else { Label::BOTTOM };
            self.link(address, self.stack.cells.overwrite(self.stack.cells.initial(), writes));
        }
    }

    fn free(&mut self, address: usize, node: CellId) {
        let is_freeable =
            |state: &State| state[node].is_address() || self.stack.freeable.may(state[node].label);
        if !self.world.free(address) {
            let protected = self.world.is_retired(address) && !self.states.iter().any(is_freeable);
            self.seen.protections += usize::from(protected);
            return;
        }
        self.log.push(format!("address {address} is freed"));
        self.seen.frees += 1;
        self.nodes[address] = None;
        self.states.retain(is_freeable);
        self.tell(Event::Environment(node));
    }

    /// The thread finds that some pointer to the address equals the one to its node.
    fn identify(&mut self, address: usize, node: CellId) {
        let dangles = |id: &CellId| {
            *id != node
                && self.addresses[id.index()] == address
                && self.states.iter().all(|state| state[*id].is_address())
        };
        let dangling: Vec<CellId> = self.states[0].ids().filter(dangles).collect();
        if let Some(other) = self.rng.choice(dangling) {
            self.log.push(format!("{node:?} equals {other:?}"));
            self.seen.identifications += 1;
            self.tell(Event::Identify(node, other));
        }
    }

    fn join(&mut self, node: CellId) {
        let cell = self.states[0][node];
        if self.states.iter().any(|state| !state[node].is_node()) || cell.reach.is_empty() {
            return;
        } else if !self.seen.labels.contains(&cell.label) {
            self.seen.labels.push(cell.label);
        }
        let other = self.seen.labels[self.rng.usize(..self.seen.labels.len())];
        self.log.push(format!("{node:?} is joined with {other:?}"));
        for state in &mut self.states {
            state[node].label = self.stack.cells.join(state[node].label, other, self.stack);
            state.begin_step();
        }
    }

    /// A thread makes a call, or returns from its pending one.
    fn call(&mut self, thread: usize) {
        if let Some(call) = self.pending[thread] {
            if self.world.exit(thread, call) {
                self.log.push(format!("thread {thread} returns"));
                self.pending[thread] = None;
                if thread == THIS {
                    self.tell(Event::Exit(call));
                }
            }
            return;
        }
        let calls = self.stack.scheme.calls();
        let call = CallId::new(self.rng.usize(..calls.len()));
        let declared = &calls[call.index()];
        let mut arguments = [Pointer::NULL; MAX_ARGUMENTS];
        for argument in &mut arguments[..declared.arity] {
            let node = self.nodes[self.rng.usize(..ADDRESSES)];
            let any = self.rng.choice(0..self.addresses.len()).map(CellId::new);
            let cell = if declared.retires || self.rng.bool() { node } else { any };
            *argument = cell.map_or(Pointer::NULL, Pointer::from);
        }
        let event = Event::Enter(call, arguments);
        if declared.retires {
            if !arguments[0].cell().is_some_and(|node| self.retire(thread, node, event)) {
                return;
            }
        } else if thread == THIS {
            self.tell(event);
        }
        let arguments = &arguments[..declared.arity];
        self.log.push(format!("thread {thread} calls {}({arguments:?})", declared.name));
        let addresses =
            arguments.iter().map(|argument| Some(self.addresses[argument.cell()?.index()]));
        self.world.enter(thread, call, &addresses.collect::<Vec<Option<usize>>>());
        self.pending[thread] = Some(call);
    }

    /// Shows a retire to the view. Says whether the history goes on with it: a proof would have
    /// stopped at an alarm.
    fn retire(&mut self, thread: usize, node: CellId, event: Event) -> bool {
        let twice = self.world.is_retired(self.addresses[node.index()]);
        if thread == THIS {
            let accessed = self.stack.tell(&self.states, Event::Access(node));
            let Ok(states) = accessed else { return false };
            self.seen.double_retires += usize::from(twice);
            let Ok(states) = self.stack.tell(&states, event) else { return false };
            assert!(!twice, "{node:?} is retired again without an alarm, after {:#?}", self.log);
            self.states = states;
        } else if !twice {
            let (cells, [expected, writes]) = (&self.stack.cells, self.stack.retire_effect());
            self.states.retain_mut(|state| {
                let cell = &mut state[node];
                let Some(met) = cells.meet(cell.label, expected) else { return false };
                if cell.is_node() {
                    (cell.before, cell.label) = (met, cells.overwrite(met, writes));
                }
                true
            });
        }
        !twice
    }
}
