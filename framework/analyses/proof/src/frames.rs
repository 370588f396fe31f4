//! The paths of one step: those still to be followed, and the states that they have met.

use crate::step::Progress;
use rustc_hash::FxHashSet;
use tenure_domain::{Cell, Label, Pointer, State, Values, Variable};
use tenure_ir::Pc;

/// The frames that are kept for the next step.
const SPARE: usize = 256;

struct Frame {
    pc: Pc,
    progress: Progress,
    state: State,
}

/// All of a frame that can differ within one step.
#[derive(PartialEq, Eq, Hash)]
struct Snapshot {
    pc: Pc,
    progress: Progress,
    labels: Vec<Label>,
    scalars: Vec<Values>,
    pointers: Vec<Pointer>,
    cells: Vec<Cell>,
    words: Vec<u64>,
}

#[derive(Default)]
pub(crate) struct Frames {
    frames: Vec<Frame>,
    count: usize,
    met: FxHashSet<Snapshot>,
    met_bytes: usize,
}

impl Frames {
    pub(crate) fn push(&mut self, pc: Pc, progress: Progress, state: &State) {
        match self.frames.get_mut(self.count) {
            Some(frame) => {
                (frame.pc, frame.progress) = (pc, progress);
                frame.state.copy_from(state);
            }
            None => self.frames.push(Frame { pc, progress, state: state.clone() }),
        }
        self.count += 1;
    }

    pub(crate) fn pop(&mut self, state: &mut State) -> Option<(Pc, Progress)> {
        self.count = self.count.checked_sub(1)?;
        let frame = &self.frames[self.count];
        state.copy_from(&frame.state);
        Some((frame.pc, frame.progress))
    }

    /// Notes a state whose `variables` have labels. Returns how many have been met, if it is new.
    pub(crate) fn meet(
        &mut self,
        pc: Pc,
        progress: Progress,
        state: &State,
        variables: &[Variable],
    ) -> Option<usize> {
        let labels = variables.iter().map(|&variable| state.variable(variable));
        let snapshot = Snapshot {
            pc,
            progress,
            labels: labels.chain([state.before, state.label]).collect(),
            scalars: state.scalars.to_vec(),
            pointers: [state.pointers(), state.roots_before()].concat(),
            cells: state.cells().to_vec(),
            words: state.words().to_vec(),
        };
        // The table may be half empty.
        let bytes = 2 * size_of::<Snapshot>()
            + size_of_val(&snapshot.labels[..])
            + size_of_val(&snapshot.scalars[..])
            + size_of_val(&snapshot.pointers[..])
            + size_of_val(&snapshot.cells[..])
            + size_of_val(&snapshot.words[..]);
        self.met.insert(snapshot).then(|| {
            self.met_bytes += bytes;
            self.met.len()
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.count * size_of::<Frame>() + self.met_bytes
    }

    /// Forgets the step, and frees what a long one has taken.
    pub(crate) fn clear(&mut self) {
        self.count = 0;
        self.frames.truncate(SPARE);
        self.frames.shrink_to(SPARE);
        self.met = FxHashSet::default();
        self.met_bytes = 0;
    }
}
