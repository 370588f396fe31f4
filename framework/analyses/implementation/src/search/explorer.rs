//! Visits the states within some bounds, breadth first and in the order of the calls that they need.

use super::machine::{Cell, Halt, Machine, Move};
use super::store::Store;
use super::{SearchOptions, Stage};
use std::ops::ControlFlow;
use tenure_search::{Progress, Stop};

/// The steps between two looks at the budgets.
const POLL: usize = 8192;

pub(super) enum End {
    /// No run within the bounds fails.
    Covered,
    /// None does that the search can follow.
    Incomplete(Stop),
    /// A budget is used up.
    Stopped(Stop),
    Failed(Vec<Move>),
}

/// Which steps to take from a state.
#[derive(Clone, Copy)]
enum Moves {
    Calls,
    Others,
}

pub(super) struct Explorer<'a> {
    machine: &'a Machine<'a>,
    stage: Stage,
    options: SearchOptions<'a>,
    store: Store,
    /// The states of earlier stages.
    earlier: usize,
    steps: usize,
    beyond: Option<Stop>,
    /// The state that is being expanded, and a buffer for its successors.
    buffers: [Vec<Cell>; 2],
}

impl<'a> Explorer<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        stage: Stage,
        options: SearchOptions<'a>,
        earlier: usize,
    ) -> Self {
        let (mut store, buffers) = (Store::default(), Default::default());
        store.insert(&machine.initial(), 0);
        Self { machine, stage, options, store, earlier, steps: 0, beyond: None, buffers }
    }

    pub fn states(&self) -> usize {
        self.earlier + self.store.len()
    }

    pub fn explore(&mut self) -> End {
        match self.layers() {
            ControlFlow::Break(end) => end,
            ControlFlow::Continue(()) => self.beyond.take().map_or(End::Covered, End::Incomplete),
        }
    }

    /// A state is first met with the fewest calls, so it need not hold their number.
    fn layers(&mut self) -> ControlFlow<End> {
        let mut next = 0;
        for calls in 0..=self.stage.bounds.operations {
            let start = next;
            while next < self.store.len() {
                self.expand(next, Moves::Others)?;
                next += 1;
            }
            if calls < self.stage.bounds.operations {
                (start..next).try_for_each(|state| self.expand(state, Moves::Calls))?;
            }
        }
        ControlFlow::Continue(())
    }

    fn expand(&mut self, state: usize, moves: Moves) -> ControlFlow<End> {
        let [mut from, mut to] = std::mem::take(&mut self.buffers);
        self.store.get(state, &mut from);
        successors(self.machine, &from, &mut to, moves, |step, result| {
            if self.steps.is_multiple_of(POLL) {
                self.poll()?;
            }
            self.steps += 1;
            match result {
                Ok(cells) if self.machine.busy(cells) > self.stage.overlap => {}
                Ok(cells) => self.store.insert(cells, state),
                Err(Halt::Blocked) => {}
                Err(Halt::Beyond(stop)) => self.beyond = Some(stop),
                Err(Halt::Failed(..)) => {
                    return ControlFlow::Break(End::Failed(self.script(state, step.clone())));
                }
            }
            ControlFlow::Continue(())
        })?;
        self.buffers = [from, to];
        ControlFlow::Continue(())
    }

    fn poll(&self) -> ControlFlow<End> {
        let SearchOptions { max_states, max_bytes, keep_going } = self.options;
        let (states, bytes) = (self.states(), self.store.bytes());
        ControlFlow::Break(End::Stopped(if max_states.is_some_and(|most| states > most) {
            Stop::States
        } else if max_bytes.is_some_and(|most| bytes > most) {
            Stop::Memory
        } else if !keep_going(&Progress { bounds: self.stage.bounds, states, bytes }) {
            Stop::Interrupted
        } else {
            return ControlFlow::Continue(());
        }))
    }

    /// The steps to a state, which are found again from its ancestors, and then `last`.
    fn script(&self, mut state: usize, last: Move) -> Vec<Move> {
        let (mut script, [mut from, mut to, mut goal]) = (vec![last], <[Vec<Cell>; 3]>::default());
        while state != 0 {
            self.store.get(state, &mut goal);
            state = self.store.parent(state);
            self.store.get(state, &mut from);
            script.extend([Moves::Others, Moves::Calls].into_iter().find_map(|moves| {
                let found =
                    successors(self.machine, &from, &mut to, moves, |step, result| match result {
                        Ok(cells) if cells == goal => ControlFlow::Break(step.clone()),
                        _ => ControlFlow::Continue(()),
                    });
                found.break_value()
            }));
        }
        script.reverse();
        script
    }
}

/// Takes each step from a state, with each combination of choices.
fn successors<B>(
    machine: &Machine<'_>,
    from: &[Cell],
    to: &mut Vec<Cell>,
    moves: Moves,
    mut visit: impl FnMut(&Move, Result<&[Cell], Halt>) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut step = Move::default();
    for thread in 0..=machine.threads {
        let count = match moves {
            Moves::Calls if machine.is_idle(from, thread) => machine.requests.len(),
            Moves::Calls => 0,
            Moves::Others => 1,
        };
        for index in 0..count {
            (step.thread, step.request) = (thread, matches!(moves, Moves::Calls).then_some(index));
            loop {
                to.clear();
                to.extend_from_slice(from);
                let result = machine.step(to, &mut step, None);
                visit(&step, result.map(|()| &to[..]))?;
                while step.choices.pop_if(|(way, ways)| *way + 1 == *ways).is_some() {}
                let Some((way, _)) = step.choices.last_mut() else { break };
                *way += 1;
            }
        }
    }
    ControlFlow::Continue(())
}
