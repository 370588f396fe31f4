//! Sets.
//!
//! A set is one independent object per key, and linearizability is local, so it is enough to check
//! the operations on one arbitrary key `z`. The observer is one bit: whether `z` is in.

use super::contents::{Contents, Moment};
use super::points::{Points, alarm, read};
use tenure_domain::ir::Role;
use tenure_domain::{
    Capability, CellId, Context, Declaration, Event, Layer, Number, Property, Scope, Setup, State,
    Stop, Unsupported, Values,
};

/// What the running operation still has to do. One on another key has nothing to do.
const NOTHING: Values = Values::only(0);
const ADD: Values = Values::only(1);
const REMOVE: Values = Values::only(2);
const CONTAINS: Values = Values::only(3);
const RETURN_TRUE: Values = Values::only(4);

const KEY: Values = Number::Middle.only();
/// Correct sets have one node with a key, and a removed twin at times.
const MOST_PINS: usize = 3;

pub(crate) struct Set {
    points: Points,
    present: Property,
    duty: Property,
    /// Whether `z` has been out, and whether it has been in, at some moment since the call.
    seen: [Property; 2],
    unjustified: [Stop; 2],
    contradicts: Stop,
    crowded: Stop,
}

/// The alarms for a result that says that the key was out, and that it was in.
pub(super) fn unjustified(setup: &mut Setup<'_>) -> [Stop; 2] {
    [
        alarm(
            setup,
            "the result says that the key was absent, but it may have been in during the whole call",
        ),
        alarm(
            setup,
            "the result says that the key was present, but it may have been out during the whole call",
        ),
    ]
}

impl Set {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        setup.need(Capability::Sortedness);
        setup.conclude("the operations are linearizable as a set");
        let duty = Declaration::new(
            Scope::View,
            "duty",
            &["none", "add z", "remove z", "contains z", "return true"],
            NOTHING,
        );
        Ok(Self {
            points: Points::new(setup)?,
            present: setup
                .property(Declaration::flag(Scope::View, "z in").exact(Values::EITHER))?,
            duty: setup.property(duty.exact(Values::below(5)).private())?,
            seen: [
                setup.property(
                    Declaration::flag(Scope::View, "z was out").exact(Values::EITHER).private(),
                )?,
                setup.property(
                    Declaration::flag(Scope::View, "z was in").exact(Values::EITHER).private(),
                )?,
            ],
            unjustified: unjustified(setup),
            contradicts: alarm(
                setup,
                "the operation may add a key that is in, or remove one that is out",
            ),
            crowded: alarm(setup, "the structure may hold many nodes with one key"),
        })
    }

    /// The running operation makes `z` present or absent.
    fn linearize(
        &self,
        state: &mut State,
        present: bool,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if state.label.get(self.duty) != if present { ADD } else { REMOVE } {
            return Err(self.points.unexpected);
        } else if state.label.get(self.present) != Values::truth(!present) {
            return Err(self.contradicts);
        }
        state.label.set(self.present, Values::truth(present));
        self.assign(state, RETURN_TRUE);
        context.remark(self.points.remark);
        Ok(())
    }

    fn assign(&self, state: &mut State, duty: Values) {
        state.label.set(self.duty, duty);
        for seen in self.seen {
            state.label.set(seen, Values::NO);
        }
        self.look(state);
    }

    /// Hindsight: notes the present state of `z`, if the running operation can use it.
    fn look(&self, state: &mut State) {
        let present = state.label.get(self.present) == Values::YES;
        if state.label.get(self.duty).overlaps(CONTAINS | if present { ADD } else { REMOVE }) {
            state.label.set(self.seen[usize::from(present)], Values::YES);
        }
    }

    fn commit(
        &self,
        state: &mut State,
        contents: &Contents,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let has_key = |state: &State, id: CellId, moment: Moment| {
            moment.label(&state[id]).get(contents.value).overlaps(KEY)
        };
        let matters = |state: &State, id: CellId| {
            [Moment::Before, Moment::After].iter().any(|&moment| {
                has_key(state, id, moment) && contents.has(state, id, moment) != Values::NO
            })
        };
        let changes = |id: CellId| {
            contents.may_differ(state, id)
                || has_key(state, id, Moment::Before) != has_key(state, id, Moment::After)
        };
        if !state.ids().any(|id| matters(state, id) && changes(id)) {
            return Ok(());
        }
        let mut present = [false; 2];
        for id in state.ids() {
            if matters(state, id) {
                if state[id].is_summary() {
                    return Err(self.points.unclear);
                }
                contents.decide(&mut state[id], context);
                for (present, moment) in present.iter_mut().zip([Moment::Before, Moment::After]) {
                    *present |= has_key(state, id, moment)
                        && contents.has(state, id, moment) == Values::YES;
                }
            }
        }
        if present[0] == present[1] { Ok(()) } else { self.linearize(state, present[1], context) }
    }

    fn check_result(&self, state: &State, result: bool) -> Result<(), Stop> {
        let needed = match (state.label.get(self.duty), result) {
            (NOTHING, _) | (RETURN_TRUE, true) => return Ok(()),
            (RETURN_TRUE, false) => return Err(self.points.wrong_result),
            (ADD | REMOVE, true) => return Err(self.points.missing),
            (ADD, false) => true,
            (_, result) => result,
        };
        let needed = usize::from(needed);
        if state.label.get(self.seen[needed]) == Values::YES {
            Ok(())
        } else {
            Err(self.unjustified[needed])
        }
    }

    /// Keeps the linked nodes with key `z` out of summaries, so that the contents are definite.
    fn pin(&self, state: &mut State, contents: &Contents) -> Result<(), Stop> {
        let mut pins = 0;
        for cell in state.cells_mut() {
            if cell.is_node() && !cell.reach.is_empty() && cell.label.get(contents.value) == KEY {
                cell.set_pinned(true);
                pins += 1;
            }
        }
        if pins > MOST_PINS { Err(self.crowded) } else { Ok(()) }
    }
}

impl Layer for Set {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Invoke(operation, key) if read(state, key) == KEY => {
                let duty = match self.points.role(operation) {
                    Some(Role::Add) => ADD,
                    Some(Role::Remove) => REMOVE,
                    _ => CONTAINS,
                };
                self.assign(state, duty);
            }
            // Other results change nothing, and hindsight finds their moment.
            Event::Linearize(result)
                if state.label.get(self.duty).overlaps(ADD | REMOVE | RETURN_TRUE) =>
            {
                let succeeds = context.pick(read(state, result))? == Values::YES;
                if succeeds {
                    self.linearize(state, state.label.get(self.duty) == ADD, context)?;
                }
            }
            Event::Commit(operation) => {
                if let Some(contents) = self.points.inferred(operation) {
                    self.commit(state, contents, context)?;
                }
            }
            Event::Return(result) => {
                for result in read(state, result).iter() {
                    self.check_result(state, result == 1)?;
                }
                self.assign(state, NOTHING);
            }
            Event::Settle(..) => {
                self.look(state);
                if let Some(contents) = &self.points.contents {
                    self.pin(state, contents)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
