//! Turns a state machine in Rust into a scheme in Tenure's TOML format.

use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;
use tenure_domain::Unsupported;
use tenure_domain::smr::{Matches, limits};
use toml::Value;

const FORBIDDEN: &str = "freed_early";

/// How one thread `T` stands to one address `A`. An address is freed only if every thread's
/// protection allows that, and only once after each retire.
///
/// A protection must begin no earlier and end no later than in the implementation. So it usually
/// begins at an [`exit`](Self::exit), and ends at an [`enter`](Self::enter).
pub trait Protection: Clone + Eq + Hash + Debug {
    /// The state after `T` calls the scheme. `is_address` says which arguments are `A`.
    #[must_use]
    fn enter(&self, call: &str, is_address: &[bool]) -> Self;

    /// The state after that call returns.
    #[must_use]
    fn exit(&self, call: &str) -> Self;

    /// The state after any thread retires `A`.
    #[must_use]
    fn retire(&self) -> Self;

    /// Whether `A` may be freed.
    fn allows_free(&self) -> bool;
}

/// A scheme with `retire` and any other calls. One that blocks calls, or has tags, is written as TOML.
///
/// ```
/// use tenure_sdk::prelude::*;
///
/// #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
/// enum Section { Outside, Inside, Guarding }
///
/// impl Protection for Section {
///     fn enter(&self, call: &str, _: &[bool]) -> Self { if call == "end" { Self::Outside } else { *self } }
///     fn exit(&self, call: &str) -> Self { if (call, *self) == ("begin", Self::Outside) { Self::Inside } else { *self } }
///     fn retire(&self) -> Self { if *self == Self::Inside { Self::Guarding } else { *self } }
///     fn allows_free(&self) -> bool { *self != Self::Guarding }
/// }
///
/// let text = SchemeBuilder::new("sections").call("begin", 0).call("end", 0).build(Section::Outside)?;
/// assert!(Scheme::from_toml(&text).unwrap().warnings().is_empty());
/// # Ok::<(), Unsupported>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SchemeBuilder {
    name: String,
    family: String,
    calls: Vec<(String, usize)>,
}

impl SchemeBuilder {
    /// A scheme whose only call is `retire`.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), family: name.to_owned(), calls: Vec::new() }
    }

    /// Keeps the statements under `@family`, and not those under the scheme's own name.
    pub fn family(self, family: &str) -> Self {
        Self { family: family.to_owned(), ..self }
    }

    /// Adds a call with this many pointer arguments.
    pub fn call(mut self, name: &str, arity: usize) -> Self {
        self.calls.push((name.to_owned(), arity));
        self
    }

    /// The scheme's text, with each state that `start` reaches as a location.
    ///
    /// # Errors
    /// If a call has too many arguments or there are too many states, by [`limits`].
    pub fn build<P: Protection>(self, start: P) -> Result<String, Unsupported> {
        if let Some((call, _)) = self.calls.iter().find(|call| call.1 > limits::ARITY) {
            return Err(Unsupported(format!("`{call}` has over {} arguments", limits::ARITY)));
        }
        let mut states = vec![start.clone()];
        let mut names = HashMap::from([(start.clone(), location(0, &start))]);
        let (mut transitions, mut done) = (String::new(), 0);
        while let Some(state) = states.get(done).cloned() {
            done += 1;
            if done >= limits::LOCATIONS {
                return Err(Unsupported(format!("its protection has over {} states", done - 1)));
            }
            let from = names[&state].clone();
            let mut add = |on: &str, to: &str| {
                let on = Value::from(on);
                transitions += &format!("    {{ from = \"{from}\", on = {on}, to = \"{to}\" }},\n");
            };
            for (on, next) in self.successors(&state).into_iter().filter(|it| it.1 != state) {
                let to = names.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    location(states.len() - 1, next)
                });
                add(&on, to);
            }
            if !state.allows_free() {
                add("free(A)", FORBIDDEN);
            }
        }
        let forbidden =
            Vec::from_iter(states.iter().any(|it| !it.allows_free()).then_some(FORBIDDEN));
        let locations = states.iter().map(|state| names[state].as_str()).chain(forbidden.clone());
        let calls = self.calls.iter().map(|(name, arity)| {
            format!("    {{ name = {}, arity = {arity} }},\n", Value::from(name.as_str()))
        });
        Ok(format!(
            "format_version = 1\nname = {}\nfamily = {}\n\n\
             calls = [\n{}    {{ name = \"retire\", retires = true }},\n]\n\n\
             [[automaton]]\nname = \"protection\"\nlocations = {}\ninitial = \"{}\"\n\
             forbidden = {}\ntransitions = [\n{transitions}]\n",
            Value::from(self.name.as_str()),
            Value::from(self.family.as_str()),
            calls.collect::<String>(),
            Value::from(locations.collect::<Vec<&str>>()),
            names[&start],
            Value::from(forbidden),
        ))
    }

    /// Each event as the format spells it, and where it leads.
    fn successors<P: Protection>(&self, state: &P) -> Vec<(String, P)> {
        let mut all = vec![("enter retire(*, A)".to_owned(), state.retire())];
        for (call, arity) in &self.calls {
            for matches in Matches::all(*arity) {
                let is_address: Vec<bool> = (0..*arity).map(|at| matches.contains(at)).collect();
                let guards: String =
                    is_address.iter().map(|&it| if it { ", A" } else { ", !A" }).collect();
                all.push((format!("enter {call}(T{guards})"), state.enter(call, &is_address)));
            }
            all.push((format!("exit {call}(T)"), state.exit(call)));
        }
        all
    }
}

/// An identifier from a state's `Debug` form. The number keeps two states apart that print alike.
fn location(number: usize, state: &impl Debug) -> String {
    let text = format!("{state:?}").to_lowercase();
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = format!("s{number}_{}", words.collect::<Vec<&str>>().join("_"));
    name.chars().take(limits::NAME_LENGTH).collect()
}
