//! Sets, on a shape that tells where the search for a key has ended.
//!
//! The shape has at most one *entry* for each key. The contents are the keys of the *members*: the
//! entries whose marks have the values that the layer guesses. So a step that makes a node a member
//! adds a key that was absent, and no observer is needed. Each call is judged on its own key.

use super::points::{alarm, read};
use tenure_domain::ir::{Command, Constant, FieldId, Instr, Operand, Place, Program, Role, Type};
use tenure_domain::{
    Cell, Context, Declaration, Event, Label, Layer, Property, Query, RemarkId, Scope, Setup,
    State, Stop, Unsupported, Values,
};

/// What the running operation still has to do.
const NOTHING: Values = Values::only(0);
const ADD: Values = Values::only(1);
const REMOVE: Values = Values::only(2);
const CONTAINS: Values = Values::only(3);
const RETURN_TRUE: Values = Values::only(4);
/// A node shows something that the view has not seen. That keeps the runs apart in which another
/// thread gives it such a state from those in which none does.
const NEWS: Values = Values::only(2);
/// The most marks that the contents depend on.
const MOST_MARKS: usize = 2;

pub(crate) struct Lookups {
    roles: Vec<Option<Role>>,
    /// What a member has: the shape's flag for an entry, and the marks.
    membership: Vec<(Property, Values)>,
    matches: Property,
    visited: Property,
    missed: Property,
    duty: Property,
    /// Whether the call's key has been out, and whether it has been in, at some moment of the call.
    seen: [Property; 2],
    /// Whether a node would prove the same, if it turned out to have that key.
    shows: [Property; 2],
    remark: RemarkId,
    unjustified: [Stop; 2],
    unexpected: Stop,
    wrong_result: Stop,
}

/// Each Boolean field with the value that a removal overwrites, or that an addition writes later.
fn marks(program: &Program) -> Vec<(FieldId, bool)> {
    let stores = |role: Role, field: FieldId, value: bool| {
        let operations = program.operations.iter().filter(|operation| operation.role == Some(role));
        operations.flat_map(|operation| operation.body.pcs()).any(|pc| match program[pc].instr {
            Instr::Do(Command::Store(Place::Field(_, it), operand), _) if it == field => {
                operand != Operand::Constant(Constant::Bool(!value))
            }
            _ => false,
        })
    };
    let fields = (0..program.fields.len()).filter(|&it| program.fields[it].ty == Type::Bool);
    let all = fields.flat_map(|index| [false, true].map(|live| (FieldId::new(index), live)));
    all.filter(|&(field, live)| {
        stores(Role::Add, field, live)
            && (stores(Role::Remove, field, !live) || stores(Role::Add, field, !live))
    })
    .collect()
}

/// The sets of marks to try, the smaller first.
fn candidates(program: &Program) -> Vec<Vec<(FieldId, bool)>> {
    let (marks, mut sets) = (marks(program), vec![Vec::new()]);
    for &(field, live) in &marks {
        let fits = |set: &&Vec<(FieldId, bool)>| {
            set.len() < MOST_MARKS && set.iter().all(|it| it.0 != field)
        };
        let larger: Vec<_> =
            sets.iter().filter(fits).map(|set| [set, &[(field, live)][..]].concat()).collect();
        sets.extend(larger);
    }
    sets.sort_by_key(Vec::len);
    sets
}

