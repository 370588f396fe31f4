//! Says why each access to a shared node is safe, in the form of Gotsman, Rinetzky and Yang (2013):
//! a protection has lasted *since* a moment at which the node was reachable.
//!
//! A node is *protected* if other threads alone cannot get it freed. Each local remembers the line
//! of the first read at which its node was protected, for as long as it stays so.

use super::SmrState;
use super::sets::{Aliasing, Map, Set, Sets};
use tenure_domain::ir::{CallId, Command, Instr, Program};
use tenure_domain::smr::{GraceRole, Phase, Scheme, Waits};
use tenure_domain::{
    Cell, CellId, Context, Declaration, Event, EventKind, Fact, Holder, PointerSlot, Property,
    RemarkId, Scope, Setup, State, Test, Unsupported, Values, Variable,
};

/// The sentences about one call: with no read known, after a read of an unlinked node, and after a
/// read of a reachable one.
type Sentences = [RemarkId; 3];

pub(crate) struct Reasons {
    /// For each control point, the position of its line in `lines`.
    positions: Vec<u16>,
    /// 0, and then the lines that read shared memory.
    lines: Vec<u32>,
    last_read: Property,
    /// The position of the line, and whether a root reached the node then. `None` if the scheme has
    /// no protections.
    since: Option<Property>,
    /// The calls that take a pointer and do not retire it.
    slots: Vec<(CallId, Sentences)>,
    /// For a protection that no such call holds alone.
    section: Sentences,
    owned: Test,
    claimed: Test,
    shielded: Test,
    never_freed: Option<RemarkId>,
    readable: RemarkId,
    unlinked: RemarkId,
    linked: RemarkId,
    unretired: RemarkId,
}

fn is_doomed(sets: &Sets, set: Set) -> bool {
    sets.apply(Map::Doomed(true), set) != Set::EMPTY
}

/// The locations after a whole call that does not mention the address.
fn after_call(sets: &Sets, set: Set, call: CallId) -> Set {
    sets.apply(Map::Exit(call), sets.apply(Map::Enter(call, Aliasing::default()), set))
}

/// The call that protects every node that has not been retired, if there is just one.
fn opener<'a>(scheme: &'a Scheme, sets: &Sets) -> Option<&'a str> {
    let periods = scheme.waits().and_then(Waits::grace_periods);
    let opens = |call: CallId| {
        let mut roles = periods
            .iter()
            .flat_map(|it| [Phase::Enter, Phase::Exit].map(|phase| it.role(call, phase)));
        let unretired = sets.apply(Map::Retired(false), after_call(sets, sets.initial(), call));
        roles.any(|role| role == Some(GraceRole::OpensSection)) || !is_doomed(sets, unretired)
    };
    let mut openers = (0..scheme.calls().len()).filter(|&index| opens(CallId::new(index)));
    let index = openers.next().filter(|_| openers.next().is_none())?;
    Some(&scheme.calls()[index].name)
}

fn sentences(setup: &mut Setup<'_>, holder: &str) -> Result<Sentences, Unsupported> {
    let holds = format!("{holder} holds {{pointer}}, which has been protected since");
    Ok([
        setup.remark(&format!("{holds} before any retire"))?,
        setup.remark(&format!("{holds} line {{line}}, where it was already unlinked"))?,
        setup.remark(&format!("{holds} it was reachable, at line {{line}}"))?,
    ])
}

fn reading_lines(program: &Program) -> Vec<u32> {
    let reads =
        program.nodes.iter().filter(|it| matches!(it.instr, Instr::Do(Command::Load(..), _)));
    let mut lines: Vec<u32> = reads.map(|node| node.span.line).chain([0]).collect();
    lines.sort_unstable();
    lines.dedup();
    lines
}

impl Reasons {
    pub(crate) fn new(setup: &mut Setup<'_>, sets: &Sets) -> Result<Self, Unsupported> {
        let (program, scheme) = (setup.program(), setup.scheme());
        let lines = reading_lines(program);
        let bits = lines.len().ilog2() + 1;
        let position = |line: u32| lines.binary_search(&line).map_or(0, |position| position as u16);
        let mut slots = Vec::new();
        for (index, call) in scheme.calls().iter().enumerate() {
            if call.arity > 0 && !call.retires {
                slots.push((CallId::new(index), sentences(setup, &format!("`{}`", call.name))?));
            }
        }
        let section = opener(scheme, sets).map(|name| format!("the section that `{name}` opened"));
        let protects = scheme.reclaims() && scheme.calls().iter().any(|call| !call.retires);
        let since = Declaration::indexed(Scope::Variable, "protected since", bits + 1, 0);
        setup.subscribe(&[EventKind::Read, EventKind::Define, EventKind::Access, EventKind::Peek]);
        Ok(Self {
            positions: program.nodes.iter().map(|node| position(node.span.line)).collect(),
            last_read: setup
                .property(Declaration::indexed(Scope::View, "last read", bits, 0).transient())?,
            since: protects.then(|| setup.property(since)).transpose()?,
            section: sentences(setup, section.as_deref().unwrap_or("the scheme"))?,
            owned: setup.fact(Fact::Owned),
            claimed: setup.fact(Fact::Claimed),
            shielded: setup.fact(Fact::Shielded),
            never_freed: (!scheme.reclaims())
                .then(|| setup.remark("no node is ever freed"))
                .transpose()?,
            readable: setup.remark("{pointer} may have been freed, and stays readable")?,
            unlinked: setup.remark("this thread has unlinked {pointer}, and has not retired it")?,
            linked: setup.remark("{pointer} is reachable and has not been retired")?,
            unretired: setup.remark("no thread can have freed {pointer} yet")?,
            lines,
            slots,
        })
    }

