//! The layer of weak ownership (Wolff's thesis, Definition 6.6) and claims.
//!
//! A thread *owns* a node from `malloc` until it retires it or makes it reachable for others. Only
//! invalid pointers of other threads can point to it (Theorem 6.7). Those are address cells, which
//! are never matched, so no effect of another thread touches an owned node.
//!
//! The thread that cuts a node off from a root holds that root's *claim* on it. At most one thread
//! does, so a retire by a claim holder is not a retire of a node that this thread claims. That is
//! what rules out double retires. A thread may give a claim up at any time.

use tenure_domain::ir::{Pc, Program};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Capability, Context, Declaration, Event, EventKind, Fact, Label, Layer, LayerFactory,
    Observes, Property, Scope, Setup, State, Stop, Test, Unsupported, Values,
};

/// Creates the weak ownership layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "ownership"
    }

    fn description(&self) -> &str {
        "weak ownership of new nodes, and claims on unlinked ones"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        Ok(Box::new(Ownership::new(setup, false)?))
    }
}

/// Creates the traditional ownership layer, under which no other pointer at all leads to an owned
/// node. That holds only if no address is reused (Example 6.3).
#[derive(Clone, Copy, Debug, Default)]
pub struct TraditionalFactory;

impl LayerFactory for TraditionalFactory {
    fn name(&self) -> &str {
        "traditional-ownership"
    }

    fn description(&self) -> &str {
        "exclusive ownership of new nodes, for schemes that reuse no address"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        if setup.scheme().reclaims() {
            return Err(Unsupported(
                "traditional ownership is unsound where addresses are reused".into(),
            ));
        }
        Ok(Box::new(Ownership::new(setup, true)?))
    }
}

impl Ownership {
    fn new(setup: &mut Setup<'_>, exclusive: bool) -> Result<Self, Unsupported> {
        let (program, scheme) = (setup.program(), setup.scheme());
        if setup.layout().fact(Fact::Owned) != Test::default() {
            return Err(Unsupported("the stack has two ownership layers".into()));
        }
        let owned = setup.property(
            Declaration::new(Scope::Cell, "owned", &["no", "yes"], Values::YES).exact(Values::YES),
        )?;
        setup.answer(Fact::Owned, owned.is(Values::YES));
        let may_retire = leads_to_retire(program, scheme);
        let mut claims: Vec<Property> = Vec::new();
        if may_retire.contains(&true) {
            for root in program.globals.iter().filter(|global| global.ty.is_pointer()) {
                let name = format!("claimed({})", root.name);
                let claim =
                    setup.property(Declaration::flag(Scope::Cell, &name).exact(Values::YES))?;
                setup.answer(Fact::Claimed, claim.is(Values::YES));
                claims.push(claim);
            }
        }
        setup.declare_local();
        setup.need(Capability::Validity);
        setup.subscribe(&[EventKind::Enter, EventKind::Identify, EventKind::Settle]);
        let retires = scheme.calls().iter().map(|call| call.retires).collect();
        Ok(Self { owned, claims, may_retire, retires, exclusive })
    }
}

/// For each control point, whether the operation may still retire a node.
fn leads_to_retire(program: &Program, scheme: &Scheme) -> Vec<bool> {
    let predecessors = program.predecessors();
    let retires = |pc: &Pc| scheme.is_retire(&program[*pc].instr);
    let mut pending: Vec<Pc> = (0..program.nodes.len()).map(Pc::new).filter(retires).collect();
    let mut leads = vec![false; program.nodes.len()];
    while let Some(pc) = pending.pop() {
        if !std::mem::replace(&mut leads[pc.index()], true) {
            pending.extend(&predecessors[pc.index()]);
        }
    }
    leads
}

struct Ownership {
    owned: Property,
    /// One per root, unless the program never retires.
    claims: Vec<Property>,
    may_retire: Vec<bool>,
    retires: Vec<bool>,
    /// Whether not even an invalid pointer can lead to an owned node.
    exclusive: bool,
}

impl Ownership {
    /// This thread has taken a step.
    fn settle_own(&self, state: &mut State, may_retire: bool) {
        for id in state.ids() {
            // A claim that can lead neither to a retire nor to an access would only split views.
            let (is_unlinked, is_held) =
                (state[id].reach.is_empty(), state.locals().contains(&id.into()));
            let is_useful =
                if may_retire { is_unlinked || is_held } else { is_unlinked && is_held };
            let cell = &mut state[id];
            if cell.is_exposed() {
                cell.label.set(self.owned, Values::NO);
            }
            let lost = cell.reach_before - cell.reach;
            for (root, &claim) in self.claims.iter().enumerate() {
                if !is_useful || lost.contains(root) {
                    cell.label.set(claim, Values::truth(is_useful));
                }
            }
        }
    }

    /// Another thread has taken a step, and with it the claims on what it has cut off.
    fn settle_other(&self, state: &mut State) {
        for cell in state
            .cells_mut()
            .iter_mut()
            .filter(|cell| cell.reach != cell.reach_before || cell.is_new())
        {
            let lost = cell.reach_before - cell.reach;
            for (root, &claim) in self.claims.iter().enumerate() {
                if cell.is_new() || lost.contains(root) {
                    cell.label.set(claim, Values::NO);
                }
            }
        }
    }
}

impl Layer for Ownership {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        match *event {
            Event::Enter(call, [node, ..]) if self.retires[call.index()] => {
                if let Some(node) = node.cell() {
                    state[node].label.set(self.owned, Values::NO);
                }
            }
            Event::Identify(node, _)
                if self.exclusive
                    && state[node].is_node()
                    && state[node].label.get(self.owned) == Values::YES =>
            {
                return Err(Stop::Infeasible);
            }
            Event::Settle(Actor::This, pc, idle) => {
                self.settle_own(state, !idle && self.may_retire[pc.index()])
            }
            Event::Settle(Actor::Other, ..) => self.settle_other(state),
            _ => {}
        }
        Ok(())
    }

    fn as_seen_by_others(&self, scope: Scope, mut label: Label) -> Label {
        if scope == Scope::Cell {
            // This thread has a valid pointer to the node, so no other thread owns it.
            label.set(self.owned, Values::NO);
            for &claim in &self.claims {
                label.set(
                    claim,
                    if label.get(claim) == Values::YES { Values::NO } else { Values::EITHER },
                );
            }
        }
        label
    }
}
