//! Closes a view under all that other threads can do, one node at a time.

use crate::ghost::{FIELDS, Ghost, Place, bits};
use crate::heap::{CELLS, Node, Status, UNKNOWN};
use crate::rely::{Closure, Known};
use crate::sets::SetId;
use crate::work::{Work, require};
use std::sync::Arc;
use tenure_domain::{Cell, CellId, Context, Label, Lengths, Pointer, Stop};

impl Work<'_> {
    pub(crate) fn close(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.state.begin_step();
        for node in self.published().iter() {
            // A state that the label had ruled out unnoticed would hide the runs that it stands for.
            let set = self.heap[node].set;
            let is_whole = self.sets.meet(set, self.state[node].label, &self.config.cells) == set;
            require(is_whole, self.config.limits.layers)?;
        }
        self.reduce()?;
        self.forget()?;
        let (closures, published) = (self.closures()?, self.published());
        for node in published.iter() {
            let closure = closures[node.index()].as_deref().expect("it is published");
            let Closure { ref cases, tokens, rewritten, entered, .. } = *closure;
            let (set, label) = cases[context.choose(cases.len())];
            (self.heap[node].set, self.heap[node].tokens) = (set, tokens);
            (self.state[node].before, self.state[node].label) = (label, label);
            for link in bits(rewritten.into()) {
                self.heap[node].links[link] = UNKNOWN;
            }
            for level in bits(entered.into()) {
                published.iter().for_each(|other| self.heap[other].facts.sees[level].remove(node));
            }
        }
        self.reduce()?;
        self.close_remains()
    }

    fn closure(
        &mut self,
        set: SetId,
        label: Label,
        tokens: u8,
        stays: u8,
    ) -> Result<Arc<Closure>, Stop> {
        let known = Known { set, label, view: self.state.label, tokens, stays };
        self.rely.closure(known, self.sets, self.config, self.layers)
    }

    /// A node stays on a level while another does whose link to it nobody writes. Each round rests
    /// only on the rounds before it.
    fn closures(&mut self) -> Result<[Option<Arc<Closure>>; CELLS], Stop> {
        let (mut closures, mut stays) = ([const { None }; CELLS], [0_u8; CELLS]);
        let mut pending: Vec<CellId> = self.published().iter().collect();
        while let Some(node) = pending.pop() {
            let Node { set, tokens, links, .. } = self.heap[node];
            let closure = self.closure(set, self.state[node].label, tokens, stays[node.index()])?;
            closures[node.index()] = Some(Arc::clone(&closure));
            for link in (0..FIELDS).filter(|link| closure.rewritten >> link & 1 == 0) {
                let Some((level, target)) = self.structure.level(link).zip(self.node(links[link]))
                else {
                    continue;
                };
                let may_leave = closure.ghost.overlaps(Ghost::elsewhere(level, Place::On));
                if !may_leave && stays[target.index()] >> level & 1 == 0 {
                    stays[target.index()] |= 1 << level;
                    pending.push(target);
                }
            }
        }
        Ok(closures)
    }

    /// Whether a named node may have left a level since the remains were emptied, and so lead to them.
    pub(crate) fn needs_remains(&self) -> bool {
        self.published()
            .iter()
            .any(|node| self.ghost(node).levels(Place::Off) & self.heap[node].facts.fresh != 0)
    }

    /// Any node that is linked now may join the remains, and others go on changing those.
    fn close_remains(&mut self) -> Result<(), Stop> {
        if !self.needs_remains() || self.heap.dangles {
            return Ok(());
        }
        let strangers = self.strangers();
        let public = self.sets.may(strangers).label();
        if strangers != SetId::EMPTY
            && let Some(label) =
                self.rely.stranger(public, self.state.label, self.config, self.layers)?
        {
            self.bury_closure(strangers, label)?;
        }
        let Some(remains) = self.remains() else { return Ok(()) };
        self.bury_closure(self.heap[remains].set, self.state[remains].label)
    }

    fn bury_closure(&mut self, set: SetId, label: Label) -> Result<(), Stop> {
        self.closure(set, label, 0, 0)?
            .cases
            .iter()
            .try_for_each(|&(set, label)| self.bury(set, label))
    }

    /// Adds the unlinked ones among some nodes to the remains.
    pub(crate) fn bury(&mut self, set: SetId, label: Label) -> Result<(), Stop> {
        let set = self.sets.keep(set, Ghost::UNLINKED);
        if set == SetId::EMPTY || self.heap.dangles {
            return Ok(());
        }
        self.heap.dangles = self.config.freeable.may(label);
        match self.remains() {
            _ if self.heap.dangles => {}
            Some(remains) => {
                self.heap[remains].set = self.sets.union(self.heap[remains].set, set);
                let joined = self.config.cells.join(self.state[remains].label, label, self.layers);
                (self.state[remains].before, self.state[remains].label) = (joined, joined);
            }
            None => {
                let node = Node { status: Status::Remains, set, ..Node::PRIVATE };
                self.push(Cell::summary(label, Lengths::ANY, Pointer::UNSET), node)?;
            }
        }
        Ok(())
    }
}