impl Lookups {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        let program = setup.program();
        let missing = || {
            Unsupported(
                "the shape or the values layer has not published what a lookup needs".into(),
            )
        };
        let published =
            |setup: &Setup<'_>, query: Query| setup.published(query).ok_or_else(missing);
        let mut candidates = candidates(program);
        let marks = candidates.swap_remove(setup.guess(candidates.len()));
        let mut membership = vec![(published(setup, Query::ENTRY)?, Values::YES)];
        let mut text = "the contents are the keys of the linked nodes".to_owned();
        for (&(field, live), joint) in marks.iter().zip([", where", " and"]) {
            membership.push((setup.field(field).ok_or_else(missing)?, Values::truth(live)));
            text += &format!("{joint} `{}` is {live}", program.fields[field.index()].name);
        }
        setup.infer(&text);
        setup.conclude("the operations are linearizable as a set");
        setup.declare_local();
        let duties = ["none", "add z", "remove z", "contains z", "return true"];
        let duty = Declaration::new(Scope::View, "duty", &duties, NOTHING).exact(Values::below(5));
        let seen =
            |name: &str| Declaration::flag(Scope::View, name).exact(Values::EITHER).private();
        let shows = |name: &str| {
            Declaration::new(Scope::Cell, name, &["no", "yes", "now"], Values::NO)
                .exact(NEWS)
                .private()
        };
        Ok(Self {
            roles: program.operations.iter().map(|operation| operation.role).collect(),
            membership,
            matches: published(setup, Query::MATCHES)?,
            visited: published(setup, Query::VISITED)?,
            missed: published(setup, Query::MISSED)?,
            duty: setup.property(duty.private())?,
            seen: [setup.property(seen("z was out"))?, setup.property(seen("z was in"))?],
            shows: [setup.property(shows("was out"))?, setup.property(shows("was in"))?],
            remark: setup.remark("linearization point")?,
            unjustified: super::sets::unjustified(setup),
            unexpected: alarm(
                setup,
                "the step may change the contents although the operation must not, or has already",
            ),
            wrong_result: alarm(
                setup,
                "the operation's result may not say whether it has changed the contents",
            ),
        })
    }

    /// No, yes, or either.
    fn is_member(&self, label: Label) -> Values {
        let may = self.membership.iter().all(|&(flag, live)| label.get(flag).overlaps(live));
        let must = self.membership.iter().all(|&(flag, live)| label.get(flag) == live);
        if may == must { Values::truth(must) } else { Values::EITHER }
    }

    fn assign(&self, state: &mut State, duty: Values) {
        state.label.set(self.duty, duty);
        for side in 0..2 {
            state.label.set(self.seen[side], Values::NO);
            state
                .cells_mut()
                .iter_mut()
                .for_each(|cell| cell.label.set(self.shows[side], Values::NO));
        }
    }

    /// Whether the call's key has been out, and whether it has been in, if the node has it.
    fn evidence(&self, cell: &Cell) -> [bool; 2] {
        if cell.label.get(self.matches) == Values::NO {
            return [true; 2];
        }
        let is_visited = cell.label.get(self.visited) == Values::YES;
        // An entry that is no member keeps its key out. So does the step that ends a membership,
        // since none begins in the same step.
        let is_out = is_visited && self.is_member(cell.label) == Values::NO;
        let is_in =
            self.is_member(cell.label) == Values::YES || is_visited && self.membership.len() == 1;
        [is_out, is_in]
    }

    /// Hindsight: notes what the running operation can use.
    fn look(&self, state: &mut State, context: &mut Context) -> Result<(), Stop> {
        for (side, user) in [REMOVE, ADD].into_iter().enumerate() {
            let is_wanted = state.label.get(self.duty).overlaps(CONTAINS | user)
                && state.label.get(self.seen[side]) == Values::NO;
            let mut is_seen = side == 0 && state.label.get(self.missed) == Values::YES;
            for cell in state.cells_mut().iter_mut().filter(|cell| cell.is_node()) {
                let counts = is_wanted && cell.label.get(self.matches) == Values::YES;
                let shows = match cell.label.get(self.shows[side]) {
                    _ if self.evidence(cell)[side] => Values::YES,
                    shows if counts => context.pick(shows)?,
                    shows => shows,
                };
                let is_news = counts && shows != Values::NO;
                let old = shows.iter().map(|value| usize::from(Values::only(value) != Values::NO));
                cell.label.set(self.shows[side], if is_news { NEWS } else { old.collect() });
                is_seen |= is_news;
            }
            if is_seen && is_wanted {
                state.label.set(self.seen[side], Values::YES);
            }
        }
        Ok(())
    }

    fn commit(&self, state: &mut State, context: &mut Context) -> Result<(), Stop> {
        for id in state.ids() {
            let cell = &mut state[id];
            let is_written =
                |&(flag, _): &(Property, Values)| cell.before.get(flag) != cell.label.get(flag);
            if !cell.is_node() || !self.membership.iter().any(is_written) {
                continue;
            }
            for &(flag, _) in &self.membership {
                let value = context.pick(cell.before.get(flag))?;
                if cell.label.get(flag) == cell.before.get(flag) {
                    cell.label.set(flag, value);
                }
                cell.before.set(flag, value);
            }
            let (was, is) = (self.is_member(cell.before), self.is_member(cell.label));
            if was != is {
                let is_own = cell.label.get(self.matches) == Values::YES && is.len() == 1;
                if !is_own
                    || state.label.get(self.duty) != if is == Values::YES { ADD } else { REMOVE }
                {
                    return Err(self.unexpected);
                }
                self.assign(state, RETURN_TRUE);
                context.remark(self.remark);
            }
        }
        Ok(())
    }

    fn check_result(&self, state: &State, result: bool) -> Result<(), Stop> {
        let side = match (state.label.get(self.duty), result) {
            (RETURN_TRUE, true) => return Ok(()),
            (ADD, false) | (CONTAINS, true) => 1,
            (REMOVE | CONTAINS, false) => 0,
            _ => return Err(self.wrong_result),
        };
        if state.label.get(self.seen[side]) == Values::YES {
            Ok(())
        } else {
            Err(self.unjustified[side])
        }
    }
}

impl Layer for Lookups {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Invoke(operation, _) => match self.roles[operation.index()] {
                Some(Role::Add) => self.assign(state, ADD),
                Some(Role::Remove) => self.assign(state, REMOVE),
                _ => self.assign(state, CONTAINS),
            },
            Event::Commit(_) => self.commit(state, context)?,
            Event::Return(result) => {
                self.look(state, context)?;
                read(state, result)
                    .iter()
                    .try_for_each(|result| self.check_result(state, result == 1))?;
                self.assign(state, NOTHING);
            }
            Event::Settle(..) if state.label.get(self.duty) != NOTHING => {
                self.look(state, context)?
            }
            _ => {}
        }
        Ok(())
    }
}
