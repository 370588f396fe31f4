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
        shapes: [tenure_reachability::Factory, tenure_matrix::Factory, tenure_states::Factory],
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

fn check_shape(change: impl FnOnce(&mut Effort)) -> Conformance {
    let (mut domains, mut effort) = (Domains::bundled(), Effort::default());
    domains.add(plugin!(shapes: [tenure_reachability::Factory])).unwrap();
    effort.mutants = 0;
    change(&mut effort);
    domains.check(&effort).unwrap()
}

#[test]
fn a_check_that_runs_out_has_not_passed() {
    for (conformance, limit) in [
        (check_shape(|effort| effort.timeout = Some(std::time::Duration::ZERO)), "time"),
        (check_shape(|effort| effort.max_memory = Some(10_000)), "memory"),
    ] {
        let text = conformance.to_string();
        assert_eq!((conformance.ran_out, conformance.broken()), (Some(limit), vec![]), "{text}");
        assert!(text.ends_with("unknown: no law is broken so far\n"), "{text}");
    }
}

/// One effect of this model fits a view in over 12! ways.
#[test]
fn a_proof_that_blows_up_within_a_view_is_abandoned_and_reported() {
    let each = |text: &str| String::from_iter((0..12).map(|it| text.replace('#', &it.to_string())));
    let (nodes, writes) = (each("N* p# = malloc; A = p#; A = NULL;"), each("p#->m = true;"));
    let model = format!(
        "#adt \"none\"\nstruct N {{ bool m; }} N* A; void f() {{ {nodes} atomic {{ {writes} }} }}"
    );
    let conformance = check_shape(|effort| effort.models.push(("large".to_owned(), model)));
    assert!(conformance.ran_out.is_none() && conformance.findings[0].proofs.abandoned > 0);
    assert!(conformance.to_string().contains("but the budgets cut short"), "{conformance}");
}
