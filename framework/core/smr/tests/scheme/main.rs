//! Tests of the crate through its public interface.

mod bundled;
mod elision;
mod errors;
mod fuzz;
mod random;
mod rules;
mod seal;
mod waits;
mod warnings;

use tenure_ir::{CallId, Span};
use tenure_smr::{Caller, Event, Location, Matches, Scheme};

const FREE: Event = Event::Free { tracked: true };

fn call(scheme: &Scheme, name: &str) -> CallId {
    CallId::new(scheme.calls().iter().position(|call| call.name == name).unwrap())
}

/// Where whole calls by the tracked thread lead. `f(A)` passes the tracked address.
fn after(scheme: &Scheme, calls: &str) -> Location {
    calls.split_whitespace().fold(scheme.initial(), |at, text| {
        let (name, matches) = match text.strip_suffix("(A)") {
            Some(name) => (name, Matches::NONE.with(0)),
            None => (text, Matches::NONE),
        };
        let (call, caller) = (call(scheme, name), Caller::Tracked);
        let inside = scheme.step(at, Event::Enter { call, caller, matches }).unwrap();
        scheme.step(inside, Event::Exit { call, caller }).unwrap()
    })
}

fn may_free(scheme: &Scheme, calls: &str) -> bool {
    scheme.step(after(scheme, calls), FREE).is_some()
}

/// A file with the calls `lock()`, `hold(p)` and `retire(p)`, and one automaton that starts in
/// `a` and forbids `bad`. A transition is written `from: event: to`.
fn file(locations: &str, transitions: &[&str]) -> String {
    let locations: Vec<_> = locations.split(' ').chain(["bad"]).collect();
    let line = |transition: &&str| {
        let [from, on, to] = transition.split(": ").collect::<Vec<_>>()[..] else { panic!() };
        format!("  {{ from = {from:?}, on = {on:?}, to = {to:?} }},\n")
    };
    format!(
        r#"format_version = 1
name = "test"
calls = [{{ name = "lock" }}, {{ name = "hold", arity = 1 }}, {{ name = "retire", retires = true }}]
[[automaton]]
name = "only"
locations = {locations:?}
initial = "a"
forbidden = ["bad"]
transitions = [
{}]
"#,
        transitions.iter().map(line).collect::<String>()
    )
}

fn scheme(locations: &str, transitions: &[&str]) -> Scheme {
    Scheme::from_toml(&file(locations, transitions)).unwrap()
}

/// The rest of the line from a place on.
fn text_at(text: &str, span: Option<Span>) -> String {
    let Span { line, column } = span.expect("a place");
    let line = text.lines().nth(line as usize - 1).unwrap_or_default();
    line.chars().skip(column as usize - 1).collect()
}
