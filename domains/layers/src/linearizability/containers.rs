//! Stacks, queues, and the containers of plugins.

use super::contents::{Contents, Moment};
use super::judge::Judge;
use super::points::{Points, alarm, read};
use tenure_domain::ir::{FieldId, Role, Type};
use tenure_domain::{
    CellId, Context, Declaration, Event, Layer, Number, Property, Scope, Setup, State, Stop, Test,
    Unsupported, Values,
};

/// What the running operation still has to do.
const NOTHING: Values = Values::only(0);
const PUT: Values = Values::only(1);
const TAKE: Values = Values::only(2);
const RETURN: Values = Values::only(3);

/// Whether `EMPTY` would be a right result of the running operation.
const NEVER_EMPTY: Values = Values::only(0);
const WAS_EMPTY: Values = Values::only(1);
const WOULD_LOSE: Values = Values::only(2);
/// An annotation has said so, and that overrides the contents.
const MARKED_EMPTY: Values = Values::only(3);

const TRACKED: Values = Number::Middle.only().union(Number::High.only());

pub(crate) struct Container {
    judge: Judge,
    empty_is_free: bool,
    points: Points,
    observer: Property,
    duty: Property,
    /// The class of the value to put, or to return.
    value: Property,
    empty: Property,
    holds_tracked: Test,
    loss: Stop,
    never_empty: Stop,
}

