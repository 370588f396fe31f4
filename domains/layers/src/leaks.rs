//! The layer that rules out leaks.
//!
//! A node that is not retired is either reached by a root, or some thread is *in debt* for it and
//! has a way to it. The layer guesses one root. The thread that cuts a node off from that root is in
//! debt until the node is retired or that root reaches it again. A thread that allocates a node, or
//! cuts it off from its last root with nobody in debt, is in debt until any root reaches it.

use tenure_domain::ir::{Program, ViolationKind};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Actor, Capability, Cell, Context, Declaration, Event, EventKind, Fact, Layer, LayerFactory,
    Observes, Property, Scope, Setup, State, Stop, Test, Unsupported, Values,
};

const NOBODY: Values = Values::only(0);
/// This thread, until the chosen root reaches the node.
const UNLINKER: Values = Values::only(1);
/// This thread, until any root does.
const HOLDER: Values = Values::only(2);
/// Another thread, or the node is retired.
const ANOTHER: Values = Values::only(3);
const THIS_THREAD: Values = UNLINKER.union(HOLDER);

/// Creates the leaks layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "leaks"
    }

    fn description(&self) -> &str {
        "which thread has to retire each unlinked or unpublished node"
    }

    fn observes(&self) -> Observes {
        Observes::Leaks
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let roots = setup.program().globals.iter().filter(|global| global.ty.is_pointer()).count();
        if setup.layout().fact(Fact::Volatile) != Test::default() {
            return Err(Unsupported("the leaks layer must come before the validity layer".into()));
        }
        let debtors = ["nobody", "unlinker", "holder", "another"];
        let debtor = Declaration::new(Scope::Cell, "in-debt", &debtors, NOBODY);
        let layer = Leaks {
            root: setup.guess(roots),
            debtor: setup.property(debtor.exact(THIS_THREAD).private())?,
            scheme_acts: setup
                .property(Declaration::flag(Scope::View, "freeing").private().transient())?,
            retired: setup.fact(Fact::Retired),
            freeable: setup.fact(Fact::Freeable),
            leak: setup.guess_alarm(
                ViolationKind::Leak,
                "the last reference to a node may be dropped before it is retired",
            ),
        };
        setup.answer(Fact::Watched, layer.debtor.is(THIS_THREAD));
        setup.declare_local();
        setup.need(Capability::Reclamation);
        // A step that drops a node and then blocks would not have happened.
        setup.forbid_movers();
        setup.subscribe(&[
            EventKind::Allocate,
            EventKind::Enter,
            EventKind::Environment,
            EventKind::Settle,
            EventKind::Lose,
        ]);
        setup.conclude("every node is retired before its last reference is dropped");
        Ok(Box::new(layer))
    }
}

struct Leaks {
    root: usize,
    debtor: Property,
    /// Whether this step is a free. No thread takes it, so each answers for what it cuts off.
    scheme_acts: Property,
    retired: Test,
    freeable: Test,
    leak: Stop,
}

impl Leaks {
    /// Who is in debt for a cell after a step, given who was.
    fn after(&self, cell: &Cell, debtor: Values, answers: bool) -> Values {
        let is_linked = !cell.reach.is_empty();
        match debtor {
            _ if cell.reach.contains(self.root) => NOBODY,
            _ if cell.reach_before.contains(self.root) && answers => UNLINKER,
            _ if cell.reach_before.contains(self.root) && is_linked => ANOTHER,
            HOLDER if is_linked => NOBODY,
            ANOTHER if !is_linked => NOBODY,
            NOBODY if answers && !is_linked && !cell.reach_before.is_empty() => HOLDER,
            unchanged => unchanged,
        }
    }

    fn settle(&self, state: &mut State, actor: Actor) -> Result<(), Stop> {
        let answers = actor == Actor::This || state.label.get(self.scheme_acts) == Values::YES;
        for cell in state.cells_mut().iter_mut().filter(|it| !it.is_address() && !it.is_void()) {
            let cases = cell.label.get(self.debtor).iter().map(Values::only);
            let after = cases.fold(Values::NONE, |all, case| all | self.after(cell, case, answers));
            let settled = if cell.reach.is_empty() { NOBODY } else { ANOTHER };
            let debtors = if self.retired.must(cell.label) { settled } else { after };
            cell.label.set(self.debtor, debtors);
            // The node is about to become an address, which has no debtor.
            if debtors.overlaps(THIS_THREAD) && self.freeable.may(cell.label) {
                return Err(self.leak);
            }
        }
        Ok(())
    }
}

impl Layer for Leaks {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        match *event {
            Event::Allocate(cell, _) => state[cell].label.set(self.debtor, HOLDER),
            Event::Enter(_, [argument, ..]) => {
                if let Some(cell) = argument.cell().filter(|&it| self.retired.must(state[it].label))
                {
                    state[cell].label.set(self.debtor, ANOTHER);
                }
            }
            Event::Environment(_) => state.label.set(self.scheme_acts, Values::YES),
            Event::Settle(actor, ..) => self.settle(state, actor)?,
            Event::Lose(cell) if state[cell].label.get(self.debtor).overlaps(THIS_THREAD) => {
                return Err(self.leak);
            }
            _ => {}
        }
        Ok(())
    }
}
