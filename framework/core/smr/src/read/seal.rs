//! Reads the `.smr` files of the tool SEAL.

use rustc_hash::FxHashSet;

use super::tokens::{Tokens, Variables};
use crate::definition::{
    AutomatonDefinition, CallDefinition, Definition, LocationDefinition, TransitionDefinition,
    is_identifier,
};
use crate::error::excerpt;
use crate::pattern::Kind;
use crate::source::{Offset, Source, Word};
use crate::{Error, limits};

pub(crate) fn definition<'a>(source: Source<'a>, name: &str) -> Result<Definition<'a>, Error> {
    let mut tokens = Tokens::new(source, Word { text: source.text(), at: Offset(0) })?;
    let mut automata = vec![tokens.observer()?];
    while !tokens.at_end() {
        automata.push(tokens.observer()?);
    }
    let observers: Vec<_> = automata.iter().map(|automaton| automaton.name.text).collect();
    Ok(Definition {
        name: name.to_owned(),
        family: name.to_owned(),
        description: format!("Read from SEAL's format: {}", observers.join(", ")),
        reclaims: true,
        freed_stays_readable: false,
        tagged: false,
        calls: calls(&automata),
        automata,
        waits: Vec::new(),
    })
}

/// The calls in order of appearance. Each has the arity of its first `enter`, or else none.
fn calls<'a>(automata: &[AutomatonDefinition<'a>]) -> Vec<CallDefinition<'a>> {
    let transitions = automata.iter().flat_map(|automaton| &automaton.transitions);
    let mentions = transitions.flat_map(|t| &t.on).filter_map(|event| match event.kind {
        Kind::Enter(name) => Some((name, Some(event.guards.len() - 1))),
        Kind::Exit(name) => Some((name, None)),
        Kind::Free => None,
    });
    let mut calls: Vec<(Word, Option<usize>)> = Vec::new();
    for (name, arity) in mentions.chain([(Word { text: "retire", at: Offset(0) }, None)]) {
        match calls.iter_mut().find(|(known, _)| known.text == name.text) {
            Some((_, known)) => *known = known.or(arity),
            None => calls.push((name, arity)),
        }
        if calls.len() > limits::CALLS {
            break;
        }
    }
    let declare = |(name, arity): (Word<'a>, Option<usize>)| {
        // The format cannot say which calls retire, and a `free` that frees nothing hides bugs.
        let retires = super::RETIRING_NAMES.contains(&name.text);
        CallDefinition { name, arity: arity.unwrap_or(retires.into()), retires }
    };
    calls.into_iter().map(declare).collect()
}

impl<'a> Tokens<'a> {
    fn observer(&mut self) -> Result<AutomatonDefinition<'a>, Error> {
        self.expect("observer")?;
        let name = self.name("the observer's name")?;
        if self.eat("[")? {
            let polarity = self.peek();
            if polarity.text == "positive" {
                let error = self.source.error(polarity.at, "positive observers are not supported");
                let help = "write a `[negative]` one, whose final states are forbidden";
                return Err(error.help(help));
            }
            self.expect("negative")?;
            self.expect("]")?;
        }
        self.expect("{")?;
        let variables = self.variables()?;
        let mut automaton = self.states(name)?;
        while !self.eat("}")? {
            let from = self.name("a transition or `}`")?;
            self.expect("--")?;
            let on = self.event(variables)?;
            self.expect(">>")?;
            let to = self.name("a state")?;
            self.expect(";")?;
            automaton.transitions.push(TransitionDefinition { from: vec![from], on: vec![on], to });
        }
        Ok(automaton)
    }

    /// Reads from `variables:` through `states:`.
    fn variables(&mut self) -> Result<Variables<'a>, Error> {
        self.expect("variables")?;
        self.expect(":")?;
        let mut variables = Variables::default();
        while !self.eat("states")? {
            let (sort, variable) = if self.eat("thread")? {
                ("thread", &mut variables.thread)
            } else if self.eat("pointer")? {
                ("pointer", &mut variables.address)
            } else {
                return Err(self.expected("`thread`, `pointer` or `states`"));
            };
            let name = self.name("the variable's name")?;
            if variable.replace(name.text).is_some() || self.peek().text == "," {
                let message = format!("only one {sort} variable per observer is supported");
                return Err(self.source.error(name.at, message));
            }
            self.expect(";")?;
        }
        self.expect(":")?;
        Ok(variables)
    }

    /// Reads the states, through `transitions:`.
    fn states(&mut self, observer: Word<'a>) -> Result<AutomatonDefinition<'a>, Error> {
        let (mut locations, mut forbidden, mut initial) = (Vec::new(), Vec::new(), None);
        while !self.eat("transitions")? {
            let name = self.name("a state or `transitions`")?;
            let mut label = name.text;
            if self.eat("(")? {
                label = self.name("the state's long name")?.text;
                self.expect(")")?;
            }
            while self.eat("[")? {
                if self.eat("final")? {
                    forbidden.push(name);
                } else if !self.eat("initial")? {
                    return Err(self.expected("`initial` or `final`"));
                } else if initial.replace(name).is_some() {
                    let message = "an observer has only one initial state";
                    return Err(self.source.error(name.at, message));
                }
                self.expect("]")?;
            }
            self.expect(";")?;
            locations.push(LocationDefinition { name, label });
        }
        self.expect(":")?;

        // The long names read better, but nothing makes them unique.
        let mut seen = FxHashSet::default();
        if !locations.iter().all(|state| is_identifier(state.label) && seen.insert(state.label)) {
            locations.iter_mut().for_each(|state| state.label = state.name.text);
        }
        let initial = initial.ok_or_else(|| {
            let message = format!("the observer {} has no initial state", excerpt(observer.text));
            self.source.error(observer.at, message).help("mark one state `[initial]`")
        })?;
        let transitions = Vec::new();
        Ok(AutomatonDefinition { name: observer, locations, initial, forbidden, transitions })
    }
}