impl Container {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        let exact = |name: &str, values: &[&str]| {
            Declaration::new(Scope::View, name, values, Values::only(0))
                .exact(Values::below(values.len()))
        };
        let fields =
            setup.program().fields.iter().enumerate().filter(|(_, field)| field.ty == Type::Number);
        let fields = fields.filter_map(|(index, _)| setup.field(FieldId::new(index)));
        let holds_tracked = fields.fold(Test::default(), |test, field| test.or(field.is(TRACKED)));
        let judge = Judge::new(setup);
        let empty = Declaration::new(
            Scope::View,
            "empty",
            &["never", "once", "with a value in", "marked"],
            NEVER_EMPTY,
        );
        Ok(Self {
            empty_is_free: judge.always_allows_empty(),
            points: Points::new(setup)?,
            observer: setup.property(exact("observer", &judge.states()))?,
            duty: setup.property(exact("duty", &["none", "put", "take", "return"]).private())?,
            value: setup
                .property(exact("value", &["none", "EMPTY", "MIN", "other", "a", "b"]).private())?,
            empty: setup.property(empty.private())?,
            holds_tracked,
            judge,
            loss: alarm(setup, "the operation may return EMPTY while a value is still in (loss)"),
            never_empty: alarm(
                setup,
                "the operation may return EMPTY although the contents were never empty during the call",
            ),
        })
    }

    fn observer(&self, state: &State, moment: Moment) -> usize {
        let label = if moment == Moment::Before { state.before } else { state.label };
        label.get(self.observer).first()
    }

    /// The running operation takes effect: it puts its argument, or takes a value of this class.
    fn linearize(
        &self,
        state: &mut State,
        taken: Option<Values>,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if state.label.get(self.duty) != if taken.is_some() { TAKE } else { PUT } {
            return Err(self.points.unexpected);
        }
        let (observer, class) =
            (self.observer(state, Moment::After), taken.unwrap_or(state.label.get(self.value)));
        if !class.is_within(Number::ARGUMENTS) {
            return Err(self.judge.creation);
        }
        let next = self.judge.step(observer, taken.is_some(), context.pick(class)?)?;
        state.label.set(self.observer, Values::only(next));
        self.assign(state, RETURN, taken);
        context.remark(self.points.remark);
        Ok(())
    }

    fn assign(&self, state: &mut State, duty: Values, value: Option<Values>) {
        state.label.set(self.duty, duty);
        state.label.set(self.value, value.unwrap_or(Values::only(0)));
        state.label.set(self.empty, NEVER_EMPTY);
    }

    /// Makes a step that changes the contents by one node the linearization point.
    fn commit(
        &self,
        state: &mut State,
        contents: &Contents,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let mut moved: Option<CellId> = None;
        for id in state.ids() {
            if contents.may_differ(state, id) {
                if state[id].is_summary() {
                    return Err(self.points.unclear);
                }
                contents.decide(&mut state[id], context);
                if contents.may_differ(state, id) && moved.replace(id).is_some() {
                    return Err(self.points.unclear);
                }
            }
        }
        let Some(id) = moved else { return Ok(()) };
        let left = contents.has(state, id, Moment::Before) == Values::YES;
        let taken = left.then(|| context.pick(state[id].before.get(contents.value))).transpose()?;
        self.linearize(state, taken, context)
    }

    /// Hindsight for `EMPTY`. The moment at which it takes effect must not depend on the choice of
    /// tracked values, so it is a moment at which the contents are empty, and the observer must
    /// agree at every such moment.
    fn look(&self, state: &mut State, moment: Moment) {
        let mut seen = state.label.get(self.empty);
        let Some(contents) =
            self.points.contents.as_ref().filter(|_| state.label.get(self.duty) == TAKE)
        else {
            return;
        };
        let empty = contents.is_empty(state, moment);
        if empty == Values::NO || seen == MARKED_EMPTY {
            return;
        } else if !self.judge.allows_empty(self.observer(state, moment)) {
            seen = seen | WOULD_LOSE;
        } else if empty == Values::YES && seen.overlaps(NEVER_EMPTY) {
            seen = (seen - NEVER_EMPTY) | WAS_EMPTY;
        }
        state.label.set(self.empty, seen);
    }

    fn annotate(
        &self,
        state: &mut State,
        result: Values,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if result != Number::Empty.only() {
            return self.linearize(
                state,
                Some(result).filter(|result| !result.is_empty()),
                context,
            );
        }
        if state.label.get(self.duty) == TAKE {
            let allowed = self.judge.allows_empty(self.observer(state, Moment::After));
            state.label.set(self.empty, if allowed { MARKED_EMPTY } else { WOULD_LOSE });
        }
        Ok(())
    }

    fn check_result(&self, state: &State, result: Values) -> Result<(), Stop> {
        let seen = state.label.get(self.empty);
        match state.label.get(self.duty) {
            RETURN if result.is_empty() || result == state.label.get(self.value) => Ok(()),
            RETURN => Err(self.points.wrong_result),
            TAKE if result == Number::Empty.only() && self.empty_is_free => Ok(()),
            TAKE if result == Number::Empty.only() && seen.overlaps(WOULD_LOSE) => Err(self.loss),
            TAKE if result == Number::Empty.only() && seen.overlaps(NEVER_EMPTY) => {
                Err(self.never_empty)
            }
            TAKE if result == Number::Empty.only() => Ok(()),
            _ => Err(self.points.missing),
        }
    }

    /// Drops the view if its pending value has become redundant.
    fn prune(&self, state: &State) -> Result<(), Stop> {
        let (observer, pending) =
            (self.observer(state, Moment::After), state.label.get(self.value));
        if state.label.get(self.duty) != PUT || self.judge.awaits(observer, pending) {
            Ok(())
        } else {
            Err(Stop::Infeasible)
        }
    }
}

impl Layer for Container {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Invoke(operation, argument)
                if self.points.role(operation) == Some(Role::Put) =>
            {
                self.assign(state, PUT, Some(read(state, argument)));
                self.prune(state)?;
            }
            Event::Invoke(..) => self.assign(state, TAKE, None),
            Event::Linearize(result) => self.annotate(state, read(state, result), context)?,
            Event::Commit(operation) => {
                self.look(state, Moment::Before);
                if let Some(contents) = self.points.inferred(operation) {
                    self.commit(state, contents, context)?;
                }
            }
            Event::Return(result) => {
                self.check_result(state, read(state, result))?;
                self.assign(state, NOTHING, None);
            }
            Event::Settle(..) => {
                self.prune(state)?;
                self.look(state, Moment::After);
                self.points.contents.iter().for_each(|contents| contents.pin_sentinel(state));
                for cell in state.cells_mut() {
                    if cell.is_node()
                        && !cell.reach.is_empty()
                        && self.holds_tracked.may(cell.label)
                    {
                        cell.set_pinned(true);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
