//! The layer of read sections and grace periods (Gotsman, Rinetzky and Yang, 2013).
//!
//! A node is *shielded* for a thread if a root has reached it during that thread's present read
//! section. It is *graced* for a thread if no root has reached it since that thread began a grace
//! period which has now ended. No node is both: the section would have been open when the period
//! began, and would still hold it up. So neither the retire of a graced node nor a store to it
//! happens to a view in which it is shielded. The roles of the calls are read off the scheme's waits.

use tenure_domain::ir::{CallId, Program};
use tenure_domain::smr::{GracePeriods, GraceRole, Phase, Scheme, Waits};
use tenure_domain::{
    Actor, Cell, Context, Declaration, Event, EventKind, Fact, Layer, LayerFactory, Observes,
    Property, Scope, Setup, State, Stop, Unsupported, Values,
};

const OUTSIDE: Values = Values::only(0);
const READING: Values = Values::only(1);
/// The thread has begun a period within its own section.
const AWAITED: Values = Values::only(2);

const UNWAITED: Values = Values::only(0);
const PENDING: Values = Values::only(1);
const GRACED: Values = Values::only(2);

/// Creates the grace layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "grace"
    }

    fn description(&self) -> &str {
        "which nodes a read section shields, and which have seen a grace period"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, scheme: &Scheme) -> bool {
        scheme.waits().and_then(Waits::grace_periods).is_some()
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let scheme = setup.scheme();
        let periods = scheme.waits().and_then(Waits::grace_periods);
        let section =
            Declaration::new(Scope::View, "section", &["outside", "reading", "awaited"], OUTSIDE);
        let period =
            Declaration::new(Scope::Cell, "period", &["none", "pending", "ended"], UNWAITED);
        let layer = Grace {
            periods: periods
                .ok_or_else(|| Unsupported("the scheme has no grace periods".into()))?,
            retires: scheme.calls().iter().map(|call| call.retires).collect(),
            section: setup.property(section.exact(Values::below(3)).private())?,
            shielded: setup.property(Declaration::flag(Scope::Cell, "shielded").private())?,
            period: setup.property(period.private())?,
            graced_use: setup.property(Declaration::flag(Scope::Cell, "graced").transient())?,
        };
        setup.declare_local();
        setup.answer(Fact::Shielded, layer.shielded.is(Values::YES));
        setup.subscribe(&[EventKind::Enter, EventKind::Exit, EventKind::Commit, EventKind::Settle]);
        Ok(Box::new(layer))
    }
}

struct Grace {
    periods: GracePeriods,
    retires: Vec<bool>,
    section: Property,
    shielded: Property,
    period: Property,
    /// A message to other threads, that this step retires or writes the node after a grace period.
    graced_use: Property,
}

impl Grace {
    /// Moves the nodes that no root reaches from one stage of a period to the next.
    fn advance(&self, state: &mut State, from: Values, to: Values) {
        for cell in state.cells_mut().iter_mut().filter(|it| it.reach.is_empty() && !it.is_unsure())
        {
            let period = cell.label.get(self.period);
            if period.overlaps(from) {
                cell.label.set(self.period, (period - from) | to);
            }
        }
    }

    /// A node that this step has linked again was graced until then, which is all that matters.
    fn announce(&self, cell: &mut Cell) {
        if cell.label.get(self.period) == GRACED {
            cell.label.set(self.graced_use, Values::YES);
        }
    }

    fn play(&self, state: &mut State, call: CallId, phase: Phase) -> Result<(), Stop> {
        match (self.periods.role(call, phase), state.label.get(self.section)) {
            (Some(GraceRole::OpensSection), OUTSIDE) => state.label.set(self.section, READING),
            (Some(GraceRole::ClosesSection), _) => {
                state.label.set(self.section, OUTSIDE);
                for cell in state.cells_mut() {
                    cell.label.set(self.shielded, Values::NO);
                }
            }
            (Some(GraceRole::StartsPeriod), section) => {
                state.label.set(self.section, if section == OUTSIDE { OUTSIDE } else { AWAITED });
                self.advance(state, UNWAITED, PENDING);
            }
            (Some(GraceRole::EndsPeriod), AWAITED) => return Err(Stop::Infeasible),
            (Some(GraceRole::EndsPeriod), _) => self.advance(state, PENDING, GRACED),
            _ => {}
        }
        Ok(())
    }

    fn settle(&self, state: &mut State, actor: Actor) -> Result<(), Stop> {
        let reading = Values::truth(state.label.get(self.section) != OUTSIDE);
        for cell in state.cells_mut().iter_mut().filter(|cell| !cell.is_address()) {
            let [message, shielded] = [self.graced_use, self.shielded].map(|it| cell.label.get(it));
            if actor == Actor::Other
                && cell.is_node()
                && message == Values::YES
                && shielded == Values::YES
            {
                return Err(Stop::Infeasible);
            } else if !cell.reach.is_empty() {
                cell.label.set(self.shielded, reading);
                cell.label.set(self.period, UNWAITED);
            }
        }
        Ok(())
    }
}

impl Layer for Grace {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        match *event {
            Event::Enter(call, [argument, ..]) => {
                if let Some(node) = argument.cell().filter(|_| self.retires[call.index()]) {
                    self.announce(&mut state[node]);
                }
                self.play(state, call, Phase::Enter)
            }
            Event::Exit(call) => self.play(state, call, Phase::Exit),
            Event::Commit(_) => {
                let stored = state.cells_mut().iter_mut().filter(|cell| cell.is_stored());
                stored.for_each(|cell| self.announce(cell));
                Ok(())
            }
            Event::Settle(actor, ..) => self.settle(state, actor),
            _ => Ok(()),
        }
    }
}
