//! Guesses at which nodes make up the contents of the structure.

use tenure_domain::ir::{Adt, FieldId, Type};
use tenure_domain::{Cell, CellId, Context, Label, Property, Setup, State, Values};

/// A moment of the present step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moment {
    Before,
    After,
}

impl Moment {
    pub(crate) fn label(self, cell: &Cell) -> Label {
        if self == Self::Before { cell.before } else { cell.label }
    }
}

/// The nodes that a root reaches, perhaps without the first and without the marked ones.
#[derive(Clone, Debug)]
pub(crate) struct Contents {
    root: usize,
    skips_first: bool,
    /// A Boolean field, and the value that it has in the contents.
    live: Option<(Property, Values)>,
    /// The field that holds the value or key.
    pub(crate) value: Property,
    description: String,
}

impl Contents {
    /// One candidate per attempt, the likelier first. `None` if the model has no list of values.
    pub(crate) fn guess(setup: &mut Setup<'_>) -> Option<Self> {
        let program = setup.program();
        let fields = |ty: Type| {
            let typed = program.fields.iter().enumerate().filter(move |(_, field)| field.ty == ty);
            typed.filter_map(|(index, field)| {
                Some((setup.field(FieldId::new(index))?, field.name.as_str()))
            })
        };
        let marks = [false, true]
            .into_iter()
            .flat_map(|live| fields(Type::Bool).map(move |field| Some((field, live))));
        let marks: Vec<Option<((Property, &str), bool)>> = marks.chain([None]).collect();
        let skips: &[bool] = match program.adt {
            Adt::Set => &[false],
            Adt::Queue => &[true, false],
            _ => &[false, true],
        };
        let mut candidates: Vec<Self> = Vec::new();
        for (root, variable) in
            program.globals.iter().filter(|global| global.ty.is_pointer()).enumerate()
        {
            for (value, value_name) in fields(Type::Number) {
                for (&mark, &skips_first) in
                    marks.iter().flat_map(|mark| skips.iter().map(move |skip| (mark, skip)))
                {
                    let description = format!(
                        "the contents are the `{value_name}` of each node that `{}` reaches{}{}",
                        variable.name,
                        if skips_first { ", after the first" } else { "" },
                        mark.map_or(String::new(), |((_, name), live)| format!(
                            ", where `{name}` is {live}"
                        )),
                    );
                    let live = mark.map(|((mark, _), live)| (mark, Values::truth(live)));
                    candidates.push(Self { root, skips_first, live, value, description });
                }
            }
        }
        let guess = setup.guess(candidates.len());
        let contents = candidates.into_iter().nth(guess)?;
        setup.infer(&contents.description);
        Some(contents)
    }

    fn is_in_place(&self, state: &State, id: CellId, moment: Moment) -> bool {
        let cell = &state[id];
        let (reach, roots) = match moment {
            Moment::Before => (cell.reach_before, state.roots_before()),
            Moment::After => (cell.reach, state.roots()),
        };
        let is_skipped = self.skips_first && roots[self.root] == id.into();
        reach.contains(self.root) && !cell.is_address() && !cell.is_void() && !is_skipped
    }

    /// Whether the nodes of a cell are in the contents: no, yes, or either.
    pub(crate) fn has(&self, state: &State, id: CellId, moment: Moment) -> Values {
        if !self.is_in_place(state, id, moment) {
            return Values::NO;
        }
        match self.live.map(|(mark, live)| (moment.label(&state[id]).get(mark), live)) {
            Some((Values::EITHER, _)) => Values::EITHER,
            Some((marks, live)) => Values::truth(marks == live),
            None => Values::YES,
        }
    }

    /// Whether the step may have moved nodes of a cell into or out of the contents.
    pub(crate) fn may_differ(&self, state: &State, id: CellId) -> bool {
        let (before, after) =
            (self.has(state, id, Moment::Before), self.has(state, id, Moment::After));
        // A write leaves one value, so a mark that is open at both moments has not changed.
        before != after
    }

    /// Splits on an open mark, so that [`Self::has`] is definite for a node at both moments.
    pub(crate) fn decide(&self, cell: &mut Cell, context: &mut Context) {
        let Some((mark, _)) =
            self.live.filter(|(mark, _)| cell.before.get(*mark) == Values::EITHER)
        else {
            return;
        };
        let value = Values::truth(context.either());
        if cell.label.get(mark) == Values::EITHER {
            cell.label.set(mark, value);
        }
        cell.before.set(mark, value);
    }

    /// Whether the contents are empty: no, yes, or either.
    pub(crate) fn is_empty(&self, state: &State, moment: Moment) -> Values {
        let mut empty = Values::YES;
        for id in state.ids() {
            match self.has(state, id, moment) {
                Values::NO => {}
                Values::YES if !state[id].lengths().may_be_zero() => return Values::NO,
                _ => empty = Values::EITHER,
            }
        }
        empty
    }
}
