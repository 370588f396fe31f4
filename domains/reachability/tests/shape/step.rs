//! Random atomic steps, taken on a concrete heap and on its view side by side.

use crate::fixture::{Fixture, Stored, outcomes};
use crate::heap::{ACTOR, COLOURS, Heap, LOCALS, Link, Node, ROOTS};
use fastrand::Rng;
use tenure_domain::ir::FieldId;
use tenure_domain::{Cell, Context, Pointer, State, Stop, Values, Words};

const NEXT: FieldId = FieldId::new(0);
const FRESH: Node =
    Node { colour: 0, marked: false, owner: Some(ACTOR), claimed: [false; 2], link: Link::Unset };

/// Variables are numbered as in a state. A value of `None` is `NULL`.
#[derive(Clone, Copy, Debug)]
pub enum Command {
    Copy { to: usize, value: Option<usize> },
    Load { to: usize, base: usize },
    Store { base: usize, value: Option<usize> },
    Paint { base: usize, colour: usize },
    Mark { base: usize, marked: bool },
    Malloc { to: usize },
    Compact,
}

impl Command {
    fn random(rng: &mut Rng) -> Self {
        let (to, base) = (ROOTS + rng.usize(..LOCALS), rng.usize(..ROOTS + LOCALS));
        let value = (rng.usize(..8) > 0).then(|| rng.usize(..ROOTS + LOCALS));
        match rng.usize(..20) {
            0 => Self::Copy { to, value },
            1 | 2 => Self::Copy { to: rng.usize(..ROOTS), value },
            3..9 => Self::Load { to, base },
            9..15 => Self::Store { base, value },
            15 => Self::Paint { base, colour: rng.usize(..COLOURS) },
            16 => Self::Mark { base, marked: rng.bool() },
            17 => Self::Malloc { to },
            _ => Self::Compact,
        }
    }

    /// Whether the proof would let it pass without an alarm about its operands.
    fn is_allowed(self, state: &State) -> bool {
        let pointers = state.pointers();
        let is_node = |base: usize| pointers[base].cell().is_some_and(|id| state[id].is_node());
        let is_set = |value: Option<usize>| value.is_none_or(|at| pointers[at] != Pointer::UNSET);
        match self {
            Self::Copy { value, .. } => is_set(value),
            Self::Store { base, value } => is_node(base) && is_set(value),
            Self::Load { base, .. } | Self::Paint { base, .. } | Self::Mark { base, .. } => {
                is_node(base)
            }
            Self::Malloc { .. } | Self::Compact => true,
        }
    }

    fn run_concretely(self, heap: &mut Heap) {
        let mut variables = heap.variables(ACTOR);
        let read = |value: Option<usize>| value.map_or(Link::Null, |at| variables[at]);
        let node = |base: usize| variables[base].node().unwrap();
        match self {
            Self::Copy { to, value } => variables[to] = read(value),
            Self::Load { to, base } => variables[to] = heap.nodes[node(base)].link,
            Self::Store { base, value } => heap.nodes[node(base)].link = read(value),
            Self::Paint { base, colour } => heap.nodes[node(base)].colour = colour,
            Self::Mark { base, marked } => heap.nodes[node(base)].marked = marked,
            Self::Malloc { to } => {
                variables[to] = Link::Valid(heap.nodes.len());
                heap.nodes.push(FRESH);
            }
            Self::Compact => {}
        }
        heap.roots.copy_from_slice(&variables[..ROOTS]);
        heap.locals[ACTOR].copy_from_slice(&variables[ROOTS..]);
    }

    fn run(self, fixture: &Fixture, state: &mut State, context: &mut Context) -> Result<(), Stop> {
        let (shape, pointers) = (&fixture.shape, state.pointers().to_vec());
        let read = |value: Option<usize>| value.map_or(Pointer::NULL, |at| pointers[at]);
        let node = |base: usize| pointers[base].cell().unwrap();
        match self {
            Self::Copy { to, value } => state.pointers_mut()[to] = read(value),
            Self::Load { to, base } => {
                state.pointers_mut()[to] = shape.load(state, node(base), NEXT, fixture, context)?
            }
            Self::Store { base, value } => shape.store(state, node(base), NEXT, read(value)),
            Self::Paint { base, colour } => {
                state[node(base)].label.set(fixture.colour, Values::only(colour))
            }
            Self::Mark { base, marked } => {
                state[node(base)].label.set(fixture.marked, Values::truth(marked))
            }
            Self::Malloc { to } => {
                let mut cell = Cell::node(fixture.label(&FRESH, ACTOR), Pointer::UNSET);
                cell.set_new(true);
                state.pointers_mut()[to] = state.push(cell)?.into();
            }
            Self::Compact => shape.compact(state, fixture)?,
        }
        Ok(())
    }
}

pub struct Step {
    pub commands: Vec<Command>,
    pub after: Heap,
    /// The surveyed branches of the abstract step that agree with the concrete one.
    pub states: Vec<State>,
}

impl Step {
    /// Panics if a command leaves no branch that covers the concrete heap.
    pub fn random(fixture: &Fixture, heap: &Heap, view: &State, rng: &mut Rng) -> Self {
        let mut step = Self { commands: vec![], after: heap.clone(), states: vec![view.clone()] };
        for _ in 0..rng.usize(2..12) {
            let command = Command::random(rng);
            if !step.states.iter().all(|state| command.is_allowed(state)) {
                continue;
            }
            let run = |from| outcomes(from, |state, context| command.run(fixture, state, context));
            let Ok(results) = step.states.iter().map(run).collect::<Result<Vec<_>, Stop>>() else {
                continue;
            };
            command.run_concretely(&mut step.after);
            step.commands.push(command);
            step.states = results.into_iter().flatten().map(|(state, ())| state).collect();
            step.states.retain(|state| fixture.embeds(state, &step.after, ACTOR, &|_| true));
            assert!(
                !step.states.is_empty(),
                "no branch covers {:?}\non {heap:?}\nin {}",
                step.commands,
                fixture.show(view)
            );
        }
        step.states.iter_mut().for_each(|state| fixture.shape.survey(state));
        step
    }
}

/// The effect of a finished step, prepared as the proof prepares it. `None` if it wrote nothing.
pub fn effect(fixture: &Fixture, state: &State) -> Result<Option<Stored>, Stop> {
    let (mut state, mut words) = (state.clone(), Words::default());
    for cell in state.cells_mut().iter_mut().filter(|cell| !cell.is_address()) {
        cell.set_new(cell.is_new() || cell.before.get(fixture.owned) == Values::YES);
        cell.before.set(fixture.owned, Values::NO);
        cell.label.set(fixture.owned, Values::NO);
    }
    Ok(fixture.shape.pack_effect(&state, fixture, &mut words)?.then(|| Stored::of(&words)))
}
