//! A scheme as text and as a Graphviz graph.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use crate::pattern::Pattern;
use crate::{Event, Location, Scheme};

/// The transitions that leave a location, as labels by target. Those to the accepting location,
/// `None`, come last.
fn edges(scheme: &Scheme, from: Location) -> Vec<(Option<Location>, Vec<String>)> {
    let mut events = BTreeMap::<_, Vec<Event>>::new();
    for event in scheme.events() {
        let to = scheme.step(from, event);
        if to != Some(from) {
            events.entry((to.is_none(), to)).or_default().push(event);
        }
    }
    let labels = |events: &[Event]| {
        let patterns = Pattern::covering(events, scheme.calls());
        patterns.iter().map(|pattern| pattern.show(scheme.calls())).collect()
    };
    events.into_iter().map(|((_, to), events)| (to, labels(&events))).collect()
}

pub(crate) struct Text<'a>(pub &'a Scheme);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scheme = self.0;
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
        let count = scheme.locations().len();
        writeln!(
            f,
            "\nlocations for thread T and address A ({count}; other events stay in place):"
        )?;
        for from in scheme.locations() {
            let initial = if from == scheme.initial() { " (initial)" } else { "" };
            writeln!(f, "  {}{initial}", scheme.location_name(from))?;
            let edges = edges(scheme, from);
            let labels = edges.iter().flat_map(|(_, labels)| labels);
            let width = labels.map(String::len).max().unwrap_or(0);
            for (to, labels) in &edges {
                for label in labels {
                    match to {
                        Some(to) => {
                            writeln!(f, "    {label:width$}  -> {}", scheme.location_name(*to))?;
                        }
                        None => writeln!(f, "    {label:width$}  is forbidden")?,
                    }
                }
            }
        }
        Ok(())
    }
}

pub(crate) struct Dot<'a>(pub &'a Scheme);

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scheme = self.0;
        // A SEAL scheme is named after its file. All other names are identifiers.
        let name = scheme.name().replace('\\', "\\\\").replace('"', "\\\"");
        writeln!(f, "digraph \"{name}\" {{")?;
        writeln!(f, "  rankdir=LR;\n  node [shape=box, style=rounded];")?;
        writeln!(f, "  start [shape=point];\n  forbidden [shape=doublecircle, color=red];")?;
        writeln!(f, "  start -> l{};", scheme.initial().index())?;
        for from in scheme.locations() {
            let (index, name) = (from.index(), scheme.location_name(from));
            let fill = if scheme.is_retired(from) { ", style=\"rounded,filled\"" } else { "" };
            writeln!(f, "  l{index} [label=\"{name}\"{fill}];")?;
            for (to, labels) in edges(scheme, from) {
                let label = labels.join("\\n");
                match to {
                    Some(to) => writeln!(f, "  l{index} -> l{} [label=\"{label}\"];", to.index())?,
                    None => writeln!(f, "  l{index} -> forbidden [label=\"{label}\", color=red];")?,
                }
            }
        }
        writeln!(f, "}}")
    }
}
