//! Counters.
//!
//! The count is guessed to be a shared number, or a field of the node that a root points to. A step
//! that stores to it or moves that root is a linearization point. It starts at 0, and for one
//! arbitrary number `z` a point at which it is `z` leaves `z + 1`, in a call that returns `z`. By
//! induction, the count is the number of points so far, and each call returns the count at its point.

use super::contents::Moment;
use super::points::{alarm, read};
use tenure_domain::ir::{Constant, FieldId, GlobalId, Type};
use tenure_domain::{
    CellId, Context, Declaration, Event, EventKind, Label, Layer, Location, Number, Property,
    RemarkId, Scalar, Scope, Setup, State, Stop, Unsupported, Values,
};

/// What the running operation still has to do.
const NOTHING: Values = Values::only(0);
const INCREMENT: Values = Values::only(1);
/// It has stored to the count in this step.
const COMMIT: Values = Values::only(2);
const RETURN: Values = Values::only(3);
const RETURN_Z: Values = Values::only(4);

const Z: Values = Number::Middle.only();

#[derive(Clone, Copy)]
enum Place {
    Global(GlobalId),
    /// A field of the node that this root points to.
    Field(usize, FieldId),
}

pub(crate) struct Counter {
    place: Place,
    value: Property,
    duty: Property,
    /// Whether `init` has ended.
    started: Property,
    /// Until then, on the label that holds the place: whether the literal 0 was stored last.
    zero: Property,
    remark: RemarkId,
    wrong_start: Stop,
    wrong_step: Stop,
    second_point: Stop,
    missing: Stop,
    wrong_result: Stop,
}

/// Where the count may be, with the property that holds it and a description.
fn candidates(setup: &Setup<'_>) -> Vec<(Place, Property, String)> {
    let program = setup.program();
    let numbers = program.globals.iter().enumerate().filter(|(_, it)| it.ty == Type::Number);
    let numbers = numbers.filter_map(|(index, global)| {
        let id = GlobalId::new(index);
        Some((Place::Global(id), setup.global(id)?, global.name.clone()))
    });
    let roots = program.globals.iter().filter(|global| global.ty.is_pointer()).enumerate();
    let fields = roots.flat_map(|(root, global)| {
        program.fields.iter().enumerate().filter_map(move |(index, field)| {
            let id = FieldId::new(index);
            let fits = field.ty == Type::Number && global.ty == Type::Pointer(field.owner);
            let name = format!("{}->{}", global.name, field.name);
            Some((Place::Field(root, id), setup.field(id).filter(|_| fits)?, name))
        })
    });
    fields.chain(numbers).collect()
}

impl Counter {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        let candidates = candidates(setup);
        let guess = setup.guess(candidates.len());
        let (place, value, name) = candidates.into_iter().nth(guess).ok_or_else(|| {
            Unsupported("the count is neither a shared number nor in the node of a root".into())
        })?;
        setup.infer(&format!("the count is `{name}`"));
        setup.conclude("the operations are linearizable as a counter");
        setup.subscribe(&[EventKind::Store]);
        let duties = ["none", "increment", "commit", "return", "return z"];
        let duty = Declaration::new(Scope::View, "duty", &duties, NOTHING);
        let scope = if matches!(place, Place::Global(_)) { Scope::View } else { Scope::Cell };
        Ok(Self {
            place,
            value,
            duty: setup.property(duty.exact(Values::below(duties.len())).private())?,
            started: setup
                .property(Declaration::flag(Scope::View, "started").exact(Values::EITHER))?,
            zero: setup.property(Declaration::flag(scope, "zero"))?,
            remark: setup.remark("linearization point")?,
            wrong_start: alarm(setup, "`init` may not set the count to the literal 0"),
            wrong_step: alarm(setup, "the step may change the count by something other than 1"),
            second_point: alarm(setup, "the operation may change the count twice"),
            missing: alarm(setup, "the operation may return without having taken effect"),
            wrong_result: alarm(
                setup,
                "the operation may return something other than the old count",
            ),
        })
    }

    fn node(state: &State, root: usize, moment: Moment) -> Option<CellId> {
        let roots = if moment == Moment::Before { state.roots_before() } else { state.roots() };
        roots[root].cell().filter(|&cell| state[cell].is_node())
    }

    /// The label that holds the count, unless its root is `NULL` or dangles.
    fn holder(&self, state: &State, moment: Moment) -> Option<Label> {
        match self.place {
            Place::Global(_) if moment == Moment::Before => Some(state.before),
            Place::Global(_) => Some(state.label),
            Place::Field(root, _) => Some(moment.label(&state[Self::node(state, root, moment)?])),
        }
    }

    fn store(&self, state: &mut State, location: Location, value: Scalar) -> Result<(), Stop> {
        let is_count = match (self.place, location) {
            (Place::Global(ours), Location::Global(global)) if ours == global => true,
            (Place::Field(root, ours), Location::Field(cell, field)) if ours == field => {
                Self::node(state, root, Moment::Before) == Some(cell)
            }
            _ => return Ok(()),
        };
        if state.label.get(self.started) == Values::NO {
            let is_zero = value == Scalar::Constant(Constant::Int(0));
            state.label_at(location).set(self.zero, Values::truth(is_zero));
        } else if is_count {
            self.begin_point(state)?;
        }
        Ok(())
    }

    fn begin_point(&self, state: &mut State) -> Result<(), Stop> {
        if !state.label.get(self.duty).overlaps(INCREMENT | COMMIT) {
            return Err(self.second_point);
        }
        state.label.set(self.duty, COMMIT);
        Ok(())
    }

    fn commit(&self, state: &mut State, context: &mut Context) -> Result<(), Stop> {
        if matches!(self.place, Place::Field(root, _) if state.roots()[root] != state.roots_before()[root])
        {
            self.begin_point(state)?;
        }
        if state.label.get(self.duty) != COMMIT {
            return Ok(());
        }
        let count = |moment| self.holder(state, moment).map(|label| label.get(self.value));
        let (before, after) =
            count(Moment::Before).zip(count(Moment::After)).ok_or(self.wrong_step)?;
        let allowed = if before.overlaps(Z) { Number::High.only() } else { Number::ARGUMENTS };
        if !after.is_within(allowed) {
            return Err(self.wrong_step);
        }
        state.label.set(self.duty, if before.overlaps(Z) { RETURN_Z } else { RETURN });
        context.remark(self.remark);
        Ok(())
    }

    fn start(&self, state: &mut State) -> Result<(), Stop> {
        if self.holder(state, Moment::After).is_none_or(|it| it.get(self.zero) != Values::YES) {
            return Err(self.wrong_start);
        }
        state.label.set(self.started, Values::YES);
        Ok(())
    }
}

impl Layer for Counter {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Invoke(..) => state.label.set(self.duty, INCREMENT),
            Event::Store(location, value) => self.store(state, location, value)?,
            Event::Commit(_) => self.commit(state, context)?,
            Event::Return(result) => match state.label.get(self.duty) {
                RETURN_Z if read(state, result) != Z => return Err(self.wrong_result),
                RETURN | RETURN_Z => state.label.set(self.duty, NOTHING),
                _ => return Err(self.missing),
            },
            Event::Settle(_, _, true) if state.label.get(self.started) == Values::NO => {
                self.start(state)?
            }
            _ => {}
        }
        Ok(())
    }
}
