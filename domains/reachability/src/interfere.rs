//! Matching another thread's footprint in a view, and making its writes there.
//!
//! The search changes the view in place and undoes each change when it backtracks. Only a complete
//! match is copied.

use crate::Reachability;
use crate::effect::UNWRITTEN;
use crate::graph::{Cells, Position, survey_reach};
use tenure_domain::{Cell, CellId, Label, Lengths, Pointer, Segments, State, Stop};

type Outcome = Result<(), Stop>;

/// The image of a footprint node that has not been matched yet.
const OPEN: Pointer = Pointer::UNSET;
/// The image of a footprint node that the view does not have.
const OUTSIDE: Pointer = Pointer::ANYTHING;

/// The partial matches between two looks at the budgets. Most effects have fewer.
const POLL: usize = 16;

/// What is left of the way from one footprint node to the next.
#[derive(Clone, Copy)]
struct Way {
    /// The footprint node at which it began.
    from: usize,
    /// What the nodes on the way look like. `None` if there are none.
    through: Option<Label>,
    /// Whether the way may end here, as far as its length goes.
    may_end: bool,
    /// A footprint node, or `NULL`.
    to: Pointer,
    /// Bounds the walk in a cyclic view.
    fuel: usize,
}

pub(crate) struct Matcher<'a> {
    shape: &'a Reachability,
    view: &'a mut State,
    footprint: &'a State,
    always: bool,
    layers: &'a dyn Segments,
    result: &'a mut State,
    each: &'a mut dyn FnMut(&mut State) -> Outcome,
    images: [Pointer; State::CAPACITY],
    /// The cells of the view that are images.
    taken: Cells,
    partial_matches: usize,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(
        shape: &'a Reachability,
        view: &'a mut State,
        footprint: &'a State,
        always: bool,
        layers: &'a dyn Segments,
        result: &'a mut State,
        each: &'a mut dyn FnMut(&mut State) -> Outcome,
    ) -> Self {
        Self {
            shape,
            view,
            footprint,
            always,
            layers,
            result,
            each,
            images: [OPEN; State::CAPACITY],
            taken: Cells::default(),
            partial_matches: 0,
        }
    }

    pub(crate) fn run(&mut self) -> Outcome {
        let nulls_agree = self
            .footprint
            .roots_before()
            .iter()
            .zip(self.view.roots())
            .all(|(&theirs, &ours)| (theirs == Pointer::NULL) == (ours == Pointer::NULL));
        if nulls_agree { self.next(0) } else { Ok(()) }
    }

    /// Matches the footprint from the node at `index` on.
    fn next(&mut self, index: usize) -> Outcome {
        self.partial_matches += 1;
        if self.partial_matches.is_multiple_of(POLL) {
            self.layers.proceed()?;
        }
        match self.footprint.cells().get(index) {
            Some(cell) if cell.is_node() && !cell.is_new() => {
                if self.images[index] == OPEN {
                    self.place(CellId::new(index), &mut |this| this.follow(index))
                } else {
                    self.follow(index)
                }
            }
            _ => self.write(),
        }
    }

    /// Tries every image for a footprint node.
    fn place(&mut self, node: CellId, then: &mut dyn FnMut(&mut Self) -> Outcome) -> Outcome {
        if let Some(root) =
            self.footprint.roots_before().iter().position(|&root| root == node.into())
        {
            return self.view.roots()[root]
                .cell()
                .map_or(Ok(()), |cell| self.bind(node, cell, then));
        }
        let Cell { reach_before: reach, before: label, .. } = self.footprint[node];
        for cell in self.view.ids() {
            if self.view[cell].reach != reach
                || self.shape.labels.meet(self.view[cell].label, label).is_none()
            {
                continue;
            } else if self.view[cell].is_summary() {
                self.bind_within(node, cell, Position::Anywhere, then)?;
            } else {
                self.bind(node, cell, then)?;
            }
        }
        // The view has everything that a root reaches, and need not have anything else.
        if reach.is_empty() {
            self.images[node.index()] = OUTSIDE;
            then(self)?;
            self.images[node.index()] = OPEN;
        }
        Ok(())
    }

    /// Tries a node of the view as the image of a footprint node.
    fn bind(
        &mut self,
        node: CellId,
        cell: CellId,
        then: &mut dyn FnMut(&mut Self) -> Outcome,
    ) -> Outcome {
        let (theirs, ours) = (&self.footprint[node], self.view[cell]);
        if !ours.is_node() || self.taken.contains(cell) || ours.reach != theirs.reach_before {
            return Ok(());
        }
        let Some(label) = self.shape.labels.meet(ours.label, theirs.before) else { return Ok(()) };
        let mut roots = self.footprint.roots_before().iter().zip(self.view.roots());
        if roots.any(|(&theirs, &ours)| (theirs == node.into()) != (ours == cell.into())) {
            return Ok(());
        }
        (self.view[cell].label, self.view[cell].before) = (label, label);
        self.assign(node, cell, then)?;
        self.view[cell] = ours;
        Ok(())
    }

    /// Tries a node of a summary as the image of a footprint node.
    fn bind_within(
        &mut self,
        node: CellId,
        cell: CellId,
        position: Position,
        then: &mut dyn FnMut(&mut Self) -> Outcome,
    ) -> Outcome {
        let (theirs, ours, shape) = (&self.footprint[node], self.view[cell], self.shape);
        if ours.is_void()
            || ours.reach != theirs.reach_before
            || self.footprint.roots_before().contains(&node.into())
        {
            return Ok(());
        }
        let Some(label) = shape.labels.meet(ours.label, theirs.before) else { return Ok(()) };
        let count = self.view.cells().len();
        shape.labels.for_each_case(label, &mut |label| {
            let image = shape.carve(self.view, cell, label, position, self.layers)?;
            self.assign(node, image, then)?;
            self.view[cell] = ours;
            self.view.truncate(count);
            Ok(())
        })
    }

    fn assign(
        &mut self,
        node: CellId,
        cell: CellId,
        then: &mut dyn FnMut(&mut Self) -> Outcome,
    ) -> Outcome {
        self.images[node.index()] = cell.into();
        self.taken.insert(cell);
        then(self)?;
        self.taken.remove(cell);
        self.images[node.index()] = OPEN;
        Ok(())
    }

    /// Checks the link of a matched footprint node, and goes on.
    fn follow(&mut self, from: usize) -> Outcome {
        let to = self.footprint.cells()[from].link_before;
        let (Some(image), false) = (self.images[from].cell(), to == Pointer::ANYTHING) else {
            return self.next(from + 1);
        };
        let mut way = Way { from, through: None, may_end: true, to, fuel: self.view.cells().len() };
        if let Some(path) =
            to.cell().map(|cell| &self.footprint[cell]).filter(|cell| cell.is_summary())
        {
            way = Way {
                through: Some(path.label),
                may_end: path.lengths().may_be_zero(),
                to: path.link,
                ..way
            };
        }
        self.walk(self.view[image].link, way)
    }

    fn walk(&mut self, at: Pointer, way: Way) -> Outcome {
        let done = &mut |this: &mut Self| this.next(way.from + 1);
        let Some(cell) = at.cell().filter(|&cell| !self.view[cell].is_address()) else {
            let fits = match at {
                Pointer::NULL => way.to == Pointer::NULL && way.may_end,
                Pointer::UNSET => false,
                Pointer::ANYTHING => true,
                // An address may be any node, so the view cannot tell where the way goes.
                _ => way.to != Pointer::NULL || way.through.is_some(),
            };
            return if fits { done(self) } else { Ok(()) };
        };
        let ours = self.view[cell];
        let goal = way.to.cell().filter(|goal| self.images[goal.index()] == OPEN);
        if ours.is_node() {
            if way.to.cell().is_some_and(|to| self.images[to.index()] == at) {
                return if way.may_end { done(self) } else { Ok(()) };
            } else if let Some(goal) = goal.filter(|_| way.may_end) {
                self.bind(goal, cell, done)?;
            }
        } else if let Some(goal) = goal {
            self.end_within(goal, cell, way)?;
        }

        // The way passes the whole cell.
        let Some(fuel) = way.fuel.checked_sub(1).filter(|_| !self.taken.contains(cell)) else {
            return Ok(());
        };
        let met = way
            .through
            .filter(|_| !ours.is_void())
            .and_then(|through| self.shape.labels.meet(ours.label, through));
        match met {
            Some(label) => (self.view[cell].label, self.view[cell].before) = (label, label),
            None if ours.lengths().may_be_zero() => self.view[cell].set_lengths(Lengths::ZERO),
            None => return Ok(()),
        }
        self.walk(ours.link, Way { fuel, may_end: way.may_end || met.is_some(), ..way })?;
        self.view[cell] = ours;
        Ok(())
    }

    /// The way ends at a node of a summary.
    fn end_within(&mut self, goal: CellId, cell: CellId, way: Way) -> Outcome {
        let done = &mut |this: &mut Self| this.next(way.from + 1);
        let Some(through) = way.through else {
            return self.bind_within(goal, cell, Position::First, done);
        };
        self.bind_within(goal, cell, Position::Anywhere, &mut |this| {
            // The summary's cell is now the part in front of the goal, or the goal itself.
            let front = this.view[cell];
            match this.shape.labels.meet(front.label, through).filter(|_| front.is_summary()) {
                Some(label) => (this.view[cell].label, this.view[cell].before) = (label, label),
                None if !way.may_end => return Ok(()),
                None if front.is_summary() => this.view[cell].set_lengths(Lengths::ZERO),
                None => {}
            }
            done(this)
        })
    }

    /// Makes the writes of a complete match, on a copy.
    fn write(&mut self) -> Outcome {
        let (footprint, labels) = (self.footprint, &self.shape.labels);
        let is_old = |cell: &Cell| cell.is_node() && !cell.is_new();
        let is_written =
            |cell: &Cell| is_old(cell) && (cell.label != Label::BOTTOM || cell.link != UNWRITTEN);
        let mut written =
            footprint.cells().iter().zip(self.images).filter(|(cell, _)| is_written(cell));
        let moves_root = footprint.roots().iter().any(|&root| root != UNWRITTEN);
        if !(self.always || moves_root || written.any(|(_, image)| image != OUTSIDE)) {
            return Ok(());
        }

        self.result.copy_from(self.view);
        let mut images = self.images;
        for (cell, image) in footprint.cells().iter().zip(&mut images) {
            if cell.is_new() || is_old(cell) && *image == OUTSIDE {
                let mut entering = Cell::node(labels.adopt(cell.before), Pointer::ANYTHING);
                entering.set_new(true);
                if cell.is_summary() {
                    entering.set_lengths(cell.lengths());
                }
                *image = self.result.push(entering)?.into();
            }
        }
        let image_of =
            |pointer: Pointer| pointer.cell().map_or(pointer, |cell| images[cell.index()]);
        for (cell, image) in footprint.cells().iter().zip(images) {
            let Some(image) = image.cell() else { continue };
            let ours = &mut self.result[image];
            if is_old(cell) {
                ours.label = labels.overwrite(ours.label, cell.label);
            }
            if cell.link != UNWRITTEN {
                ours.link = image_of(cell.link);
            }
        }
        for (ours, &theirs) in self.result.pointers_mut().iter_mut().zip(footprint.roots()) {
            if theirs != UNWRITTEN {
                *ours = image_of(theirs);
            }
        }
        // No other thread can expose what this one owns, so that part of the survey stands.
        if moves_root || footprint.cells().iter().any(|cell| is_old(cell) && cell.link != UNWRITTEN)
        {
            survey_reach(self.result);
        }
        (self.each)(self.result)
    }
}
