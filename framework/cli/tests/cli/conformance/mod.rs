//! The conformance suite passes the bundled parts, and catches each deliberately wrong one.

mod definitions;
mod layers;
mod shapes;

use tenure::{Conformance, Domains, Effort, Law};
use tenure_sdk::{Plugin, plugin};

fn check(plugin: Plugin) -> Conformance {
    let (mut domains, mut effort) = (Domains::bundled(), Effort::default());
    domains.add(plugin).unwrap();
    effort.mutants = 0;
    domains.check(&effort).unwrap()
}

#[track_caller]
fn breaks(plugin: Plugin, law: Law, witness: &str) {
    let conformance = check(plugin);
    let text = conformance.to_string();
    assert!(conformance.broken().contains(&law), "{text}");
    assert!(
        text.contains(&format!("breaks the law `{}`", law.name())) && text.contains(witness),
        "{text}"
    );
}

#[test]
fn the_bundled_parts_obey_the_laws() {
    let conformance = check(plugin!(
        shapes: [tenure_reachability::Factory, tenure_matrix::Factory],
        layers: [
            tenure_layers::values::Factory,
            tenure_layers::locks::Factory,
            tenure_layers::ownership::Factory,
            tenure_layers::grace::Factory,
            tenure_layers::smr_state::Factory,
            tenure_layers::validity::Factory,
            tenure_layers::tags::Factory,
            tenure_layers::sortedness::Factory,
            tenure_layers::linearizability::Factory,
        ],
    ));
    assert!(conformance.broken().is_empty(), "{conformance}");
    assert!(conformance.findings.iter().all(|finding| finding.proofs.proved > 0));
}
