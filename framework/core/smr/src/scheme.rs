//! A checked scheme, ready to be stepped.

use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use tenure_ir::{CallId, Command, Instr};

use crate::automaton::Automaton;
use crate::definition::{Definition, check_names};
use crate::event::Alphabet;
use crate::product::Product;
use crate::source::Source;
use crate::table::Table;
use crate::{
    Call, Caller, ElisionFailure, Error, Event, Location, Matches, Simulation, Waits, Warning,
};
use crate::{bundled, elision, limits, read, show, warnings};

/// A reclamation scheme: the SMR automaton `O_Base × O_SMR` over one thread and one address.
///
/// It has the reachable, non-accepting locations only. It is minimal, except that a retired and
/// an unretired location are never merged.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scheme {
    name: String,
    family: String,
    description: String,
    alphabet: Alphabet,
    table: Table,
    names: Vec<String>,
    retired: Vec<bool>,
    reclaims: bool,
    freed_stays_readable: bool,
    tagged: bool,
    /// `O_SMR` alone, minimized. Elision support is a property of it.
    smr: Table,
    waits: Option<Waits>,
    warnings: Vec<Warning>,
    #[serde(skip)]
    simulation: OnceLock<Simulation>,
    /// The inclusion of what may happen to the tracked address while no other is freed.
    #[serde(skip)]
    freeable_inclusion: OnceLock<Simulation>,
}

impl Scheme {
    /// Reads a scheme in Tenure's TOML format.
    ///
    /// # Errors
    /// If the text is malformed, an automaton is ill-formed, or one of the [`limits`] is exceeded.
    pub fn from_toml(text: &str) -> Result<Scheme, Error> {
        let source = Source::new(text)?;
        let document = read::toml::parse(source)?;
        Self::new(source, read::toml::definition(source, &document)?)
    }

    /// Reads one of SEAL's `.smr` files as the scheme `name`.
    ///
    /// Its calls are those that its transitions mention, and `retire`. Its family is that of a
    /// bundled scheme that has all of them, or else `name`.
    ///
    /// # Errors
    /// As for [`Scheme::from_toml`], and if an observer is positive or has several threads or
    /// several pointers.
    pub fn from_seal(name: &str, text: &str) -> Result<Scheme, Error> {
        let source = Source::new(text)?;
        let mut scheme = Self::new(source, read::seal::definition(source, name)?)?;
        if let Some(relative) = bundled::relative(&scheme) {
            scheme.family = relative.family;
        }
        Ok(scheme)
    }

    fn new(source: Source, definition: Definition) -> Result<Self, Error> {
        let alphabet = definition.alphabet(source)?;
        let names = definition.automata.iter().map(|automaton| automaton.name);
        check_names(source, "automaton", names, limits::AUTOMATA)?;
        let automata = definition.automata.iter().map(|a| Automaton::new(source, a, &alphabet));
        let automata = automata.collect::<Result<Vec<_>, _>>()?;

        let product = Product::new(&automata, &alphabet, definition.reclaims)?;
        let retired = |location: Location| product.states[location.index()].retired;
        let (table, firsts) = product.full.minimize(retired);
        let free = alphabet.letter(Event::FREE);
        let states = product.states.iter().map(|state| &product.parts[state.smr.index()]);
        let mut unreachable = warnings::unreachable(source, &automata, states);
        let waits = Waits::new(source, &definition.waits, alphabet.calls(), &mut unreachable)?;
        let useless = warnings::find(source, &definition, &alphabet, &table, waits.as_ref());
        Ok(Self {
            warnings: [useless, unreachable].concat(),
            waits,
            names: firsts.iter().map(|&first| product.name(&automata, first)).collect(),
            retired: firsts.iter().copied().map(retired).collect(),
            reclaims: table.locations().any(|location| table.step(location, free).is_some()),
            smr: product.smr.minimize(|_| false).0,
            name: definition.name,
            family: definition.family,
            description: definition.description,
            alphabet,
            table,
            freed_stays_readable: definition.freed_stays_readable,
            tagged: definition.tagged,
            simulation: OnceLock::new(),
            freeable_inclusion: OnceLock::new(),
        })
    }

    /// The scheme's name, such as `hp-no-transfer`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that a model's scheme guards use for it, such as `hp`.
    pub fn family(&self) -> &str {
        &self.family
    }

    /// A line on what it does. It may be empty.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The calls that it offers, indexed by [`CallId`](tenure_ir::CallId).
    pub fn calls(&self) -> &[Call] {
        self.alphabet.calls()
    }

