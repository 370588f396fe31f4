//! Subtyping: forgets dead variables, and reindexes paths so that a loop has finitely many types.

use crate::environment::{Environment, Link, NodeId, State, Steps, Target, Value};
use tenure_ir::LocalId;

impl Environment {
    /// Drops the locals that are not live. Returns a node that the thread has to link or free, and
    /// has no way to any more.
    pub fn forget(&mut self, is_live: impl Fn(LocalId) -> bool) -> Option<NodeId> {
        self.locals.update(|local, value| is_live(local).then_some(value));
        let held = self.held();
        self.ids().find(|&node| self[node].state.is_owned() && !held[node.index()])
    }

    fn nodes_of_locals(&self) -> impl Iterator<Item = NodeId> {
        self.locals.values().filter_map(|value| match value {
            Value::Pointer(target) => target.node(),
            _ => None,
        })
    }

    /// The nodes of locals, and those that the thread's own nodes lead to. In `init`, the shared
    /// variables hold fresh nodes, and count as well.
    fn held(&self) -> Vec<bool> {
        let globals = self.globals.values().filter_map(Link::node);
        let mut pending: Vec<NodeId> = self
            .nodes_of_locals()
            .chain(globals.filter(|&node| self[node].state.is_owned()))
            .collect();
        let mut held = vec![false; self.nodes.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut held[node.index()], true) && self[node].state.is_owned() {
                pending.extend(self.children(node));
            }
        }
        held
    }

    /// T-ReIndex: each step of a path through a node that nothing holds joins the stretch beside it,
    /// so `f^k.f` becomes `f^k`. All paths through that stretch share it, and change together.
    pub fn reindex(&mut self) {
        let held = self.held();
        let mut globals = std::mem::take(&mut self.globals);
        globals.update(|_, link| Some(self.contract(link, &held)));
        self.globals = globals;
    }

    fn contract(&mut self, link: Link, held: &[bool]) -> Link {
        let Some(node) = link.node().filter(|&node| self[node].state.is_in_tree()) else {
            return link;
        };
        let mut links = std::mem::take(&mut self[node].links);
        links.update(|_, link| Some(self.contract(link, held)));
        self[node].links = links;
        if held[node.index()] || self[node].state != State::Linked {
            return link;
        }
        let mut onward = self[node].links.iter().filter_map(|(f, it)| Some((f, it, it.node()?)));
        match (onward.next(), onward.next()) {
            (None, _) => Link::Occupied,
            (Some((field, below, last)), None) => {
                let steps =
                    [link, below].into_iter().fold(Steps::Only(field), |all, it| match it {
                        Link::Via(steps, _) => all.or(steps),
                        _ => all,
                    });
                Link::Via(steps, last)
            }
            // Two paths part here.
            _ => link,
        }
    }

    /// Drops the nodes that nothing leads to, and numbers the rest in the order of a walk, so that
    /// environments that say the same are equal.
    pub fn normalize(&mut self) {
        let mut pending: Vec<NodeId> =
            self.nodes_of_locals().chain(self.globals.values().filter_map(Link::node)).collect();
        let (mut numbers, mut order) = (vec![None; self.nodes.len()], Vec::new());
        while let Some(node) = pending.pop() {
            if numbers[node.index()].is_none() {
                numbers[node.index()] = Some(NodeId(order.len() as u32));
                order.push(node);
                pending.extend(self.children(node));
            }
        }
        let renumber = |target| match target {
            Target::Node(node) => numbers[node.index()].map(Target::Node),
            end => Some(end),
        };
        let relink = |link| match link {
            Link::To(target) => renumber(target).map(Link::To),
            Link::Via(steps, node) => Some(Link::Via(steps, numbers[node.index()]?)),
            Link::Occupied => Some(link),
        };
        let mut old: Vec<_> = std::mem::take(&mut self.nodes).into_iter().map(Some).collect();
        self.nodes = order.iter().filter_map(|node| old[node.index()].take()).collect();
        self.globals.update(|_, link| relink(link));
        self.locals.update(|_, value| match value {
            Value::Pointer(target) => renumber(target).map(Value::Pointer),
            Value::Key(node, field) => numbers[node.index()]
                .filter(|node| self.nodes[node.index()].state.is_in_tree())
                .map(|node| Value::Key(node, field)),
            _ => Some(value),
        });
        for node in &mut self.nodes {
            node.links.update(|_, link| relink(link));
        }
    }
}
