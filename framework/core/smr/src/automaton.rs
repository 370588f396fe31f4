//! One automaton of a file, checked to be well-formed (Assumption 5.2) and made a table.

use rustc_hash::FxHashMap;
use tenure_ir::CallId;

use crate::definition::{AutomatonDefinition, EventDefinition, check_names};
use crate::error::excerpt;
use crate::event::{Alphabet, Letter};
use crate::pattern::{Kind, Pattern};
use crate::source::{Offset, Source, Word};
use crate::table::Table;
use crate::{Call, Error, Location, limits};

/// The events that an automaton runs on.
pub(crate) trait Letters {
    fn len(&self) -> usize;

    /// The letters that a guarded event stands for.
    fn matching(&self, source: Source, on: &EventDefinition) -> Result<Vec<Letter>, Error>;

    fn show(&self, letter: Letter) -> String;
}

impl Letters for Alphabet {
    fn len(&self) -> usize {
        self.events().len()
    }

    fn matching(&self, source: Source, on: &EventDefinition) -> Result<Vec<Letter>, Error> {
        let events = pattern(source, on, self.calls())?.events();
        Ok(events.into_iter().map(|event| self.letter(event)).collect())
    }

    fn show(&self, letter: Letter) -> String {
        Pattern::of(self.events()[letter.0], self.calls()).show(self.calls())
    }
}

/// Locations are numbered as declared. The forbidden ones are among them, so that warnings can
/// tell which are reached, and the table has no gaps.
pub(crate) struct Automaton<'a> {
    pub definition: &'a AutomatonDefinition<'a>,
    pub initial: Location,
    pub forbidden: Vec<bool>,
    pub table: Table,
}

impl<'a> Automaton<'a> {
    pub fn new(
        source: Source,
        definition: &'a AutomatonDefinition<'a>,
        alphabet: &impl Letters,
    ) -> Result<Self, Error> {
        let names = definition.locations.iter().map(|location| location.name);
        check_names(source, "location", names.clone(), limits::locations(alphabet.len()))?;
        let numbers: FxHashMap<_, _> =
            names.clone().enumerate().map(|(i, name)| (name.text, Location::new(i))).collect();
        let resolve = |name: Word| {
            let known = names.clone().map(|name| name.text);
            numbers.get(name.text).copied().ok_or_else(|| unknown(source, "location", name, known))
        };

        let mut forbidden = vec![false; numbers.len()];
        for &name in &definition.forbidden {
            forbidden[resolve(name)?.index()] = true;
        }
        let initial = resolve(definition.initial)?;
        if forbidden[initial.index()] {
            let Word { text, at } = definition.initial;
            let error = source.error(at, format!("the initial location `{text}` is forbidden"));
            return Err(error.help("no history would be allowed, not even the empty one"));
        }

        let mut table = Table::identity(numbers.len(), alphabet.len());
        let mut stated_at: Vec<Option<Offset>> = vec![None; numbers.len() * alphabet.len()];
        for transition in &definition.transitions {
            let mut origins =
                transition.from.iter().map(|&name| resolve(name)).collect::<Result<Vec<_>, _>>()?;
            origins.sort_unstable();
            origins.dedup();
            let to = resolve(transition.to)?;
            // Repetitions are skipped, so that a transition costs no more than the table's size.
            let mut seen = vec![false; alphabet.len()];
            for on in &transition.on {
                let letters = alphabet.matching(source, on)?;
                if forbidden[to.index()] && matches!(on.kind, Kind::Enter(_)) {
                    let to = transition.to.text;
                    let message = format!("a call leads to the forbidden location `{to}`");
                    let help =
                        "a scheme can forbid a free or delay a return, but not forbid a call";
                    return Err(source.error(on.at, message).help(help));
                }
                for letter in letters {
                    if std::mem::replace(&mut seen[letter.0], true) {
                        continue;
                    }
                    for &from in &origins {
                        let stated = &mut stated_at[from.index() * alphabet.len() + letter.0];
                        if let (Some(earlier), Some(other)) = (*stated, table.step(from, letter))
                            && other != to
                        {
                            let name = |l: Location| definition.locations[l.index()].name.text;
                            let event = alphabet.show(letter);
                            let names = [from, to, other].map(name);
                            return Err(nondeterminism(source, [on.at, earlier], &event, names));
                        }
                        stated.get_or_insert(on.at);
                        table.set(from, letter, Some(to));
                    }
                }
            }
        }
        Ok(Self { definition, initial, forbidden, table })
    }
}

fn nondeterminism(
    source: Source,
    [here, earlier]: [Offset; 2],
    event: &str,
    [from, to, other]: [&str; 3],
) -> Error {
    let earlier = source.span(earlier);
    let message = format!(
        "the automaton is not deterministic: from `{from}` on `{event}`, this transition leads to \
         `{to}` and the one at line {}, column {} leads to `{other}`",
        earlier.line, earlier.column
    );
    source.error(here, message).help("make the guards disjoint, as `T` and `!T` are")
}

/// Resolves the call and checks the number of guards.
pub(crate) fn pattern(
    source: Source,
    event: &EventDefinition,
    calls: &[Call],
) -> Result<Pattern, Error> {
    let resolve = |name: Word| {
        let known = calls.iter().map(|call| call.name.as_str());
        let index = known.clone().position(|call| call == name.text);
        index.map(CallId::new).ok_or_else(|| unknown(source, "call", name, known))
    };
    let (kind, expected, help) = match event.kind {
        Kind::Free => (Kind::Free, 1, "a free has one guard, for the address"),
        Kind::Exit(name) => {
            (Kind::Exit(resolve(name)?), 1, "a return has one guard, for the thread")
        }
        Kind::Enter(name) => {
            let call = resolve(name)?;
            let help = "a call has a guard for the thread, then one for each pointer argument";
            (Kind::Enter(call), 1 + calls[call.index()].arity, help)
        }
    };
    let found = event.guards.len();
    if found != expected {
        let message = format!("wrong number of guards: expected {expected}, found {found}");
        return Err(source.error(event.at, message).help(help));
    }
    Ok(Pattern { kind, guards: event.guards.clone() })
}

fn unknown<'a>(
    source: Source,
    what: &str,
    name: Word,
    known: impl Iterator<Item = &'a str>,
) -> Error {
    source
        .error(name.at, format!("unknown {what} {}", excerpt(name.text)))
        .suggest(name.text, known)
}
