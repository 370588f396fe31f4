//! The rules that read and change the writer's trees: unlink, replace and insert.
//!
//! The paper forbids any other variable whose path may alias those of the nodes involved, since its
//! type would go stale. Here [`Rules::unfold`] decides each such alias when a link is read, and a
//! variable that is one changes its type with the node.

use crate::Cause;
use crate::environment::{Cell, End, Environment, Link, Node, NodeId, SentinelId, State, Target};
use crate::fault::{Fault, explain};
use crate::rules::{Rules, pointer_fields};
use crate::structure::Content;
use tenure_ir::{Operand, Place, Type};

/// What hangs directly below some nodes.
#[derive(Default)]
struct Fringe {
    nodes: Vec<NodeId>,
    sentinels: Vec<SentinelId>,
}

/// A store that a rule allows.
pub(crate) struct Change {
    environment: Environment,
    cell: Cell,
    new: Target,
    /// The fresh nodes that it links.
    published: Vec<NodeId>,
    unlinked: Option<NodeId>,
}

impl Rules<'_> {
    /// The cases of what a steady pointer points to, each with that in its field map.
    pub fn unfold(&self, it: Environment, cell: Cell) -> Vec<(Environment, Target)> {
        let state = match cell {
            Cell::Global(global) if self.structure.roots.is_fixed(global) => State::Root(global),
            _ => State::Linked,
        };
        let ty = match cell {
            Cell::Global(global) => self.program.globals[global.index()].ty,
            Cell::Field(_, field) => self.program.fields[field.index()].ty,
        };
        let Type::Pointer(layout) = ty else { unreachable!("only pointers are links") };
        // In a tree, no other path leads to this child, so it is none of the known nodes.
        let case = |content, onward: Option<_>| {
            let node = Node { links: onward.into_iter().collect(), ..Node::new(state, layout) };
            let (mut case, target) = it.with(content, node);
            case.set_link(cell, Link::To(target));
            (case, target)
        };
        match it.link(cell) {
            Some(Link::To(target)) => vec![(it, target)],
            None if self.alone => vec![(it, Target::UNSET)],
            None => self.structure.contents(it.slot(cell)).map(|it| case(it, None)).collect(),
            Some(Link::Occupied) => vec![case(Content::Node, None)],
            // The stretch goes on through one of the child's fields, and ends there or not.
            Some(link @ Link::Via(steps, last)) => pointer_fields(self.program, layout)
                .filter(|&(field, _)| steps.allows(field))
                .flat_map(|(field, pointee)| {
                    let ends = (pointee == it[last].layout).then_some(Link::To(Target::Node(last)));
                    ends.into_iter().chain([link]).map(move |link| (field, link))
                })
                .map(|onward| case(Content::Node, Some(onward)))
                .collect(),
        }
    }

    /// Types the store of `source` to a cell of a tree that holds `old`.
    ///
    /// Let the *fringe* be the nodes of the tree that hang below the stored fresh nodes, or the
    /// stored node itself if it is in the tree. If the fringe is `old` alone, or nothing where `old`
    /// is no node, this is T-Insert or T-LinkF-Null. If it is exactly the children of `old`, this is
    /// T-UnlinkH or T-Replace. Either way each node keeps one parent, and at most `old` is cut off.
    pub fn relink(
        &self,
        it: Environment,
        (place, cell): (Place, Cell),
        old: Target,
        source: Operand,
    ) -> Result<Change, Fault> {
        let new = it.target(source);
        if new.node().is_some() {
            self.usable(&it, "links", source)?;
        }
        let (fringe, published) = self.fringe(&it, place, source)?;
        let unlinked = old.node().filter(|old| !fringe.nodes.contains(old));
        let kept = |node: &NodeId| match unlinked {
            Some(old) => it.is_below(*node, old),
            None => Some(*node) == old.node(),
        };
        if let Some(&stray) = fringe.nodes.iter().find(|node| !kept(node)) {
            return Err(self.second_parent(&it, place, stray));
        }
        let orphans = match (unlinked, old) {
            (Some(old), _) => self.orphans(&it, place, old, &fringe)?,
            (None, Target::End(End::Sentinel(sentinel))) => vec![sentinel],
            (None, _) => Vec::new(),
        };
        let mut lost = orphans.into_iter().filter(|it| !fringe.sentinels.contains(it));
        if let Some(lost) = lost.find(|&it| self.structure.sentinel(it).anchor.is_none()) {
            let at = self.structure.sentinel(lost).allocated;
            let why = format!("which may drop the last link to the sentinel from line {}", at.line);
            return Err(self.write_fault(Cause::Leak, place, &why).because(at));
        }
        Ok(Change { environment: it, cell, new, published, unlinked })
    }

    /// The fringe of a stored pointer, and the fresh nodes above it.
    fn fringe(
        &self,
        it: &Environment,
        place: Place,
        source: Operand,
    ) -> Result<(Fringe, Vec<NodeId>), Fault> {
        let (mut fringe, mut published) = (Fringe::default(), Vec::new());
        let mut pending = vec![(it.target(source), self.name(source).to_owned())];
        while let Some((target, way)) = pending.pop() {
            let fault = |cause, why: &str| {
                self.write_fault(cause, place, &format!("which shares `{way}`, but {why}"))
            };
            let node = match target {
                Target::Node(node) => node,
                Target::End(End::Null) => continue,
                Target::End(End::Unset) => return Err(fault(Cause::Unset, "that is unset")),
                Target::End(End::Sentinel(sentinel)) => {
                    fringe.sentinels.push(sentinel);
                    continue;
                }
            };
            if fringe.nodes.contains(&node) || published.contains(&node) {
                return Err(self.second_parent(it, place, node));
            }
            match it[node].state {
                State::Linked | State::Root(_) => fringe.nodes.push(node),
                State::Fresh(_) => {
                    published.push(node);
                    for (field, link) in it[node].links.iter() {
                        let Link::To(child) = link else { unreachable!("its links are all known") };
                        let field = &self.program.fields[field.index()].name;
                        pending.push((child, format!("{way}->{field}")));
                    }
                }
                State::Unlinked { at, .. } | State::Freeable { at } => {
                    let why = format!("that was unlinked on line {}", at.line);
                    return Err(fault(Cause::Relinked, &why).because(at));
                }
                State::Undefined(loss, at) => {
                    let (cause, why) = explain(loss, at);
                    return Err(fault(cause, &format!("that is undefined: {why}")).because(at));
                }
                State::Seen => {
                    unreachable!("a read section has no writes, and outlasts its pointers")
                }
            }
        }
        Ok((fringe, published))
    }

    /// Checks that the nodes of the fringe, which are below `old`, are exactly its children. Returns
    /// the sentinels that it may point to.
    fn orphans(
        &self,
        it: &Environment,
        place: Place,
        old: NodeId,
        fringe: &Fringe,
    ) -> Result<Vec<SentinelId>, Fault> {
        let (mut children, mut sentinels) = (Vec::new(), Vec::new());
        for (field, _) in pointer_fields(self.program, it[old].layout) {
            let cell = Cell::Field(old, field);
            let contents = match it.link(cell) {
                Some(Link::To(Target::Node(child))) if fringe.nodes.contains(&child) => {
                    children.push(child);
                    continue;
                }
                Some(Link::To(target)) => vec![target.into()],
                Some(Link::Occupied | Link::Via(..)) => vec![Content::Node],
                None => self.structure.contents(it.slot(cell)).collect(),
            };
            for content in contents {
                match content {
                    Content::End(End::Sentinel(sentinel)) => sentinels.push(sentinel),
                    Content::End(_) => {}
                    Content::Node => {
                        let name =
                            self.holder(it, old).map_or(self.place_name(place), str::to_owned);
                        let why = format!(
                            "which may unlink more than one node at once: `{name}`, and its child `{name}->{}`",
                            self.program.fields[field.index()].name
                        );
                        return Err(self.write_fault(Cause::SeveralNodes, place, &why));
                    }
                }
            }
        }
        match fringe.nodes.iter().find(|node| !children.contains(node)) {
            Some(&deeper) => Err(self.second_parent(it, place, deeper)),
            None => Ok(sentinels),
        }
    }

    fn second_parent(&self, it: &Environment, place: Place, node: NodeId) -> Fault {
        let name = self.holder(it, node).map_or("a node".to_owned(), |name| format!("`{name}`"));
        let why = format!(
            "which may give {name} a second parent or close a cycle, and so break the tree"
        );
        self.write_fault(Cause::NotATree, place, &why)
    }

    /// Makes the change, and lets all threads expect the pointers that it shares. The paths below it
    /// need no care: they run through the cell, and so follow it.
    pub fn commit(&mut self, change: Change) -> Environment {
        let Change { environment: mut it, cell, new, published, unlinked } = change;
        it.set_link(cell, Link::To(new));
        self.structure.allow(it.slot(cell), new);
        for node in published {
            it[node].state = State::Linked;
            for (field, link) in it[node].links.iter() {
                let Link::To(child) = link else { unreachable!("its links are all known") };
                self.structure.allow(it.slot(Cell::Field(node, field)), child);
            }
        }
        if let Some(old) = unlinked {
            it[old].state = State::Unlinked { at: self.span, period: None };
            it[old].orders = Default::default();
        }
        it
    }
}
