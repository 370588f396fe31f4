//! The product, its minimization and the simulation against naive versions, on random automata.

use std::collections::{HashMap, HashSet};

use tenure_smr::{Caller, Event, Location, Scheme};

const LOCATIONS: usize = 4;
const HEADER: &str = r#"format_version = 1
name = "random"
calls = [{ name = "f" }, { name = "g", arity = 2 }, { name = "retire", retires = true }]
"#;

/// Location `LOCATIONS` is the forbidden one.
type Automaton = HashMap<(usize, Event), usize>;

fn spell(scheme: &Scheme, event: Event) -> String {
    let not = |equal| if equal { "" } else { "!" };
    match event {
        Event::Free { tracked } => format!("free({}A)", not(tracked)),
        Event::Exit { call, caller } => {
            let name = &scheme.calls()[call.index()].name;
            format!("exit {name}({}T)", not(caller == Caller::Tracked))
        }
        Event::Enter { call, caller, matches } => {
            let call = &scheme.calls()[call.index()];
            let arguments: String =
                (0..call.arity).map(|at| format!(", {}A", not(matches.contains(at)))).collect();
            format!("enter {}({}T{arguments})", call.name, not(caller == Caller::Tracked))
        }
    }
}

fn generate(seed: u64) -> (Scheme, [Automaton; 2]) {
    let mut random = fastrand::Rng::with_seed(seed);
    let base = Scheme::from_toml(HEADER).unwrap();
    let mut text = HEADER.to_owned();
    let automata = ["x", "y"].map(|name| {
        let names: Vec<_> = (0..=LOCATIONS).map(|index| format!("l{index}")).collect();
        text += &format!("[[automaton]]\nname = {name:?}\nlocations = {names:?}\n");
        text += &format!("initial = 'l0'\nforbidden = 'l{LOCATIONS}'\ntransitions = [\n");
        let mut automaton = Automaton::new();
        for from in 0..LOCATIONS {
            for event in base.events() {
                let to = match event {
                    crate::FREE if random.u8(..3) == 0 => LOCATIONS,
                    _ if random.u8(..10) != 0 => continue,
                    Event::Enter { .. } => random.usize(..LOCATIONS),
                    _ => random.usize(..=LOCATIONS),
                };
                automaton.insert((from, event), to);
                let on = spell(&base, event);
                text += &format!("{{ from = 'l{from}', on = '{on}', to = 'l{to}' }},\n");
            }
        }
        text += "]\n";
        automaton
    });
    (Scheme::from_toml(&text).unwrap(), automata)
}

#[test]
fn the_table_behaves_as_the_automata_do() {
    for seed in 0..300 {
        let (scheme, automata) = generate(seed);
        let mut seen = HashSet::new();
        let mut pending = vec![(scheme.initial(), [0, 0], false)];
        while let Some(state @ (location, parts, retired)) = pending.pop() {
            assert_eq!(scheme.is_retired(location), retired);
            if !seen.insert(state) {
                continue;
            }
            for event in scheme.events() {
                let parts =
                    [0, 1].map(|i| *automata[i].get(&(parts[i], event)).unwrap_or(&parts[i]));
                let frees = event == crate::FREE;
                let retires = matches!(event, Event::Enter { call, matches, .. }
                    if call == crate::call(&scheme, "retire") && matches.contains(0));
                let next = scheme.step(location, event);
                assert_eq!(next.is_none(), parts.contains(&LOCATIONS) || frees && !retired);
                pending.extend(next.map(|next| (next, parts, retires || retired && !frees)));
            }
        }
        let reached: HashSet<_> = seen.iter().map(|state| state.0).collect();
        let names: HashSet<_> = scheme.locations().map(|l| scheme.location_name(l)).collect();
        assert_eq!([reached.len(), names.len()], [scheme.locations().len(); 2]);
    }
}

/// The largest relation in which each pair, on each event, has successors that `accept`s.
fn greatest(
    scheme: &Scheme,
    accept: impl Fn(Option<Location>, Option<Location>) -> bool,
) -> HashSet<(Location, Location)> {
    let mut relation: HashSet<_> =
        scheme.locations().flat_map(|a| scheme.locations().map(move |b| (a, b))).collect();
    loop {
        let before = relation.clone();
        relation.retain(|&(a, b)| {
            accept(Some(a), Some(b))
                && scheme.events().all(|e| match (scheme.step(a, e), scheme.step(b, e)) {
                    (Some(a), Some(b)) => before.contains(&(a, b)),
                    (a, b) => accept(a, b),
                })
        });
        if relation.len() == before.len() {
            return relation;
        }
    }
}

#[test]
fn the_simulation_is_the_largest_and_the_table_the_smallest() {
    let mut proper = 0;
    for scheme in (0..300).map(|seed| generate(seed).0).chain(Scheme::bundled()) {
        let expected = greatest(&scheme, |a, b| a.is_none() || b.is_some());
        for a in scheme.locations() {
            for b in scheme.locations() {
                assert_eq!(scheme.simulation().holds(a, b), expected.contains(&(a, b)));
            }
        }
        proper += expected.len() - scheme.locations().len();

        let retired = |location: Option<Location>| location.map(|l| scheme.is_retired(l));
        assert!(greatest(&scheme, |a, b| retired(a) == retired(b)).iter().all(|(a, b)| a == b));
    }
    assert!(proper > 1000, "{proper}");
}
