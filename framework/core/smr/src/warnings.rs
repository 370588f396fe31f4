//! Finds what makes a well-formed scheme suspicious: it probably does not say what was meant.

use tenure_ir::CallId;

use crate::automaton::Automaton;
use crate::definition::Definition;
use crate::event::Alphabet;
use crate::source::Source;
use crate::table::Table;
use crate::{Caller, Event, Location, Phase, Waits, Warning};

/// More unreachable locations of one automaton than this are not listed.
const LISTED: usize = 8;

/// `table` is the minimized product, in which a step that makes no difference is a self-loop.
pub(crate) fn find(
    source: Source,
    definition: &Definition,
    alphabet: &Alphabet,
    table: &Table,
    waits: Option<&Waits>,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if definition.reclaims && !can_happen(alphabet, table, Event::FREE) {
        let help = "a proof under it says nothing about reclamation; if that is meant, \
                    say `reclaims = false` in a TOML scheme";
        warnings.push(Warning::new("the scheme never allows a free").help(help));
    }
    for (index, declared) in definition.calls.iter().enumerate() {
        let call = CallId::new(index);
        let warn =
            |what| source.error(declared.name.at, format!("`{}` {what}", declared.name.text));
        let mut events = alphabet.iter().filter(|(_, event)| event.call() == Some(call));
        let waits_on = |phase| waits.is_some_and(|waits| !waits.ignores(call, phase));
        let waits_on = waits_on(Phase::Enter) || waits_on(Phase::Exit);
        // Where nothing is freed on purpose, calls are there to do nothing.
        if definition.reclaims && !waits_on && events.all(|(letter, _)| table.ignores(letter)) {
            let help = "it has no bearing on any free or return, so it protects nothing";
            warnings.push(warn("changes nothing").help(help));
        }
        if !can_happen(alphabet, table, Event::Exit { call, caller: Caller::Tracked })
            || waits.is_some_and(|waits| waits.never_returns(call))
        {
            let help = "a proof says nothing about the code after such a call";
            warnings.push(warn("can never return").help(help));
        }
    }
    warnings
}

/// The locations of automata that are neither in a state of their product nor forbid a step from one.
pub(crate) fn unreachable<'s>(
    source: Source,
    automata: &[Automaton],
    states: impl Iterator<Item = &'s Vec<Location>> + Clone,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (index, automaton) in automata.iter().enumerate() {
        let mut reached = vec![false; automaton.forbidden.len()];
        for state in states.clone() {
            let from = state[index];
            reached[from.index()] = true;
            let targets = automaton.table.letters().filter_map(|l| automaton.table.step(from, l));
            for to in targets.filter(|to| automaton.forbidden[to.index()]) {
                reached[to.index()] = true;
            }
        }
        let locations = automaton.definition.locations.iter().zip(reached);
        for (location, _) in locations.filter(|&(_, reached)| !reached).take(LISTED) {
            let (name, owner) = (location.name, automaton.definition.name.text);
            let message = format!("the location `{}` of `{owner}` is unreachable", name.text);
            warnings.push(source.error(name.at, message));
        }
    }
    warnings
}

/// False only if no history allows the event. Besides its own thread and address, it needs the
/// consent of a thread that never calls and of an address that is never mentioned.
fn can_happen(alphabet: &Alphabet, table: &Table, event: Event) -> bool {
    let views: [fn(Event) -> Event; 3] =
        [|event| event, Event::for_other_thread, Event::for_fresh_address];
    views.into_iter().all(|view| {
        let letter = alphabet.letter(view(event));
        table.always_allows(letter) || {
            let seen = alphabet.iter().filter(|&(_, event)| view(event) == event);
            let letters: Vec<_> = seen.map(|(letter, _)| letter).collect();
            table.reachable(&letters).into_iter().any(|from| table.step(from, letter).is_some())
        }
    })
}
