//! A scheme as a file states it, in either format, before its names are resolved.

use rustc_hash::FxHashSet;

use crate::error::excerpt;
use crate::event::Alphabet;
use crate::pattern::{Guard, Kind};
use crate::source::{Offset, Source, Word};
use crate::{Call, Error, limits};

pub(crate) struct Definition<'a> {
    pub name: String,
    pub family: String,
    pub description: String,
    pub reclaims: bool,
    pub freed_stays_readable: bool,
    pub tagged: bool,
    pub calls: Vec<CallDefinition<'a>>,
    pub automata: Vec<AutomatonDefinition<'a>>,
    pub waits: Vec<AutomatonDefinition<'a>>,
}

pub(crate) struct CallDefinition<'a> {
    pub name: Word<'a>,
    pub arity: usize,
    pub retires: bool,
}

pub(crate) struct AutomatonDefinition<'a> {
    pub name: Word<'a>,
    pub locations: Vec<LocationDefinition<'a>>,
    pub initial: Word<'a>,
    pub forbidden: Vec<Word<'a>>,
    pub transitions: Vec<TransitionDefinition<'a>>,
}

pub(crate) struct LocationDefinition<'a> {
    /// What transitions call it.
    pub name: Word<'a>,
    /// What output calls it.
    pub label: &'a str,
}

/// A transition from each of some locations on each of some events.
pub(crate) struct TransitionDefinition<'a> {
    pub from: Vec<Word<'a>>,
    pub on: Vec<EventDefinition<'a>>,
    pub to: Word<'a>,
}

pub(crate) struct EventDefinition<'a> {
    pub at: Offset,
    pub kind: Kind<Word<'a>>,
    /// As in a [`Pattern`](crate::pattern::Pattern), and never empty.
    pub guards: Vec<Guard>,
    /// Whether the guard for the thread speaks of `U`, which only a wait has.
    pub names_second_thread: bool,
}

impl Definition<'_> {
    /// Checks the calls.
    pub fn alphabet(&self, source: Source) -> Result<Alphabet, Error> {
        check_names(source, "call", self.calls.iter().map(|call| call.name), limits::CALLS)?;
        let calls = self.calls.iter().map(|&CallDefinition { name, arity, retires }| {
            let error = |what: String| source.error(name.at, format!("`{}` {what}", name.text));
            if arity > limits::ARITY {
                let limit = limits::ARITY;
                return Err(error(format!("has {arity} pointer arguments; the limit is {limit}")));
            }
            if retires && arity != 1 {
                return Err(error(format!("retires, so it takes one pointer and not {arity}")));
            }
            Ok(Call { name: name.text.to_owned(), arity, retires })
        });
        Ok(Alphabet::new(calls.collect::<Result<_, _>>()?))
    }
}

/// Checks that declared names are identifiers, distinct, and at most `limit` in number.
pub(crate) fn check_names<'a>(
    source: Source,
    what: &str,
    names: impl Iterator<Item = Word<'a>>,
    limit: usize,
) -> Result<(), Error> {
    let mut seen = FxHashSet::default();
    for Word { text, at } in names {
        if !is_identifier(text) {
            let help = format!(
                "a name has up to {} ASCII letters, digits and `_`, and starts with no digit",
                limits::NAME_LENGTH
            );
            let message = format!("{} is not a valid {what} name", excerpt(text));
            return Err(source.error(at, message).help(help));
        }
        if !seen.insert(text) {
            return Err(source.error(at, format!("the {what} `{text}` is declared twice")));
        }
        if seen.len() > limit {
            let message = format!("`{text}` is one {what} too many; the limit is {limit}");
            return Err(source.error(at, message));
        }
    }
    Ok(())
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.len() <= limits::NAME_LENGTH
        && text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