    fn is_protected(&self, layer: &SmrState, state: &State, cell: CellId) -> bool {
        let locations = layer.locations(&state[cell], layer.ambient(state));
        state[cell].is_node()
            && (self.shielded.must(state[cell].label) || !is_doomed(&layer.sets, locations))
    }

    /// Whether this step has written shared memory, so that the reach of cells is out of date.
    fn may_have_unlinked(state: &State) -> bool {
        let is_written = |cell: &Cell| cell.is_stored() && !cell.reach.is_empty();
        state.roots() != state.roots_before() || state.cells().iter().any(is_written)
    }

    /// Changes what each local remembers, given its node if that is protected.
    fn update(&self, layer: &SmrState, state: &mut State, change: impl Fn(u16, &Cell) -> u16) {
        let Some(since) = self.since else { return };
        for slot in state.local_slots() {
            let mut label = state.variable(Variable::Pointer(slot));
            let node = state[slot].cell().filter(|&cell| self.is_protected(layer, state, cell));
            label.set_index(since, node.map_or(0, |node| change(label.index(since), &state[node])));
            state.set_variable(Variable::Pointer(slot), label);
        }
    }

    /// Credits the last read of this step with the protections that have none yet.
    fn stamp(&self, layer: &SmrState, state: &mut State) {
        let position = state.label.index(self.last_read);
        self.update(layer, state, |old, node| match old {
            0 if position != 0 && !self.owned.may(node.label) => {
                position << 1 | u16::from(!node.reach.is_empty())
            }
            _ => old,
        });
    }

    /// The call whose protection would last if all the others ended theirs, and ends with it.
    fn holder(&self, sets: &Sets, set: Set) -> &Sentences {
        let holds = |call: CallId| {
            let others = self.slots.iter().filter(|slot| slot.0 != call);
            let alone = others.fold(set, |set, slot| after_call(sets, set, slot.0));
            !is_doomed(sets, alone) && is_doomed(sets, after_call(sets, alone, call))
        };
        self.slots.iter().find(|slot| holds(slot.0)).map_or(&self.section, |slot| &slot.1)
    }

    fn reason(&self, layer: &SmrState, state: &State, node: CellId) -> (RemarkId, u32) {
        let cell = &state[node];
        let remark = if let Some(remark) = self.never_freed {
            remark
        } else if !cell.is_node() || layer.freeable.is(Values::YES).may(cell.label) {
            self.readable
        } else if let Some(since) = self.since.filter(|_| self.is_protected(layer, state, node)) {
            let code = |slot: PointerSlot| state.variable(Variable::Pointer(slot)).index(since);
            let holders = state.local_slots().filter(|&slot| state[slot] == node.into());
            let code = holders
                .map(code)
                .max_by_key(|&code| (code & 1, code != 0, std::cmp::Reverse(code)))
                .unwrap_or(0);
            let sentences = self.holder(&layer.sets, layer.locations(cell, layer.ambient(state)));
            let form = if code == 0 { 0 } else { 1 + usize::from(code & 1) };
            return (sentences[form], self.lines[usize::from(code >> 1)]);
        } else if cell.label.get(layer.retired) != Values::NO {
            self.unretired
        } else if !cell.reach.is_empty() && !Self::may_have_unlinked(state) {
            self.linked
        } else if self.claimed.may(cell.label) {
            self.unlinked
        } else {
            self.unretired
        };
        (remark, 0)
    }

    /// Runs after `layer` has handled the event.
    pub(crate) fn follow(
        &self,
        layer: &SmrState,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) {
        match *event {
            Event::Read(pc) => {
                state.label.set_index(self.last_read, self.positions[pc.index()]);
                self.stamp(layer, state);
            }
            Event::Define(_, Holder::Root(_) | Holder::Link(_)) | Event::Identify(..) => {
                self.stamp(layer, state)
            }
            Event::Enter(..) | Event::Exit(_) | Event::Settle(..) => {
                self.update(layer, state, |old, _| old)
            }
            Event::Access(node) | Event::Peek(node)
                if state[node].is_address() || !self.owned.must(state[node].label) =>
            {
                let (remark, line) = self.reason(layer, state, node);
                context.explain(remark, line);
            }
            _ => {}
        }
    }
}
