//! A scheme as text and as a Graphviz graph.

use std::collections::BTreeMap;
use std::fmt::{self, Formatter};

use crate::pattern::Pattern;
use crate::waits::WaitAlphabet;
use crate::{Location, Scheme};

/// The product of a scheme's automata, or of its waits.
pub struct Graph<'a> {
    /// Whom it follows.
    pub variables: &'static str,
    /// What the names of its Graphviz nodes start with.
    prefix: char,
    /// The initial location comes first.
    pub locations: Vec<Vertex<'a>>,
}

/// A location of a [`Graph`].
#[non_exhaustive]
pub struct Vertex<'a> {
    /// Its name.
    pub name: &'a str,
    /// Whether the address is retired there.
    pub retired: bool,
    /// The transitions that leave it, as labels by target. Those to the accepting location, `None`,
    /// come last.
    pub edges: Vec<(Option<Location>, Vec<String>)>,
}

fn edges<E>(
    from: Location,
    steps: impl Iterator<Item = (E, Option<Location>)>,
    labels: impl Fn(Vec<E>) -> Vec<String>,
) -> Vec<(Option<Location>, Vec<String>)> {
    let mut events = BTreeMap::<_, Vec<E>>::new();
    for (event, to) in steps.filter(|&(_, to)| to != Some(from)) {
        events.entry((to.is_none(), to)).or_default().push(event);
    }
    events.into_iter().map(|((_, to), events)| (to, labels(events))).collect()
}

pub(crate) fn graphs(scheme: &Scheme) -> Vec<Graph<'_>> {
    let calls = scheme.calls();
    let locations = scheme.locations().map(|from| Vertex {
        name: scheme.location_name(from),
        retired: scheme.is_retired(from),
        edges: edges(from, scheme.events().map(|on| (on, scheme.step(from, on))), |events| {
            Pattern::covering(&events, calls).iter().map(|pattern| pattern.show(calls)).collect()
        }),
    });
    let variables = "thread T and address A";
    let mut graphs = vec![Graph { variables, prefix: 'l', locations: locations.collect() }];
    if let Some(waits) = scheme.waits() {
        let locations = waits.locations().map(|from| Vertex {
            name: waits.location_name(from),
            retired: false,
            edges: edges(from, waits.events().map(|on| (on, waits.step(from, on))), |events| {
                WaitAlphabet(calls).labels(events)
            }),
        });
        let variables = "threads T and U";
        graphs.push(Graph { variables, prefix: 'w', locations: locations.collect() });
    }
    graphs
}

pub(crate) fn text(scheme: &Scheme, f: &mut Formatter<'_>) -> fmt::Result {
    writeln!(f, "scheme {} (family {})", scheme.name(), scheme.family())?;
    if !scheme.description().is_empty() {
        writeln!(f, "{}", scheme.description())?;
    }
    writeln!(f, "\ncalls:")?;
    for call in scheme.calls() {
        let arguments = vec!["pointer"; call.arity].join(", ");
        let retires = if call.retires { ", which retires" } else { "" };
        writeln!(f, "  {}({arguments}){retires}", call.name)?;
    }
    for Graph { variables, locations, .. } in graphs(scheme) {
        let count = locations.len();
        writeln!(f, "\nlocations for {variables} ({count}; other events stay in place):")?;
        for (index, Vertex { name, edges, .. }) in locations.iter().enumerate() {
            writeln!(f, "  {name}{}", if index == 0 { " (initial)" } else { "" })?;
            let labels = edges.iter().flat_map(|(_, labels)| labels);
            let width = labels.map(String::len).max().unwrap_or(0);
            for (to, labels) in edges {
                let target = to.map(|to| format!("-> {}", locations[to.index()].name));
                for label in labels {
                    let target = target.as_deref().unwrap_or("is forbidden");
                    writeln!(f, "    {label:width$}  {target}")?;
                }
            }
        }
    }
    Ok(())
}

pub(crate) fn dot(scheme: &Scheme, f: &mut Formatter<'_>) -> fmt::Result {
    // A SEAL scheme is named after its file. All other names are identifiers.
    let name = scheme.name().replace('\\', "\\\\").replace('"', "\\\"");
    writeln!(f, "digraph \"{name}\" {{")?;
    writeln!(f, "  rankdir=LR;\n  node [shape=box, style=rounded];")?;
    writeln!(f, "  start [shape=point];\n  forbidden [shape=doublecircle, color=red];")?;
    for Graph { prefix, locations, .. } in graphs(scheme) {
        writeln!(f, "  start -> {prefix}0;")?;
        for (index, Vertex { name, retired, edges }) in locations.into_iter().enumerate() {
            let from = format!("{prefix}{index}");
            let fill = if retired { ", style=\"rounded,filled\"" } else { "" };
            writeln!(f, "  {from} [label=\"{name}\"{fill}];")?;
            for (to, labels) in edges {
                let label = labels.join("\\n");
                match to.map(Location::index) {
                    Some(to) => writeln!(f, "  {from} -> {prefix}{to} [label=\"{label}\"];")?,
                    None => writeln!(f, "  {from} -> forbidden [label=\"{label}\", color=red];")?,
                }
            }
        }
    }
    writeln!(f, "}}")
}
