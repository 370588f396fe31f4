//! Guesses at which nodes make up the contents of the structure.

use tenure_domain::ir::{Adt, FieldId, Type};
use tenure_domain::{Cell, CellId, Context, Label, Number, Property, Scope, Setup, State, Values};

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
    /// A field, and the values that it has in the contents.
    live: Option<(Property, Values)>,
    /// The field that holds the value or key.
    pub(crate) value: Property,
    description: String,
}

/// A field, the values that it has in the contents, and that in words.
type Mark = (Property, Values, String);

/// A number as a mark: with each of the two smallest literals of the program.
fn literals(setup: &Setup<'_>, flag: Property) -> impl Iterator<Item = Mark> {
    let info = setup.layout().in_scope(Scope::Cell).find(|info| info.property() == flag);
    info.into_iter().flat_map(move |info| {
        let literals = info.values().iter().enumerate().skip(Number::COUNT).take(2);
        literals.map(move |(class, literal)| {
            (flag, Values::only(class), format!("`{}` is {literal}", info.name()))
        })
    })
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
        let bools = [false, true].into_iter().flat_map(|live| {
            fields(Type::Bool).map(move |(mark, name)| {
                Some((mark, Values::truth(live), format!("`{name}` is {live}")))
            })
        });
        let usual: Vec<Option<Mark>> = bools.chain([None]).collect();
        let skips: &[bool] = match program.adt {
            Adt::Set => &[false],
            Adt::Queue => &[true, false],
            _ => &[false, true],
        };
        let mut candidates: Vec<Self> = Vec::new();
        for (root, variable) in
            program.globals.iter().filter(|global| global.ty.is_pointer()).enumerate()
        {
            for (value, name) in fields(Type::Number) {
                let flags = fields(Type::Number).filter(|field| field.0 != value);
                let flags: Vec<Option<Mark>> =
                    flags.flat_map(|(flag, _)| literals(setup, flag)).map(Some).collect();
                let marked = usual
                    .iter()
                    .chain(&flags)
                    .flat_map(|mark| skips.iter().map(move |&skip| (mark.clone(), skip)));
                // A container may end in a sentinel, which holds no argument.
                let sentinel =
                    (Some((value, Number::ARGUMENTS, "that is an argument".to_owned())), false);
                for (mark, skips_first) in
                    marked.chain((program.adt != Adt::Set).then_some(sentinel))
                {
                    let description = format!(
                        "the contents are the `{name}` of each node that `{}` reaches{}{}",
                        variable.name,
                        if skips_first { ", after the first" } else { "" },
                        mark.as_ref().map_or(String::new(), |mark| format!(", where {}", mark.2)),
                    );
                    let live = mark.map(|(mark, live, _)| (mark, live));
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
            Some((marks, live)) if marks.overlaps(live) && !marks.is_within(live) => Values::EITHER,
            Some((marks, live)) => Values::truth(marks.overlaps(live)),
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
        let Some((mark, live)) = self.live else { return };
        let marks = cell.before.get(mark);
        if marks.overlaps(live) && !marks.is_within(live) {
            let case = if context.either() { marks & live } else { marks - live };
            if cell.label.get(mark) == marks {
                cell.label.set(mark, case);
            }
            cell.before.set(mark, case);
        }
    }

    /// Pins one node that is left out for holding no argument. In a summary, it could be any node.
    pub(crate) fn pin_sentinel(&self, state: &mut State) {
        if self.live == Some((self.value, Number::ARGUMENTS)) {
            let is_sentinel = |cell: &&mut Cell| {
                cell.is_node()
                    && cell.reach.contains(self.root)
                    && !cell.label.get(self.value).overlaps(Number::ARGUMENTS)
            };
            state
                .cells_mut()
                .iter_mut()
                .filter(is_sentinel)
                .take(1)
                .for_each(|cell| cell.set_pinned(true));
        }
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
