//! Writes the ways to a pointer's node, in all the cases of a line, as one path with indices.

use crate::environment::{Environment, Link, NodeId, Steps};
use std::collections::BTreeSet;
use tenure_ir::{FieldId, GlobalId, Program};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Root(GlobalId),
    Field(FieldId),
}

/// One of some symbols, once or any number of times.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    symbols: BTreeSet<Symbol>,
    repeats: bool,
}

/// The way from a shared variable to a node in one case: each link, and the node that it leads to.
#[derive(Clone, Default)]
pub(crate) struct Way(Vec<(Symbol, Option<Steps>, NodeId)>);

impl Way {
    /// `None` unless the node is in a tree.
    pub fn to(it: &Environment, goal: NodeId) -> Option<Self> {
        let mut way = Self::default();
        let found =
            it.globals.iter().any(|(root, link)| way.extend(it, Symbol::Root(root), link, goal));
        found.then_some(way)
    }

    fn extend(&mut self, it: &Environment, symbol: Symbol, link: Link, goal: NodeId) -> bool {
        let Some(node) = link.node().filter(|&node| it[node].state.is_in_tree()) else {
            return false;
        };
        let stretch = if let Link::Via(steps, _) = link { Some(steps) } else { None };
        self.0.push((symbol, stretch, node));
        let mut links = it[node].links.iter();
        let found =
            node == goal || links.any(|(f, link)| self.extend(it, Symbol::Field(f), link, goal));
        if !found {
            self.0.pop();
        }
        found
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The rest of the way, if it passes the end of another.
    pub fn after(&self, start: &Self) -> Option<Self> {
        let passes =
            start.len() <= self.len() && start.0.iter().zip(&self.0).all(|(a, b)| a.2 == b.2);
        passes.then(|| Self(self.0[start.len()..].to_vec()))
    }

    fn steps(&self, program: &Program) -> Vec<Step> {
        let once = |symbols| Step { symbols, repeats: false };
        let mut all = Vec::new();
        for &(symbol, stretch, _) in &self.0 {
            all.push(once(BTreeSet::from([symbol])));
            if let Some(steps) = stretch {
                let fields = (0..program.fields.len()).map(FieldId::new);
                let fields = fields
                    .filter(|&f| program.fields[f.index()].ty.is_pointer() && steps.allows(f));
                let symbols: BTreeSet<Symbol> = fields.map(Symbol::Field).collect();
                all.extend([Step { symbols: symbols.clone(), repeats: true }, once(symbols)]);
            }
        }
        all
    }
}

/// Names the indices of one line.
#[derive(Default)]
pub(crate) struct Indices(usize);

impl Indices {
    fn next(&mut self) -> String {
        self.0 += 1;
        ["k", "m", "n"].get(self.0 - 1).map_or(format!("k{}", self.0), |&name| name.to_owned())
    }
}

/// The parts of a path that covers all the ways: the steps with which they all begin, one stretch
/// with an index, and as many last steps as they all have.
pub(crate) fn cover(program: &Program, ways: &[Way], indices: &mut Indices) -> Vec<String> {
    let words: BTreeSet<Vec<Step>> = ways.iter().map(|way| way.steps(program)).collect();
    let mut words: Vec<&[Step]> = words.iter().map(Vec::as_slice).collect();
    let union = |steps: &[&Step], repeats| Step {
        symbols: steps.iter().flat_map(|step| &step.symbols).copied().collect(),
        repeats,
    };
    let single = |steps: &Vec<&Step>| !steps.is_empty() && steps.iter().all(|step| !step.repeats);
    let (mut front, mut back) = (Vec::new(), Vec::new());
    while let Some(firsts) =
        words.iter().map(|word| word.first()).collect::<Option<_>>().filter(single)
    {
        let is_root = matches!(firsts[0].symbols.first(), Some(Symbol::Root(_)));
        if !is_root && firsts.iter().any(|step| *step != firsts[0]) {
            break;
        }
        front.push(union(&firsts, false));
        words.iter_mut().for_each(|word| *word = &word[1..]);
    }
    while let Some(lasts) =
        words.iter().map(|word| word.last()).collect::<Option<_>>().filter(single)
    {
        back.push(union(&lasts, false));
        words.iter_mut().for_each(|word| *word = &word[..word.len() - 1]);
    }
    let middle: Vec<&Step> = words.into_iter().flatten().collect();
    front.extend((!middle.is_empty()).then(|| union(&middle, true)));
    let name = |symbol: &Symbol| match *symbol {
        Symbol::Root(global) => program.globals[global.index()].name.as_str(),
        Symbol::Field(field) => program.fields[field.index()].name.as_str(),
    };
    let text = |step: Step| {
        let names = step.symbols.iter().map(name).collect::<Vec<&str>>().join("|");
        let names = if step.symbols.len() > 1 { format!("({names})") } else { names };
        if step.repeats { format!("{names}^{}", indices.next()) } else { names }
    };
    front.into_iter().chain(back.into_iter().rev()).map(text).collect()
}