    /// Whether an instruction enters one of its calls that retire.
    pub fn is_retire(&self, instr: &Instr) -> bool {
        matches!(instr, Instr::Do(Command::Enter(call, _), _)
            if self.calls().get(call.index()).is_some_and(|call| call.retires))
    }

    /// Whether some location allows the free of its address. If not, nothing is ever freed.
    pub fn reclaims(&self) -> bool {
        self.reclaims
    }

    /// Whether a freed node may still be read, as in a free list.
    pub fn freed_stays_readable(&self) -> bool {
        self.freed_stays_readable
    }

    /// Whether shared pointers carry version tags.
    pub fn is_tagged(&self) -> bool {
        self.tagged
    }

    /// The automata by which a call waits for other threads, if there are any.
    ///
    /// They only block returns, beyond what [`Scheme::step`] blocks. An analysis of clients that
    /// leaves them out sees more runs than there are. A check of an implementation must not.
    pub fn waits(&self) -> Option<&Waits> {
        self.waits.as_ref()
    }

    /// What is suspicious about the scheme's file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The location of the empty history.
    pub fn initial(&self) -> Location {
        Location::INITIAL
    }

    /// All locations, in the order of their indices.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = Location> + Clone + use<> {
        self.table.locations()
    }

    /// A unique name, made of the names in the file.
    pub fn location_name(&self, location: Location) -> &str {
        &self.names[location.index()]
    }

    /// The whole alphabet.
    pub fn events(&self) -> impl Iterator<Item = Event> + Clone {
        self.alphabet.events().iter().copied()
    }

    /// Where an event leads. `None` if the history is forbidden: the free may not happen, or the
    /// return blocks.
    ///
    /// An event can happen only if no thread and address forbid it. In particular, the free of
    /// another address is judged by that address's own automata.
    ///
    /// # Panics
    /// If the location or the event is not one of this scheme.
    #[inline]
    pub fn step(&self, location: Location, event: Event) -> Option<Location> {
        self.table.step(location, self.alphabet.letter(event))
    }

    /// Whether the address has been retired and not been freed since.
    ///
    /// Retiring it then is a double retire (Definition 5.5). That is for the caller to report:
    /// [`Scheme::step`] just goes on.
    #[inline]
    pub fn is_retired(&self, location: Location) -> bool {
        self.retired[location.index()]
    }

    /// The simulation relation among the locations. It is computed at the first call.
    pub fn simulation(&self) -> Simulation {
        self.simulation.get_or_init(|| Simulation::new(&self.table, self.table.letters())).clone()
    }

    /// Whether a call may be racy (Definition 7.12) if the arguments at the `invalid` positions are
    /// invalid pointers: whether, after some history, passing an address there would allow frees
    /// of it that passing another address does not.
    pub fn is_racy(&self, call: CallId, invalid: Matches) -> bool {
        let inclusion = self.freeable_inclusion.get_or_init(|| {
            let other = self.alphabet.letter(Event::FREE_OTHER);
            Simulation::new(&self.table, self.table.letters().filter(|&letter| letter != other))
        });
        let arity = self.calls()[call.index()].arity;
        let differ = |actual: Matches, other: Matches| {
            let may_differ = |at: usize| invalid.contains(at) && !actual.contains(at);
            (0..arity).all(|at| actual.contains(at) == other.contains(at) || may_differ(at))
        };
        let allows_more = |actual: Matches, other: Matches| {
            [Caller::Tracked, Caller::Other].into_iter().any(|caller| {
                let after = |from, matches| self.step(from, Event::Enter { call, caller, matches });
                let mut pairs =
                    self.locations().filter_map(|at| after(at, other).zip(after(at, actual)));
                pairs.any(|(other, actual)| !inclusion.holds(other, actual))
            })
        };
        Matches::all(arity).any(|actual| {
            Matches::all(arity).any(|other| differ(actual, other) && allows_more(actual, other))
        })
    }

    /// Checks that the scheme supports the elision of memory reuse (Definition 7.14).
    ///
    /// # Errors
    /// If a condition could not be established. The check is sufficient, not necessary.
    pub fn elision_support(&self) -> Result<(), ElisionFailure> {
        elision::check(&self.smr, &self.alphabet)
    }

    /// The automaton and then that of the waits, if there is one, in words and without self-loops.
    pub fn graphs(&self) -> Vec<show::Graph<'_>> {
        show::graphs(self)
    }

    /// The calls, locations and transitions for a reader, without self-loops.
    pub fn to_text(&self) -> String {
        fmt::from_fn(|f| show::text(self, f)).to_string()
    }

    /// The automaton as a Graphviz graph, without self-loops.
    pub fn to_dot(&self) -> String {
        fmt::from_fn(|f| show::dot(self, f)).to_string()
    }
}
